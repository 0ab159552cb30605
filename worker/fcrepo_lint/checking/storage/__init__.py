"""Checking the resources of an OCFL storage root from disk, in several processes."""
