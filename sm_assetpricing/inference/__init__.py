"""Private: the statistics, as functions of arrays, one file a method."""
