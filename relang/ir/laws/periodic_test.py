"""Open-PSA's `periodic-test` in full: tests that take time, may miss a failure, and may cause one."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Self

from relang.ir.derivative import is_above
from relang.ir.expr import ONE, ZERO, Expr, Op, apply, quick_bounds, total
from relang.ir.features import Feature
from relang.ir.laws.law import Flow, Law, Series, Setting, Widen, after_hazard, survival
from relang.ir.quantities import RATE, TIME
from relang.records import record

_FORGOTTEN = 1e-30  # a state counts for no more than this after so many tests, so earlier tests are not followed
_SLOW = Fraction(1, 10**40)  # a rate that changes nothing, and keeps a quotient defined
_HALF = ONE / 2
_add, _sub, _mul = (partial(apply, op) for op in (Op.ADD, Op.SUB, Op.MUL))
# The numbers, in Open-PSA's order, with their dimensions.
DIMENSIONS = {
    "rate": RATE,
    "rate_in_test": RATE,
    "repair_rate": RATE,
    "every": TIME,
    "first": TIME,
    "breaks": 0,
    "duration": TIME,
    "detects": 0,
    "bad_restart": 0,
}


class _State(NamedTuple):
    """Chances. With the rest, the component works."""

    hidden: Expr
    in_repair: Expr

    @property
    def failed(self) -> Expr:
        return _add(self.hidden, self.in_repair)

    def plus(self, other: "_State") -> "_State":
        return _State(*map(_add, self, other))

    def times(self, factor: Expr) -> "_State":
        return _State(*(_mul(factor, chance) for chance in self))


class _Map(NamedTuple):
    """What some periods make of a working component, and what is added if it was failed or under repair instead."""

    base: _State
    if_hidden: _State
    if_in_repair: _State

    def added(self, state: _State) -> _State:
        return self.if_hidden.times(state.hidden).plus(self.if_in_repair.times(state.in_repair))

    def of(self, state: _State) -> _State:
        return self.base.plus(self.added(state))

    def twice(self) -> "_Map":
        return _Map(self.of(self.base), self.added(self.if_hidden), self.added(self.if_in_repair))

    @property
    def forgets(self) -> bool:
        ends = (end for weight in (*self.if_hidden, *self.if_in_repair) for end in quick_bounds(weight))
        return all(abs(end) < _FORGOTTEN for end in ends)


@record(slots=True)
class PeriodicTest(Law):
    """A component that is under repair when a test starts is not tested. A test's finding counts at its end."""

    rate: Expr
    rate_in_test: Expr
    repair_rate: Expr
    every: Expr
    first: Expr
    breaks: Expr  # the chance that the start of a test fails it
    duration: Expr  # at most `every`
    detects: Expr  # the chance that one test finds a failure
    bad_restart: Expr  # the chance of a hidden failure after a test or a repair
    available: bool  # during a test

    def chance_at(self, time: Expr) -> Expr:
        starts, ends = self._series
        started = apply(Op.COUNT, time, *starts)
        before = self._after_periods(_sub(started, ONE))
        after = self._tested(before).times(is_above(started, _HALF))
        chance = self._left_alone(after, apply(Op.SINCE, time, *ends)).failed
        if self.duration != 0:
            during = self._during(before, apply(Op.SINCE, time, *starts))
            chance = _either(is_above(_sub(started, apply(Op.COUNT, time, *ends)), _HALF), during, chance)
        return min(max(chance, ZERO), ONE) if isinstance(chance, Fraction) else chance  # rounding may pass an end

    def _left_alone(self, state: _State, span: Expr) -> _State:
        working = _sub(ONE, state.failed)
        repaired = self._in_repair_for(span).times(state.in_repair)
        return repaired.plus(_State(_add(state.hidden, _mul(working, after_hazard(_mul(self.rate, span)))), ZERO))

    def _in_repair_for(self, span: Expr) -> _State:
        """What becomes of a component whose repair is under way."""
        rate, repairs = self.rate, self.repair_rate
        apart = apply(Op.MAX, _sub(repairs, rate), _sub(rate, repairs))
        # (exp(-rate·t) - exp(-repairs·t)) / (repairs - rate), in a form that also holds for equal rates
        between = apply(Op.DIV, apply(Op.COMPETE, _SLOW, apart, span), _SLOW)
        between = _mul(between, survival(_mul(apply(Op.MIN, rate, repairs), span)))
        failed_anew = _sub(after_hazard(_mul(rate, span)), _mul(rate, between))
        hidden = _either(self.bad_restart, after_hazard(_mul(repairs, span)), failed_anew)
        return _State(hidden, survival(_mul(repairs, span)))

    def _failed_in_test(self, state: _State, span: Expr) -> Expr:
        fails = _either(self.breaks, ONE, after_hazard(_mul(self.rate_in_test, span)))
        return _add(state.hidden, _mul(_sub(ONE, state.failed), fails))

    def _during(self, state: _State, span: Expr) -> Expr:
        """The chance of being unavailable, so long after a test began in this state."""
        tested = self._failed_in_test(state, span) if self.available else _sub(ONE, state.in_repair)
        return _add(tested, _mul(state.in_repair, self._in_repair_for(span).failed))

    def _tested(self, state: _State) -> _State:
        """At the end of a test that began in this state."""
        failed = self._failed_in_test(state, self.duration)
        passed = _sub(_sub(ONE, state.in_repair), failed)
        hidden = _add(_mul(failed, _sub(ONE, self.detects)), _mul(passed, self.bad_restart))
        return _State(hidden, _mul(failed, self.detects)).plus(
            self._in_repair_for(self.duration).times(state.in_repair)
        )

    def _after_periods(self, count: Expr) -> _State:
        """Just before a test, so many periods after the first. It takes one step for each binary digit of the count."""
        rest = _sub(self.every, self.duration)
        corners = _State(ZERO, ZERO), _State(ONE, ZERO), _State(ZERO, ONE)
        base, *others = (self._left_alone(self._tested(corner), rest) for corner in corners)
        maps = [_Map(base, *(other.plus(base.times(-ONE)) for other in others))]
        while 2 ** len(maps) <= quick_bounds(count)[1] and not maps[-1].forgets:
            maps.append(maps[-1].twice())
        state = self._left_alone(corners[0], self.first)
        for place, periods in reversed(list(enumerate(maps))):
            digit = is_above(count, 2**place - _HALF)
            count = _sub(count, _mul(digit, Fraction(2**place)))
            state = _State(*map(partial(_either, digit), periods.of(state), state))
        return state

    @property
    def _series(self) -> tuple[Series, Series]:
        end = self.first if self.duration == 0 else _add(self.first, self.duration)
        return Series(self.first, self.every), Series(end, self.every)

    @property
    def inspections(self) -> list[Series]:
        return list(dict.fromkeys(self._series))

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow] | None:
        return None  # a test itself can fail it, and no rate tells that

    def settings(self) -> list[Setting]:
        numbers = [Setting.of(name, getattr(self, name), dimension) for name, dimension in DIMENSIONS.items()]
        return [Setting.life("periodic_test", [*numbers, Setting(f"available = {str(self.available).lower()}")])]

    @property
    def features(self) -> tuple[Feature, ...]:
        return (Feature.MAINTENANCE,)

    def with_moments(self, move: Callable[[Expr], Expr]) -> Self:
        every, first, duration = (time if time == 0 else move(time) for time in (self.every, self.first, self.duration))
        return replace(self, every=every, first=first, duration=duration)

    def widened(self, widen: Widen) -> Self:
        """As for any other law, the values that say how often it fails."""
        names = ("rate", "rate_in_test", "breaks", "bad_restart")
        wider = {name: widen(getattr(self, name), name, DIMENSIONS[name]) for name in names}
        return replace(self, **wider)  # type: ignore[arg-type]


def _either(share: Expr, first: Expr, second: Expr) -> Expr:
    return total([_mul(share, first), _mul(_sub(ONE, share), second)])
