"""Tops, cut sets, probabilities and polynomials: the only users of the extension."""
