"""A live repository as a source."""
