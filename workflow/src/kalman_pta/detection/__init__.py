"""Is there a source? The search, its arguments, its warnings and its result."""
