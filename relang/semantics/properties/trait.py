"""What describes a property that a component has beside its failure law."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from relang.semantics.values import Scope
from relang.syntax import tree

if TYPE_CHECKING:
    from relang.semantics.evaluator import Evaluator

Fields: TypeAlias = Mapping[str, Any]  # of a `Variable`


class Stated(NamedTuple):
    """A property as one component has it. `place` names it in messages and results, as in `pump[1].rate`."""

    name: tree.Name
    value: tree.Expr
    scope: Scope
    place: str


class Trait(NamedTuple):
    """`lower` sees the fields so far, with `law` among them, and returns those that it sets or replaces."""

    example: str
    lower: Callable[[Evaluator, Stated, Fields], Fields]
