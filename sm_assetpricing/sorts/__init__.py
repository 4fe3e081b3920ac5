"""Portfolio sorts: from a panel of stocks to test assets and factors."""
