"""Result types, tables and summaries, with their exports and plots."""
