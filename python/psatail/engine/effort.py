"""How long the engine tries, in steps. Unlike seconds, steps give the same result on any machine.

A step makes about one diagram node, and a core takes some five million a second.
"""

# An exact probability that `mcs` adds unasked, for each top.
CHEAP_STEPS = 100_000
# The exact probability before "auto" turns to bounds, when no time limit says how long to try.
AUTO_EXACT_STEPS = 60_000_000
# An exact polynomial, for which the cut sets can stand in.
MOST_EXACT_STEPS = 100_000_000
# Bounds, when no time limit says how long to go on.
DEFAULT_BOUNDS_STEPS = 50_000_000
