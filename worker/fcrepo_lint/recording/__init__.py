"""The third stage: from outcomes to stored findings, and to notices in the outbox."""
