"""Statistics across many results."""
