"""Bounds on a measure for a batch of draws. Each draw, at each of its times, is a column of one pass."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relang.analysis.space import Box, alphas_of
from relang.backends.analyses.lifetime.course import Timed
from relang.backends.analyses.uncertainty.corners import Corner, corners_of, linear_unknowns
from relang.backends.analyses.uncertainty.inputs import Inputs
from relang.backends.analyses.uncertainty.schedule import Schedule, gauss_rules
from relang.bounding.label import LEAST_TRUSTED, MARGIN
from relang.bounding.time.mean import mean_at
from relang.bounding.time.timeline import Course, Timeline
from relang.budget import Budget, OutOfBudget
from relang.diagram.batched import chances_of
from relang.ir.distributions import draws_in
from relang.ir.expr import unknowns_in
from relang.ir.features import Feature
from relang.numeric.chains import ledger
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE, Floats, Indices
from relang.numeric.tape import FINE
from relang.structure.polarity import BOTH

SHARES_OF_MEMORY = 16  # one batch may take one of them
_COST_OF_A_ROW, _COST_OF_BOUNDS = 12, 8  # in visits of a node
_MOST_CORNERS, _WORK_FOR_CORNERS = 32, 1 << 17
_TRIAL_DRAWS, _INSTANTS_AT_ONCE = 24, 50_000
_MOST_TIME_ERROR, _USUAL_TIME_ERROR, _LEAST_SPIKE = 0.05, 1e-3, 1e-6
_FAR_SCORE = 4.0
_NUDGE, _MOST_MAGNIFICATION = 1e-13, 1e4
_ROUNDING_OF_DRAWS = 1e-3  # as it is bounded; the true rounding is then far below any error of sampling
_TOO_SHARP = "in some draws the measure changes too sharply with time to take its mean"


class Known(NamedTuple):
    """Rows of the variables' table that are the same in every draw."""

    rows: Indices
    ends: Floats  # [end, row, time]


class Batch(NamedTuple):
    """All draws, at some of their times."""

    times: slice
    box: Floats  # [pair, end, unknown, draw · time]
    weights: Floats  # [draw, time]


