"""Far tails and extreme quantiles of a result whose inputs are uncertain."""

from psatail.sampling.joint import Conditional
from psatail.tail.estimate import Estimate
from psatail.tail.queries import probability, quantile

__all__ = ["Conditional", "Estimate", "probability", "quantile"]
