"""Scalar functions built on exp and log, which are several times faster than pow and tanh."""

import math

from geocontour.jit import inlined

LN10 = math.log(10)
HUGE = 1e300  # stands for infinity in kernels


@inlined
def log10(x: float) -> float:
    """Return the base-10 logarithm."""
    return math.log(x) * (1 / LN10)


@inlined
def exp10(x: float) -> float:
    """Return 10 to the power x."""
    return math.exp(x * LN10)


@inlined
def falling_step(x: float) -> float:
    """Return (1 - tanh x) / 2."""
    return 0.0 if x > 20 else 1 / (1 + math.exp(2 * x))


@inlined
def inverse_normal(x: float) -> float:
    """Return the Recommendation's approximation of the normal quantile, for x <= 0.5 [172]."""
    t = math.sqrt(-2 * math.log(max(x, 1e-6)))
    above = 2.515516698 + t * (0.802853 + t * 0.010328)
    return above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) - t
