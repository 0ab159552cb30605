"""Checks a Fedora repository against the PCDM content model. Its interface is the command; no module is public."""
