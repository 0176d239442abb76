"""Many expressions laid out so that one NumPy step does all like operations of one depth."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relang.ir.expr import ZERO, Expr, Op, Operation, Unknown, walk
from relang.numeric.intervals import bounds_of, slopes_of, times
from relang.numeric.pairs import ON_PAIRS, Floats, Indices, pair_of


class _Step(NamedTuple):
    op: Op
    results: Indices
    args: Indices  # [argument, result]


class Tape:
    """Every array has one row for each unknown, constant and operation; the last axis is the batch.

    The unknowns take the first rows. A point is [pair, unknown, batch] and a box [pair, end, unknown, batch].
    """

    def __init__(self, exprs: Sequence[Expr], extra: Sequence[Unknown] = ()) -> None:
        nodes = walk([*exprs, *extra])
        self.unknowns = [node for node in nodes if isinstance(node, Unknown)]
        rows: dict[object, int] = {unknown: row for row, unknown in enumerate(self.unknowns)}
        depths = [0] * len(rows)
        constants: dict[tuple[float, float], int] = {}
        alike: dict[tuple[Op, tuple[int, ...]], int] = {}
        groups: dict[tuple[int, int], list[tuple[int, ...]]] = {}

        def row_of(expr: Expr) -> int:
            if not isinstance(expr, Fraction):
                return rows[expr]
            row = constants.setdefault(pair_of(expr), len(depths))
            if row == len(depths):
                depths.append(0)
            return row

        for node in nodes:
            if isinstance(node, Operation):
                args = tuple(row_of(arg) for arg in node.args)
                rows[node] = row = alike.setdefault((node.op, args), len(depths))
                if row == len(depths):
                    depths.append(1 + max(depths[arg] for arg in args))
                    groups.setdefault((depths[row], node.op.value), []).append((row, *args))

        self.outputs: Indices = np.array([row_of(expr) for expr in exprs], dtype=np.intp)
        self.row_of, self.size = rows, len(depths)
        self._constant_rows = np.array(list(constants.values()), dtype=np.intp)
        self._constants = np.array(list(constants)).reshape(-1, 2).T
        columns = [(Op(op), np.array(group, dtype=np.intp).T) for (_, op), group in sorted(groups.items())]
        self._steps = [_Step(op, table[0], table[1:]) for op, table in columns]

    @property
    def has_operations(self) -> bool:
        return bool(self._steps)

    def box(self, alphas: Sequence[Fraction] = (ZERO,)) -> Floats:
        """The unknowns' intervals, with one column for each α-cut."""
        box = np.empty((2, 2, len(self.unknowns), len(alphas)))
        support = [[pair_of(end) for end in unknown.cut(ZERO)] for unknown in self.unknowns]
        box[:] = np.array(support).reshape(-1, 2, 2).transpose(2, 1, 0)[..., None]
        if any(alphas):
            cuts: dict[tuple[Fraction, ...], Floats] = {}
            for row, unknown in enumerate(self.unknowns):
                if unknown.is_fuzzy:
                    if unknown.corners not in cuts:
                        ends = [[pair_of(end) for end in unknown.cut(alpha)] for alpha in alphas]
                        cuts[unknown.corners] = np.array(ends).transpose(2, 1, 0)
                    box[:, :, row] = cuts[unknown.corners]
        return box

    def values(self, point: Floats) -> Floats:
        """[pair, row, batch]"""
        rows = np.empty((2, self.size, point.shape[-1]))
        rows[:, : len(self.unknowns)] = point
        rows[:, self._constant_rows] = self._constants[..., None]
        with np.errstate(all="ignore"):
            for op, results, args in self._steps:
                rows[:, results] = ON_PAIRS[op](*(rows[:, arg] for arg in args))
        return rows

    def bounds(self, box: Floats) -> Floats:
        """[pair, end, row, batch]: certain to hold every value over the box."""
        rows = np.empty((2, 2, self.size, box.shape[-1]))
        rows[:, :, : len(self.unknowns)] = box
        rows[:, :, self._constant_rows] = self._constants[:, None, :, None]
        with np.errstate(all="ignore"):
            for op, results, args in self._steps:
                rows[:, :, results] = bounds_of(op, [rows[:, :, arg] for arg in args])
        return rows

    def slopes(self, bounds: Floats, weights: Floats) -> Floats:
        """[end, unknown, batch]: holds the gradient of the outputs' sum, weighted by intervals [end, output, batch]."""
        adjoint = np.zeros(bounds.shape[1:])
        _add_to_rows(adjoint, self.outputs, weights)
        with np.errstate(all="ignore"):
            for op, results, args in reversed(self._steps):
                slopes = slopes_of(op, [bounds[:, :, arg] for arg in args], bounds[:, :, results])
                for arg, slope in zip(args, slopes, strict=True):
                    _add_to_rows(adjoint, arg, times(adjoint[:, results], slope))
        return adjoint[:, : len(self.unknowns)]


def _add_to_rows(intervals: Floats, rows: Indices, terms: Floats) -> None:
    for sums, term in zip(intervals, terms, strict=True):
        np.add.at(sums, rows, term)
