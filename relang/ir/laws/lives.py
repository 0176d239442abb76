"""The laws of components that nobody maintains."""

from collections.abc import Iterator
from dataclasses import field, replace
from fractions import Fraction
from typing import Self

from relang.diagnostics import Code, Label, Problem, Span
from relang.ir.expr import CLOCK, ONE, ZERO, Expr, Op, Operation, Unknown, apply, substitute, total, walk
from relang.ir.features import Feature
from relang.ir.laws.law import Flow, Law, Series, Setting, Widen, after_hazard, survival
from relang.ir.quantities import RATE, TIME
from relang.records import record


@record(slots=True)
class Fixed(Law):
    probability: Expr
    title = "fixed"
    only_fails = True
    needs_time = False

    def chance_at(self, time: Expr) -> Expr:
        return self.probability

    def settings(self) -> list[Setting]:
        return [Setting.of("probability", self.probability)]

    @property
    def certain_state(self) -> int | None:
        return int(value) if isinstance(value := self.probability, Fraction) and value.denominator == 1 else None

    def widened(self, widen: Widen) -> Self:
        return replace(self, probability=widen(self.probability, "probability", 0))


@record(slots=True)
class NoValue(Fixed):
    """Of a component that has none. Only minimal sets are asked of it, and to any other code it is 0 to 1."""

    title = "no value"
    has_value = False

    @classmethod
    def of(cls, name: str) -> "NoValue":
        return cls(Unknown.between(f"{name}.probability", ZERO, ONE))

    def settings(self) -> list[Setting]:
        return []


@record(slots=True)
class Formula(Law):
    """A probability that is any expression of CLOCK. It need not be monotone."""

    probability: Expr
    span: Span = field(compare=False)

    def chance_at(self, time: Expr) -> Expr:
        try:
            return substitute([self.probability], {CLOCK: time})[0]
        except (ArithmeticError, ValueError):
            raise self.undefined() from None

    def undefined(self, *related: Label) -> Problem:
        advice = "look for a division by 0, an argument out of the function's range, or a result past 1e300"
        message = "this formula may have no value at a time that is asked about"
        return Problem(Code.UNDEFINED_VALUE, message, self.span, advice, related=related)

    def settings(self) -> list[Setting]:
        return [Setting.of("probability", substitute([self.probability], {CLOCK: CLOCK}, in_plain_arithmetic)[0])]

    @property
    def inspections(self) -> list[Series]:
        nodes = (node for node in walk([self.probability]) if isinstance(node, Operation))
        return [Series(*node.args[1:]) for node in nodes if node.op is Op.SINCE]

    @property
    def features(self) -> tuple[Feature, ...]:
        return (Feature.AGEING,)


def in_plain_arithmetic(op: Op, *args: Expr) -> Expr:
    """COMPETE has no spelling. In a formula it comes from Open-PSA's GLM."""
    if op is not Op.COMPETE:
        return apply(op, *args)
    both = total(args[:2])
    return apply(Op.MUL, apply(Op.DIV, args[0], both), after_hazard(apply(Op.MUL, both, args[2])))


@record(slots=True)
class Exponential(Law):
    rate: Expr
    title = "exponential"
    only_fails = True

    def chance_at(self, time: Expr) -> Expr:
        return after_hazard(apply(Op.MUL, self.rate, time))

    def settings(self) -> list[Setting]:
        return [Setting.of("rate", self.rate, RATE)]

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow]:
        return [Flow(0, 1, apply(Op.MUL, self.rate, survival(apply(Op.MUL, self.rate, time))))]

    def with_rate_shares(self, hidden: Expr, detected: Expr) -> Law:
        return Exponential(apply(Op.MUL, self.rate, hidden))

    @property
    def certain_state(self) -> int | None:
        return 0 if self.rate == 0 else None

    def widened(self, widen: Widen) -> Self:
        return replace(self, rate=widen(self.rate, "rate", RATE))


@record(slots=True)
class Weibull(Law):
    shape: Expr
    scale: Expr
    shift: Expr = ZERO  # it does not age before this time
    only_fails = True

    def chance_at(self, time: Expr) -> Expr:
        age = time if self.shift == 0 else apply(Op.MAX, apply(Op.SUB, time, self.shift), ZERO)
        return after_hazard(apply(Op.POW, apply(Op.DIV, age, self.scale), self.shape))

    def settings(self) -> list[Setting]:
        shift = [] if self.shift == 0 else [Setting.of("shift", self.shift, TIME)]
        return [
            Setting.life("weibull", [Setting.of("shape", self.shape), Setting.of("scale", self.scale, TIME), *shift])
        ]

    @property
    def features(self) -> tuple[Feature, ...]:
        return (Feature.AGEING,)


