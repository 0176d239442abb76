"""Draws a valid model, as `.rel` text and as a `System`."""

import itertools
import math
from decimal import Decimal

import numpy as np

from mixed import oracle
from mixed.chains import processes_of
from mixed.components import Components
from mixed.moments import instant
from mixed.search import Region
from mixed.system import Assumption, Event, Policy, constant
from mixed.values import ONE, exact

MOST_STATES = 100  # of the chain for `ever` and `mttf`
WITH_INITIATORS = ("frequency", "ever", "mttf", "order", "sequences")
WITH_DEPENDENCE = ("P", "given", "curve", "cutsets")
# These questions are asked of the models of other kinds.
BORROWED = {
    "percentile": ("mean",),
    "approximation": ("importance", "importance", "frequency", "sequences"),
    "cutoff": ("cutsets", "cutsets", "ranking", "frequency"),
    "deferral": ("cycles",),
}


def atleast(count, *events):
    text = f"atleast({count}, {', '.join(map(str, events))})"
    return Event(text, sum(event.table.astype(int) for event in events) >= count)


MONOTONE_GATES = (lambda a, b, c: a & b, lambda a, b, c: a | b, lambda a, b, c: atleast(2, a, b, c))
OTHER_GATES = (
    lambda a, b, c: a & ~b,
    lambda a, b, c: ~(a | b),
    lambda a, b, c: Event(f"({a} xor {b})", a.table ^ b.table),
    lambda a, b, c: Event(f"({a} implies {b})", ~a.table | b.table),
    lambda a, b, c: Event(f"(if {a} then {b} else {c})", np.where(a.table, b.table, c.table)),
)


