"""The law of the one variable that takes a module's place."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from relang.dynamic.states import States, Target
from relang.ir.chain import Chain, Moves, chance_in
from relang.ir.expr import Expr, Op, apply, to_float, total
from relang.ir.laws import Chained, Law, Setting
from relang.ir.laws.law import Flow
from relang.records import record

Outcome = tuple[bool, ...]


@record(slots=True)
class Joint(Law):
    """Of a module with several outputs. It has a state for each outcome, and its chain must have no choices."""

    chain: Chain
    groups: tuple[frozenset[int], ...]  # for each outcome, the chain's states
    title = "Markov chain"

    def chance_at(self, time: Expr) -> Expr:
        return chance_in(self.chain, frozenset().union(*self.groups[1:]), time)

    def state_chances(self, time: Expr, *, by_mode: bool = True) -> tuple[Expr, ...]:
        left = self.chance(time)
        return (left, *(chance_in(self.chain, own, time) for own in self.groups[1:])) if by_mode else (left, left)

    def settings(self) -> list[Setting]:
        return []

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow]:
        moves, group_of = self.chain.moves, {state: at for at, own in enumerate(self.groups) for state in own}
        counts: defaultdict[tuple[int, int, int], Fraction] = defaultdict(Fraction)
        columns = moves.sources.tolist(), moves.targets.tolist(), moves.terms.tolist(), moves.counts.tolist()
        for source, target, term, count in zip(*columns, strict=True):
            if group_of[source] != group_of[target]:
                counts[source, group_of[target], term] += Fraction(count)
        alike: defaultdict[tuple[int, int, int, Fraction], list[int]] = defaultdict(list)
        for (source, after, term), count in counts.items():
            alike[group_of[source], after, term, count].append(source)
        flows: defaultdict[tuple[int, int], list[Expr]] = defaultdict(list)
        for (before, after, term, count), sources in alike.items():
            rate = apply(Op.MUL, self.chain.rates[term], count)
            flows[before, after].append(apply(Op.MUL, rate, chance_in(self.chain, sources, time)))
        return [Flow(before, after, total(terms)) for (before, after), terms in flows.items()]


def law_of(states: States, *, rises: bool) -> tuple[Law, list[Outcome]]:
    """The law, and the outcome that each of its states stands for. `rises` says that it is proved monotone."""
    chain = _chain_of(states)
    outcomes = sorted({*states.outcomes, *([(False,), (True,)] if len(states.outcomes[0]) == 1 else ())})
    groups = [frozenset(at for at, own in enumerate(states.outcomes) if own == outcome) for outcome in outcomes]
    return Chained(chain, groups[1], rises) if len(outcomes) == 2 else Joint(chain, tuple(groups)), outcomes


def _chain_of(states: States) -> Chain:
    size, choices = len(states.exits), dict[Target, int]()

    def place(target: Target) -> int:
        return target[0] if len(target) == 1 else size + choices.setdefault(target, len(choices))

    rows = [(source, place(target), term) for source, exits in enumerate(states.exits) for term, target in exits]
    counts = np.array([to_float(factor) for exits in states.exits for factor in exits.values()])
    sources, targets, terms = np.array(rows, dtype=np.intp).reshape(-1, 3).T
    used, terms = np.unique(terms, return_inverse=True)
    starts = tuple(place(target) for _, target in states.starts)
    moves = Moves(size, sources, targets, terms, counts, starts, tuple(choices))
    return Chain(moves, tuple(states.terms[term] for term in used), tuple(chance for chance, _ in states.starts))
