"""The OCFL storage of Fedora 6 and later, read from disk with no server. It is only ever read."""
