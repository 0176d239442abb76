"""Which methods answer which query, and which we prefer. What a method can do is for the method itself to say."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, Protocol, cast

from relang.backends.subject import Subject
from relang.ir.results import Result
from relang.planner import preferences as prefer


class Backend(Protocol):
    def refusal(self, subject: Subject) -> str | None: ...

    def solve(self, subject: Subject) -> Result: ...


class Method(NamedTuple):
    name: str
    module: str
    # Why the planner would not pick it although it accepts; a `method =` overrules this.
    drawback: Callable[[Subject], str | None] = lambda _: None
    takes_dependence: bool = False
    # The sampler whose estimate goes beside a wide enclosure from this method.
    companion: str | None = None

    @property
    def backend(self) -> Backend:
        """Imported on first use, since some need libraries that are slow to load."""
        return cast("Backend", import_module(f"relang.backends.{self.module}"))


def _by_name(reason: str) -> Callable[[Subject], str]:
    return lambda _: reason


_ESTIMATES = _by_name("it gives only an estimate")

# For each kind of query, the best first.
METHODS: dict[str, tuple[Method, ...]] = {
    "P": (
        Method("endpoint", "endpoint"),
        Method("enumerate", "enumerate", prefer.branch_to_enumerate),
        Method("branch", "branch"),
        Method("cauchy", "narrow.cauchy", prefer.an_enclosure_to_cauchy),
        Method("truncate", "truncate", companion="rare"),
        Method("lp", "lp", takes_dependence=True),
        Method("pairwise", "pairwise", _by_name("`lp` is exact, and `frechet` fits any size"), takes_dependence=True),
        Method("frechet", "frechet", takes_dependence=True),
        Method("naive", "naive", _by_name("it is for comparison only")),
        Method("montecarlo", "sampling.montecarlo", _ESTIMATES),
        Method("rare", "sampling.rare", _ESTIMATES),
        Method("rescale", "sampling.rescale", _ESTIMATES),
        Method("linear", "narrow.linear", _ESTIMATES),
        Method("cauchy_noisy", "narrow.cauchy_noisy", _ESTIMATES),
    ),
    "cutsets": (Method("diagram", "sets.minimal", takes_dependence=True),),
    "pathsets": (Method("diagram", "sets.minimal", takes_dependence=True),),
    "curve": (Method("pointwise", "lifetime.curve", takes_dependence=True),),
    **dict.fromkeys(("average", "peak", "due"), (Method("segments", "lifetime.summary"),)),
    "importance": (Method("diagram", "importance"),),
    "signature": (Method("diagram", "signature.exact"), Method("montecarlo", "signature.sampled")),
    "clusters": (Method("greedy", "signature.clusters"),),
    "cycles": (
        Method("markov", "cycles.markov"),
        Method("renewal", "cycles.renewal", companion="simulate"),
        Method("simulate", "cycles.simulate"),
        Method("bounds", "cycles.bounds", _by_name("it rests on an assumption that can fail")),
    ),
}
