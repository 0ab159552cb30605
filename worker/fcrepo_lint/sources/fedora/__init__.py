"""A live repository, read over HTTP."""
