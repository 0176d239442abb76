"""Two-sided confidence intervals from counts of failures. Each raises ArithmeticError where floats cannot give it."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from relang.ir.expr import ONE, ZERO

_LEAST = 1e-300
_ENDLESS = 10**32  # trials, so many that failures / trials is below the precision of floats


@lru_cache(maxsize=1024)
def probability_interval(failures: int, demands: int, confidence: Fraction) -> tuple[Fraction, Fraction]:
    """Clopper and Pearson's interval. Its upper end is the lower one for the successes, taken from 1."""
    tail = float((1 - confidence) / 2)
    return _least_chance(failures, demands, tail), ONE - _least_chance(demands - failures, demands, tail)


@lru_cache(maxsize=1024)
def mean_count_interval(failures: int, confidence: Fraction) -> tuple[Fraction, Fraction]:
    """The exact interval for the mean of a Poisson count, as the limit of the binomial one.

    scipy's incomplete gamma function loses digits in the far tails of large counts.
    """
    low, high = probability_interval(failures, _ENDLESS, confidence)
    return low * _ENDLESS, high * _ENDLESS


def _least_chance(count: int, trials: int, tail: float) -> Fraction:
    """The chance at which `count` or more have the probability `tail`. Near 1, its distance from 1 is solved for."""
    from scipy.special import betainc, betaincc  # slow to load

    if not count:
        return ZERO
    # With whole arguments scipy takes a shortcut that rounds 1 - p, and loses half the digits at 1e9 trials.
    a, b = math.nextafter(count, math.inf), math.nextafter(trials - count + 1, math.inf)
    if betainc(a, b, 0.5) >= tail:
        return _first(lambda chance: betainc(a, b, chance) >= tail)
    return ONE - _first(lambda rest: betaincc(b, a, rest) <= tail)


def _first(is_reached: Callable[[float], bool]) -> Fraction:
    """By bisection of the exponent. scipy's own inverse is far off in places, as at 1000 failures in 1e9 demands."""
    low, high = _LEAST, 1.0
    if is_reached(low):
        raise ArithmeticError(low)
    while low < (middle := math.sqrt(low) * math.sqrt(high)) < high:
        low, high = (low, middle) if is_reached(middle) else (middle, high)
    return Fraction(high)
