"""RDF files and exports."""
