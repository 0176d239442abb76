"""The chance that an event which stays true has yet to come about, and its integral over all time."""

from math import inf
from typing import NamedTuple

import numpy as np

from relang.analysis.space import Box
from relang.backends.analyses.first_time.endings import Endings
from relang.backends.analyses.first_time.slicing import table_of, worth_slicing
from relang.bounding.time.cells import Cells
from relang.bounding.time.mean import NODES, REACH, REMAINDER, gauss_rule
from relang.bounding.time.timeline import Course, Timeline
from relang.budget import Budget, OutOfBudget
from relang.numeric.chains import ledger
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats, Indices
from relang.structure.structure import Structure

LONGEST = 1e140  # hours; chains take no longer times
NEGLIGIBLE = 1e-14  # the share of the integral that its tail should stay below
_TOLERANCE = 2e-11
_RATIO = 1.5  # of the end of a cell to its start, at first
_MOST_ROUNDS, _MOST_PARTS = 40, 8
_MOST_CELLS = 1500
_MOST_INSTANTS = 16_000  # for bounds that rest only on the chance never rising


class Horizon(NamedTuple):
    """The time up to which the chance is integrated."""

    first: float  # little happens before this time
    time: float
    tail: float  # bounds the integral after it
    least: float  # the integral up to it is at least this


