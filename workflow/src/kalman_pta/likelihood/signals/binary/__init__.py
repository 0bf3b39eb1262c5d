"""The signal model of a binary that chirps. `model` holds it together."""
