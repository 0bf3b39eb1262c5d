"""Several sources at once: each beside the others, then all together, and how many there are."""
