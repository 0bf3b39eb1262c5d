"""Is a candidate real? The tests that a referee would ask for."""
