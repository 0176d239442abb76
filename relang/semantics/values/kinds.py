"""What an expression can evaluate to, and the scopes that hold such values."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from relang.diagnostics import Code, Problem, RelangError, Span
from relang.ir.event_trees import EventTree
from relang.ir.expr import Expr, Trapezoid
from relang.ir.laws import Law
from relang.ir.networks import Network
from relang.ir.quantities import RATE, TIME
from relang.ir.queries import Policy
from relang.semantics.declarations import Declaration
from relang.semantics.habits import VALUE_HABITS
from relang.syntax import tree

Dimension: TypeAlias = int | Fraction


class GivenUp(RelangError):
    """Ends a piece of work over a mistake that has been reported already."""

    def __init__(self) -> None:
        super().__init__(())


class Quantity(NamedTuple):
    value: Expr | Trapezoid  # a bare domain is not yet an unknown, so it can be shifted and scaled
    dimension: Dimension = 0
    is_percent: bool = False


class Event(NamedTuple):
    literal: int
    name: str | None = None
    label: str | None = None


class Life(NamedTuple):
    law: Law


class NamedPolicy(NamedTuple):
    policy: Policy
    label: str | None


class NamedTree(NamedTuple):
    declaration: Declaration
    tree: EventTree | None  # None if sequences of other trees go on in it, so that it has none of its own
    literals: dict[int, int]  # of its sequences, by number

    @classmethod
    def of(cls, declaration: Declaration, tree: EventTree) -> NamedTree:
        return cls(declaration, tree, {sequence.number: sequence.literal for sequence in tree.sequences})


class Items(NamedTuple):
    """A list or an array."""

    values: tuple[Value, ...]


class Mode(NamedTuple):
    state: int  # 0 for a bare mode
    declaration: Declaration
    scope: Scope
    label: str | None


@dataclass(eq=False, repr=False, slots=True)
class Instance:
    """A component, a `modes` declaration or a `markov` block, or a subsystem if it has members."""

    name: str
    declaration: Declaration
    label: str | None
    members: dict[str, Value | Lazy]
    literal: int | None = None
    is_used: bool = False
    modes: dict[str, Mode] = field(default_factory=dict)

    @property
    def is_choice(self) -> bool:
        return self.declaration.kind in ("modes", "markov")


@dataclass(eq=False, repr=False, slots=True)
class NamedNetwork:
    declaration: Declaration
    numbers: dict[str, int]  # of its nodes
    wiring: Lazy  # computing it sets `wired`
    arrays: dict[str, Items] = field(default_factory=dict)  # `link` and `node`
    wired: Network | None = None


class NetworkNode(NamedTuple):
    network: NamedNetwork
    number: int


Value: TypeAlias = (
    Quantity | bool | Event | Life | NamedPolicy | NamedTree | Items | Instance | NamedNetwork | NetworkNode
)


@dataclass(eq=False, repr=False, slots=True)
class Lazy:
    """A value that is computed once, when first needed. With neither `compute` nor `value`, it has failed."""

    name: str
    span: Span
    compute: Callable[[], Value] | None = None
    value: Value | None = None
    uses_mission: bool = False


@dataclass(eq=False, repr=False, slots=True)
class Scope:
    names: dict[str, Value | Lazy]
    parent: Scope | None = None


def describe_dimension(dimension: Dimension) -> str:
    names: dict[Dimension, str] = {0: "a plain number", TIME: "a time", RATE: "a rate"}
    return names.get(dimension, f"a quantity in h^{dimension}")


def describe(value: Value) -> str:
    if isinstance(value, Quantity):
        return describe_dimension(value.dimension)
    if isinstance(value, Instance) and value.declaration.kind == "markov":
        return "a `markov` block"
    if isinstance(value, Instance):
        return "a subsystem" if value.members else "a set of modes" if value.is_choice else "a component"
    if isinstance(value, NamedTree):
        return "an event tree"
    if isinstance(value, NamedNetwork | NetworkNode):
        return "a network" if isinstance(value, NamedNetwork) else "a node of a network"
    return {bool: "a flag", Event: "an event", Life: "a life law", NamedPolicy: "a policy", Items: "a list"}[
        type(value)
    ]


def excerpt(span: Span) -> str:
    text = " ".join(span.source.text[span.start : min(span.end, span.start + 200)].replace("`", "").split())
    return text if len(text) <= 50 else text[:49] + "…"


def wrong_kind(wanted: str, value: Value, span: Span, advice: str) -> Problem:
    return Problem(Code.WRONG_KIND, f"expected {wanted}, but `{excerpt(span)}` is {describe(value)}", span, advice)


def missing_operator(name: tree.Name) -> Problem:
    if name.text.lower() in VALUE_HABITS:
        message = f"`{name.text}` is not a word of the language"
        return Problem(Code.SYNTAX, message, name.span, VALUE_HABITS[name.text.lower()])
    message = f"an operator or a comma is missing before `{name.text}`"
    return Problem(Code.SYNTAX, message, name.span, "join the two with `and`, `or`, `*` or a comma")
