"""Posterior distributions and odds."""
