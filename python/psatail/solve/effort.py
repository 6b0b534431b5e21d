"""How long the engine tries, in steps. Unlike seconds, steps give the same result on any machine.

A step makes about one diagram node, and a core takes some five million a second.
"""

# An exact probability that `mcs` adds unasked, for each top.
CHEAP_STEPS = 100_000
# The BDD's steps and the contraction's work in short rounds, before either is tried at length.
SHORT_ROUNDS = ((2_000_000, 2.0**31), (10_000_000, 2.0**35))
# The BDD of an exact probability, before a long contraction is tried.
FIRST_BDD_STEPS = 30_000_000
# Contraction, in multiply-adds, of which a core does some five billion a second: before "auto"
# turns to bounds with no time limit to say how long to try, and otherwise before the BDD goes on.
AUTO_CONTRACTION_WORK = 2.0**37
MOST_CONTRACTION_WORK = 2.0**41
# An exact polynomial, for which the cut sets can stand in.
MOST_EXACT_STEPS = 100_000_000
# The further passes that the importance of groups takes, before they are estimated.
GROUP_CONTRACTION_WORK = 2.0**39
# The nodes of the cut sets behind an estimate, and behind a check of what a cutoff does to RAW.
# The search stops at the first cutoff that gives more.
MOST_SET_NODES = 3_000_000
CHECKING_SET_NODES = 300_000
# The bounds that check an estimate from cut sets.
WITNESS_STEPS = 20_000_000
# A truncated BDD that stands in for the exact polynomial in sampling, and one with a tolerance.
TRUNCATED_STEPS = 50_000_000
MOST_TRUNCATED_STEPS = 400_000_000
# Bounds, when no time limit says how long to go on.
DEFAULT_BOUNDS_STEPS = 50_000_000
