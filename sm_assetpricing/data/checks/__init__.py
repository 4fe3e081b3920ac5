"""Checks of data that can be fitted but may not be what the user thinks."""
