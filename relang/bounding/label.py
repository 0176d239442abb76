"""From what a method proved to a labelled range. Nothing else in the program awards `exact`.

Arrays of ends are [end, cut]. `outer` ends are certain: nothing lies beyond them. `inner` ends are attained.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import inf

import numpy as np

from relang.answers import Bracket, Cut, Guarantee, Result
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Flags, Floats

# Below this, terms that underflowed may have mattered.
LEAST_TRUSTED = 1e-290
# Sums of products are good to about 1e-13. Certain bounds are widened by more, so that rounding cannot break them.
MARGIN = 1e-12
# Well inside the promised 1e-9, and 1e-12 for an end of 0.
CLOSE, _CLOSE_TO_ZERO = 4e-10, 5e-13
_SHARP = 2e-11  # ends that are bounded no closer than this cannot be said to equal a limit

_WEAKEST_FIRST = (Guarantee.ESTIMATE, Guarantee.ENCLOSURE, Guarantee.EXACT)


def award(
    why: str,
    alphas: Sequence[Fraction],
    outer: Floats,
    inner: Floats,
    *,
    is_zero: Callable[[int, int], bool] = lambda end, cut: False,
    doubt: str = "rounding hides the exact ends",
    is_cut_short: bool = False,
    values: Floats | None = None,
    closer: Callable[[int, int], Bracket] | None = None,
) -> Result:
    """Exact if attained values meet the certain bounds, and otherwise an enclosure, for the reason in `doubt`.

    `is_zero` tells an end that is truly 0 from one that underflowed. `values` lie between the two kinds of end.
    `closer` gives a closer look at one end of one cut, for a limit that is very near it.
    """
    with np.errstate(invalid="ignore"):
        close = (outer == inner) | (np.abs(outer - inner) <= CLOSE * np.minimum(outer, inner))
        is_negligible = inner[LOW] - outer[LOW] <= _CLOSE_TO_ZERO * inner[HIGH]
    # A search that is cut short may have a bound of 0 merely because it has not got further.
    is_nought = ~close[LOW] & (outer[LOW] <= 0) & is_negligible & np.isfinite(inner[HIGH]) & (not is_cut_short)
    close[LOW] |= is_nought
    if not close.all():
        reason = "the time ran out before the bounds met" if is_cut_short else doubt
        return enclosure(f"{why}; {reason}", alphas, outer, inner, is_zero)
    for end, cut in np.argwhere(inner < LEAST_TRUSTED).tolist():
        if not (end == LOW and inner[HIGH, cut] * _CLOSE_TO_ZERO > LEAST_TRUSTED) and not is_zero(end, cut):
            return enclosure(f"{why}; too small for floating point", alphas, outer)
    ends, certain = np.array(inner if values is None else values), _padded(outer)
    ends[LOW, is_nought] = 0  # the value that was attained there is no bound

    def bracket(end: int, cut: int) -> Bracket:
        if end == LOW and is_nought[cut]:
            return Bracket(0, float(inner[end, cut]))
        if closer:
            return closer(end, cut)
        is_sharp = abs(outer[end, cut] - inner[end, cut]) <= _SHARP * inner[end, cut]
        return Bracket(float(certain[end, cut]), float((ends if is_sharp else inner)[end, cut]), 1e-14 * is_sharp)

    return replace(_ranged(Guarantee.EXACT, why, alphas, ends), bracket=bracket)


def best_values(outer: Floats, inner: Floats) -> Floats:
    """The `values` for `award`, where a search bounds each value from both sides."""
    with np.errstate(invalid="ignore"):
        values = np.where(np.abs(outer - inner) <= CLOSE * inner, (outer + inner) / 2, inner)
    return np.sort(values, axis=0)  # rounding may cross the ends of a figure that does not move


def award_each(lower: Floats, is_sensitive: Flags) -> list[Guarantee | None]:
    """For a batch of ranges whose ends were evaluated at the points that attain them. None if one needs `award`."""
    return [Guarantee.EXACT if is_sound else None for is_sound in ((lower >= LEAST_TRUSTED) & ~is_sensitive).tolist()]


def enclosure(
    why: str,
    alphas: Sequence[Fraction],
    outer: Floats,
    inner: Floats | None = None,
    is_zero: Callable[[int, int], bool] = lambda end, cut: False,
) -> Result:
    """α-cuts are nested. So an outer bound carries inward, and an attained value carries outward."""
    lower = np.maximum.accumulate(np.where(outer[LOW] < LEAST_TRUSTED, 0, outer[LOW]))
    upper = [max(end, LEAST_TRUSTED) if end or not is_zero(HIGH, cut) else 0 for cut, end in enumerate(outer[HIGH])]
    result = _ranged(Guarantee.ENCLOSURE, why, alphas, _padded(np.stack([lower, np.minimum.accumulate(upper)])))
    if inner is None or inner[LOW].min() > inner[HIGH].max() or inner[LOW].min() == inf:
        return result
    return replace(result, inner=(float(inner[LOW].min()), float(inner[HIGH].max())))


def estimate(why: str, alphas: Sequence[Fraction], ends: Floats) -> Result:
    return _ranged(Guarantee.ESTIMATE, why, alphas, ends)


def nested(ends: Floats) -> Floats:
    """For cuts that were estimated one by one: each is widened to hold those above it, which costs no confidence."""
    return np.array([np.minimum.accumulate(ends[LOW, ::-1])[::-1], np.maximum.accumulate(ends[HIGH, ::-1])[::-1]])


def borrowed(other: Result, why: str) -> Result:
    """The range, the label and the warnings of another answer, without the details of its method."""
    return Result(guarantee=other.guarantee, why=why, lower=other.lower, upper=other.upper, warnings=other.warnings)


def ends_by_cut(*results: Result) -> tuple[list[Fraction], Floats]:
    """The α of each cut, and the ends as [result, end, cut]. A result that is not fuzzy has its range at each."""
    alphas = next(([Fraction(cut.alpha) for cut in own.cuts] for own in results if own.cuts), [Fraction(0)])
    all_cuts = (own.cuts or [Cut(0, own.lower, own.upper)] * len(alphas) for own in results)
    return alphas, np.array([[[cut.lower for cut in cuts], [cut.upper for cut in cuts]] for cuts in all_cuts])


def weakened(result: Result, others: Iterable[Guarantee]) -> Result:
    """For an answer that has further figures, which are known no better than `others` say."""
    guarantee = min([result.guarantee, *others], key=_WEAKEST_FIRST.index)
    if guarantee is result.guarantee:
        return result
    alphas, [ends] = ends_by_cut(result)
    if guarantee is Guarantee.ENCLOSURE:
        ends = _padded(ends, CLOSE)
    weaker = _ranged(guarantee, result.why, alphas, ends)
    result = replace(result, lower=weaker.lower, upper=weaker.upper, cuts=weaker.cuts)
    return replace(result, guarantee=guarantee, bracket=None, witness=None)


def allowing_for(result: Result, error: float, is_attained: bool) -> Result:
    """For an answer whose chances came from a solver, with this relative error. See `numeric/chains/ledger.py`."""
    if result.guarantee is Guarantee.ESTIMATE or (not error and is_attained):
        return result
    if result.guarantee is Guarantee.EXACT and error <= CLOSE and is_attained:

        def bracket(end: int, cut: int) -> Bracket:
            ends = result.cuts[cut] if result.cuts else result
            value = ends.upper if end == HIGH else ends.lower
            bound, attained, *_ = result.bracket(end, cut) if result.bracket else Bracket(value, value)
            outwards = (1 if end == HIGH else -1) * (error + MARGIN)
            return Bracket(float(bound) * (1 + outwards), float(attained) * (1 - outwards), 0)

        return replace(result, bracket=bracket)
    if result.guarantee is Guarantee.EXACT:
        doubt = "rounding in a Markov chain hides the exact ends" if is_attained else "the range covers every order"
        result = weakened(replace(result, why=f"{result.why}; {doubt}"), [Guarantee.ENCLOSURE])
    alphas, [ends] = ends_by_cut(result)
    wider = _ranged(result.guarantee, result.why, alphas, _padded(ends, error))
    inner = result.inner and (result.inner[LOW] * (1 + error), result.inner[HIGH] * (1 - error))
    inner = inner if inner and is_attained and inner[LOW] <= inner[HIGH] else None
    return replace(result, lower=wider.lower, upper=wider.upper, cuts=wider.cuts, inner=inner)


def _padded(ends: Floats, margin: float = MARGIN) -> Floats:
    return np.asarray(ends * [[1 - margin], [1 + margin]])


def _ranged(guarantee: Guarantee, why: str, alphas: Sequence[Fraction], ends: Floats) -> Result:
    lower, upper = np.maximum(ends, 0).tolist()
    cuts = tuple(map(Cut, map(float, alphas), lower, upper)) if len(alphas) > 1 else None
    return Result(guarantee=guarantee, why=why, lower=lower[0], upper=upper[0], cuts=cuts)
