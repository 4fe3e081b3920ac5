"""Private: the statsmodels-facing models and results, which label and delegate."""
