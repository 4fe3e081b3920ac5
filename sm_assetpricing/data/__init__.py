"""Private: read, align and validate. Labelled input becomes checked arrays."""
