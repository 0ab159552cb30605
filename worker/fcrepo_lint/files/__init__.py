"""RDF files as a source."""
