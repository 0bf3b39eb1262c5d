"""Compilation, threads, random streams and vectorisable functions. No astronomy."""
