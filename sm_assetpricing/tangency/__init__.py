"""The tangency regression."""
