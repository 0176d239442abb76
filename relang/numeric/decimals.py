"""A formula at a batch of points, with as many digits as is asked."""

import operator
from collections.abc import Callable, Mapping
from decimal import Context, Decimal, localcontext

import numpy as np

from relang.ir.expr import SMALLEST, Expr, Op, Operation, Unknown, walk
from relang.numeric.pairs import Floats

_ON_DECIMALS: dict[object, Callable[..., Decimal]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.POW: operator.pow,
    Op.EXP: Decimal.exp,
    Op.LOG: Decimal.ln,
    Op.MIN: min,
    Op.MAX: max,
    Op.COMPETE: lambda a, b, time: a / (a + b) * (1 - (-(a + b) * time).exp()),
}


def in_decimals(formula: Operation, point: Mapping[Unknown, Floats], digits: int) -> Floats:
    """[pair, batch], from the same of each unknown. It is not finite where the formula has no value."""
    found: dict[Expr, list[Decimal]] = {}
    count = next(iter(point.values())).shape[-1]

    def column(arg: Expr) -> list[Decimal]:
        return (
            found[arg] if isinstance(arg, (Unknown, Operation)) else [Decimal(arg.numerator) / arg.denominator] * count
        )

    with localcontext(Context(prec=digits, traps=[])):
        for node in walk([formula]):
            if isinstance(node, Unknown):
                pairs = point[node].T.tolist()
                found[node] = [1 - Decimal(rest) if abs(rest) < abs(value) else Decimal(value) for value, rest in pairs]
            else:
                found[node] = list(map(_ON_DECIMALS[node.op], *map(column, node.args)))
        return np.array([[_to_float(value), _to_float(1 - value)] for value in found[formula]]).T


def _to_float(value: Decimal) -> float:
    """Only zero becomes zero."""
    return float(value) or (float(value > 0) - float(value < 0)) * SMALLEST
