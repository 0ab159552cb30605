"""Where notices go: one module a destination."""
