"""Timing releases: feather, par and tim files, and their noise values."""
