"""A compiled model."""

from collections.abc import Mapping
from dataclasses import field
from fractions import Fraction
from typing import NamedTuple

from relang.diagnostics import Span
from relang.ir.distributions import Clip
from relang.ir.dynamics import Dynamics
from relang.ir.event_trees import EventTree, Outcome
from relang.ir.expr import ZERO, Expr, Unknown
from relang.ir.features import Feature
from relang.ir.laws import Law, Setting
from relang.ir.logic import Node
from relang.ir.networks import Network, NetworkEvent
from relang.ir.queries import Query
from relang.ir.units import Units
from relang.records import record


@record(slots=True)
class Variable:
    """A component, or a `modes` declaration: the source of one random state. State 0 is "working"."""

    name: str
    law: Law
    literal: int
    span: Span
    label: str | None = None
    family: str | None = None  # its declared type, else its array
    initially_failed: Expr = ZERO  # at the first departure of a `cycles` query
    is_for_mission: bool = False  # its probability is written in terms of `mission_time`
    source: str | None = None  # where its values come from
    defer_for: int | None = None  # the cycles after which an accepted failure is repaired

    @property
    def features(self) -> tuple[Feature, ...]:
        return self.law.features

    def settings(self) -> list[Setting]:
        own = [] if self.initially_failed == 0 else [Setting.of("initially_failed", self.initially_failed)]
        return self.law.settings() + own


class Constraint(NamedTuple):
    """Modes sum to at most 1, or to 1, and that rules out part of the box: Σ factor · unknown ≤ or = bound."""

    name: str
    span: Span
    terms: tuple[tuple[Unknown, Fraction], ...]
    bound: Fraction
    is_equality: bool


class Assumption(NamedTuple):
    """At the end of the mission, the chance of an event lies between `low` and `high`."""

    event: int
    low: Fraction
    high: Fraction
    span: Span


class Group(NamedTuple):
    """Variables, by number, that depend on each other in an unknown way, and on nothing else."""

    variables: frozenset[int]
    assumptions: tuple[Assumption, ...] = ()


class CommonCause(NamedTuple):
    """Like components that can fail together. In a compiled model, each member is the OR of the group's events."""

    name: str
    span: Span
    members: tuple[int, ...]  # literals
    kind: str  # "beta", "mgl" or "alpha"
    factors: tuple[Expr, ...]  # one; one for each size of subset from 2; one for each size from 1
    splits_rate: bool = False  # the factors divide the members' rates, and not their probabilities
    beta_detected: Expr | None = None  # for the detected rate, if it is not `beta`


class Gate(NamedTuple):
    """A gate or block that the user named."""

    name: str
    span: Span
    label: str | None = None
    is_block: bool = False
    is_house: bool = False  # a house event of another format, which is true or false
    is_of_event_tree: bool = False  # a sequence or an outcome, which no `gate` statement declares


@record(eq=False, repr=False)
class Model:
    graph: tuple[Node, ...]
    variables: tuple[Variable, ...]
    gates: Mapping[int, Gate]  # by the index of the gate's node
    mission: Expr | None
    queries: tuple[Query, ...]
    constraints: tuple[Constraint, ...] = ()
    groups: tuple[Group, ...] = ()
    common_causes: tuple[CommonCause, ...] = ()
    units: Units = field(default_factory=Units)
    event_trees: tuple[EventTree, ...] = ()
    outcomes: tuple[Outcome, ...] = ()
    networks: tuple[Network, ...] = ()
    network_events: Mapping[int, NetworkEvent] = field(default_factory=dict)  # by the index of the node
    dynamics: Dynamics | None = None  # None only if the graph has no dynamic gate either
    # Here each distribution stands at its mean. This is the same model with the draws left in, if it has any.
    drawn: "Model | None" = None
    clips: tuple[Clip, ...] = ()  # of a model with draws
