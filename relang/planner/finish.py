"""What every result needs, whichever backend made it: its names, its rounding and its verdict."""

from dataclasses import replace
from math import inf

from relang.ir.queries import Due, Query
from relang.ir.results import Cut, Guarantee, Result

# Sums of products are good to about 1e-13. An enclosure is widened by more, so that rounding cannot break it.
_MARGIN = 1e-12


def finish(result: Result, query: Query) -> Result:
    most = inf if isinstance(query, Due) else 1.0
    lower, upper = rounded(result.lower, result.upper, result.guarantee, most)
    result = replace(result, query=query.text, kind=query.kind, event=query.event_name, label=query.label)
    result = replace(result, lower=lower, upper=upper)
    if result.cuts:
        cuts = (Cut(cut.alpha, *rounded(cut.lower, cut.upper, result.guarantee, most)) for cut in result.cuts)
        result = replace(result, cuts=tuple(cuts))
    if query.limit is None:
        return result
    met = (cut.alpha for cut in result.cuts or () if cut.upper <= query.limit)
    alpha = None if result.guarantee is Guarantee.ESTIMATE else min(met, default=None)
    return replace(
        result, limit=query.limit, verdict=verdict(lower, upper, result.guarantee, query.limit), holds_from_alpha=alpha
    )


def rounded(lower: float, upper: float, guarantee: Guarantee, most: float = 1.0) -> tuple[float, float]:
    """Without the last digits' noise, which would otherwise make 0.1 · 0.1 exceed a limit of 0.01."""
    if guarantee is Guarantee.ENCLOSURE:
        lower, upper = lower * (1 - _MARGIN), upper * (1 + _MARGIN)
    return float(f"{max(0.0, lower):.14g}"), float(f"{min(most, upper):.14g}")


def verdict(lower: float, upper: float, guarantee: Guarantee, limit: float) -> str:
    if guarantee is Guarantee.ESTIMATE:
        return "undecided"
    return "holds" if upper <= limit else "violated" if lower > limit else "undecided"
