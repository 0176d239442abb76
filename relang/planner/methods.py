"""Which methods answer which query, and which we prefer. What a method can do is for the method itself to say."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from relang.backends.subject import Subject
from relang.ir.results import Result

_CHEAP_VISITS = 2e7


class Backend(Protocol):
    def refusal(self, subject: Subject) -> str | None: ...

    def solve(self, subject: Subject) -> Result: ...


class Method(NamedTuple):
    name: str
    module: str
    takes_dependence: bool = False
    # Why the planner would not pick it although it accepts; a `method =` overrules this.
    drawback: Callable[[Subject], str | None] = lambda _: None

    @property
    def backend(self) -> Backend:
        """Imported on first use, since some need libraries that are slow to load."""
        return cast("Backend", import_module(f"relang.backends.{self.module}"))


def _slower_than_branch(subject: Subject) -> str | None:
    from relang.backends.enumerate import cost

    visits = cost(subject) * len(subject.alphas)
    return f"it would visit {visits:.0e} nodes, and `branch` far fewer" if visits > _CHEAP_VISITS else None


# For each kind of query, the best first.
METHODS: dict[str, tuple[Method, ...]] = {
    "P": (
        Method("endpoint", "endpoint"),
        Method("enumerate", "enumerate", drawback=_slower_than_branch),
        Method("branch", "branch"),
        Method("naive", "naive", drawback=lambda _: "it is for comparison only"),
        Method("lp", "lp", takes_dependence=True),
        Method("pairwise", "pairwise", True, lambda _: "`lp` is exact where it fits, and `frechet` fits any size"),
        Method("frechet", "frechet", takes_dependence=True),
    ),
}
