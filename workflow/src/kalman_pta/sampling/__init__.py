"""Evidence and posteriors on a unit cube of any size. Nothing here knows of pulsars."""
