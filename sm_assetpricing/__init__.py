"""Exact, GMM and Bayesian tests of mean-variance efficiency for statsmodels."""
