"""The first stage: from the broker's messages to tasks in the inbox."""
