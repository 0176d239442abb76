"""Draws components, modes and common causes."""

import itertools
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from mixed import laws
from mixed.moments import Schedule, periodic
from mixed.numbers import Numbers, known
from mixed.system import Event
from mixed.values import Linear, Product, Reciprocal

# How often each form of law is drawn: for a query at one time, and for one over time.
WEIGHTS = {
    "probability": (10, 3),
    "rate": (2, 2),
    "frozen": (0.4, 0.3),
    "repair": (1, 1.5),
    "inspect_every": (1.5, 2.5),
    "replace_every": (0.5, 0.7),
    "tested": (2.5, 4),
    "weibull": (1, 1),
    "erlang": (0.6, 0.6),
    "exposure": (0.6, 0.6),
    "formula": (0.6, 0.6),
}
FORMS = {
    "cycles": ("probability", "rate", "frozen"),
    "mttf": ("probability", "rate", "rate", "rate", "repair", "repair", "repair", "tested", "erlang"),
    "ever": [form for form in WEIGHTS if form not in ("weibull", "exposure", "formula")],
    "order": [form for form in WEIGHTS if form != "formula"],
}
WHOLE = known(1)


class Drawn(NamedTuple):
    law: laws.Law
    settings: list
    split: str = "probability"  # what a common cause divides by default


