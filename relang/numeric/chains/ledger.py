"""What solving chains may cost one query, and how far its results can be trusted.

A chain is solved deep inside any tape, so the planner opens a ledger around the whole query.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from math import inf
from time import monotonic

from relang.budget import Budget, OutOfBudget, default_memory

_GRACE = 0.5  # seconds; a search that has used all its time must still evaluate the points that it found
_VISITS_A_SECOND = 1e8
_LONGEST = 600.0  # seconds, for work that belongs to no query


@dataclass(eq=False, repr=False)
class Ledger:
    budget: Budget
    error: float = 0.0  # the most by which chains may have moved a product of chances, relatively
    is_attained: bool = True  # false if some chance is only a bound over the choices
    seconds: float = 0.0  # of work so far, by estimates that are the same on every machine

    @property
    def work(self) -> int:
        """In the unit of the searches, which is a visit of a diagram's node."""
        return int(self.seconds * _VISITS_A_SECOND)

    def note(self, error: float) -> None:
        self.error = max(self.error, error)

    def check(self) -> None:
        if self.allowance <= 0:
            raise OutOfBudget("the time limit was reached")

    @property
    def allowance(self) -> float:
        """The seconds that one piece of work may take."""
        return _LONGEST if self.budget.deadline == inf else self.budget.deadline + _GRACE - monotonic()


_OPEN: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


def current() -> Ledger:
    return _OPEN.get() or Ledger(Budget(inf, default_memory()))


def join(ledger: Ledger) -> None:
    """For a thread that works for one query. It inherits no ledger, and its chains would have no deadline."""
    _OPEN.set(ledger)


@contextmanager
def opened(budget: Budget) -> Iterator[Ledger]:
    token = _OPEN.set(ledger := Ledger(budget))
    try:
        yield ledger
    finally:
        _OPEN.reset(token)
