"""The engine: find the peaks, sample the posterior, and correct it."""
