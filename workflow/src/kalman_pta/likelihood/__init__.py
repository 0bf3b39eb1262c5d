"""Signal models and noise models, which make the likelihood ratio Λ from the pulsars."""
