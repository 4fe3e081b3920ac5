"""Private: one file a family of tests, each a function from a study to an answer."""