class Figure:
    """Once made it never changes, so threads can share it."""

    def __init__(self, timed: Timed, precision: float, budget: Budget) -> None:
        course = timed.course
        self.circuit, self.scale = course.circuit, course.scale
        self._budget = replace(budget, memory=budget.memory // SHARES_OF_MEMORY)
        box = {unknown: unknown.domain.support for unknown in course.leaves.unknowns if unknown is not course.time}
        timeline = Timeline(course, box, budget)
        self.leaves, self.can_be_true = timeline.leaves, timeline.can_be_true
        parameters = unknowns_in(value for own in draws_in(box).values() for value in own.parameters)
        self.alphas = alphas_of([*box, *parameters], timed.analysis.query.levels)
        self.inputs = Inputs(self.leaves.tape, self.alphas)
        is_wide = self.inputs.is_wide.copy()
        is_wide[timeline.time_rows] = False
        self.is_wide = bool(is_wide.any())
        self.schedule = Schedule(timeline, {self.leaves.unknowns[row] for row in np.flatnonzero(is_wide)})
        signs = timed.signs | dict.fromkeys(timed.space.tied, BOTH)
        wide = [self.leaves.unknowns[row] for row in np.flatnonzero(is_wide)]
        self.non_monotone = [unknown.name for unknown in wide if signs.get(unknown, BOTH) == BOTH]
        # A variable and its flows exclude each other, so the measure is linear in all their rows together.
        count = len(self.leaves.states) - len(timed.flows)
        self.flow_rows = [first + 1 for first in self.leaves.first_rows[count:-1]]
        self.owners = [*range(count), *(source for source, _ in timed.flows)]

        self.most_slopes = self._budget.columns(4 * self.circuit.size)  # draws in one pass back
        self.corners = corners_of(self.leaves, is_wide, signs, set(), 1)
        self._loses_digits = False
        self.error = MARGIN  # the relative error of each value
        if self.schedule.needs_rule:
            self.error += self._choose_rule(min(_USUAL_TIME_ERROR, precision / 10), budget)
            if Feature.AGEING in timed.analysis.features:
                self._check_rule(course, box, budget)
        self._loses_digits = self._magnifies_rounding()
        self.is_wide |= self._loses_digits
        self.times = self.schedule.at(self.inputs.at_means())[1].shape[1]
        self.work: int = (self.circuit.size + _COST_OF_A_ROW * self.leaves.tape.size) * self.times  # for one point
        if self.non_monotone:
            linear = linear_unknowns(self.leaves, set(self.schedule.rows.tolist()))
            linear -= {self.leaves.tape.row_of.get(unknown) for unknown in timed.space.tied}
            most = min(max(_WORK_FOR_CORNERS // self.work, 2), _MOST_CORNERS)
            self.corners = corners_of(self.leaves, is_wide, signs, linear, most)

    @property
    def work_a_draw(self) -> int:
        return self.work * sum(1 if self.is_point(corner) else _COST_OF_BOUNDS for corner in self.all_corners)

    @cached_property
    def chain_seconds_a_draw(self) -> float:
        """What one more draw adds to the solving of Markov chains, by estimates that are the same on every machine."""
        if not self.leaves.tape.has_chains:
            return 0
        seconds = []
        for scores in [0.0], [-0.1, 0.1]:
            with ledger.opened(ledger.current().budget) as book:
                self.ends(self.inputs.box(np.tile(scores, (len(self.inputs.draws), 1))))
            seconds.append(book.seconds)
        return max(seconds[1] - seconds[0], 0)

    @property
    def all_corners(self) -> list[Corner]:
        return list(dict.fromkeys([*self.corners[LOW], *self.corners[HIGH]]))

    @property
    def is_tight(self) -> bool:
        """Whether both ends of each draw are found at corners of its ranges."""
        return all(map(self.is_point, self.all_corners)) or not self.non_monotone

    def is_point(self, corner: Corner) -> bool:
        return corner.is_point and not self.schedule.is_wide and not self._loses_digits

    def ends(self, box: Floats, known: Mapping[Corner, Known] | None = None) -> Floats:
        """[end, draw]"""
        return self._of_corners(
            {
                own: self._over(own.of(box), known[own] if known else None, self.is_point(own))
                for own in self.all_corners
            }
        )

    def ends_between(self, low: Floats, high: Floats, known: Mapping[Corner, Known]) -> Floats:
        """[end, cell]: they hold for all scores between those of the two boxes."""
        hulls = ((own, np.stack([own.of(low)[:, LOW], own.of(high)[:, HIGH]], axis=1)) for own in self.all_corners)
        return self._of_corners({own: self._over(box, known[own], False) for own, box in hulls})

    def for_ranges_of_draws(self) -> "Figure":
        """A drawn period is then an interval, and has no stretches of its own."""
        if not self.schedule.is_drawn:
            return self
        other = copy(self)
        other.schedule = self.schedule.with_wide(set(self.leaves.unknowns))
        other.times = other.schedule.at(self.inputs.at_means())[1].shape[1]
        other.work = self.work // self.times * other.times
        return other

    def _of_corners(self, found: Mapping[Corner, Floats]) -> Floats:
        lower, upper = (np.array([found[corner][end] for corner in self.corners[end]]) for end in (LOW, HIGH))
        return np.stack([lower.min(axis=0), upper.max(axis=0)])

    def _over(self, box: Floats, known: Known | None, is_point: bool) -> Floats:
        sums = np.zeros((2, box.shape[-1]))
        for batch in self.batches(box):
            table = self.table(batch, known, is_point=is_point)
            if is_point and (known is None or len(known.ends) == 1):
                chances = chances_of(self.circuit, table[0], self._budget.memory)[None]
            else:
                chances = self.circuit.bounds(np.broadcast_to(table, (2, *table.shape[1:])), self._budget)
            sums += (chances.reshape(len(chances), box.shape[-1], -1) * batch.weights).sum(axis=-1)
        return sums * self.scale

    def batches(self, box: Floats, cost: int = 1) -> Iterator[Batch]:
        """`cost` is the number of floats that a column takes, beside the tape's. Only one batch is sure to come."""
        clocks, weights = self.schedule.at(box)
        count = box.shape[-1]
        step = max(self._budget.columns(cost + self.circuit.rows + 4 * self.leaves.tape.size) // count, 1)
        for start in range(0, weights.shape[1], step):
            if start:
                self._budget.check()
            times = slice(start, start + step)
            own = box
            if len(self.schedule.rows):
                own = box[..., None].repeat(weights[:, times].shape[1], axis=-1)
                own[:, :, self.schedule.rows] = clocks[..., times]
            yield Batch(times, own.reshape(*box.shape[:3], count * weights[:, times].shape[1]), weights[:, times])

    def table(self, batch: Batch, known: Known | None = None, *, is_point: bool) -> Floats:
        """[end, row, column], with one end if the two are equal."""
        tolerance = _ROUNDING_OF_DRAWS if batch.box.shape[-1] > batch.weights.shape[1] else FINE
        table = self.leaves.table(batch.box[:, LOW], tolerance)[None] if is_point else self.leaves.enclosure(batch.box)
        if known is not None and len(known.rows):
            table = table.repeat(max(len(known.ends) // len(table), 1), axis=0)
            table[:, known.rows] = np.tile(known.ends[..., batch.times], table.shape[-1] // batch.weights.shape[1])
        return table

    def slopes(self, box: Floats, known: Known | None) -> Iterator[tuple[Batch, Floats, Floats]]:
        """At the middle of the box: each batch, its chances, and their slopes by the variables' rows."""
        for batch in self.batches(box, 4 * self.circuit.size):
            middle = batch._replace(box=batch.box.mean(axis=1, keepdims=True).repeat(2, axis=1))
            table = self.circuit.table(self.table(middle, known, is_point=True).mean(axis=0), self._budget)
            yield middle, table[-1], self.circuit.derivatives(table)[: self.leaves.rows]

    def slopes_by_draws(self, batch: Batch, by_row: Floats) -> Floats:
        """[draw, column]. A slope that has no bound counts as none."""
        tape = self.leaves.tape
        slopes = tape.slopes(tape.bounds(batch.box), np.stack([by_row] * 2))[HIGH, self.inputs.rows]
        return np.where(np.isfinite(slopes), slopes, 0)

    def _magnifies_rounding(self) -> bool:
        """Whether the rounding of an input to a float shows in a chance, as in 0.3 - x where x is all but 0.3."""
        if not self.leaves.tape.has_operations:
            return False
        scores = np.full((len(self.inputs.draws), 1), 0.3)  # a median is often a round number, where tests coincide
        boxes = np.concatenate([self.inputs.box(scores, cut) for cut in (0, -1)], axis=-1)
        ends = [own.of(boxes)[:, end] for own in self.all_corners for end in (LOW, HIGH)]
        points = np.unique(np.concatenate(ends, axis=-1), axis=-1)
        shares = _NUDGE * np.random.default_rng(0).uniform(0.5, 1, (points.shape[1], 1))
        step = np.multiply.outer([1, -1], shares * np.abs(points).min(axis=0))
        nudged = np.concatenate([points, points + step], axis=-1)
        for batch in self.batches(np.stack([nudged] * 2, axis=1)):
            before, after = np.split(self.table(batch, is_point=True), 2, axis=-1)
            if not np.allclose(before, after, _NUDGE * _MOST_MAGNIFICATION, LEAST_TRUSTED):
                return True
        return False

    def _choose_rule(self, tolerance: float, budget: Budget) -> float:
        """Takes the coarsest rule that agrees with the finest on draws far apart, and returns its error."""
        count = len(self.inputs.draws)
        scores = 2 * np.random.default_rng(0).standard_normal((count, _TRIAL_DRAWS))
        box = self.inputs.box(np.hstack([scores, np.tile([-6.0, -3, 0, 3, 6], (count, 1))]))
        *rules, finest = gauss_rules()

        def values() -> Floats:
            step, found = max(_INSTANTS_AT_ONCE // self.schedule.at(box[..., :1])[1].size, 1), []
            for start in range(0, box.shape[-1], step):
                budget.check()
                found.append(self.ends(box[..., start : start + step]))
            return np.hstack(found)

        self.schedule.use(finest)
        best, error = values(), np.inf
        for rule in rules:
            self.schedule.use(rule)
            error = 3 * float((np.abs(values() - best) / np.maximum(best, 1e-300)).max())
            if error <= tolerance:
                return error
        if not error <= _MOST_TIME_ERROR:
            raise OutOfBudget(_TOO_SHARP)
        self.schedule.use(finest)
        return error

    def _check_rule(self, course: Course, box: Box, budget: Budget) -> None:
        """Every rule can step over a short spike in a formula of the time. The bounded mean at one point cannot.

        A spike may show only at one end of an interval or of a draw, so this tries those too.
        """
        scores = np.tile([-_FAR_SCORE, _FAR_SCORE], (len(self.inputs.draws), 1))
        boxes = np.concatenate([self.inputs.at_means(), self.inputs.box(scores)], axis=-1)
        ends = [self.corners[end][0].of(boxes)[:, end] for end in ((LOW, HIGH) if self.is_wide else (LOW,))]
        points, slack = np.concatenate(ends, axis=-1), 1 + self.error + _LEAST_SPIKE
        for point, found in zip(points[VALUE].T.tolist(), self.ends(np.stack([points] * 2, axis=1)).T, strict=True):
            values = dict(zip(self.leaves.unknowns, map(Fraction, point), strict=True))
            timeline = Timeline(course, {own: (values.get(own, low),) * 2 for own, (low, _) in box.items()}, budget)
            least, most = mean_at(timeline, timeline.cells) * self.scale
            if found[HIGH] * slack < least or found[LOW] > most * slack:
                raise OutOfBudget(_TOO_SHARP)
