"""Our own results, and what the workflow passes between its jobs."""
