"""A sum of sources, as the exact likelihood sees it."""
