"""What the statsmodels classes share."""
