"""Speed targets. They are measured, and never tested."""