class Draft(Components):
    """`top` is the event to ask about. `sequences` has the outcome and the event of each sequence, by its name."""

    def __init__(self, rng, kind, question):
        super().__init__(rng, kind, may_defer=question == "deferral")
        self.sequences, self.question = {}, question
        extras = [self.states, self.modes, self.twins, self.twins, self.lanes]
        extras += (
            [] if kind == "order" else [self.markov, rng.choice([self.standby, self.ordered] * 2 + [self.triggered])]
        )
        chosen = rng.choices([self.states] if self.is_for_cycles else extras, k=rng.choice([0, 1, 1, 2]))
        parts = [*dict.fromkeys(chosen), *[self.component] * rng.randint(1, 3 if len(chosen) < 2 else 2)]
        parts += [self.component] * 2 * self.may_defer
        for part in rng.sample(parts, len(parts)):
            part()
        self.is_monotone = self.is_for_cycles or self.chance(0.5)
        self.top = self.logic()
        if self.is_for_cycles:
            self.policy()
        self.lines.append(f"gate top = {self.top}")
        self.core = Region(self.system, 1)
        if self.core.vertices and not self.is_for_cycles and self.chance(0.3 if kind in WITH_DEPENDENCE else 0.1):
            self.dependence()

    @property
    def text(self):
        return "\n".join(self.lines) + "\n"

    def logic(self):
        has_initiators = self.kind in WITH_INITIATORS and self.chance(0.5 if self.kind == "sequences" else 0.3)
        initiators = [self.initiator(name) for name in "ij"[: self.rng.randint(1, 2) * has_initiators]]
        if self.may_defer and self.chance(0.7):  # some are in series, and one of those may have another use too
            first, second, *others = sorted(
                self.events, key=lambda own: (own.axes[0] in self.limits, self.rng.random())
            )
            self.events = [first | second, *others, *[first] * self.chance(0.2)]
        events = self.events + ([self.network()] * 2 if self.chance(0.12) else [])
        if self.kind == "sequences" or (not self.is_for_cycles and self.chance(0.1)):
            return self.event_trees(events, initiators)
        if initiators and self.chance(0.5):
            return (initiators[0] | initiators[-1]) & self.formula(events)
        return self.formula(events + initiators)

    def formula(self, events, depths=(0, 1, 1, 2, 2, 2, 3)):
        gates = MONOTONE_GATES if self.is_monotone else MONOTONE_GATES + OTHER_GATES
        leaves = itertools.cycle(self.rng.sample(events, len(events)))

        def grow(depth):
            if depth == 0:
                return constant(self.chance(0.5) and not self.is_for_cycles) if self.chance(0.02) else next(leaves)
            return self.rng.choice(gates)(*(grow(self.rng.randrange(depth)) for _ in range(3)))

        return grow(self.rng.choice(depths))

    def network(self):
        """A bridge, or a part of one."""
        pairs = ["sk", "kt", *self.rng.sample(["sl", "lt", "kl", "st", "ts"], self.rng.randint(1, 4))]
        links = [(a, b, self.chance(0.75), self.formula(self.events, (0, 0, 0, 1))) for a, b in pairs]
        outs = {node: constant(False) for pair in pairs for node in pair}
        self.lines += ["network grid {", *(f"  {a} {'<' * both}-> {b} = {out}" for a, b, both, out in links)]
        if self.chance(0.3):
            node = self.rng.choice(list(outs))
            outs[node] = self.rng.choice(self.events)
            self.lines.append(f"  {node} = {outs[node]}")
        self.lines.append("}")
        arcs = [(a, b, out) for a, b, _, out in links] + [(b, a, out) for a, b, both, out in links if both]

        def reached(source):
            found = {node: ~out.table & (node == source) for node, out in outs.items()}
            for _, (a, b, out) in itertools.product(outs, arcs):
                found[b] = found[b] | found[a] & ~out.table & ~outs[b].table
            return found

        if self.chance(0.6):
            # It mentions every link and node, even those that lead nowhere, and `cycles` counts their failures.
            never = sum(out.table * 0 for out in [*outs.values(), *(out for *_, out in links)]) > 0
            return Event("cut_off(grid.t, from = grid.s)", ~reached("s")["t"] | never)
        return Event("split(grid)", sum(~own for source in outs for own in reached(source).values()) > 0)

    def event_trees(self, events, initiators):
        """Gives an outcome or a sequence."""

        def fork(depth, transfers):
            """Its text, and the outcome and the conditions of each path."""
            if depth == 0:
                return self.rng.choice([(name, [(name, constant(True))]) for name in ("safe", "lost")] + transfers)
            condition = self.formula(events, (0, 0, 1))
            (then, if_true), (other, if_false) = (fork(self.rng.randrange(depth), transfers) for _ in range(2))
            paths = [(end, ~condition & own) for end, own in if_false] + [
                (end, condition & own) for end, own in if_true
            ]
            return f"(if {condition} then {then} else {other})", paths

        later, later_paths = fork(1, [])
        trees = []
        for at, name in enumerate(("run", "walk")[: self.rng.choice([1, 1, 2])]):
            start = initiators[-at] if initiators else self.rng.choice([constant(True), self.rng.choice(events)])
            text, paths = fork(self.rng.randint(1, 3), [("later", later_paths)])
            trees.append(
                f"event_tree {name} {{ {f'initiator = {start}, ' * (start.text != 'true')}leads_to = {text} }}"
            )
            self.sequences |= {f"{name}[{n}]": (end, start & own) for n, (end, own) in enumerate(paths, 1)}
        trees += [f"event_tree later {{ leads_to = {later} }}"] * any("later" in tree for tree in trees)
        self.lines += ["outcome safe, lost", *trees]
        name, (outcome, event) = self.rng.choice(list(self.sequences.items()))
        if self.chance(0.3):
            return Event(name, event.table)
        return Event(outcome, sum(own.table for end, own in self.sequences.values() if end == outcome) > 0)

    def policy(self):
        accept, every = (
            self.value(self.share, uncertain=0.3),
            self.rng.choice([None, None, 1 + 3 * self.may_defer, 2, 3]),
        )
        starts = {key[1]: value for key, value in self.params.items() if key[0] == "start"}
        self.system.policy = Policy(accept, every, starts, self.limits)
        check = f", check_every = {every}" if every else ""
        self.lines.append(f"policy line {{ no_go = top, accept = {accept}{check} }}")

    def dependence(self):
        members = self.plain[: self.rng.choice([2, 3])]
        if len(members) == 1:
            members += [event for event in self.events if event.text == "valve"]
        if len(members) < 2:
            return
        self.system.group = tuple(member.axes[0] for member in members)
        self.lines.append(f"dependent {', '.join(map(str, members))}")
        if self.chance(0.6):
            self.assume(self.rng.choice(MONOTONE_GATES[:2] * 2 + OTHER_GATES[:3])(*self.rng.sample(members, 2), None))

    def assume(self, event):
        """A bound that one point of the core can meet."""
        point = self.core.array([self.rng.choice(self.core.vertices)])
        low, high = (end[0] for end in oracle.probability(self.system, event, point))
        bounds = sorted(Decimal(f"{low + (high - low) * float(self.share()):.3g}") for _ in range(2))
        first, last = map(exact, bounds)
        claim, *ends = self.rng.choice(
            [(f"<= {bounds[1]}", 0, last)] * 3
            + [(f">= {bounds[0]}", first, ONE), (f"== {bounds[0]}", first, first)]
            + [(f"== [{bounds[0]}, {bounds[1]}]", first, last)]
        )
        self.system.assumption = Assumption(event, *ends)
        if np.isnan(oracle.probability(self.system, event, point)[0][0]):
            self.system.assumption = None
        else:
            self.lines.append(f"assume P({event}) {claim}")

    def is_suitable(self):
        system, top = self.system, self.top
        if not self.core.vertices:  # no values meet the sums
            return False
        asked = [own for _, own in self.sequences.values()] if self.kind == "sequences" else [top]
        if self.kind not in WITH_DEPENDENCE and any(map(system.is_linked, asked)):
            return False
        if self.is_for_cycles and top.where(dict.fromkeys(top.axes, 0)).table.item():  # it could never depart
            return False
        if self.question == "approximation" and "near_0_3" in self.text:  # an estimate may lose digits that cancel
            return False
        if self.may_defer and len(top.axes) < 3:
            return False
        if self.question in ("approximation", "cutoff"):
            return all(map(self.has_plain_sets, asked))
        if self.kind == "mean":
            if self.drawn is None or system.assumption or any(self.drawn in own.terms for own, _ in system.sums):
                return False
            points = self.core.array(self.core.vertices[:1] * 2)
            points[self.drawn] = system.unknowns[self.drawn].cut(0)
            return len({*oracle.probability(system, top, points)[0]}) > 1  # the draw matters
        if self.kind in ("ever", "mttf"):
            found = processes_of(system, top, instant(Region(system).seed_points, system.mission))
            return math.prod(len(process.start) for _, process in found) <= MOST_STATES
        return True

    def has_plain_sets(self, event):
        """Its variables have two states, and if it is to have a frequency, that comes from initiators alone."""
        laws = {axis: self.system.laws[axis] for axis in event.axes}
        absent = {axis: 0 for axis, law in laws.items() if law.frequency}
        if (absent or self.kind == "frequency") and event.where(absent).table.any():
            return False
        return all(law.size == 2 for law in laws.values()) and (event.table.any() or self.kind == "sequences")


def draw(rng, question):
    kind = rng.choice(BORROWED[question]) if question in BORROWED else question
    while not (draft := Draft(rng, kind, question)).is_suitable():
        pass
    return draft
