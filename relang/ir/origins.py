"""Where a model's values were written, and how. A compile records this only for a caller that asks."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, TypeVar

from relang.diagnostics import Span

T = TypeVar("T", bound=Hashable)
MOST_USES = 12


class Written(NamedTuple):
    topic: str  # what it sets, as `Setting.topic` says it; empty if it gives the whole law
    text: str
    span: Span | None  # None for `--widen`
    cell: str = ""  # in a table, such as `C4`
    uses: tuple["Written", ...] = ()  # the params and functions in it, and those in them, up to one past MOST_USES
    is_replaced: bool = False  # by a table


@dataclass(eq=False, repr=False)
class Origins:
    components: dict[int, list[Written]] = field(default_factory=dict)  # by literal
    common_causes: dict[Span, list[Written]] = field(default_factory=dict)  # by the group's span
    mission: Written | None = None
    params: dict[str, Written] = field(default_factory=dict)


def one_line(text: str) -> str:
    return " ".join(text.split())


def reached(first: Iterable[T], uses: Callable[[T], Iterable[T]]) -> list[T]:
    """The nearest first. It stops once there are too many to show."""
    found: list[T] = []
    for item in chain(first, chain.from_iterable(map(uses, found))):  # `found` grows while it is read
        if item not in found:
            found.append(item)
        if len(found) > MOST_USES:
            break
    return found
