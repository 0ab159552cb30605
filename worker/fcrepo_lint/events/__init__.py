"""What the broker sends."""
