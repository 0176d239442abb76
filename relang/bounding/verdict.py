"""Judges a range against its limit, and only then rounds it."""

from dataclasses import replace
from fractions import Fraction
from math import inf, isclose, nextafter
from operator import ge, le

import numpy as np

from relang.answers import Bracket, Cut, Guarantee, Result
from relang.bounding.label import weakened
from relang.ir.expr import to_float
from relang.ir.queries import Query
from relang.numeric.intervals import HIGH, LOW

_NEAR = 1e-9  # an end this near to its limit needs a closer look than its float gives
_LEAST_DISTANCE = 1e-305  # from the greatest value; a smaller one underflows


def finished(result: Result, limit: Fraction | None = None) -> Result:
    """The result must have its measure, which says how great a value can be, and any `comparison`."""
    most = result.measure.most
    if result.measure.is_whole:
        result = replace(result, lower=float(np.ceil(result.lower)), upper=float(np.floor(result.upper)))
    if limit is not None:
        result = _judged(result, limit)
    lower, upper = (rounded(end, most) for end in (result.lower, result.upper))
    # Rounding must not leave an end on the wrong side of the limit.
    if result.limit is not None and result.verdict != "undecided":
        is_below = (result.verdict == "holds") == (result.comparison is None)
        edge = result.limit if result.verdict == "holds" else min(nextafter(result.limit, 0 if is_below else inf), most)
        lower, upper = (min(end, edge) if is_below else max(end, edge) for end in (lower, upper))
    cuts = result.cuts and tuple(Cut(c.alpha, rounded(c.lower, most), rounded(c.upper, most)) for c in result.cuts)
    cuts = cuts and (Cut(0.0, lower, upper), *cuts[1:])
    return replace(result, lower=lower, upper=upper, cuts=cuts, bracket=None)


def _judged(result: Result, limit: Fraction) -> Result:
    result = replace(result, limit=to_float(limit), verdict="undecided")
    if result.guarantee is Guarantee.ESTIMATE and not result.can_decide:
        return result
    meets, best_end, worst_end = (le, LOW, HIGH) if result.comparison is None else (ge, HIGH, LOW)
    best, worst = (_closer_look(result, end, 0, limit) for end in (best_end, worst_end))
    worsts = ((cut.alpha, _closer_look(result, worst_end, at, limit)) for at, cut in enumerate(result.cuts or ()))
    result = replace(result, holds_from_alpha=next((alpha for alpha, end in worsts if meets(end.bound, limit)), None))
    if meets(worst.bound, limit) or not meets(best.bound, limit):
        return replace(result, verdict="holds" if meets(worst.bound, limit) else "violated")
    if result.guarantee is Guarantee.EXACT and (meets(worst.attained, limit) or not meets(best.attained, limit)):
        # An exact range is undecided only if the data allow both answers.
        return weakened(replace(result, why=f"{result.why}; too near the limit to tell"), [Guarantee.ENCLOSURE])
    return result


def plain_verdict(lower: float, upper: float, query: Query) -> str | None:
    """Of an exact range, or None if an end is too near the query's limit to tell."""
    limit = to_float(query.limit or Fraction(0))
    if isclose(lower, limit, rel_tol=_NEAR) or isclose(upper, limit, rel_tol=_NEAR):
        return None
    return "undecided" if lower < limit < upper else "holds" if (upper < limit) != query.is_at_least else "violated"


def rounded(value: float, most: float) -> float:
    """Without the noise in the last digits."""
    return float(f"{min(max(0.0, value), most):.14g}")


def _closer_look(result: Result, end: int, cut: int, limit: Fraction) -> Bracket:
    """An exact end that equals the limit, as far as its digits go, is taken to be the limit."""
    ends, most = result.cuts[cut] if result.cuts else result, result.measure.most
    value = min(ends.upper if end == HIGH else ends.lower, most)
    if result.bracket is None or result.measure.is_whole or not isclose(value, to_float(limit), rel_tol=_NEAR):
        return Bracket(value, value)
    bound, attained, error, shortfall = result.bracket(end, cut)
    # Near the greatest value it is the distance from it that counts, and a float has few digits of that.
    scale = limit if most == inf else min(limit, Fraction(most) - limit)
    if 0 < scale < _LEAST_DISTANCE < limit:
        lowest = value * (1 - _NEAR)
        return Bracket(most, lowest) if end == HIGH else Bracket(lowest, most)
    has_digits = isinstance(attained, Fraction) or scale >= limit / 100
    beyond = (limit - Fraction(attained)) * (1 if end == HIGH else -1)
    if has_digits and -Fraction(error) * scale <= beyond <= Fraction(error + shortfall) * scale:
        return Bracket(limit, limit)
    return Bracket(min(bound, most), attained if isinstance(attained, Fraction) else 2 * attained - bound)
