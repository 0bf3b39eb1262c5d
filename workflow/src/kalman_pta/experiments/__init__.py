"""The numerical experiments that a config describes."""
