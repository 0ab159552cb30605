"""RDF terms, graphs and parsing."""
