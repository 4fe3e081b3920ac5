"""Factor scans and comparisons of models."""