class Survival:
    """For one box of the unknowns. The course gives the chance that the event is false."""

    def __init__(self, course: Course, structure: Structure, box: Box, budget: Budget) -> None:
        self.timeline, self.endings = Timeline(course, box, budget), Endings(structure, box)
        self._circuit, self._budget = course.circuit, budget
        self.is_endless = course.circuit.can_be_true(self.endings.surely.astype(float))
        self._sliced: list[int] = []

    def slice_unknowns(self, horizon: Horizon) -> bool:
        """Makes later bounds closer and slower. False if that would gain nothing."""
        times = horizon.least * np.array([0.5, 1, 2])
        self._sliced = worth_slicing(self.timeline.leaves, self.timeline.boxes(self.cells(times, 0 * times)))
        return bool(self._sliced)

    def cells(self, starts: Floats, widths: Floats) -> Cells:
        readings = np.tile(starts, (len(self.timeline.time_rows), 1))
        return Cells(starts, widths, widths, readings, np.zeros((0, len(starts))))

    def at(self, times: Floats) -> Floats:
        """[end, time]"""
        timeline, found = self.timeline, [np.zeros((2, 0))]
        width = self._budget.columns(4 * timeline.size)
        for start in range(0, len(times), width):
            own = times[start : start + width]
            table = table_of(timeline.leaves, timeline.boxes(self.cells(own, 0 * own)), self._sliced)
            if timeline.unknowns:
                found.append(self._circuit.bounds(table, self._budget))
            elif (table[HIGH] - table[LOW] == 1).any():  # the tape's sign that a chain was not solved
                raise OutOfBudget("a Markov chain would exceed the limits")
            else:
                found.append(self._circuit.table(np.hstack([*table]), self._budget)[-1].reshape(2, -1).copy())
        timeline.work += 4 * timeline.size * len(times)
        return np.hstack(found).clip(0, 1)

    def horizon(self) -> Horizon:
        """Long times cost a chain many steps, so it goes no further than the fall so far seems to need."""
        endings = self.endings
        may_last = self._circuit.can_be_true(endings.perhaps.astype(float))
        first = time = min(1 / endings.pace if endings.pace else 1, LONGEST)
        least = 0.0
        while True:
            low, high = self.at(np.array([time]))[:, 0].tolist()
            left = endings.time_left(time) if endings.waits_for_all or not may_last else inf
            least = max(least, low * time)
            tail = inf if may_last else high * left if high else 0.0
            # Where only the lower bound can be of use, that alone decides.
            excess = (low * time * 1e-6 if tail == inf else tail) / (NEGLIGIBLE * least or 1e-300)
            if excess <= 1 or time >= min(200 * left, LONGEST):
                return Horizon(first, time, tail, least)
            fall = -np.log(high) if 0 < high < 1 and tail < inf else 1e-9
            time = min(time * min(max(1.05 + np.log(excess) / fall, 1.2), 8), LONGEST)

    def edges(self, horizon: Horizon, ratio: float = _RATIO) -> Floats:
        first = horizon.first / 4
        count = int(np.log(horizon.time / first) / np.log(ratio)) + 2
        return np.append(0, np.geomspace(first, horizon.time, count))

    def by_gauss(self, horizon: Horizon) -> Floats:
        """[end], up to the horizon. The box must be a point."""
        edges = self.edges(horizon)
        starts, widths = edges[:-1], np.diff(edges)
        found, smooth, count = np.zeros(2), list[Floats](), len(starts)
        allowed = _TOLERANCE * horizon.least
        for rounds_left in range(_MOST_ROUNDS, -1, -1):
            before, after, sizes = self._look_at(starts, widths)
            plain = np.stack([after[LOW], before[HIGH]]) * widths
            errors, share = REMAINDER * sizes * widths, allowed / count
            is_flat = plain[HIGH] - plain[LOW] <= share
            is_smooth = ~is_flat & (errors <= share)
            found += plain[:, is_flat].sum(axis=1) + errors[is_smooth].sum() * np.array([-1, 1])
            smooth.append(np.stack([starts, widths])[:, is_smooth])
            is_open = ~is_flat & ~is_smooth
            starts, widths = starts[is_open], widths[is_open]
            # For a chain, the logarithm of the size grows with the square of the width.
            excess = np.log(np.maximum(sizes[is_open], 1e-300)) - np.log(np.maximum(before[HIGH, is_open], 1e-300))
            parts = np.ceil(np.sqrt(excess.clip(0, 1e4) / 4)).clip(2, _MOST_PARTS).astype(int)
            count += parts.sum() - len(parts)
            if not len(starts):
                break
            if not rounds_left or count > _MOST_CELLS or self._budget.expired:
                found += self.by_steps(starts, widths, _MOST_INSTANTS, (plain[HIGH] - plain[LOW])[is_open])
                break
            starts, widths = _split(starts, widths, parts)
        (starts, widths), (nodes, weights) = np.hstack(smooth), gauss_rule()
        means = self.at((starts[:, None] + widths[:, None] * nodes).ravel()).reshape(2, -1, NODES) @ weights
        return np.asarray(found + means @ widths).clip(0)

    def _look_at(self, starts: Floats, widths: Floats) -> tuple[Floats, Floats, Floats]:
        """The chance at the start and at the end of each cell, and its greatest size on a disc around it."""
        before, after = np.split(self.at(np.append(starts, starts + widths)), 2, axis=1)
        # Only a rough bound is needed, so a chain's rounding here says nothing of the answer.
        with ledger.opened(self._budget):
            return before, after, 2 * self.timeline.greatest_size(self.cells(starts, widths), REACH)

    def by_steps(self, starts: Floats, widths: Floats, instants: int, gaps: Floats | None = None) -> Floats:
        """[end], over these cells. The chance never rises, so its values at the ends of a step bound it."""
        if gaps is None:
            before, after = np.split(self.at(np.append(starts, starts + widths)), 2, axis=1)
            gaps = np.abs(before - after).sum(axis=0) * widths
        needs = np.sqrt(gaps)
        parts = np.ceil(needs / (needs.sum() or 1) * (1 if self._budget.expired else instants)).clip(1).astype(int)
        ends, lasts = starts + widths, parts.cumsum() - 1
        starts, widths = _split(starts, widths, parts)
        before, at_ends = np.split(self.at(np.append(starts, ends)), [len(starts)], axis=1)
        after = np.roll(before[LOW], -1)
        after[lasts] = at_ends[LOW]
        return np.array([after @ widths, before[HIGH] @ widths])


def _split(starts: Floats, widths: Floats, parts: Indices) -> tuple[Floats, Floats]:
    places = np.arange(parts.sum()) - (parts.cumsum() - parts).repeat(parts)
    widths = (widths / parts).repeat(parts)
    return starts.repeat(parts) + places * widths, widths
