"""Immutable records that are quick to define, and quick to make.

A frozen dataclass compiles six methods as it is defined. For the classes that every run needs, that would be a tenth
of the start-up. A record compiles only `__init__`, and it is mypy that refuses an assignment to one of its fields.
What the API hands to users stays a frozen dataclass.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(
    *, eq: bool = True, repr: bool = True, slots: bool = False, kw_only: bool = False
) -> Callable[[type[T]], type[T]]:
    """The options are those of `dataclass`."""

    def define(cls: type[T]) -> type[T]:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or it would work out a signature to put there
        made: Any = dataclass(eq=False, repr=False, slots=slots, kw_only=kw_only)(cls)
        if repr:
            made.__repr__ = _text
        if eq:
            compared = attrgetter(*(own.name for own in fields(made) if own.compare))
            made.__eq__ = lambda one, other: type(one) is type(other) and compared(one) == compared(other)
            made.__hash__ = lambda one: hash(compared(one))
        return made  # type: ignore[no-any-return]

    return define


def _text(item: Any) -> str:
    shown = (f"{own.name}={getattr(item, own.name)!r}" for own in fields(item) if own.repr)
    return f"{type(item).__qualname__}({', '.join(shown)})"
