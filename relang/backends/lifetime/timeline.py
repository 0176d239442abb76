"""The event's chance as a function of time, bounded over stretches of time and boxes of the unknowns."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relang.backends.branch.relaxation import Relaxation
from relang.backends.ranges.answer import corners
from relang.backends.ranges.precise import is_sensitive
from relang.backends.ranges.task import Curve, Task
from relang.backends.subject import Subject
from relang.budget import OutOfBudget
from relang.ir.expr import ZERO, Expr, Unknown, quick_bounds
from relang.ir.laws import renewals
from relang.ir.quantities import TIME
from relang.ir.queries import OverTime
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Flags, Floats
from relang.structure.polarity import BOTH

_MOST_SEGMENTS = 1_000_000
_MOST_UNCERTAIN = 1000
_JUST_AFTER = 1 + 2e-15


class Cells(NamedTuple):
    """Stretches of time (start, stop], in order."""

    starts: Floats
    stops: Floats

    def split(self, parts: int) -> "Cells":
        cuts = self.starts[:, None] + (self.stops - self.starts)[:, None] * np.linspace(0, 1, parts + 1)
        cuts[:, -1] = self.stops
        return Cells(cuts[:, :-1].reshape(-1), cuts[:, 1:].reshape(-1))

    def only(self, which: Flags | slice) -> "Cells":
        return Cells(self.starts[which], self.stops[which])

    @property
    def openings(self) -> Floats:
        """The first moment of each, which is after any inspection at its start."""
        return np.minimum(self.starts * _JUST_AFTER, self.stops)


class Timeline:
    """Time is one more unknown, the clock. A box here is [pair, end, unknown], and the clock's row is ignored."""

    def __init__(self, subject: Subject) -> None:
        assert isinstance(subject.query, OverTime)
        until = subject.query.until
        self.until, clock = float(until), Unknown("time", (ZERO, ZERO, until, until), TIME)
        self.subject = subject.about(replace(subject.query, time=clock))
        self.leaves = self.subject.structure.leaves
        self.clock = [row for row, unknown in enumerate(self.leaves.unknowns) if unknown is clock]
        self.is_free = self.subject.unknown_signs == BOTH
        self.is_free[self.clock] = False
        self._renewals = {pair for item in self.subject.structure.variables for pair in renewals(item.law)}
        self.work = 0  # visits of nodes and rows so far

    @property
    def size(self) -> int:
        return self.subject.circuit.size + 4 * self.leaves.tape.size

    @property
    def cancels(self) -> bool:
        """Whether an expression of the unknowns loses digits at the corners, so that floats alone prove less."""
        points = corners(self.subject)[..., 0].swapaxes(1, 2)
        # Before any renewal: later, an age is a difference of times, which would count as cancelling.
        firsts = [quick_bounds(first)[0] for first, _ in self._renewals]
        time = min([self.until, *(first for first in firsts if first > 0)]) / np.pi
        points[:, self.clock] = np.array([time, 1 - time])[:, None, None]
        return bool(is_sensitive(self.leaves, points).any())

    @property
    def is_impossible(self) -> bool:
        """Whether the chance is 0 throughout, and not merely too small for a float."""
        tape = self.leaves.tape
        return not self.subject.circuit.can_be_true(self.leaves.table_bounds(tape.bounds(tape.box()))[HIGH, :, 0])

    def box(self, end: int, cut: int) -> Floats:
        """The monotone unknowns where they give this end, and the others free."""
        box = np.where(self.is_free, self.subject.box[..., cut], corners(self.subject)[:, end, None, :, cut])
        box[:, :, self.clock] = 0
        return box

    def segments(self, box: Floats) -> Cells:
        """Time split at every inspection and replacement in the box: if uncertain, at its earliest and latest."""
        times = [np.array([0.0, self.until])]
        for first, period in self._renewals:
            ends = [self._ends(expr, box) for expr in (first, period)]
            if all(low == high for low, high in ends):
                count = (self.until - ends[0][0]) / ends[1][0]
                if count + sum(map(len, times)) > _MOST_SEGMENTS:
                    raise OutOfBudget(f"there are more than {_MOST_SEGMENTS:,} inspections and replacements to follow")
                times.append(ends[0][0] + ends[1][0] * np.arange(max(int(count) + 1, 0)))
            elif 0 < self.until < _MOST_UNCERTAIN * ends[1][0]:
                counts = np.arange(int(self.until / ends[1][0]) + 1)
                times += [ends[0][end] + ends[1][end] * counts for end in (LOW, HIGH)]
        merged = np.unique(np.concatenate(times).clip(0, self.until))
        merged = merged[np.append(merged[1:] > merged[:-1] * _JUST_AFTER, True)]
        return Cells(merged[:-1], merged[1:]) if len(merged) > 1 else Cells(merged, merged)

    def _ends(self, expr: Expr, box: Floats) -> tuple[float, float]:
        if isinstance(expr, Fraction):
            return float(expr), float(expr)
        low, high = self.leaves.tape.bounds(box[..., None])[0, :, self.leaves.tape.row_of[expr], 0].tolist()
        return low, high

    def at(self, box: Floats, times: Floats) -> Floats:
        """[end, time]"""
        if (box[:, LOW] != box[:, HIGH]).any():
            return self.over(box, times, times, with_slopes=False)[0]
        chances = [
            self.subject.circuit.table(self.leaves.table(boxes[:, LOW]), self.subject.budget)[-1]
            for boxes in self._batches(box, times, times, 2 * self.size)
        ]
        return np.tile(np.concatenate([[], *chances]), (2, 1))

    def over(self, box: Floats, first: Floats, last: Floats, *, with_slopes: bool) -> tuple[Floats, Floats]:
        """Bounds [end, cell] on the chance from each first time to its last, within one segment, and on its slope."""
        leaves, circuit = self.leaves, self.subject.circuit
        task = Task(
            circuit.parts, np.zeros((circuit.rows, 1)), [], Curve(leaves, np.arange(leaves.rows), box, []), 1, None
        )
        chances, slopes = [np.zeros((2, 0))], [np.zeros((2, 0))]
        for boxes in self._batches(box, first, last, 8 * self.size):
            bounds = leaves.tape.bounds(boxes)
            table = leaves.table_bounds(bounds)
            if (box[:, LOW] == box[:, HIGH]).all():  # between two renewals, each state's chance is monotone in time
                table = np.sort([leaves.table(boxes[:, end]) for end in (LOW, HIGH)], axis=0)
            relaxed = Relaxation(task, 1, [], table, boxes.shape[-1])
            chances.append(np.stack([-relaxed.best(LOW), relaxed.best(HIGH)]).clip(0, 1))
            if with_slopes:
                gradient = leaves.tape.slopes(bounds, relaxed.slopes()[:, : leaves.rows])[:, self.clock].sum(axis=1)
                slopes.append(np.where(np.isnan(gradient).any(axis=0), [[-np.inf], [np.inf]], gradient))
        return np.concatenate(chances, axis=1), np.concatenate(slopes, axis=1)

    def _batches(self, box: Floats, first: Floats, last: Floats, floats: int) -> Iterator[Floats]:
        self.work += floats * len(first)
        width = self.subject.budget.columns(floats)
        for start in range(0, len(first), width):
            times = np.stack([first[start : start + width], last[start : start + width]])
            boxes = np.repeat(box[..., None], times.shape[1], axis=-1)
            boxes[:, :, self.clock] = np.stack([times, 1 - times])[:, :, None]
            yield boxes
            if start + width < len(first):
                self.subject.budget.check()
