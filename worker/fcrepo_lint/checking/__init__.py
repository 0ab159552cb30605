"""The second stage: from tasks in the inbox to the outcomes of their checks."""
