"""A lifetime with repairs, tests and replacements."""

from collections.abc import Callable, Iterator
from dataclasses import field, replace
from functools import partial, reduce
from itertools import compress, product
from typing import Self

from relang.diagnostics import Label
from relang.ir.expr import ONE, ZERO, Expr, Op, apply, quick_bounds, total
from relang.ir.features import Feature
from relang.ir.laws.law import Flow, Law, Series, Setting, Widen, survival
from relang.ir.laws.lives import Exponential
from relang.ir.laws.parts import Part, age, detected_part, hidden_part, least
from relang.ir.quantities import TIME
from relang.records import record


@record(slots=True)
class Test:
    every: Expr
    first: Expr
    finds: Expr = ONE  # the share of the hidden failures, with all that a weaker test finds
    name: str = ""  # none for `inspect_every`


@record(slots=True)
class Maintained(Law):
    """Only an exponential life can be repaired or tested."""

    life: Law
    repair_time: Expr | None = None  # the mean
    tests: tuple[Test, ...] = ()
    replace_every: Expr | None = None
    detected: Expr | None = None  # the share of the rate that shows at once, if stated
    failed_at_start: Expr = ZERO  # as Open-PSA's GLM has it, which has no tests
    shares: tuple[Expr, Expr] = (ONE, ONE)  # what a common cause leaves of the hidden and the detected rate
    owner: Label | None = field(default=None, compare=False, repr=False)  # the component's place and name, for errors

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.life.title

    def chance_at(self, time: Expr) -> Expr:
        if not isinstance(self.life, Exponential):
            return self.life.chance(age(time, self._replacements))
        return _any_failed(self._parts(self.life.rate, time))

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow] | None:
        if not isinstance(self.life, Exponential):
            return self.life.flows(age(time, self._replacements), hidden_only=hidden_only, with_repairs=False)
        parts = self._parts(self.life.rate, time)
        rate = total(part.rate for part in parts if part.is_hidden or not hidden_only)
        flows = [Flow(0, 1, apply(Op.MUL, rate, _all_working(parts)))]
        if with_repairs and self.repair_time is not None:
            others = (_all_working(parts[:at] + parts[at + 1 :]) for at in range(len(parts)))
            only_in_repair = total(apply(Op.MUL, own.in_repair, rest) for own, rest in zip(parts, others, strict=True))
            flows.append(Flow(1, 0, apply(Op.DIV, only_in_repair, self.repair_time)))
        return flows

    def as_parts(self) -> list[Law]:
        """Independent laws, each all detected or all found by the same tests. It is failed while any of them is."""
        if not isinstance(self.life, Exponential) or self.failed_at_start != 0:
            return [self]
        hidden, shown = self._rates(self.life.rate)
        parts: list[Law] = []
        for share, found_by in self._layers() if hidden != 0 else ():
            life, tests = Exponential(apply(Op.MUL, hidden, share)), tuple(Test(s.every, s.first) for s in found_by)
            parts.append(Maintained(life, self.repair_time if tests else None, tests, self.replace_every, ZERO))
        if self.repair_time is not None and shown != 0:
            parts.append(Maintained(Exponential(shown), self.repair_time, (), self.replace_every))
        return parts or [Maintained(Exponential(ZERO))]

    def _rates(self, rate: Expr) -> tuple[Expr, Expr]:
        """The hidden and the detected."""
        detected = self.detected
        if detected is None:
            detected = ONE if self.repair_time is not None and not self.tests else ZERO
        hidden = apply(Op.MUL, apply(Op.MUL, rate, apply(Op.SUB, ONE, detected)), self.shares[0])
        return hidden, apply(Op.MUL, apply(Op.MUL, rate, detected), self.shares[1])

    def _parts(self, rate: Expr, time: Expr) -> list[Part]:
        hidden, shown = self._rates(rate)
        parts = [
            hidden_part(apply(Op.MUL, hidden, share), self.repair_time, time, tests, self._replacements, self.owner)
            for share, tests in (self._layers() if hidden != 0 else ())
        ]
        if self.repair_time is not None and (shown != 0 or self.failed_at_start != 0):
            parts.append(detected_part(shown, self.repair_time, time, self._replacements))
        if self.failed_at_start != 0:
            [part] = parts or [Part(ZERO, ZERO, ZERO)]
            repairs = ZERO if self.repair_time is None else apply(Op.DIV, ONE, self.repair_time)
            untouched = survival(apply(Op.MUL, apply(Op.ADD, part.rate, repairs), time))
            failed = apply(Op.ADD, apply(Op.MUL, self.failed_at_start, untouched), part.failed)
            parts = [part._replace(failed=failed, in_repair=failed)]
        return parts

    def _layers(self) -> Iterator[tuple[Expr, list[Series]]]:
        """Each share of the hidden rate, with the tests that find it. Intervals may leave their order open."""
        by_level: dict[Expr, list[Series]] = {}
        for test in self.tests:
            by_level.setdefault(test.finds, []).append(Series(test.first, test.every))
        for finding in product((True, False), repeat=len(by_level)):
            inside = list(compress(by_level, finding))
            outside = [level for level in by_level if level not in inside]
            top = least(_undominated(inside, 1)) if inside else ONE
            bottom = reduce(partial(apply, Op.MAX), _undominated(outside, -1)) if outside else ZERO
            share = apply(Op.SUB, top, bottom) if bottom != 0 else top
            low, high = quick_bounds(share)
            if high > 0:
                yield share if low >= 0 else apply(Op.MAX, share, ZERO), [s for x in inside for s in by_level[x]]

    def settings(self) -> list[Setting]:
        found = self.life.settings()
        if self.failed_at_start != 0:
            found = [Setting.life("glm", [Setting.of("on_demand", self.failed_at_start), *found])]
        if self.detected is not None:
            found.append(Setting.of("detected", self.detected))
        found += map(_spelt, self.tests)
        times = {"repair_time": self.repair_time, "replace_every": self.replace_every}
        return found + [Setting.of(name, time, TIME) for name, time in times.items() if time is not None]

    @property
    def features(self) -> tuple[Feature, ...]:
        return Feature.MAINTENANCE, *self.life.features

    @property
    def certain_state(self) -> int | None:
        return self.life.certain_state if self.failed_at_start == 0 else None

    @property
    def inspections(self) -> list[Series]:
        return [Series(test.first, test.every) for test in self.tests]

    @property
    def _replacements(self) -> list[Series]:
        return [] if self.replace_every is None else [Series(self.replace_every, self.replace_every)]

    @property
    def renewals(self) -> list[Series]:
        return self.inspections + self._replacements

    @property
    def upkeep(self) -> list[tuple[str, Series]]:
        names = [f"{test.name.removesuffix('_test')} test" if test.name else "inspection" for test in self.tests]
        return list(zip(names + ["replacement"] * len(self._replacements), self.renewals, strict=True))

    @property
    def fresh_starts(self) -> list[Series]:
        complete = [test for test in self.tests if test.finds == 1 and self.repair_time is None]
        return [Series(test.first, test.every) for test in complete] + self._replacements

    def with_rate_shares(self, hidden: Expr, detected: Expr) -> Law | None:
        has_rate = isinstance(self.life, Exponential) and self.failed_at_start == 0
        return replace(self, shares=(hidden, detected)) if has_rate else None

    def with_moments(self, move: Callable[[Expr], Expr]) -> Self:
        tests = tuple(replace(test, every=move(test.every), first=move(test.first)) for test in self.tests)
        return replace(self, tests=tests, replace_every=self.replace_every and move(self.replace_every))

    def widened(self, widen: Widen) -> Self:
        return replace(
            self, life=self.life.widened(widen), failed_at_start=widen(self.failed_at_start, "probability", 0)
        )


def _all_working(parts: list[Part]) -> Expr:
    return reduce(partial(apply, Op.MUL), [ONE, *(apply(Op.SUB, ONE, part.failed) for part in parts)])


def _any_failed(parts: list[Part]) -> Expr:
    return parts[0].failed if len(parts) == 1 else apply(Op.SUB, ONE, _all_working(parts))


def _undominated(levels: list[Expr], way: int) -> list[Expr]:
    """Those that can be the least, or for a way of -1 the greatest."""
    ends = [sorted(way * end for end in quick_bounds(level)) for level in levels]
    ceiling = min(high for _, high in ends)
    return [level for level, (low, high) in zip(levels, ends, strict=True) if low < ceiling or high == ceiling]


def _spelt(test: Test) -> Setting:
    if not test.name and test.first == test.every and test.finds == 1:
        return Setting.of("inspect_every", test.every, TIME)
    stated = [Setting.of("every", test.every, TIME)]
    stated += [Setting.of("first", test.first, TIME)] if test.first != test.every else []
    stated += [Setting.of("finds", test.finds)] if test.finds != 1 else []
    return Setting.joined("test \1 { … }", stated, test.name or "periodic")
