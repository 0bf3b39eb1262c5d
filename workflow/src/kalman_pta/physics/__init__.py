"""Pulsars, sources, the waveform, spin wandering and simulation."""
