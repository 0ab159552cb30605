"""The graph that the rules see. Each kind of fact in it has one module here."""
