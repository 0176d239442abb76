"""The mean, the peak and the first crossing of a chance over time. Each is bounded for all of a box of unknowns."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np

from relang.backends.lifetime.timeline import Cells, Timeline
from relang.backends.ranges.answer import LEAST_TRUSTED
from relang.budget import Budget
from relang.numeric.intervals import HIGH, LOW, magnitude
from relang.numeric.pairs import Flags, Floats

_FEW_CELLS = 8
_ROUNDING = 1e-13


class Effort(NamedTuple):
    tolerance: float
    work: float  # in visits of a node
    budget: Budget

    def allows(self, timeline: Timeline, began: int, cells: int) -> bool:
        """Whether one more round on so many cells fits."""
        return not self.budget.expired and timeline.work - began + 12 * cells * timeline.size <= self.work


Functional: TypeAlias = Callable[[Timeline, Floats, Effort], tuple[float, float]]


def average(timeline: Timeline, box: Floats, effort: Effort) -> tuple[float, float]:
    """On each cell, the trapezoid misses by at most h² / 8 times the spread of the slope."""
    cells, began = timeline.segments(box), timeline.work
    if not timeline.until:
        return _pair(timeline.at(box, cells.stops)[:, 0])
    settled = np.zeros(2)
    while True:
        widths = cells.stops - cells.starts
        chances, slopes = timeline.over(box, cells.openings, cells.stops, with_slopes=True)
        sides = (timeline.at(box, cells.openings) + timeline.at(box, cells.stops)) / 2
        with np.errstate(invalid="ignore", over="ignore"):
            miss = widths * (slopes[HIGH] - slopes[LOW]) / 8
        means = np.stack([np.fmax(chances[LOW], sides[LOW] - miss), np.fmin(chances[HIGH], sides[HIGH] + miss)])
        areas = means * widths / timeline.until
        whole = settled + areas.sum(axis=1)
        # What the box itself spans does not shrink with finer cells.
        gaps = (areas[HIGH] - areas[LOW] - (sides[HIGH] - sides[LOW]) * widths / timeline.until).clip(0)
        allowed = effort.tolerance * whole[LOW] + 0.02 * (sides[HIGH] - sides[LOW]) @ widths / timeline.until
        is_open = gaps > 0.1 * allowed * widths / timeline.until
        parts = next((n for n in (16, 4, 2) if effort.allows(timeline, began, n * int(is_open.sum()))), 0)
        if gaps.sum() <= 0.8 * allowed or not parts or not is_open.any():
            return _pair(whole)
        needed = int(np.ceil(1.2 * np.sqrt(gaps.sum() / allowed))) if allowed else parts
        settled += areas[:, ~is_open].sum(axis=1)
        cells = cells.only(is_open).split(max(2, min(parts, needed)))


def peak(timeline: Timeline, box: Floats, effort: Effort) -> tuple[float, float]:
    """Cells whose bound exceeds the best value so far are split, until none is left."""
    cells, began = timeline.segments(box), timeline.work
    best = timeline.at(box, np.concatenate([cells.openings, cells.stops])).max(axis=1)
    ceiling, is_first = best[HIGH], True
    while True:
        # Where failures only add up, the bound on a segment is its last value, and the first round settles all.
        chances, slopes = timeline.over(box, cells.openings, cells.stops, with_slopes=not is_first)
        tops = chances[HIGH]
        if not is_first:
            first, last = (timeline.at(box, times) for times in (cells.openings, cells.stops))
            best = np.maximum(best, np.maximum(first, last).max(axis=1))
            rise = np.where((slopes[LOW] >= 0) | (slopes[HIGH] <= 0), 0, magnitude(slopes))
            with np.errstate(invalid="ignore", over="ignore"):
                tops = np.fmin(tops, np.maximum(first, last)[HIGH] + rise * (cells.stops - cells.starts) / 2)
        is_open = (tops > best[HIGH] * (1 + effort.tolerance / 2)) & _can_split(cells)
        ceiling = max(ceiling, best[HIGH], tops[~is_open].max(initial=0))
        if not is_open.any() or not effort.allows(timeline, began, _FEW_CELLS * int(is_open.sum())):
            return float(best[LOW]), float(max(ceiling, tops.max()))
        cells, is_first = cells.only(is_open).split(_FEW_CELLS), False


def first_above(limit: float, timeline: Timeline, box: Floats, effort: Effort) -> tuple[float, float]:
    """No point of the box exceeds the limit before the first time, and each has by the second. Never is infinity."""
    if limit >= 1:
        return inf, inf
    # Where the chance is nearly flat at the limit, its rounding moves the crossing far.
    earliest = _crossing(limit * (1 - _ROUNDING), timeline, box, HIGH, effort)[0]
    if limit < LEAST_TRUSTED and not timeline.is_impossible:
        earliest = 0.0  # a chance that underflowed may have been above it
    return earliest, _crossing(limit * (1 + _ROUNDING), timeline, box, LOW, effort)[1] if earliest < inf else inf


def _crossing(limit: float, timeline: Timeline, box: Floats, end: int, effort: Effort) -> tuple[float, float]:
    """For HIGH, no crossing comes before the first time. That end of the chance has crossed by the second."""
    cells, began, seen = timeline.segments(box), timeline.work, inf
    while True:
        for times in (cells.openings, cells.stops):
            is_over = timeline.at(box, times)[end] > limit
            seen = min(seen, times[is_over].min(initial=inf))
        cells = cells.only(cells.openings < seen)
        if end == LOW:  # only a time that is seen matters, and these cells have been sampled finely enough
            cells = cells.only(cells.stops - cells.starts > effort.tolerance / 4 * cells.stops)
        cells = cells.only(timeline.over(box, cells.openings, cells.stops, with_slopes=False)[0][HIGH] > limit)
        if not len(cells.starts):
            return seen, seen
        is_close = seen - cells.starts[0] <= effort.tolerance / 2 * cells.starts[0] or not _can_split(cells)[0]
        if is_close or not effort.allows(timeline, began, 2 * len(cells.starts)):
            return float(cells.starts[0]), float(seen)
        cells = cells.split(32 if len(cells.starts) < _FEW_CELLS else 2)


def _can_split(cells: Cells) -> Flags:
    return np.asarray(cells.stops - cells.starts > 1e-13 * cells.stops + 1e-200)


def _pair(ends: Floats) -> tuple[float, float]:
    return float(ends[LOW]), float(ends[HIGH])
