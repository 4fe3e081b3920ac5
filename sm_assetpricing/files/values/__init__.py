"""Turning cells into dates and decimal returns."""
