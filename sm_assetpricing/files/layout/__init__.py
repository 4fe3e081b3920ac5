"""Finding the tables, headers and columns of a sheet."""
