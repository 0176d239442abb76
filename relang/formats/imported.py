"""What a reader hands to the compiler."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from relang.diagnostics import Span
from relang.ir.event_trees import EventTree, Outcome
from relang.ir.expr import Op, Unknown


class ImportedEvent(NamedTuple):
    literal: int
    span: Span
    label: str | None
    state: bool | None = None  # of a house event. The compiler defines its gate, since `--set` may switch it


class ImportedParam(NamedTuple):
    """A number that its file leaves open."""

    span: Span


class OpenValue(NamedTuple):
    """A rate or a probability that is written in terms of such params."""

    stand_in: Unknown  # in the laws, until the compiler knows the params. It has the value's name and dimension
    steps: tuple[Fraction | str | Op, ...]  # numbers and names of params, and each operator after its two operands
    span: Span


@dataclass(eq=False, repr=False)
class Imported:
    """Events that a reader has added to the model, by name, and those to evaluate if no query is given."""

    events: dict[str, ImportedEvent] = field(default_factory=dict)
    tops: list[str] = field(default_factory=list)
    # Their names may be those of events too, since some formats keep them apart.
    event_trees: list[EventTree] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    params: dict[str, ImportedParam] = field(default_factory=dict)
    open_values: list[OpenValue] = field(default_factory=list)
