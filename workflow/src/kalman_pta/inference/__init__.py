"""Priors, likelihoods and the search."""
