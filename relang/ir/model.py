"""A compiled model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from relang.diagnostics import Span
from relang.ir.expr import Expr
from relang.ir.laws import Law
from relang.ir.logic import Node
from relang.ir.queries import Query


@dataclass(frozen=True, slots=True)
class Variable:
    """A component: the source of one independent random state. State 0 is "working"."""

    name: str
    law: Law
    literal: int
    span: Span
    label: str | None = None


class Gate(NamedTuple):
    """A gate or block that the user named."""

    name: str
    span: Span
    label: str | None = None
    is_block: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    graph: tuple[Node, ...]
    variables: tuple[Variable, ...]
    gates: Mapping[int, Gate]  # by the index of the gate's node
    mission: Expr | None
    queries: tuple[Query, ...]
