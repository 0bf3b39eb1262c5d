"""Readers and writers, with every input check and unit conversion."""
