"""Subperiods and rolling fits."""
