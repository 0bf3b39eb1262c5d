"""Results as people read them: folders with figures, pages, and a notebook's display."""
