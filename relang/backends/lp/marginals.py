"""The range of each state's chance, in exact arithmetic, since bounds such as a + b - 1 cancel."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from relang.ir.expr import ONE, ZERO, Expr, Unknown, evaluate, linear_form, total, unknowns_in
from relang.ir.model import Constraint
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats, number_of
from relang.numeric.tape import Tape

Ends: TypeAlias = tuple[Fraction, Fraction]


class Marginal(NamedTuple):
    ranges: list[Ends]  # for each state
    flaw: str | None  # why the ranges allow more than the model does, if they do


def exact(pair: Floats) -> Fraction:
    return number_of(*pair.clip(0, 1).tolist())


class Marginals:
    """`chances` are by variable, as `state_chances` gives them. `free` unknowns range; the others are pinned."""

    def __init__(
        self, chances: Mapping[int, Sequence[Expr]], free: set[Unknown], constraints: Mapping[Unknown, list[Constraint]]
    ) -> None:
        self.chances, self.free, self.constraints = chances, free, constraints
        self.users = Counter(unknown for exprs in chances.values() for unknown in unknowns_in(exprs))
        self._analysed = cache(self._analyse)

    def of(self, variable: int, box: Mapping[Unknown, Ends]) -> Marginal:
        failed, *modes = self.chances[variable]
        found = [self._range(expr, box) for expr in (failed, *modes)]
        ranges = [(1 - found[0][1], 1 - found[0][0]), *((low, high) for low, high, _ in found[1:])]
        within = Counter(unknown for mode in modes for unknown in unknowns_in([mode]) if unknown in self.free)
        for unknown, uses in within.items():
            if self.users[unknown] > 1 or uses > 1 or not self._has_only_its_own_sum(unknown, modes):
                return Marginal(ranges, f"`{unknown.name}` acts in several places, and was let vary in each")
        if not all(is_tight for _, _, is_tight in found[1:]):
            return Marginal(ranges, f"a chance is not monotone in `{next(iter(within)).name}`")
        return Marginal(ranges, None)

    def _has_only_its_own_sum(self, unknown: Unknown, modes: Sequence[Expr]) -> bool:
        form = linear_form(total(modes)) if unknown in self.constraints else None
        return all(
            form and dict(constraint.terms) == form.terms and constraint.bound + form.constant == 1
            for constraint in self.constraints.get(unknown, ())
        )

    def _range(self, expr: Expr, box: Mapping[Unknown, Ends]) -> tuple[Fraction, Fraction, bool]:
        if isinstance(expr, Fraction | Unknown):
            low, high = (expr, expr) if isinstance(expr, Fraction) else box[expr]
            return _clipped(low), _clipped(high), True
        falling, wayward, hull = self._analysed(expr)
        if any(box[unknown][LOW] != box[unknown][HIGH] for unknown in wayward):
            return *hull, False
        low, high = (evaluate(expr, {u: box[u][end ^ (u in falling)] for u in unknowns_in([expr])}) for end in (0, 1))
        return _clipped(low), _clipped(high), True

    @staticmethod
    def _analyse(expr: Expr) -> tuple[set[Unknown], set[Unknown], Ends]:
        tape = Tape([expr])
        bounds = tape.bounds(tape.box())
        slopes = tape.slopes(bounds, np.ones((2, 1, 1)))[..., 0]
        falling = {unknown for unknown, most in zip(tape.unknowns, slopes[HIGH], strict=True) if most <= 0}
        rising = {unknown for unknown, least in zip(tape.unknowns, slopes[LOW], strict=True) if least >= 0}
        low, high = (exact(bounds[:, end, tape.outputs[0], 0]) for end in (LOW, HIGH))
        return falling, set(tape.unknowns) - falling - rising, (low, high)


def _clipped(chance: Fraction) -> Fraction:
    return min(max(chance, ZERO), ONE)
