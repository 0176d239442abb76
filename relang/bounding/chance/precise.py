"""Chances at the points that decide an answer, redone in exact arithmetic where floats would cancel."""

from dataclasses import replace
from decimal import Decimal, localcontext
from fractions import Fraction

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
        self.alphas = analysis.alphas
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

    def is_known(self, leaves: Leaves, point: Floats) -> bool:
        """Whether each unknown of a point [pair, unknown] has an exact number behind it."""
        return all(tuple(pair) in self.values_of(u) for u, pair in zip(leaves.unknowns, point.T.tolist(), strict=True))

    def _values_at(self, leaves: Leaves, point: Floats) -> Point:
        pairs = zip(leaves.unknowns, map(tuple, point.T.tolist()), strict=True)
        return {unknown: self.values_of(unknown).get(pair, number_of(*pair)) for unknown, pair in pairs}

    def within_sums(self, analysis: Analysis, points: Floats) -> Floats:
        """Each of the points [pair, end, unknown, cut] that breaks a sum by rounding is moved until it does not."""
        leaves, moved = analysis.structure.leaves, points.copy()
        rows = {unknown: row for row, unknown in enumerate(leaves.unknowns)}
        groups = tied_groups(leaves.unknowns, analysis.model.constraints)
        spaces = [Space(replace(analysis.model, constraints=tuple(group)), unknowns_of(group), 1) for group in groups]
        for end, cut in np.ndindex(2, len(self.alphas)):
            values = self._values_at(leaves, points[:, end, :, cut])
            for space in spaces:
                own = {unknown: values[unknown] for unknown in space.tied}
                if space.blocked({unknown: (value, value) for unknown, value in own.items()}):
                    box = {unknown: unknown.domain.cut(self.alphas[cut]) for unknown in own}
                    # The least terms keep their values if they can, since rounding matters most to them.
                    order = {unknown: 1 - float(value) for unknown, value in own.items()}
                    for unknown, value in (space.allowed(own, space.tightened(box) or box, order) or {}).items():
                        if value != own[unknown]:
                            moved[:, end, rows[unknown], cut] = pair_of(value)
        return moved

    def chance(self, analysis: Diagrammed, budget: Budget, point: Floats) -> Fraction:
        """The event's chance at a point [pair, unknown], with far more digits than a float has, near 1 too."""
        leaves = analysis.structure.leaves
        values = self._values_at(leaves, point)
        space = Space(analysis.model, leaves.unknowns, 1)
        values = space.allowed(values, space.cuts[0], {}) or values  # a search meets the sums only to rounding
        rows: list[Fraction] = []
        for exprs in leaves.chances:
            failed, *modes = (min(max(value_at(expr, values), ZERO), ONE) for expr in exprs)
            rows += [1 - failed, *modes]
        with localcontext(prec=_DIGITS):
            table = np.array([Decimal(row.numerator) / row.denominator for row in rows], dtype=object)
            false, true = map(Fraction, analysis.circuit.table(table[:, None], budget)[-2:, 0])
        return true if true < false else 1 - false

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
