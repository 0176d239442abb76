"""The times at which each draw is evaluated, and their weights in its mean over time.

`figure` takes the coarsest rule that agrees with a far finer one on extreme draws, and widens each interval by three
times their difference.
"""

from collections.abc import Iterator, Set
from fractions import Fraction
from math import ceil

import numpy as np

from relang.bounding.time.cells import Cells
from relang.bounding.time.timeline import Timeline
from relang.budget import TooManyMoments
from relang.ir.expr import Unknown, unknowns_in
from relang.numeric.intervals import LOW
from relang.numeric.pairs import VALUE, Floats

Rule = tuple[Floats, Floats]  # nodes from 0 to 1, and their weights

_RULES = (2, 1, 1), (4, 1, 1), (6, 1, 1), (8, 1, 2), (12, 1, 3), (18, 1, 3), (10, 3, 4), (8, 10, 5), (7, 48, 7)
_FEWEST_CELLS = 256
_MOST_INSTANTS = 4_000_000  # of all draws in a batch


def gauss_rules() -> Iterator[Rule]:
    """For one stretch, ever finer. A power crowds the nodes at its start, since repairs settle just after it."""
    for order, pieces, power in _RULES:
        nodes, weights = np.polynomial.legendre.leggauss(order)
        places = ((np.arange(pieces)[:, None] + (nodes + 1) / 2) / pieces).ravel()
        shares = np.tile(weights, pieces) * places ** (power - 1)
        yield places**power, shares / shares.sum()


class Schedule:
    """Each stretch between tests and replacements gets a rule. If those moments are drawn, so are the stretches.

    If they are intervals, no rule holds for all their values. Each time is then a short interval too.
    """

    def __init__(self, timeline: Timeline, wide: Set[Unknown]) -> None:
        self._timeline, self._cells = timeline, timeline.cells
        self.rows = timeline.time_rows
        if not len(self.rows):
            self._cells = self._cells.only(slice(1))._replace(widths=np.zeros(1), weights=np.ones(1))
        has_stretches = bool(self._cells.widths.any())
        self._series = timeline.uncertain_series if has_stretches else []
        self.is_wide = any(unknown in wide for series in self._series for unknown in unknowns_in(series))
        self.is_drawn = bool(self._series) and not self.is_wide
        self.needs_rule = has_stretches and not self.is_wide
        cells = self._cells.split(ceil(_FEWEST_CELLS / self._cells.size)) if self.is_wide else self._cells
        self._rule = next(gauss_rules())
        self._fixed = self._times(cells, 1)

    def with_wide(self, wide: Set[Unknown]) -> "Schedule":
        return Schedule(self._timeline, wide)

    def use(self, rule: Rule) -> None:
        self._rule, self._fixed = rule, self._times(self._by_rule(self._cells, rule), 1)

    def at(self, box: Floats) -> tuple[Floats, Floats]:
        """The clocks [pair, end, clock, draw, time] and the weights [draw, time]. One draw may stand for all."""
        return self._times(self._by_rule(self._drawn(box), self._rule), box.shape[-1]) if self.is_drawn else self._fixed

    def _times(self, cells: Cells, count: int) -> tuple[Floats, Floats]:
        clocks = self._timeline.clocks(cells)
        return clocks.reshape(*clocks.shape[:3], count, cells.size // count), cells.weights.reshape(count, -1)

    @staticmethod
    def _by_rule(cells: Cells, rule: Rule) -> Cells:
        if cells.size * len(rule[0]) > _MOST_INSTANTS:
            raise TooManyMoments("there are too many inspections and replacements to follow in each draw")
        return cells.instants(*rule[0])._replace(weights=np.outer(cells.weights, rule[1]).ravel())

    def _drawn(self, box: Floats) -> Cells:
        """The stretches of each draw in turn. Those that a draw does not need are empty."""
        tape, cells, until = self._timeline.leaves.tape, self._cells, float(self._timeline.course.until)
        values, count = tape.values(box[:, LOW])[VALUE], box.shape[-1]
        edges = [np.tile(np.append(cells.starts, until), (count, 1))]
        for series in self._series:
            first, period = (
                np.full(count, float(expr)) if isinstance(expr, Fraction) else values[tape.row_of[expr]]
                for expr in series
            )
            if (most := ((until - first) / period).max()) * count > _MOST_INSTANTS:
                raise TooManyMoments("there are too many inspections and replacements to follow in each draw")
            edges.append(np.minimum(first[:, None] + period[:, None] * np.arange(ceil(most)), until))
        ordered = np.sort(np.hstack(edges))
        starts, widths = ordered[:, :-1].ravel(), np.diff(ordered).ravel()
        own = cells.only(np.searchsorted(cells.starts, starts, side="right") - 1)
        return Cells(starts, widths, widths / until, own.readings + (starts - own.starts), own.counts)
