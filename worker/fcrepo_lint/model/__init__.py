"""Frozen records, vocabulary, and the protocol that sources implement."""
