"""The values of expressions: operators, deviates and point values."""