class Components(Numbers):
    """`events` has all that a gate may use, and `plain` those that are single components."""

    def __init__(self, rng, kind, may_defer):
        super().__init__(rng, kind)
        self.events, self.plain, self.forms = [], [], FORMS.get(kind, list(WEIGHTS))
        self.may_defer, self.limits = may_defer, {}
        if kind == "mttf" and self.chance(0.4):  # an event that stays true has a method of its own
            self.forms = ("rate", "erlang")

    # Laws

    def law(self):
        weights = [WEIGHTS[form][self.is_over_time or self.kind == "mttf"] for form in self.forms]
        [form] = self.rng.choices(self.forms, weights)
        return Drawn(*getattr(self, f"by_{form}")())

    def by_probability(self):
        value = self.probability()
        return laws.Fixed(value), [f"probability = {value}"]

    def by_rate(self):
        rate = self.rate()
        return laws.Rated(rate), [f"rate = {rate}"]

    def by_frozen(self):
        rate = self.rate()
        return laws.Frozen(laws.Rated(rate), self.system.mission), [f"probability = 1 - exp(-({rate}) * mission_time)"]

    def by_repair(self):
        rate, time = self.rate(), self.duration(2, 60)
        return laws.Rated(rate, time), [f"rate = {rate}", f"repair_time = {time}"]

    def by_inspect_every(self, setting="inspect_every"):
        rate, period = self.rate(), self.period()
        return laws.Rated(rate, replace_every=period), [f"rate = {rate}", f"{setting} = {period}"]

    def by_replace_every(self):
        return self.by_inspect_every("replace_every")

    def by_tested(self):
        law, settings = self.by_repair() if self.chance(0.6) or self.kind == "mttf" else self.by_rate()
        if law.repair_time and (self.chance(0.6) or self.kind == "mttf"):
            law.detected = self.value(self.share, uncertain=0.3)
            settings.append(f"detected = {law.detected}")
        if self.kind == "mttf":
            return law, settings, "rate"
        if self.chance(0.25):
            law.replace_every = self.period()
            settings.append(f"replace_every = {law.replace_every}")
        for name in ("stroke", "proof")[: self.rng.choice([0, 1, 1, 2] if law.detected else [1, 1, 2])]:
            every = self.period()
            first = self.first() if self.chance(0.4) else every
            finds = self.value(self.share, uncertain=0.3) if self.chance(0.6) else WHOLE
            stated = f", first = {first}" * (first is not every) + f", finds = {finds}" * (finds is not WHOLE)
            law.tests += ((Schedule(first, every), finds),)
            settings.append(f"test {name} {{ every = {every}{stated} }}")
        return law, settings, "rate"

    def first(self):
        return known(self.hours * Decimal(self.rng.choice(["0", "0.1", "0.25", "0.5", "0.4999999999", "1"])), " h")

    def by_weibull(self, is_replaced=None):
        shapes = ["0.5", "0.8", "1", "1.5", "2", "3"]
        shapes = (
            shapes[2:] if self.kind in ("frequency", "ranking", "sequences", "mean") else shapes
        )  # the rate needs a bound
        shape, scale = self.value(lambda: Decimal(self.rng.choice(shapes)), uncertain=0.3), self.duration(40, 400)
        schedules, upkeep = self.replacement(is_replaced)
        return laws.Weibull(shape, scale, schedules), [f"life = weibull(shape = {shape}, scale = {scale})", *upkeep]

    def by_erlang(self, is_replaced=None):
        phases, rate = self.rng.choice([1, 2, 2, 3]), self.rate()
        schedules, upkeep = self.replacement(is_replaced)
        law = laws.Chain([(at, at + 1, rate) for at in range(phases)], (0,) * phases + (1,), schedules)
        if phases == 1:  # that is a plain rate, to a common cause too
            law = laws.Rated(rate, replace_every=schedules[0].every if schedules else None)
        return law, [f"life = erlang(phases = {phases}, rate = {rate})", *upkeep]

    def replacement(self, is_replaced):
        is_replaced = self.chance(0.4) and self.kind != "mttf" if is_replaced is None else is_replaced
        period = self.period() if is_replaced else None
        return periodic(period), [f"replace_every = {period}"] * is_replaced

    def by_exposure(self):
        law, settings = (
            self.by_rate() if self.chance(0.6) else self.rng.choice([self.by_weibull, self.by_erlang])(False)
        )
        time, is_rate = self.duration(1, 150), isinstance(law, laws.Rated)
        return laws.Frozen(law, time, True), [*settings, f"exposure = {time}"], "rate" if is_rate else "probability"

    def by_formula(self):
        # The oracle's integral of a frequency would lose digits at the kink where the wave turns.
        scale = self.param("age", lambda: self.duration(160 if self.kind != "peak" else 20, 300))
        if self.chance(0.4):
            return laws.Weibull(known(2), scale), ["probability = 1 - exp(-(time / age)^2)"]
        height = self.value(lambda: self.share(self.scale))
        return laws.Wave(height, scale), [f"probability = {height} * time / age * exp(-time / age)"]

    # Components

    def declare(self, name, settings):
        self.lines += [f"component {name} {{", *(f"  {setting}" for setting in settings), "}"]

    def component(self):
        name, (law, settings, _) = "abcfg"[len(self.plain)], self.law()
        limit = self.rng.choice([0, 1, 1, 2, 2, 3, 6, 7]) if self.may_defer and self.chance(0.4) else None
        if limit is not None:
            settings.append(f"defer_for = {limit}")
            self.limits[len(self.system.laws)] = limit
        if self.is_for_cycles and limit != 0 and self.chance(0.25):
            start = self.shared_chance() if self.chance(0.2) else self.value(self.share, uncertain=0.3)
            settings.append(f"initially_failed = {start}")
            self.params["start", len(self.system.laws)] = start
        self.declare(name, settings)
        self.plain.append(self.system.component(name, law))
        self.events.append(self.plain[-1])

    def initiator(self, name):
        frequency = self.rate()
        self.declare(name, [f"frequency = {frequency}"])
        return self.system.component(name, laws.Initiator(frequency))

    def states(self):
        has_rest = self.chance(0.6)
        values = self.shares(2 if has_rest else 3, is_whole=not has_rest)
        listed = [f"{name} = {value}" for name, value in zip("xyz", values, strict=False)] + ["z"] * has_rest
        self.lines.append(f"modes phase {{ {', '.join(listed)} }}")
        tables = self.system.add("phase", laws.Conditions(*values[:2]))
        if not self.is_for_cycles:
            self.events += [Event(f"phase.{name}", table) for name, table in zip("zxy", tables, strict=True)]

    def modes(self):
        is_timed = self.chance(0.4)
        values = [self.rate(), self.rate()] if is_timed else self.shares(2, is_whole=False)
        setting = "rate" if is_timed else "probability"
        modes = [f"  mode {name} {{ {setting} = {own} }}" for name, own in zip(("open", "shut"), values, strict=True)]
        self.lines += ["component valve {", *modes, "}"]
        working, opened, shut = self.system.add("valve", (laws.Competing if is_timed else laws.Fixed)(*values))
        self.events += [Event("valve", ~working), Event("valve.open", opened), Event("valve.shut", shut)]

    def common_cause(self, members, split="probability"):
        """`members` has the law of each by its name, and `split` is the default for that law."""
        count, first = len(members), next(iter(members.values()))
        kind = self.rng.choice(["beta", "beta", "alpha", "alpha", "mgl" if count > 2 else "alpha"])
        if kind == "alpha":
            factors = self.shares(count, is_whole=True)
        else:
            factors = [self.value(self.share) for _ in range(1 if kind == "beta" else count - 1)]
        listed, of_detected = ", ".join(map(str, factors)), factors
        settings = f"{kind} = {listed if kind == 'beta' else f'({listed})'}"
        if isinstance(first, laws.Rated):
            if kind == "beta" and first.detected and self.chance(0.6):
                of_detected = [self.value(self.share)]
                settings += f", beta_detected = {of_detected[0]}"
            if self.chance(0.4) or (self.kind in ("ever", "mttf") and split != "rate"):
                split, settings = "rate", f"{settings}, split = rate"
        self.lines.append(f"common_cause ({', '.join(members)}) {{ {settings} }}")
        tables = dict.fromkeys(members, False)
        for order in (1, count) if kind == "beta" else range(1, count + 1):
            shares = tuple(laws.Share(kind, own, order, count) for own in (factors, of_detected))
            for names in itertools.combinations(members, order):
                law, *others = (members[name] for name in names)
                law = law.divided(shares, others) if split == "rate" else laws.CommonEvent(law, shares[0])
                _, happens = self.system.add("+".join(names) + " alone" * (order == 1), law)
                tables |= {name: tables[name] | happens for name in names}
        self.events += [Event(name, table) for name, table in tables.items()]

    def twins(self):
        count, (law, settings, split) = self.rng.choice([2, 2, 3]), self.by_tested() if self.chance(0.3) else self.law()
        if self.kind in ("ever", "mttf") and isinstance(law, laws.Chain):  # it has no rate to split
            law, settings = self.by_rate()
        if isinstance(law, laws.Rated) and law.tests and self.chance(0.6):
            self.staggered(law, settings, count)
        else:
            self.declare(f"twin[{count}]", settings)
            self.common_cause({f"twin[{at + 1}]": law for at in range(count)}, split)

    def staggered(self, law, settings, count):
        ((_, every), finds), *other_tests = law.tests
        self.lines += ["type Twin {", *(f"  {setting}" for setting in settings), "}"]
        members = {}
        for name in ("left", "right", "middle")[:count]:
            first = self.first()
            self.declare(f"{name}: Twin", [f"test stroke {{ first = {first} }}"])
            members[name] = replace(law, tests=((Schedule(first, every), finds), *other_tests))
        self.common_cause(members, "rate")

    def lanes(self):
        """An interval passed to a type is an unknown for each instance, unless a common cause joins them."""
        first = second = self.value(lambda: self.share(self.scale), uncertain=0.9, may_be_drawn=False)
        is_joined, is_opposed = self.chance(0.5), self.chance(0.3)
        if first.terms and not is_joined:
            self.system.unknowns.append(self.system.unknowns[-1])
            second = Linear(first.text, 0, {len(self.system.unknowns) - 1: 1})
        self.lines += ["type Lane(q) {", "  component x { probability = q }"]
        self.lines += [f"  component y {{ probability = {'1 - q' if is_opposed else 'q'} }}", "}"]
        self.lines.append(f"component lane[2]: Lane(q = {first})")
        if is_joined:
            self.common_cause(dict.fromkeys(["lane[1].x", "lane[2].x"], laws.Fixed(first)))
        for at, value in enumerate((first, second), 1):
            if not is_joined:
                self.events.append(self.system.component(f"lane[{at}].x", laws.Fixed(value)))
            own = value.mapped("", -1, 1) if is_opposed else value
            self.events.append(self.system.component(f"lane[{at}].y", laws.Fixed(own)))

    # Chains

    def chain(self, name, moves, events):
        """A move has a state, the next and a rate, and the first leaves the start. An event has a test of a state."""
        states = list(dict.fromkeys(state for move in moves for state in move[:2]))
        numbered = [(states.index(before), states.index(after), rate) for before, after, rate in moves]
        tables = self.system.add(name, laws.Chain(numbered, tuple(range(len(states)))))
        for text, holds in events.items():
            self.events.append(Event(text, sum(own for own, at in zip(tables, states, strict=True) if holds(at)) > 0))

    def markov(self):
        moves = [("both", "one", self.rate()), ("one", "none", self.rate())]
        for before, after in self.rng.sample(
            [("one", "both"), ("none", "one"), ("none", "both")], self.rng.randrange(3)
        ):
            moves.append((before, after, Reciprocal(self.duration(10, 60))))
        moves += [("both", "none", self.rate())] if self.chance(0.2) else []
        self.lines += ["markov crew {", "  start = both", *(f"  {a} -> {b} = {rate}" for a, b, rate in moves), "}"]
        shown = self.rng.choice([["none"], ["none", "one"], ["none", "both"]])
        self.chain("crew", moves, {f"crew.{name}": name.__eq__ for name in shown})

    def rated(self, *names):
        rates = {name: self.rate() for name in names}
        self.lines += [f"component {name} {{ rate = {rate} }}" for name, rate in rates.items()]
        return rates

    def standby(self):
        """A state has the members that are left, of which the first runs."""
        rates, dormant = self.rated(*"uvw"[: self.rng.choice([2, 2, 3])]), self.value(self.share, uncertain=0.3)
        self.lines.append(f"gate spent = standby({', '.join(rates)}, dormant = {dormant})")
        moves = [
            (left, tuple(own for own in left if own != name), Product(rates[name], dormant) if at else rates[name])
            for count in range(len(rates), 0, -1)
            for left in itertools.combinations(rates, count)
            for at, name in enumerate(left)
        ]
        self.chain("spent", moves, {"spent": lambda left: not left})

    def ordered(self):
        """A state spells the failures so far."""
        rates = self.rated("m", "n")
        moves = [(past, past + name, rates[name]) for past in ("", "m", "n") for name in rates if name not in past]
        gates = {"in_order(m, n)": "mn".__eq__, "first_of(m, n)": lambda past: past[:1] == "m"}
        gates |= {"in_order(n, m)": "nm".__eq__, "m": lambda past: "m" in past, "n": lambda past: "n" in past}
        self.chain(
            "m and n",
            moves,
            dict(self.rng.sample(list(gates.items())[:3], 1) + self.rng.sample(list(gates.items()), 1)),
        )

    def triggered(self):
        surge, board = self.rated("surge")["surge"], self.rate()
        self.lines.append(f"component board {{ rate = {board}, fails_with = surge }}")
        moves = [("none", "board", board), ("none", "both", surge), ("board", "both", surge)]
        self.chain("surge and board", moves, {"board": "none".__ne__, "surge": "both".__eq__})
