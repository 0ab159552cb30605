"""What keeps the stages running: loops, leases, counters and the circuit breaker."""
