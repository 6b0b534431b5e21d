"""Analyses on top of cut sets, probabilities and polynomials. They never print."""
