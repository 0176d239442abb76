"""Formulas of the mission time. Queries over time need a monotone chance, so only what is shown to be so is built."""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from relang.ir.expr import ONE, ZERO, Op, fold
from relang.ir.laws import OfTime, Step

MOST_TERMS = 200
End: TypeAlias = Fraction | float  # a float is infinite


class NotMonotone(Exception):
    """Or not shown to be."""


class TooLong(Exception):
    """Written out, a formula has more than MOST_TERMS terms."""


@dataclass(frozen=True, eq=False, slots=True)
class Timed:
    """A monotone function of time, with its value at 0 and its limit. The time itself has no operation."""

    start: End
    limit: End
    op: Op | None = None
    args: tuple["Number", ...] = ()
    size: int = 1


Number: TypeAlias = Fraction | Timed
CLOCK = Timed(ZERO, math.inf)


def ends(number: Number) -> tuple[End, End]:
    return (number.start, number.limit) if isinstance(number, Timed) else (number, number)


def operate(op: Op, *args: Number) -> Number:
    """Also raises ArithmeticError or ValueError where there is no value."""
    constants = [arg for arg in args if isinstance(arg, Fraction)]
    if len(constants) == len(args):
        return fold(op, *constants)
    if op is Op.MUL and ZERO in constants:
        return ZERO
    size = 1 + sum(arg.size if isinstance(arg, Timed) else 1 for arg in args)
    if size > MOST_TERMS:
        raise TooLong
    starts, limits = zip(*map(ends, args), strict=True)
    effects = {
        _effect(op, at, args) * (1 if arg.limit >= arg.start else -1)
        for at, arg in enumerate(args)
        if isinstance(arg, Timed)
    }
    if len(effects) > 1 or 0 in effects:
        raise NotMonotone
    return Timed(fold(op, *map(Fraction, starts)), _limit(op, limits), op, args, size)


def _effect(op: Op, at: int, args: tuple[Number, ...]) -> int:
    """1 if the result rises with this argument at all times, -1 if it falls, and 0 if that is not known."""
    match op:
        case Op.SUB:
            return -1 if at else 1
        case Op.MUL:
            return _sign(args[1 - at])
        case Op.DIV if 0 in ends(args[1]) or not _sign(args[1]):
            return 0
        case Op.DIV:
            return -_sign(args[0]) if at else _sign(args[1])
        case Op.LOG:
            return int(min(ends(args[0])) > 0)
        case Op.POW if at:
            low, high = sorted(ends(args[0]))
            return 1 if low >= 1 else -1 if low > 0 and high <= 1 else 0
        case Op.POW:
            return _sign(args[1]) if _sign(args[0]) > 0 else 0
    return 1


def _sign(number: Number) -> int:
    return 1 if min(ends(number)) >= 0 else -1 if max(ends(number)) <= 0 else 0


def _limit(op: Op, args: tuple[End, ...]) -> End:
    if all(isinstance(arg, Fraction) for arg in args):
        return fold(op, *(Fraction(arg) for arg in args))
    if op in (Op.MIN, Op.MAX):
        return min(args) if op is Op.MIN else max(args)
    a, b = float(args[0]), float(args[-1])
    value = math.nan
    with suppress(ArithmeticError, ValueError):
        match op:
            case Op.ADD | Op.SUB:
                value = a + b if op is Op.ADD else a - b
            case Op.MUL | Op.DIV:
                value = a * b if op is Op.MUL else a / b
            case Op.POW if a != 1 and b != 0:
                value = math.pow(a, b)
            case Op.EXP | Op.LOG:
                value = math.exp(a) if op is Op.EXP else math.log(a)
    if math.isnan(value):
        raise NotMonotone
    return value if math.isinf(value) else Fraction(value)


def after_hazard(hazard: Number) -> Number:
    return operate(Op.SUB, ONE, operate(Op.EXP, operate(Op.SUB, ZERO, hazard)))


def as_law(formula: Timed) -> OfTime:
    terms: list[Fraction | Step | None] = []

    def place(number: Number) -> int:
        if isinstance(number, Fraction):
            terms.append(number)
        else:
            terms.append(Step(number.op, tuple(map(place, number.args))) if number.op else None)
        return len(terms) - 1

    place(formula)
    return OfTime(tuple(terms))
