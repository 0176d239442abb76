"""Which draws could hide a part of the mean from sampling and from integration.

The search for tails follows slopes. That serves sums and products of draws, and the usual laws, whose logarithms bend
gently. It does not serve a narrow peak, nor a flat stretch before a step, so a monotone measure is not enough.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from relang.backends.analyses.uncertainty.figure import Figure
from relang.ir.distributions import Family
from relang.ir.expr import Clipped, Expr, Op, Operation, Unknown, quick_bounds, unknowns_in, walk
from relang.structure.polarity import BOTH

_LEAST_SHAPE = 0.15  # below it, a gamma or a beta is all but a step
_MOST_POWER = 12
_ROUNDING = 1e-9  # of quick bounds


class Hiding(NamedTuple):
    """Draws, by their places among the inputs."""

    from_sampling: set[int]
    from_integration: set[int]  # it finds any step, and so can miss only a peak or a dip


def hiding_draws(figure: Figure, settings: Iterable[Expr]) -> Hiding:
    """`settings` are the values that the model gives to the laws."""
    leaves, draws = figure.leaves, figure.inputs.draws
    below = _below(_is_sharp_setting, settings) | _below(_is_sharp_law, (e for own in leaves.chances for e in own))
    sharp = {at for at, draw in enumerate(draws) if draw in below}
    peaked = (leaves.own_signs()[figure.inputs.rows] == BOTH).tolist() if sharp else []
    stepped = {at for at, draw in enumerate(draws) if _has_steps(draw)}
    return Hiding(sharp | stepped, {at for at in sharp if peaked[at]})


def _has_steps(draw: Unknown) -> bool:
    assert draw.distribution
    family, parameters, _ = draw.distribution
    shapes = {Family.GAMMA: parameters[:1], Family.BETA: parameters}.get(family, ())
    return family is Family.HISTOGRAM or any(quick_bounds(shape)[0] < _LEAST_SHAPE for shape in shapes)


def _below(is_sharp: Callable[[Operation], bool], roots: Iterable[Expr]) -> set[Unknown]:
    return set(unknowns_in([node for node in walk(roots) if isinstance(node, Operation) and is_sharp(node)]))


def _is_sharp_law(node: Operation) -> bool:
    """Tests make a saw of a drawn time or period, and a life that is steep or starts late makes a step."""
    first = node.args[0]
    if node.op is Op.MAX and node.args[1] == 0:
        return isinstance(first, Operation) and first.op is Op.SUB and first.args[0] not in (0, 1)
    if node.op is Op.POW:
        return max(map(abs, quick_bounds(node.args[1]))) > _MOST_POWER
    return node.op in (Op.SINCE, Op.COUNT)


def _is_sharp_setting(node: Operation) -> bool:
    """Nothing but a complement may cancel, since what is left of a difference can be made as steep as one likes."""
    lows, highs = ([quick_bounds(arg)[end] for arg in node.args] for end in (0, 1))
    first, last = node.args[0], node.args[-1]
    match node.op:
        case Op.ADD:
            return min(lows) < -_ROUNDING and max(highs) > _ROUNDING
        case Op.SUB:
            return not (first == 0 or (first == 1 and highs[1] <= 1 + _ROUNDING))
        case Op.DIV:
            return lows[1] < -_ROUNDING
        case Op.EXP:
            return highs[0] > _ROUNDING
        case Op.MIN:
            return not (isinstance(node, Clipped) or last == 1)
        case Op.MAX:  # drawn modes and alpha factors are divided by their sum, which has a floor
            is_sum = isinstance(first, Operation) and first.op is Op.ADD and isinstance(last, Fraction)
            return not (isinstance(node, Clipped) or is_sum)
        case _:
            return node.op is Op.LOG
