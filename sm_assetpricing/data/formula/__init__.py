"""Formulas on wide and long tables."""
