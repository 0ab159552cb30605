"""A site's own SHACL shapes: loading them, and running them on all that they read."""
