"""The tests of efficiency that several models share."""
