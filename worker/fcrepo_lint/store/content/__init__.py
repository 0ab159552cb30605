"""Each binary's last content check, and which binary is next."""
