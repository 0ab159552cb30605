"""The worker: its threads, its health, and its shutdown."""
