"""Small helpers that know nothing of findings or rules."""
