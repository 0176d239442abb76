"""Failure laws, and the chance that each gives at a time."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from relang.ir.expr import ONE, ZERO, Expr, Op, apply


@dataclass(frozen=True, slots=True)
class Fixed:
    probability: Expr


@dataclass(frozen=True, slots=True)
class Exponential:
    rate: Expr


@dataclass(frozen=True, slots=True)
class Weibull:
    shape: Expr
    scale: Expr


Law: TypeAlias = Fixed | Exponential | Weibull


def needs_time(law: Law) -> bool:
    return not isinstance(law, Fixed)


def chance_failed(law: Law, time: Expr) -> Expr:
    try:
        match law:
            case Fixed(probability):
                return probability
            case Exponential(rate):
                return _after_hazard(apply(Op.MUL, rate, time))
            case Weibull(shape, scale):
                return _after_hazard(apply(Op.POW, apply(Op.DIV, time, scale), shape))
    except OverflowError:
        return _after_hazard(Fraction(1000))


def _after_hazard(hazard: Expr) -> Expr:
    return apply(Op.SUB, ONE, apply(Op.EXP, apply(Op.SUB, ZERO, hazard)))


def state_chances(law: Law, time: Expr) -> tuple[Expr, ...]:
    """The chance of being in any state but 0, and then that of each such state."""
    return (chance_failed(law, time),) * 2
