"""Collects what makes the order of failures matter, from any reader, and checks that it can be honoured."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from relang.building.spares import SpareModules
from relang.diagnostics import Code, Diagnostic, Label, Reporter, Span, listing
from relang.ir.distributions import Means
from relang.ir.dynamics import Dependency, Dynamics, Restriction, Standby
from relang.ir.expr import ONE, Expr
from relang.ir.features import Feature
from relang.ir.logic import DYNAMIC_KINDS, Kind, bottom_up
from relang.ir.model import Model, Variable
from relang.ir.quantities import show

_MOST_ERRORS = 100
_STATIC = "keep it out of this part, and join it with an ordinary gate higher up"
# What a component has, and what to do about it.
_NOT_HONOURED = {
    Feature.MAINTENANCE: ("is repaired, inspected or replaced", "describe this part's states in a `markov` block"),
    Feature.MODES: ("has modes", "make a component of each mode, or describe its states in a `markov` block"),
    Feature.INITIATOR: ("is an initiator", "give it a `rate` in place of its `frequency`"),
    Feature.EXPOSURE: ("has an `exposure` of its own", "remove that, or give it a `probability`"),
    Feature.MARKOV: ("is a `markov` block", _STATIC),
    Feature.COMMON_CAUSE: ("has a common cause", "make the cause a component, and name it in `fails_with`"),
    Feature.DEPENDENCE: ("is in a `dependent` group", "take it out of the group, or leave out `--dependent`"),
}


class DynamicGate(NamedTuple):
    span: Span
    dormant: Expr | None = None  # of a standby gate: for the components that have none of their own
    is_meant_cold: bool = False  # so warn if a component gets this gate's `dormant`


@dataclass(eq=False, repr=False)
class DynamicParts:
    """What the readers have stated. Gates and components are named by literal."""

    gates: dict[int, DynamicGate] = field(default_factory=dict)
    dormant: dict[int, Expr] = field(default_factory=dict)  # each component's own
    dependencies: list[Dependency] = field(default_factory=list)
    restrictions: list[Restriction] = field(default_factory=list)
    tops: list[int] = field(default_factory=list)  # of the formats that name a top event

    def __bool__(self) -> bool:
        return bool(self.gates or self.dependencies or self.restrictions)


def with_dynamics(model: Model, parts: DynamicParts, reporter: Reporter) -> Model:
    """The model must have no cycle, and its common causes must not be expanded yet."""
    gates = {literal: gate for literal, gate in parts.gates.items() if literal >> 1 < len(model.graph)}
    if not (gates or parts.dependencies or parts.restrictions):  # any other gate is of a query that was replaced
        return model
    assembly = _Assembly(model, replace(parts, gates=gates))
    dynamics = Dynamics(assembly.standbys(), tuple(parts.dependencies), tuple(parts.restrictions))
    assembly.check_events(dynamics)
    reporter.add(*list(dict.fromkeys(assembly.diagnostics))[:_MOST_ERRORS])
    if model.drawn:
        return replace(model, dynamics=_at_means(dynamics), drawn=replace(model.drawn, dynamics=dynamics))
    return replace(model, dynamics=dynamics)


def _at_means(dynamics: Dynamics) -> Dynamics:
    mean = Means()
    standbys = tuple(
        item._replace(dormant={literal: mean(share) for literal, share in item.dormant.items()})
        for item in dynamics.standbys
    )
    dependencies = tuple(item._replace(probability=mean(item.probability)) for item in dynamics.dependencies)
    return dynamics._replace(standbys=standbys, dependencies=dependencies)


class _Assembly:
    def __init__(self, model: Model, parts: DynamicParts) -> None:
        self.model, self.graph, self.parts = model, model.graph, parts
        self.diagnostics: list[Diagnostic] = []

    def report(self, code: Code, message: str, span: Span, advice: str, *related: Label) -> None:
        self.diagnostics.append(Diagnostic(code, message, span, advice, related))

    def variable(self, literal: int) -> Variable:
        return self.model.variables[self.graph[literal >> 1].number]

    def name(self, literal: int, otherwise: str = "a member") -> str:
        if self.graph[literal >> 1].kind is Kind.VARIABLE:
            return f"`{self.variable(literal).name}`"
        gate = self.model.gates.get(literal >> 1)
        return f"`{gate.name}`" if gate else otherwise

    def standbys(self) -> tuple[Standby, ...]:
        """A gate that is written in a query meets the model's gates and those of that query, and no others."""
        parts = self.parts
        wanted = [literal for literal in parts.gates if self.graph[literal >> 1].kind is Kind.STANDBY]
        if not wanted:
            return ()
        roots = [2 * index for index in self.model.gates]
        roots += (dependency.trigger for dependency in parts.dependencies)
        roots += (event for network in self.model.networks for event in network.events())
        found: dict[int, Standby] = {}
        self.add_standbys(found, roots, is_of_query=False)
        for event in [*(query.event for query in self.model.queries), *reversed(wanted)]:
            below = bottom_up(self.graph, [event]) if len(found) < len(wanted) and event not in found else []
            if any(self.graph[index].kind is Kind.STANDBY and 2 * index not in found for index in below):
                self.add_standbys(found, [*roots, event], is_of_query=True)
        return tuple(found.values())

    def add_standbys(self, found: dict[int, Standby], roots: Sequence[int], *, is_of_query: bool) -> None:
        modules = SpareModules(self.graph, roots, self.parts.tops)
        gates = sorted(2 * index for index in modules.standbys)
        if is_sound := self.check_members(gates, modules):
            shares = self.dormancies(gates, modules)
        for literal in gates:
            if literal not in found:
                members = self.graph[literal >> 1].args
                waiting = tuple(modules.waiting_with(member) if is_sound else () for member in members)
                dormant = {item: shares[item] for group in waiting for item in group if item in shares}
                found[literal] = Standby(literal, self.parts.gates[literal].span, waiting, dormant, is_of_query)
                if is_sound:
                    self.warn_of_joins(found[literal], modules)
            elif (
                is_sound
                and modules.waiting_with(first := self.graph[literal >> 1].args[0])
                and not found[literal].waiting[0]
            ):
                message = f"a query makes this gate wait, but elsewhere {self.name(first)} runs from the start"
                advice = "write the query's `standby` in a gate"
                self.report(Code.BAD_DYNAMICS, message, self.parts.gates[literal].span, advice)

    def check_members(self, gates: Iterable[int], modules: SpareModules) -> bool:
        before = len(self.diagnostics)
        first_use: dict[int, tuple[int, int]] = {}  # by member: the gate, and the member's place in it
        first_member: dict[int, tuple[int, int]] = {}  # by module: the member, and its gate
        for gate in gates:
            span, members = self.parts.gates[gate].span, self.graph[gate >> 1].args
            if len(set(members)) < len(members):
                twice = next(member for at, member in enumerate(members) if member in members[:at])
                self.report(Code.BAD_DYNAMICS, f"{self.name(twice)} stands twice here", span, "name each member once")
                continue
            for at, member in enumerate(members):
                user, place = first_use.setdefault(member, (gate, at))
                rival, owner = first_member.setdefault(modules.of(member), (member, gate))
                if user != gate and 0 in (at, place):
                    message = f"{self.name(member)} is the first member of one standby gate, and a member of another"
                    advice = "a first member is in use from the start, so only later members can be shared"
                    self.report(Code.BAD_DYNAMICS, message, span, advice, *self.other_gate(user, gate))
                elif rival != member and not modules.is_at_top(member):
                    other = f"member {members.index(rival) + 1}" if owner == gate else "a member of another gate"
                    both = f"{self.name(member, f'member {at + 1}')} and {self.name(rival, other)}"
                    message = f"{both} overlap, so they cannot wait separately"
                    advice = "no gate may join two members: let a shared part fail them by `fails_with` or `fdep`"
                    self.report(Code.BAD_DYNAMICS, message, span, advice, *self.other_gate(owner, gate))
        return len(self.diagnostics) == before

    def other_gate(self, other: int, gate: int) -> list[Label]:
        return [Label(self.parts.gates[other].span, "the other gate")] if other != gate else []

    def dormancies(self, gates: Iterable[int], modules: SpareModules) -> dict[int, Expr]:
        users: dict[int, list[int]] = {}
        for gate in gates:
            for member in self.graph[gate >> 1].args:
                users.setdefault(member, []).append(gate)
        shares: dict[int, Expr] = {}
        for member, sharers in users.items():
            components = [item for item in modules.waiting_with(member) if item not in self.parts.gates]
            lacking = [
                item for item in components if item not in self.parts.dormant and self.variable(item).law.needs_time
            ]
            shares |= {item: self.parts.dormant.get(item, ONE) for item in components}
            if lacking:
                shares |= dict.fromkeys(
                    lacking, self.dormancy_from([self.parts.gates[gate] for gate in sharers], lacking)
                )
        for literal, share in shares.items():
            if isinstance(share, Fraction) and not 0 <= share <= 1:
                message = f"{self.name(literal)} waits at {show(share)} times its rate, and that must be from 0 to 1"
                advice = "use 0 for a cold spare, 1 for a hot one, or a share between them"
                self.report(Code.OUT_OF_RANGE, message, self.variable(literal).span, advice)
        return shares

    def dormancy_from(self, gates: Sequence[DynamicGate], components: Sequence[int]) -> Expr:
        names = listing((self.variable(item).name for item in components), most=4)
        first = gates[0]
        for gate in gates:
            if gate.dormant is None:
                message = f"nothing says how fast {names} can fail while waiting"
                advice = "add `dormant = 0` for a cold spare, `dormant = 1` for a hot one, or a share between them"
                self.report(Code.BAD_DYNAMICS, message, gate.span, advice)
            elif first.dormant is not None and gate.dormant != first.dormant:
                message = f"two standby gates give {names} different values of `dormant`"
                advice = "give both the same number or param, or put `dormant` on the component"
                self.report(Code.BAD_DYNAMICS, message, gate.span, advice, Label(first.span, "the other gate"))
            elif gate.is_meant_cold:
                message = f"without `dorm`, {names} can fail at the full rate while waiting, even under `csp`"
                self.report(
                    Code.SPARE_NOT_AS_MEANT, message, gate.span, "for a cold spare, write `dorm=0` on the event"
                )
        return ONE if first.dormant is None else first.dormant

    def warn_of_joins(self, standby: Standby, modules: SpareModules) -> None:
        members = self.graph[standby.literal >> 1].args
        for at, (member, waiting) in enumerate(zip(members, standby.waiting, strict=True)):
            if modules.is_at_top(member) and (at or modules.waits(standby.literal)):
                message = f"{self.name(member)} is also joined to the top, so it is active from the start"
                advice = "for it to wait, use it and its parts only through standby gates"
                self.report(Code.SPARE_NOT_AS_MEANT, message, standby.span, advice)
            below = modules.below(member) if waiting else set()
            if strays := [item for item in waiting if item >> 1 not in below and standby.dormant.get(item) != 1]:
                stray = self.name(strays[0]) if strays[0] in standby.dormant else "another standby gate"
                message = f"{stray} is not below {self.name(member)}, but waits with it, since a gate joins them"
                advice = "if it should be active from the start, remove the gate that joins them"
                self.report(Code.SPARE_NOT_AS_MEANT, message, standby.span, advice)

    def check_events(self, dynamics: Dynamics) -> None:
        """All that the order of failures involves must fail at most once, by itself, and stay failed."""
        model = self.model
        in_groups = {model.variables[number].literal for group in model.groups for number in group.variables}
        with_causes = {member for group in model.common_causes for member in group.members}
        seen: set[int] = set()
        for span, events in self.uses(dynamics):
            stack = list(reversed(events))
            while stack:
                if (literal := stack.pop()) in seen:
                    continue
                seen.add(literal)
                node = self.graph[literal >> 1]
                is_leaf = node.kind in (Kind.VARIABLE, Kind.MODE) or node.kind in DYNAMIC_KINDS
                if node.kind is Kind.XOR or (is_leaf and literal & 1):
                    message = "the order of failures cannot be told of an event with `not` or `xor` in it"
                    self.report(Code.BAD_DYNAMICS, message, span, "use only events that stay failed here")
                elif node.kind is Kind.VARIABLE:
                    features = [*self.variable(literal).features]
                    features += [Feature.COMMON_CAUSE] * (literal in with_causes)
                    self.check_component(literal, features + [Feature.DEPENDENCE] * (literal in in_groups), span)
                elif node.kind not in DYNAMIC_KINDS:  # each of those has its own turn
                    stack += (arg ^ (literal & 1) for arg in node.args)

    def uses(self, dynamics: Dynamics) -> Iterator[tuple[Span, Sequence[int]]]:
        yield from ((gate.span, self.graph[literal >> 1].args) for literal, gate in self.parts.gates.items())
        yield from ((item.span, [item.trigger, *item.dependents]) for item in dynamics.dependencies)
        yield from ((item.span, item.members) for item in dynamics.restrictions)
        yield from ((item.span, [*item.dormant]) for item in dynamics.standbys)

    def check_component(self, literal: int, features: Iterable[Feature], span: Span) -> None:
        if feature := next((item for item in features if item in _NOT_HONOURED), None):
            has, advice = _NOT_HONOURED[feature]
            message = f"{self.name(literal)} {has}, which cannot be honoured where the order of failures matters"
            self.report(Code.BAD_DYNAMICS, message, span, advice, Label(self.variable(literal).span, "declared here"))
