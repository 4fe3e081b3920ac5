"""Which of many alphas differ from zero."""
