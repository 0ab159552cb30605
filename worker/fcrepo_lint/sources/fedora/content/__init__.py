"""Checking the bytes of a live Fedora's binaries."""
