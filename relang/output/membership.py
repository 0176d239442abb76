"""A fuzzy result: its support, its core and a picture of its membership."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from itertools import pairwise
from math import inf

from relang.ir.results import Cut, Result
from relang.output.lifetime import range_of
from relang.output.plots import Scale, columns, framed
from relang.output.text import Paint, number, span_in, table

_COLUMNS, _ROWS = 44, 3


def membership_lines(result: Result, paint: Paint) -> list[str]:
    if not result.cuts:
        return []
    support, core = result.cuts[0], result.cuts[-1]
    named = (("support", support), ("core", core))
    rows = [[f"{name} (α = {number(cut.alpha)})", range_of(result, cut.lower, cut.upper)] for name, cut in named]
    # A curve has a picture of its own, and a time that may never come has no place on an axis.
    if result.curve or support.upper == inf:
        return table(rows, heading=False)
    unit = " h" if result.kind == "due" else ""
    axis = span_in(replace(result, limit=None), support.lower, support.upper)
    return table(rows, heading=False) + [paint(line, "cyan") for line in _picture(result.cuts, axis, unit)]


def _picture(cuts: Sequence[Cut], axis: str, unit: str) -> list[str]:
    left, is_range, right = axis.partition(" … ")
    if not is_range or cuts[0].upper - cuts[0].lower <= 1e-9 * cuts[0].upper:
        return []
    scale = Scale(cuts[0].lower, cuts[0].upper)
    if cuts[0].lower == 0:
        # A logarithmic scale cannot reach 0, so it starts at the least end above that.
        above_zero = Scale(min(end for cut in cuts for end in (cut.lower, cut.upper) if end > 0), scale.high)
        if above_zero.is_log:
            scale = above_zero
            left, right = f"≤ {number(scale.low, 3, ROUND_FLOOR)}", number(scale.high, 3, ROUND_CEILING)
    rising = [(scale.place(cut.lower), cut.alpha) for cut in cuts]
    falling = [(-scale.place(cut.upper), cut.alpha) for cut in cuts]
    # Each column shows the greatest membership within it, so that a narrow peak is never missed.
    heights = [min(_level(rising, (at + 1) / _COLUMNS), _level(falling, -at / _COLUMNS)) for at in range(_COLUMNS)]
    return framed(columns(heights, _ROWS), "α 1", "0", (left, "log scale" if scale.is_log else "", right + unit))


def _level(flank: Sequence[tuple[float, float]], place: float) -> float:
    """The α at a place, on straight lines between the (place, α) of the cuts."""
    for (start, below), (stop, above) in pairwise(flank):
        if start <= place < stop:
            return below + (above - below) * (place - start) / (stop - start)
    return flank[-1][1]
