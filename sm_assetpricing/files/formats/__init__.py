"""Each file format, read into sheets of cells."""
