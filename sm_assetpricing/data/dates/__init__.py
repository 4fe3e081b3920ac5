"""Dates, their spellings and their frequency."""
