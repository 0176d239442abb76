"""Small pictures made of block characters."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from itertools import pairwise

from relang.answers import Cut, Result
from relang.answers.numbers import number
from relang.answers.views import Shape
from relang.output.text import width
from relang.records import record

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_BAND_COLUMNS, _BAND_ROWS = 48, 4
_FUZZY_COLUMNS, _FUZZY_ROWS = 44, 3
_LOG_RATIO = 30  # above this, a linear scale squeezes the lower decade into a column or two


@record()
class Scale:
    """From `low` to `high`, which must be greater. It is logarithmic if it spans decades."""

    low: float
    high: float

    @property
    def is_log(self) -> bool:
        return 0 < self.low * _LOG_RATIO < self.high

    def place(self, value: float) -> float:
        """0 at the low end and 1 at the high end. A value beyond an end is placed on it."""
        within = min(max(value, self.low), self.high)
        low, value, high = (math.log(x) if self.is_log else x for x in (self.low, within, self.high))
        return (value - low) / (high - low)


def columns(heights: Sequence[float], rows: int) -> list[str]:
    """One column for each height from 0 to 1, top row first. Only a height of 0 is blank, and only 1 is full."""
    most = 8 * rows
    steps = [
        0 if height <= 0 else most if height >= 1 else min(max(round(height * most), 1), most - 1) for height in heights
    ]
    return ["".join(_EIGHTHS[min(max(step - 8 * row, 0), 8)] for step in steps) for row in reversed(range(rows))]


def band_plot(lower: Sequence[float], upper: Sequence[float], captions: tuple[str, str, str]) -> list[str]:
    """Bounds at evenly spaced places, from 0 up: solid to the lower bound, and shaded from there to the upper.

    A column that covers several places shows the greatest of each bound, so that a narrow peak is never missed.
    """
    top = number(float(f"{max(upper):.10g}") or 1, 3, ROUND_CEILING)
    starts = [at * len(upper) // _BAND_COLUMNS for at in range(_BAND_COLUMNS + 1)]
    parts = [slice(start, max(stop, start + 1)) for start, stop in pairwise(starts)]
    solid, shaded = (columns([max(ends[part]) / float(top) for part in parts], _BAND_ROWS) for ends in (lower, upper))
    rows = ["".join(map(_band_cell, *pair)) for pair in zip(solid, shaded, strict=True)]
    return framed(rows, top, "0", captions)


def _band_cell(low: str, high: str) -> str:
    """A gap of one eighth may be mere rounding, and is not worth a whole shaded cell."""
    return high if _EIGHTHS.index(high) - _EIGHTHS.index(low) <= 1 else "░"


def framed(rows: Sequence[str], top: str, bottom: str, captions: tuple[str, str, str]) -> list[str]:
    """With the ends of the vertical axis at the left, and captions below the left end, the middle and the right end."""
    margin = max(width(top), width(bottom))
    marks = [top, *[""] * (len(rows) - 2), bottom]
    lines = [" " * (margin - width(mark)) + f"{mark} │{row}".rstrip() for mark, row in zip(marks, rows, strict=True)]
    left, middle, right = captions
    room = width(rows[0]) - width(left) - width(right)
    return [*lines, " " * (margin + 2) + left + f" {middle} ".center(max(room, 0)) + right]


def histogram(shape: Shape, result: Result) -> list[str]:
    """With intervals there are two, on one axis."""
    ends = number(result.shown(shape.low)), result.measure.shown_in.after(number(result.shown(shape.high)))
    is_box, lines = len(shape.counts) > 1, list[str]()
    for name, counts in zip(("lower ends", "upper ends") if is_box else ("draws",), shape.counts, strict=True):
        rows = columns([count / max(*counts, 1) for count in counts], 2 if is_box else 3)
        lines = lines[:-1] + framed(rows, name, "", (ends[0], "log scale" if shape.is_log else "", ends[1]))
    return lines


def membership_plot(cuts: Sequence[Cut], result: Result) -> list[str]:
    left, is_range, right = replace(result, limit=None).span(cuts[0].lower, cuts[0].upper).partition(" … ")
    if not is_range or cuts[0].upper - cuts[0].lower <= 1e-9 * cuts[0].upper:
        return []
    scale = Scale(cuts[0].lower, cuts[0].upper)
    if cuts[0].lower == 0:
        # A logarithmic scale cannot reach 0, so it starts at the least end above that.
        above_zero = Scale(min(end for cut in cuts for end in (cut.lower, cut.upper) if end > 0), scale.high)
        if above_zero.is_log:
            scale = above_zero
            low, high = result.shown(scale.low), result.shown(scale.high)
            left, right = f"≤ {number(low, 3, ROUND_FLOOR)}", number(high, 3, ROUND_CEILING)
    rising = [(scale.place(cut.lower), cut.alpha) for cut in cuts]
    falling = [(-scale.place(cut.upper), cut.alpha) for cut in cuts]
    # Each column shows the greatest membership within it, so that a narrow peak is never missed.
    heights = [
        min(_level(rising, (at + 1) / _FUZZY_COLUMNS), _level(falling, -at / _FUZZY_COLUMNS))
        for at in range(_FUZZY_COLUMNS)
    ]
    captions = left, "log scale" if scale.is_log else "", right + result.measure.shown_in.text
    return framed(columns(heights, _FUZZY_ROWS), "α 1", "0", captions)


def _level(flank: Sequence[tuple[float, float]], place: float) -> float:
    """The α at a place, on straight lines between the (place, α) of the cuts."""
    for (start, below), (stop, above) in pairwise(flank):
        if start <= place < stop:
            return below + (above - below) * (place - start) / (stop - start)
    return flank[-1][1]
