"""The chances of the variables' states, as functions of the unknowns."""

from collections.abc import Sequence, Set
from functools import cached_property
from itertools import accumulate

import numpy as np

from relang.ir.expr import Expr, Op, Operation, Unknown, unknowns_in
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import REST, VALUE, Floats, Indices
from relang.numeric.tape import FINE, Tape
from relang.structure.polarity import DOWN, FLAT, UP

# Where modes fill their sum, what is left for state 0 is nothing, and not the noise of adding them up.
_ROUNDING_OF_A_SUM = 1e-15


class Leaves:
    """A table has one row for each state of each variable, and one column for each member of a batch."""

    def __init__(
        self, chances: Sequence[tuple[Expr, ...]], extra: Sequence[Unknown] = (), tied: Set[Unknown] = frozenset()
    ) -> None:
        """For each variable: the chance that it is not in state 0, then the chance of each other state.

        The `extra` unknowns get rows on the tape although no chance may use them. `tied` ones are constrained.
        """
        self.chances = chances
        self.states = [len(exprs) for exprs in chances]
        self.first_rows = [0, *accumulate(self.states)]
        self.rows = self.first_rows[-1]
        self.tape = Tape([expr for exprs in chances for expr in exprs], extra)
        self.unknowns = self.tape.unknowns
        self._halves = np.full(self.rows, VALUE)
        self._halves[self.first_rows[:-1]] = REST
        self.remainders = [
            first
            for first, exprs in zip(self.first_rows, chances, strict=False)
            if tied and isinstance(exprs[0], Operation) and exprs[0].op is Op.ADD and tied & {*unknowns_in(exprs)}
        ]

    def table(self, point: Floats, tolerance: float | None = FINE) -> Floats:
        """A caller that allows for rounding by itself saves time with a `tolerance` of None."""
        table: Floats = self.tape.values(point, tolerance=tolerance)[self._halves, self.tape.outputs].clip(0, 1)
        table[self.remainders] *= table[self.remainders] > _ROUNDING_OF_A_SUM
        return table

    def table_bounds(self, bounds: Floats) -> Floats:
        """[end, row, batch], from the tape's bounds over a box."""
        ends = bounds[self._halves, :, self.tape.outputs].swapaxes(0, 1)
        return np.clip(np.sort(ends, axis=0), 0, 1)

    def enclosure(self, box: Floats) -> Floats:
        """[end, row, batch]: certain to hold each chance over the box."""
        return self.table_bounds(self.tape.enclosure(box))

    def greatest_sizes(self, centres: Floats, radii: Floats) -> Floats:
        """[row, batch]: bounds the size of each chance, while the unknowns stay in discs of the complex plane."""
        rows = self.tape.values(centres, tolerance=None)
        sizes = np.abs(rows[self._halves, self.tape.outputs]) + self.tape.radii(rows[VALUE], radii)[self.tape.outputs]
        return np.where(np.isnan(sizes), np.inf, sizes)

    @cached_property
    def unknowns_of(self) -> list[list[int]]:
        """For each variable, the rows of its unknowns on the tape."""
        rows = {unknown: row for row, unknown in enumerate(self.unknowns)}
        return [[rows[unknown] for unknown in unknowns_in(exprs)] if rows else [] for exprs in self.chances]

    def own_signs(self) -> Indices:
        """[unknown]: how it moves the chances of all states but the working ones."""
        upward = np.full(self.rows, UP)
        upward[self.first_rows[:-1]] = FLAT
        return self.signs_of_unknowns(upward)

    def signs_of_unknowns(self, signs_of_rows: Indices) -> Indices:
        """How something moves with each unknown over the whole box, given how it moves with each state's chance."""
        if not self.unknowns:
            return np.zeros(0, dtype=np.intp)
        weights = np.array([-1.0 * (signs_of_rows & DOWN > 0), signs_of_rows & UP > 0])[..., None]
        slopes = self.tape.slopes(self.tape.bounds(self.tape.box()), weights)[..., 0]
        return np.asarray(UP * ~(slopes[HIGH] <= 0) + DOWN * ~(slopes[LOW] >= 0), dtype=np.intp)
