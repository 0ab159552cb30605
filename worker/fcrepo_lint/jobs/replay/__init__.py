"""Replay: finding the resources that past events, or a list, name."""
