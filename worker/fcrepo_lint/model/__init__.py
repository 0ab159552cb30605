"""Frozen records, and the protocols at which the layers meet."""
