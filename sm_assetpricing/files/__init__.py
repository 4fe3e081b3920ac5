"""Reading tables of returns from files."""
