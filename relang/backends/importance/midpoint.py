"""The point at which importance is measured, and the model with one unknown pinned there."""

from collections.abc import Sequence
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from relang.budget import OutOfBudget
from relang.ir.expr import Expr, Operation, Unknown, apply, walk
from relang.ir.laws import Law
from relang.ir.model import Constraint, Model
from relang.structure.structure import Structure

Point: TypeAlias = dict[Unknown, Fraction]


def middle(unknown: Unknown) -> Fraction:
    return (unknown.corners[0] + unknown.corners[3]) / 2


def _radius(unknown: Unknown) -> Fraction:
    return (unknown.corners[3] - unknown.corners[0]) / 2


def midpoint(structure: Structure) -> tuple[Point, bool]:
    """The midpoints, moved where they break a sum of modes, and whether the sums then hold exactly."""
    point, is_exact = {unknown: middle(unknown) for unknown in structure.leaves.unknowns}, True
    for group in structure.tied_unknowns:
        sums = list({id(item): item for unknown in group for item in structure.constraints[unknown]}.values())
        for constraint in sums:
            if excess := _excess(constraint, point):
                step = excess / sum(abs(factor) * _radius(unknown) for unknown, factor in constraint.terms)
                for unknown, factor in constraint.terms:
                    point[unknown] -= (step if factor > 0 else -step) * _radius(unknown)
        if any(_excess(item, point) for item in sums) or any(abs(point[u] - middle(u)) > _radius(u) for u in group):
            point |= _nearest(group, sums)
            is_exact &= not any(_excess(item, point) for item in sums)
    return point, is_exact


def _excess(constraint: Constraint, point: Point) -> Fraction:
    excess = sum(factor * point[unknown] for unknown, factor in constraint.terms) - constraint.bound
    return excess if constraint.is_equality else max(excess, Fraction(0))


def _nearest(group: Sequence[Unknown], sums: Sequence[Constraint]) -> Point:
    """For sums that pull against each other: the least total move, in half-widths, that respects them all."""
    from scipy.optimize import linprog  # slow to load

    rows, limits = [], []
    for constraint in sums:
        steps = {unknown: factor * _radius(unknown) for unknown, factor in constraint.terms}
        room = constraint.bound - sum(factor * middle(unknown) for unknown, factor in constraint.terms)
        scale = max(map(abs, steps.values())) or 1
        for sign in (1, -1) if constraint.is_equality else (1,):
            rows.append([float(way * sign * steps.get(unknown, 0) / scale) for way in (1, -1) for unknown in group])
            limits.append(float(sign * room / scale))
    solved = linprog(np.ones(2 * len(group)), A_ub=rows, b_ub=limits, bounds=(0, 1))
    if solved.x is None:
        raise OutOfBudget("no point was found that respects the sums of the modes")
    moves = (Fraction(up - down).limit_denominator(10**9) for up, down in solved.x.reshape(2, -1).T.tolist())
    return {unknown: middle(unknown) + move * _radius(unknown) for unknown, move in zip(group, moves, strict=True)}


class Pin:
    """Puts a value in place of an unknown."""

    def __init__(self, unknown: Unknown, value: Fraction) -> None:
        self._unknown, self._value = unknown, value
        self._changed: dict[Expr, Expr] = {unknown: value}

    def within(self, item: Any) -> Any:
        """An expression, a law, or a tuple of them. Anything else stays as it is."""
        if isinstance(item, Law):
            return replace(item, **{field.name: self.within(getattr(item, field.name)) for field in fields(item)})
        if isinstance(item, tuple):
            return tuple(map(self.within, item))
        if not isinstance(item, Unknown | Operation):
            return item
        changed = self._changed
        for node in walk([item]):
            if isinstance(node, Operation) and node not in changed and any(arg in changed for arg in node.args):
                changed[node] = apply(node.op, *(changed.get(arg, arg) for arg in node.args))
        return changed.get(item, item)

    def model(self, model: Model) -> Model:
        variables = [replace(variable, law=self.within(variable.law)) for variable in model.variables]
        constraints = tuple(item for item in map(self._constraint, model.constraints) if item.terms)
        return replace(model, variables=tuple(variables), constraints=constraints, mission=self.within(model.mission))

    def _constraint(self, constraint: Constraint) -> Constraint:
        terms = dict(constraint.terms)
        bound = constraint.bound - terms.pop(self._unknown, 0) * self._value
        return constraint._replace(terms=tuple(terms.items()), bound=bound)
