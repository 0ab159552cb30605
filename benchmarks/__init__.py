"""Benchmarks. They report figures, and are not part of the tests."""
