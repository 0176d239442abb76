"""Two-sided confidence intervals from counts of failures. Each raises ArithmeticError where floats cannot give it."""

import math
from fractions import Fraction
from functools import lru_cache

from relang.ir.expr import ONE, ZERO


@lru_cache(maxsize=1024)
def probability_interval(failures: int, demands: int, confidence: Fraction) -> tuple[Fraction, Fraction]:
    """Clopper and Pearson's interval. Its upper end is the lower one for the successes, taken from 1."""
    tail = float((1 - confidence) / 2)
    return _least_chance(failures, demands, tail), ONE - _least_chance(demands - failures, demands, tail)


@lru_cache(maxsize=1024)
def mean_count_interval(failures: int, confidence: Fraction) -> tuple[Fraction, Fraction]:
    """The exact interval for the mean of a Poisson count."""
    from scipy.special import gammainccinv, gammaincinv  # slow to load

    tail = float((1 - confidence) / 2)
    return _positive(gammaincinv(failures, tail)) if failures else ZERO, _positive(gammainccinv(failures + 1, tail))


def _least_chance(count: int, trials: int, tail: float) -> Fraction:
    """The chance at which `count` or more have the probability `tail`. Near 1, its distance from 1 is solved for."""
    from scipy.special import betainccinv, betaincinv  # slow to load

    if not count:
        return ZERO
    a, b = float(count), float(trials - count + 1)
    chance = betaincinv(a, b, tail)
    return _positive(chance) if chance < 0.5 else ONE - _positive(betainccinv(b, a, tail))


def _positive(value: float) -> Fraction:
    if not 0 < value < math.inf:
        raise ArithmeticError(value)
    return Fraction(float(value))
