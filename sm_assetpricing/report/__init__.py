"""Private: answers, tables, summaries and plots of finished numbers."""
