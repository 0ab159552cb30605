"""From a description to findings: the view, the rules and the engine."""
