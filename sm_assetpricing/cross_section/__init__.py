"""Two-pass and Fama-MacBeth regressions."""
