"""Where resources are read from. Each source implements `model.source.Source`."""
