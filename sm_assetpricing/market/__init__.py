"""The market model, for balanced and unbalanced panels."""
