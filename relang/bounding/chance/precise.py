"""Chances at the points that decide an answer, redone in exact arithmetic where floats would cancel."""

from collections.abc import Container, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property

import numpy as np

from relang.analysis.analysis import Analysis, Diagrammed
from relang.analysis.space import Point, Space
from relang.budget import Budget
from relang.ir.expr import ONE, ZERO, Unknown, to_float, unknowns_in
from relang.ir.ties import tied_groups, unknowns_of
from relang.numeric.pairs import REST, VALUE, Flags, Floats, cut_pairs, number_of, pair_of
from relang.numeric.tape import value_at
from relang.structure.leaves import Leaves

_DIGITS = 50
_NUDGE = 1e-13
_MOST_MAGNIFICATION = 1e3


class Precise:
    def __init__(self, analysis: Analysis) -> None:
        self.alphas, self._model, self._unknowns = analysis.alphas, analysis.model, analysis.structure.leaves.unknowns
        self._known: dict[Unknown, dict[tuple[float, float], Fraction]] = {}

    def values_of(self, unknown: Unknown) -> dict[tuple[float, float], Fraction]:
        """The exact numbers behind an unknown's floats: the ends of its cuts, and any that `pair` was given."""
        if unknown not in self._known:
            cuts = zip(cut_pairs(unknown, self.alphas), map(unknown.domain.cut, self.alphas), strict=True)
            self._known[unknown] = {pair: end for pairs, ends in cuts for pair, end in zip(pairs, ends, strict=True)}
        return self._known[unknown]

    def pair(self, unknown: Unknown, value: Fraction) -> tuple[float, float]:
        known = self.values_of(unknown)
        pair = next((pair for pair, other in known.items() if other == value), pair_of(value))
        known[pair] = value
        return pair

    @cached_property
    def _spaces(self) -> list[Space]:
        """One for each group of unknowns that sums tie together."""
        groups = tied_groups(self._unknowns, self._model.constraints)
        return [Space(replace(self._model, constraints=tuple(group)), unknowns_of(group), 1) for group in groups]

    def _values_at(self, point: Floats) -> Point:
        pairs = zip(self._unknowns, map(tuple, point.T.tolist()), strict=True)
        return {unknown: self.values_of(unknown).get(pair, number_of(*pair)) for unknown, pair in pairs}

    def allowed(self, values: Point, cut: int, kept: Container[Unknown] = ()) -> Point | None:
        """A point near this one that lies in the cut and respects the sums. The `kept` unknowns move last."""
        box = {unknown: unknown.domain.cut(self.alphas[cut]) for unknown in values}
        values = {unknown: min(max(values[unknown], low), high) for unknown, (low, high) in box.items()}
        for space in self._spaces:
            own = {unknown: values[unknown] for unknown in space.tied}
            if space.blocked({unknown: (value, value) for unknown, value in own.items()}):
                room = {unknown: box[unknown] for unknown in own}
                # The least terms keep their values if they can, since rounding matters most to them.
                order = {unknown: (unknown in kept) + 1 - float(value) for unknown, value in own.items()}
                if (moved := space.allowed(own, space.tightened(room) or room, order)) is None:
                    return None
                values |= moved
        return values

    def exact(self, point: Floats, cut: int) -> Point:
        """The numbers behind a point [pair, unknown]. A search meets the sums only to rounding, and this mends that."""
        values = self._values_at(point)
        return self.allowed(values, cut) or values

    def within_sums(self, points: Floats) -> Floats:
        """Each of the points [pair, end, unknown, cut] that breaks a sum by rounding is moved until it does not."""
        moved = points.copy()
        for end, cut in np.ndindex(2, len(self.alphas)):
            before, after = self._values_at(points[:, end, :, cut]), self.exact(points[:, end, :, cut], cut)
            for row, unknown in enumerate(self._unknowns):
                if after[unknown] != before[unknown]:
                    moved[:, end, row, cut] = pair_of(after[unknown])
        return moved

    @staticmethod
    def chances(analysis: Diagrammed, budget: Budget, points: Sequence[Point]) -> list[Fraction]:
        """The event's chance at each point, with far more digits than a float has, near 1 too."""
        leaves = analysis.structure.leaves
        table = np.empty((leaves.rows, len(points)), dtype=object)
        with localcontext(prec=_DIGITS):
            for column, point in enumerate(points):
                rows: list[Fraction] = []
                for exprs in leaves.chances:
                    failed, *modes = (min(max(value_at(expr, point), ZERO), ONE) for expr in exprs)
                    rows += [1 - failed, *modes]
                table[:, column] = [Decimal(row.numerator) / row.denominator for row in rows]
            outcomes = analysis.circuit.table(table, budget)[-2:].T
        return [Fraction(true) if true < false else 1 - Fraction(false) for false, true in outcomes]

    def table(self, leaves: Leaves, points: Floats) -> Floats:
        table = leaves.table(points)
        if not leaves.tape.has_operations:
            return table
        rows = {unknown: row for row, unknown in enumerate(leaves.unknowns)}
        owners = np.repeat(np.arange(len(leaves.states)), leaves.states)
        is_doubtful = is_sensitive(leaves, points)
        is_doubtful[leaves.remainders] |= table[leaves.remainders] == 0
        doubtful = np.nonzero(is_doubtful)
        for variable, column in set(zip(owners[doubtful[0]].tolist(), doubtful[1].tolist(), strict=True)):
            exprs = leaves.chances[variable]
            pairs = {unknown: tuple(points[:, rows[unknown], column].tolist()) for unknown in unknowns_in(exprs)}
            known = {unknown: self.values_of(unknown).get(pair) for unknown, pair in pairs.items()}
            if None in known.values() and leaves.first_rows[variable] in leaves.remainders:
                continue  # the point is only near the plane of the sum
            point = {
                unknown: number_of(*pairs[unknown]) if value is None else value for unknown, value in known.items()
            }
            failed, *modes = (value_at(expr, point) for expr in exprs)
            first = leaves.first_rows[variable]
            table[first : first + len(exprs), column] = np.clip([to_float(x) for x in (1 - failed, *modes)], 0, 1)
        return table


def is_sensitive(leaves: Leaves, points: Floats) -> Flags:
    """[row, batch]: whether a nudge to the unknowns and to each operation comes out much magnified.

    A nudge to the unknowns alone can be rounded away before the step that cancels, as in (2 + x) - 2.
    """
    tape, firsts = leaves.tape, leaves.first_rows[:-1]
    shares = _NUDGE * np.random.default_rng(0).uniform(0.5, 1, tape.size)
    nudge = shares[: points.shape[1], None] * np.abs(points).min(axis=0)
    step = np.zeros_like(points)
    step[VALUE], step[REST] = nudge, -nudge
    above, below = (tape.values(points + way * step, way * shares)[:, tape.outputs] for way in (1, -1))
    moves = ~(np.abs(above - below) <= _NUDGE * _MOST_MAGNIFICATION * np.abs(above))
    moves[VALUE, firsts] = moves[REST, firsts]  # state 0 has the rest of its expression
    return np.asarray(moves[VALUE])
