"""Counts over the other tables, for the page, the metrics and `status`."""
