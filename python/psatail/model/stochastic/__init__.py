"""The values of expressions: at a point, on arrays, and drawn at random."""
