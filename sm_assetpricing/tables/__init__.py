"""The standard tables of an asset pricing paper."""
