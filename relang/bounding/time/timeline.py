"""A chance as a function of time, for one box of the unknowns, bounded on cells of time."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from relang.analysis.space import Box, as_floats
from relang.bounding.chance.relaxation import Relaxation
from relang.bounding.chance.task import Curve, Task
from relang.bounding.time.cells import Calendar, Cells, Clock, Series, distinct_stretches, merged
from relang.budget import Budget
from relang.diagram.circuit import Circuit
from relang.ir.expr import ZERO, Expr, Op, Solved, Unknown, apply, fold, substitute
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE, Floats, Indices
from relang.structure.leaves import Leaves

_MOST_UNCERTAIN_MOMENTS = 1000  # of one series; more would leave no time in which its age is known
_AROUND = 1e-13  # cuts around an uncertain moment keep this far from it, relatively
_LITTLE_NOISE = 5e-11


class Course(NamedTuple):
    """A circuit, and the chances of its variables as expressions of the unknown `time`."""

    circuit: Circuit
    leaves: Leaves
    time: Unknown
    scale: float = 1.0  # the figure is this multiple of the chance
    step: Fraction | None = None  # if so, the chance counts only at the multiples of this time

    @property
    def until(self) -> Fraction:
        return self.time.domain.support[1]


class Bounds(NamedTuple):
    """Over cells. The first axis is the end, and the last the cell."""

    chances: Floats
    by_time: Floats  # slopes
    by_unknown: Floats  # [end, unknown, cell]


def total_slope(slopes: Floats, axis: int) -> Floats:
    """The sum of intervals [end, …]. Infinities of both signs leave it unbounded."""
    with np.errstate(all="ignore"):
        low, high = slopes.sum(axis=axis)
    return np.stack([np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)])


class Timeline:
    """An unknown that the box leaves one value becomes a constant, so what cancels with it does so exactly.

    No call fails for lack of time. Cells that are not reached get the bounds that hold at any time.
    """

    def __init__(self, course: Course, box: Box, budget: Budget) -> None:
        self.course, self.circuit, self.budget = course, course.circuit, budget
        self._clocks: dict[Expr, Clock] = {}
        self._faces: dict[Clock, Unknown] = {}
        self._uncertain: set[tuple[Expr, ...]] = set()
        values: dict[Unknown, Expr] = {unknown: low for unknown, (low, high) in box.items() if low == high}
        values[course.time] = self._time = self._face(Clock(frozenset()))
        exprs = iter(substitute([expr for own in course.leaves.chances for expr in own], values, self._make))
        self.leaves = Leaves([tuple(islice(exprs, count)) for count in course.leaves.states])
        self.leaves.tape.is_blurred = True  # the time of a cell is only a float
        clocks = [self._clocks.get(unknown) for unknown in self.leaves.unknowns]
        self._is_unknown = np.array([clock is None for clock in clocks], dtype=bool)
        self._is_counter = np.array([clock is not None and clock.is_counter for clock in clocks], dtype=bool)
        self._is_clock = ~self._is_unknown & ~self._is_counter
        self.unknowns = [unknown for unknown in self.leaves.unknowns if unknown not in self._clocks]
        self._ends = as_floats(self.unknowns, [box])
        self.size = self.circuit.size + 4 * self.leaves.tape.size
        self.work = 0  # visits of nodes and rows so far

    def _face(self, clock: Clock) -> Unknown:
        """The unknown that stands for a clock's reading."""
        if clock not in self._faces:
            most = self.course.until
            if clock.is_counter:
                most = sum((fold(Op.COUNT, most, *series) for series in clock.series), ZERO)
            self._faces[clock] = Unknown.between("clock", ZERO, most)
            self._clocks[self._faces[clock]] = clock
        return self._faces[clock]

    def _make(self, op: Op | Solved, *args: Expr) -> Expr:
        """Turns each age or count that known moments decide into a clock."""
        clocks = [self._clocks[arg] for arg in args if isinstance(arg, Unknown) and arg in self._clocks]
        if op in (Op.SINCE, Op.COUNT) and args[0] is self._time:
            _, first, period = args
            if isinstance(first, Fraction) and isinstance(period, Fraction):
                return self._face(Clock(frozenset([Series(first, period)]), is_counter=op is Op.COUNT))
            self._uncertain.add((first, period))
        if op is Op.MIN and len(clocks) == 2 and not any(clock.is_counter for clock in clocks):
            return self._face(Clock(clocks[0].series | clocks[1].series))
        return apply(op, *args)

    @property
    def _used_clocks(self) -> tuple[Clock, ...]:
        return tuple(self._clocks[unknown] for unknown in self.leaves.unknowns if unknown in self._clocks)

    @property
    def time_rows(self) -> Indices:
        """Those of the leaves' unknowns that tell the time."""
        return np.flatnonzero(~self._is_unknown)

    @property
    def uncertain_series(self) -> list[tuple[Expr, ...]]:
        """The first moment and the period of each."""
        on_tape = self.leaves.tape.row_of
        return [own for own in self._uncertain if all(isinstance(expr, Fraction) or expr in on_tape for expr in own)]

    @cached_property
    def stretches(self) -> Cells:
        """All time, cut at every test and replacement: if uncertain, at its earliest and its latest."""
        tape, until, marks = self.leaves.tape, float(self.course.until), []
        bounds = tape.bounds(self.anytime)[VALUE, ..., 0] if self._uncertain else np.zeros(0)
        for series in self.uncertain_series:
            first, period = (
                np.full(2, float(expr)) if isinstance(expr, Fraction) else bounds[:, tape.row_of[expr]]
                for expr in series
            )
            if 0 < until < _MOST_UNCERTAIN_MOMENTS * period[LOW]:
                moments = first + np.arange(int(until / period[LOW]) + 1)[:, None] * period
                marks += (moments * [1 - _AROUND, 1 + _AROUND]).clip(0, 2 * until).ravel().tolist()
        return distinct_stretches(self._used_clocks, self.course.until, tuple(map(Fraction, marks)))

    @cached_property
    def cells(self) -> Cells:
        """All that a mean is taken over."""
        step = self.course.step
        return self.stretches if step is None else merged(self.instants(step, step))

    def instants(self, first: Fraction, step: Fraction) -> Cells:
        return Calendar(self._used_clocks, self.course.until, (first, step)).instants(first, step)

    @property
    def anytime(self) -> Floats:
        """One box for all time."""
        box = self.leaves.tape.box()
        box[:, :, self._is_unknown] = self._ends
        return box

    @cached_property
    def at_any_time(self) -> Floats:
        """[end, 1]"""
        return self._relaxed(self.leaves.enclosure(self.anytime))[0]

    @cached_property
    def can_be_true(self) -> bool:
        """Whether the chance can be above 0, even if no float can hold it."""
        return self.circuit.can_be_true(self.leaves.enclosure(self.anytime)[HIGH, :, 0])

    def at(self, instants: Cells) -> Floats:
        """[end, instant]"""

        def evaluate(boxes: Floats) -> Floats:
            table = self.leaves.enclosure(boxes)
            noise = self._noise(table)
            if self.unknowns or noise.max() > _LITTLE_NOISE:
                return self._relaxed(table)[0]
            chances = self.circuit.table(self.leaves.table(boxes[:, LOW], None), self.budget)[-1]
            return np.asarray(chances * [1 - noise, 1 + noise])

        return self._batched(instants, 4, evaluate, lambda: self.at_any_time)

    @staticmethod
    def _noise(table: Floats) -> Floats:
        """[batch]: the most that the table's widths can move the chance, relatively."""
        with np.errstate(all="ignore"):
            widths = np.where(table[HIGH] > 0, table[HIGH] / np.abs(table[LOW]) - 1, 0)  # a 0 may be -0.0
        return np.asarray(np.expm1(np.minimum(widths.sum(axis=0), 1)))

    def values(self, instants: Cells) -> Floats:
        """[instant]: the chance as floats give it, or NaN if the time ran out. The box must be a point."""

        def evaluate(boxes: Floats) -> Floats:
            return np.array(self.circuit.table(self.leaves.table(boxes[:, LOW], None), self.budget)[-1])

        return self._batched(instants, 2, evaluate, lambda: np.full(1, np.nan))

    def greatest_size(self, cells: Cells, reach: float) -> Floats:
        """[cell]: bounds the chance's size at complex times within `reach` half-widths of the middle of a cell."""

        def evaluate(boxes: Floats) -> Floats:
            with np.errstate(invalid="ignore", over="ignore"):
                sizes = self.circuit.table(self.sizes_of_leaves(boxes, reach), self.budget)[-1]
            return np.where(np.isnan(sizes), np.inf, sizes)

        return self._batched(cells, 2, evaluate, lambda: np.full(1, np.inf))

    def sizes_of_leaves(self, boxes: Floats, reach: float) -> Floats:
        radii = (boxes[VALUE, HIGH] - boxes[VALUE, LOW]) * reach / 2
        with np.errstate(invalid="ignore", over="ignore"):
            return self.leaves.greatest_sizes(boxes.mean(axis=1), radii)

    def chances(self, cells: Cells) -> Floats:
        """[end, cell]"""
        return self._batched(
            cells, 4, lambda boxes: self._relaxed(self.leaves.enclosure(boxes))[0], lambda: self.at_any_time
        )

    def bounds(self, cells: Cells) -> Bounds:
        leaves, unbounded = self.leaves, np.array([-np.inf, np.inf])[:, None, None]

        def evaluate(boxes: Floats) -> Floats:
            rows = leaves.tape.enclosure(boxes)
            chances, relaxation = self._relaxed(leaves.table_bounds(rows))
            slopes = leaves.tape.slopes(rows, relaxation.slopes()[:, : leaves.rows])
            return np.hstack([chances[:, None], np.where(np.isnan(slopes).any(axis=0), unbounded, slopes)])

        def unreached() -> Floats:
            return np.hstack([self.at_any_time[:, None], unbounded.repeat(len(leaves.unknowns), axis=1)])

        found = self._batched(cells, 8, evaluate, unreached)
        slopes = found[:, 1:]
        return Bounds(found[:, 0], total_slope(slopes[:, self._is_clock], axis=1), slopes[:, self._is_unknown])

    def slopes_at(self, is_high: list[bool]) -> tuple[Floats, Floats, Floats]:
        """At one corner, halfway through the time: the table, and the slopes by its rows and by the unknowns."""
        corner, tape = self.anytime.mean(axis=1), self.leaves.tape
        corner[:, self._is_unknown] = np.where(np.array(is_high)[:, None], self._ends[:, HIGH], self._ends[:, LOW])
        table = self.circuit.table(self.leaves.table(corner), self.budget)
        by_row = self.circuit.derivatives(table)
        slopes = tape.slopes(tape.bounds(np.stack([corner] * 2, axis=1)), np.stack([by_row[: self.leaves.rows]] * 2))
        return table[:, 0], by_row[:, 0], slopes[HIGH, self._is_unknown, 0]

    def _relaxed(self, table: Floats) -> tuple[Floats, Relaxation]:
        curve = Curve(self.leaves, np.arange(self.leaves.rows), self._ends, [])
        task = Task(self.circuit.parts, np.zeros((self.circuit.rows, 1)), [], curve, 1, None)
        relaxation = Relaxation(task, 1, [], table, table.shape[-1])
        return np.stack([-relaxation.best(LOW), relaxation.best(HIGH)]).clip(0, 1), relaxation

    def boxes(self, cells: Cells) -> Floats:
        """[pair, end, unknown, cell]"""
        boxes = np.empty((2, 2, len(self._is_clock), cells.size))
        boxes[:, :, self.time_rows], boxes[:, :, self._is_unknown] = self.clocks(cells), self._ends
        return boxes

    def clocks(self, cells: Cells) -> Floats:
        """As `boxes`, with only the `time_rows`."""
        is_counter = self._is_counter[self.time_rows]
        values = np.empty((2, len(is_counter), cells.size))
        values[:, ~is_counter], values[:, is_counter] = [cells.readings, cells.readings + cells.widths], cells.counts
        return np.stack([values, 1 - values])

    def _batched(
        self, cells: Cells, cost: int, evaluate: Callable[[Floats], Floats], unreached: Callable[[], Floats]
    ) -> Floats:
        """`cost` is the number of floats that a cell takes for each node."""
        width, found = self.budget.columns(cost * self.size), []
        for start in range(0, cells.size, width):
            if start and self.budget.expired:
                found.append(unreached().repeat(cells.size - start, axis=-1))
                break
            found.append(evaluate(self.boxes(cells.only(slice(start, start + width)))))
        self.work += cost * self.size * cells.size
        return np.concatenate(found, axis=-1) if found else unreached()[..., :0]
