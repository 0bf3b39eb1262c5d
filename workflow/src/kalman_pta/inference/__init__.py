"""The search: scouting, its checks, frequency bins, follow-up and the result."""