@record(slots=True)
class Modes(Law):
    """States 1, 2, … that exclude each other: all by probability, or all by rates that compete."""

    names: tuple[str, ...]  # in full, as in `valve.stuck_open`
    values: tuple[Expr, ...]
    by_rate: bool = False
    is_exhaustive: bool = False  # the probabilities sum to 1, so state 0 cannot occur
    rest: str | None = None  # the full name of state 0, where a bare mode gives it one
    owner: str = ""  # the start of each full name
    only_fails = True

    @property
    def is_choice(self) -> bool:
        """Declared by `modes`, and not as the ways in which a component fails."""
        return self.is_exhaustive or self.rest is not None

    @property
    def needs_time(self) -> bool:  # type: ignore[override]
        return self.by_rate

    def chance_at(self, time: Expr) -> Expr:
        if self.by_rate:
            return after_hazard(apply(Op.MUL, total(self.values), time))
        return ONE if self.is_exhaustive else total(self.values)

    def state_chances(self, time: Expr, *, by_mode: bool = True) -> tuple[Expr, ...]:
        failed, values = self.chance(time), self.values
        if not (by_mode and self.by_rate):
            return (failed, *values) if by_mode else (failed, failed)
        rivals = (total(values[:at] + values[at + 1 :]) for at in range(len(values)))
        return failed, *(apply(Op.COMPETE, own, others, time) for own, others in zip(values, rivals, strict=True))

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow]:
        if not self.by_rate:
            return []
        working = survival(apply(Op.MUL, total(self.values), time))
        return [Flow(0, state, apply(Op.MUL, rate, working)) for state, rate in enumerate(self.values, 1)]

    def settings(self) -> list[Setting]:
        kind, dimension = self._kind
        text = "\1 = \0" if self.is_choice else f"mode \1 {{ {kind} = \0 }}"
        modes = [Setting(text, ((value, dimension),), name) for name, value in self._by_short_name()]
        return [*modes, Setting("\1", name=self.rest.removeprefix(f"{self.owner}."))] if self.rest else modes

    @property
    def features(self) -> tuple[Feature, ...]:
        return (Feature.MODES,)

    def widened(self, widen: Widen) -> Self:
        kind, dimension = self._kind
        values = (widen(value, f"{name}.{kind}", dimension) for name, value in self._by_short_name())
        return replace(self, values=tuple(values))

    @property
    def _kind(self) -> tuple[str, int]:
        return ("rate", RATE) if self.by_rate else ("probability", 0)

    def _by_short_name(self) -> Iterator[tuple[str, Expr]]:
        return zip((name.removeprefix(f"{self.owner}.") for name in self.names), self.values, strict=True)


@record(slots=True)
class Initiator(Law):
    """Something that happens this often, and lasts no time."""

    frequency: Expr
    title = "initiator"
    needs_time = False

    def chance_at(self, time: Expr) -> Expr:
        return ZERO

    def settings(self) -> list[Setting]:
        return [Setting.of("frequency", self.frequency, RATE)]

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow]:
        return [Flow(0, 1, self.frequency)]

    @property
    def features(self) -> tuple[Feature, ...]:
        return (Feature.INITIATOR,)

    @property
    def certain_state(self) -> int | None:
        return 0 if self.frequency == 0 else None

    def widened(self, widen: Widen) -> Self:
        return replace(self, frequency=widen(self.frequency, "frequency", RATE))


@record(slots=True)
class Exposed(Law):
    """A life that is looked at after this time, whatever time the query asks about."""

    life: Law
    exposure: Expr
    needs_time = False

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.life.title

    def chance_at(self, time: Expr) -> Expr:
        return self.life.chance(self.exposure)

    def settings(self) -> list[Setting]:
        return [*self.life.settings(), Setting.of("exposure", self.exposure, TIME)]

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow] | None:
        return self.life.flows(self.exposure, hidden_only=hidden_only, with_repairs=False)

    @property
    def features(self) -> tuple[Feature, ...]:
        return Feature.EXPOSURE, *self.life.features

    @property
    def certain_state(self) -> int | None:
        return self.life.certain_state

    def with_rate_shares(self, hidden: Expr, detected: Expr) -> Law | None:
        life = self.life.with_rate_shares(hidden, detected)
        return life and replace(self, life=life)

    def widened(self, widen: Widen) -> Self:
        return replace(self, life=self.life.widened(widen))
