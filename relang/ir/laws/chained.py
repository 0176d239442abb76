"""The laws whose chances come from a Markov chain."""

from dataclasses import replace
from functools import cache
from typing import Self

from relang.ir.chain import Chain, Moves, chance_in, flow_into
from relang.ir.expr import ONE, ZERO, Expr, Op, apply
from relang.ir.features import Feature
from relang.ir.laws.law import Flow, Law, Setting, Widen
from relang.ir.quantities import RATE
from relang.records import record


@record(slots=True)
class Chained(Law):
    """It is failed while the chain is in one of these states."""

    chain: Chain
    states: frozenset[int]
    rises: bool = False  # its chance is proved not to fall as any rate grows
    title = "Markov chain"

    def chance_at(self, time: Expr) -> Expr:
        return chance_in(self.chain, self.states, time, rises=self.rises)

    def settings(self) -> list[Setting]:
        return []

    @property
    def only_fails(self) -> bool:  # type: ignore[override]
        import numpy as np

        moves = self.chain.moves
        is_inside = np.zeros(moves.size + len(moves.choices), dtype=bool)
        is_inside[list(self.states)] = True
        is_inside[moves.size :] = [self.states.issuperset(options) for options in moves.choices]
        return bool(is_inside[moves.targets[is_inside[moves.sources]]].all())

    @property
    def certain_state(self) -> int | None:
        return None if 0 < len(self.states) < self.chain.moves.size else int(bool(self.states))

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow] | None:
        if self.chain.moves.choices:
            return None
        flows = [Flow(0, 1, flow_into(self.chain, self.states, time))]
        if with_repairs and not self.only_fails:
            flows.append(Flow(1, 0, flow_into(self.chain, set(range(self.chain.moves.size)) - self.states, time)))
        return flows


@record(slots=True)
class Erlang(Law):
    """It fails after so many stages, each of which ends at the rate."""

    phases: int
    rate: Expr
    only_fails = True

    def chance_at(self, time: Expr) -> Expr:
        return ZERO if 0 in (self.rate, time) else self._after(self.phases, time)

    def _after(self, phases: int, time: Expr) -> Expr:
        return chance_in(Chain(_stages(self.phases), (self.rate,) * self.phases), [phases], time)

    def settings(self) -> list[Setting]:
        return [Setting.life("erlang", [Setting.of("phases", ONE * self.phases), Setting.of("rate", self.rate, RATE)])]

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow]:
        return [Flow(0, 1, apply(Op.MUL, self.rate, self._after(self.phases - 1, time)))]

    @property
    def features(self) -> tuple[Feature, ...]:
        return (Feature.AGEING,)

    @property
    def certain_state(self) -> int | None:
        return 0 if self.rate == 0 else None

    def widened(self, widen: Widen) -> Self:
        return replace(self, rate=widen(self.rate, "rate", RATE))


@cache
def _stages(phases: int) -> Moves:
    return Moves.between(phases + 1, ((phase, phase + 1) for phase in range(phases)))


@record(slots=True)
class Markov(Law):
    """A `markov` block. It starts in state 0, and its other states are numbered as modes are."""

    names: tuple[str, ...]  # of states 1, 2, …, in full, as in `pumps.none`
    chain: Chain  # move i has rate i, as `Moves.between` makes them
    rest: str  # the full name of state 0
    owner: str = ""  # the start of each full name
    title = "Markov chain"

    def chance_at(self, time: Expr) -> Expr:
        return chance_in(self.chain, range(1, self.chain.moves.size), time)

    def state_chances(self, time: Expr, *, by_mode: bool = True) -> tuple[Expr, ...]:
        left = self.chance(time)
        return (left, *self._chances(time)[1:]) if by_mode else (left, left)

    def _chances(self, time: Expr) -> list[Expr]:
        return [chance_in(self.chain, [state], time) for state in range(self.chain.moves.size)]

    @property
    def transitions(self) -> list[tuple[int, int, Expr]]:
        """Each source and target, with its rate."""
        moves = self.chain.moves
        return list(zip(moves.sources.tolist(), moves.targets.tolist(), self.chain.rates, strict=True))

    def short_name(self, state: int) -> str:
        return (self.rest, *self.names)[state].removeprefix(f"{self.owner}.")

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow]:
        """Any move can bring an event about, so none is left out as a repair."""
        chances = self._chances(time)
        return [Flow(source, target, apply(Op.MUL, rate, chances[source])) for source, target, rate in self.transitions]

    def settings(self) -> list[Setting]:
        moves = [
            Setting("\1 -> \2 = \0", ((rate, RATE),), self.short_name(source), self.short_name(target))
            for source, target, rate in self.transitions
        ]
        return [Setting("start = \1", name=self.short_name(0)), *moves]

    @property
    def features(self) -> tuple[Feature, ...]:
        return (Feature.MARKOV,)

    def widened(self, widen: Widen) -> Self:
        rates = (
            widen(rate, f"{self.short_name(source)} -> {self.short_name(target)}", RATE)
            for source, target, rate in self.transitions
        )
        return replace(self, chain=replace(self.chain, rates=tuple(rates)))
