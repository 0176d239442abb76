"""The time and memory that one query may use."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import Any

from relang import machine
from relang.records import record


class OutOfBudget(Exception):
    """A method cannot finish within the limits. The message says which limit, as a clause."""

    def __init__(self, message: str = "", advice: str | None = None) -> None:
        super().__init__(message)
        self.advice = advice  # for a limit that more time or memory would not lift


class TooManyMoments(OutOfBudget):
    """A measure over time spans more inspections and replacements than its method can follow."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "use an earlier `until`, or check the periods of the tests and replacements")


class GaveWay(Exception):
    """A diagram was given up, since another way to the answer is cheaper."""


def default_memory() -> int:
    """4 GB, or half of what the machine gives this process if that is less."""
    return min(4 * 10**9, (machine.memory() or 8 * 10**9) // 2)


@record()
class Budget:
    deadline: float  # on the monotonic clock
    memory: int  # bytes
    report: Callable[[str], None] = lambda _: None  # takes a line that says what is going on
    patience: float = 1.0  # the share of the time that may go on building diagrams
    gives_way: Callable[[Any], bool] | None = None  # is asked about a formula before its diagram's last, long trial

    @property
    def remaining(self) -> float:
        return max(self.deadline - monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return monotonic() >= self.deadline

    def check(self) -> None:
        if self.expired:
            raise OutOfBudget("the time limit was reached")

    def share(self, fraction: float) -> "Budget":
        """A budget that ends after this part of the time that is left."""
        return replace(self, deadline=min(self.deadline, monotonic() + fraction * self.remaining))

    def columns(self, floats_each: int) -> int:
        """How wide a batch to take. Past a few megabytes, wider batches only miss the cache."""
        return max(1, min(self.memory // 8, 1 << 25) // (8 * max(floats_each, 1)))
