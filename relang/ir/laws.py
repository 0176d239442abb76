"""Failure laws, and the chance that each gives at a time."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from relang.ir.expr import ONE, ZERO, Expr, Op, apply, total


@dataclass(frozen=True, slots=True)
class Fixed:
    probability: Expr


@dataclass(frozen=True, slots=True)
class Exponential:
    rate: Expr
    repair_time: Expr | None = None  # the mean; the failure shows at once
    period: Expr | None = None  # between inspections or replacements, after which it is as good as new


@dataclass(frozen=True, slots=True)
class Weibull:
    shape: Expr
    scale: Expr
    period: Expr | None = None  # between replacements


@dataclass(frozen=True, slots=True)
class Modes:
    """States 1, 2, … that exclude each other: all by probability, or all by rates that compete."""

    names: tuple[str, ...]  # in full, as in `valve.stuck_open`
    values: tuple[Expr, ...]
    by_rate: bool = False
    is_exhaustive: bool = False  # the probabilities sum to 1, so state 0 cannot occur
    rest: str | None = None  # the full name of state 0, where a bare mode gives it one


@dataclass(frozen=True, slots=True)
class Share:
    """An event of a common-cause group: at any time, a share of the chance that the members' law gives."""

    whole: "Law"
    share: Expr


Law: TypeAlias = Fixed | Exponential | Weibull | Modes | Share


def needs_time(law: Law) -> bool:
    if isinstance(law, Share):
        return needs_time(law.whole)
    return law.by_rate if isinstance(law, Modes) else not isinstance(law, Fixed)


def chance_failed(law: Law, time: Expr) -> Expr:
    """The chance of any state but 0."""
    try:
        match law:
            case Fixed(probability):
                return probability
            case Exponential(rate, None, period):
                return _after_hazard(apply(Op.MUL, rate, _age(time, period)))
            case Exponential(rate, repair_time, period):
                assert repair_time is not None
                age = _age(time, period)
                return _after_repairs(apply(Op.MUL, rate, age), apply(Op.DIV, age, repair_time))
            case Weibull(shape, scale, period):
                return _after_hazard(apply(Op.POW, apply(Op.DIV, _age(time, period), scale), shape))
            case Share(whole, share):
                return apply(Op.MUL, share, chance_failed(whole, time))
            case Modes(by_rate=True):
                return _after_hazard(apply(Op.MUL, total(law.values), time))
            case Modes():
                return ONE if law.is_exhaustive else total(law.values)
    except OverflowError:
        return _after_hazard(Fraction(1000))


def renewals(law: Law) -> list[tuple[Expr, Expr]]:
    """The moments at which the chance jumps back: the first of each series, and its period."""
    if isinstance(law, Share):
        return renewals(law.whole)
    return [(law.period, law.period)] if isinstance(law, Exponential | Weibull) and law.period is not None else []


def _age(time: Expr, period: Expr | None) -> Expr:
    return time if period is None else apply(Op.SINCE, time, period)


def _after_repairs(failures: Expr, repairs: Expr) -> Expr:
    """λ / (λ + μ) · (1 - exp(-(λ + μ)t)), from λt and μt."""
    return apply(Op.COMPETE, failures, repairs)


def _after_hazard(hazard: Expr) -> Expr:
    return apply(Op.SUB, ONE, apply(Op.EXP, apply(Op.SUB, ZERO, hazard)))


def state_chances(law: Law, time: Expr, *, by_mode: bool = True) -> tuple[Expr, ...]:
    """The chance of being in any state but 0, and then that of each such state. Without `by_mode` they are one."""
    failed = chance_failed(law, time)
    if not (by_mode and isinstance(law, Modes)):
        return failed, failed
    if not law.by_rate:
        return failed, *law.values
    hazards = [apply(Op.MUL, rate, time) for rate in law.values]
    rivals = (total(hazards[:at] + hazards[at + 1 :]) for at in range(len(hazards)))
    return failed, *(apply(Op.COMPETE, own, others) for own, others in zip(hazards, rivals, strict=True))
