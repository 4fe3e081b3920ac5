"""The study, the fit, labelled arguments and saving, which all models share."""
