"""The fourth stage: from the outbox to the sinks."""
