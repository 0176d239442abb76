"""Which methods answer which query, the best first."""

from relang.backends import probability
from relang.backends.analyses import first_time, lifetime, sequences, uncertainty
from relang.backends.choice import Method, for_order, with_chains
from relang.diagnostics import Code, Problem, listing, nearest
from relang.ir.features import ANY_DEPENDENCE, INDEPENDENT, Feature
from relang.ir.queries import Query

_TWO_STATES = {Feature.MAINTENANCE, Feature.EXPOSURE, Feature.AGEING}
_ANY_LOGIC = ANY_DEPENDENCE | {Feature.INITIATOR}
_NOTHING: set[Feature] = set()
_SETS, _ORDER = (Method("diagram", f"analyses.{module}", _ANY_LOGIC) for module in ("sets.minimal", "order"))

METHODS: dict[str, tuple[Method, ...]] = {
    "P": probability.METHODS,
    **dict.fromkeys(("cutsets", "pathsets"), (_SETS, for_order("unordered", "sets", [_SETS]))),
    "order": (_ORDER, for_order("unordered", "sets", [_ORDER])),
    "curve": (*with_chains(Method("pointwise", "analyses.lifetime.curve", ANY_DEPENDENCE)), probability.SIMULATE),
    **lifetime.METHODS,
    **first_time.METHODS,
    "sequences": sequences.METHODS,
    **dict.fromkeys(("uncertainty", "mean", "percentile"), uncertainty.METHODS),
    "importance": with_chains(Method("diagram", "analyses.importance", INDEPENDENT | {Feature.INITIATOR})),
    "signature": (
        Method("diagram", "analyses.signature.exact", _TWO_STATES),
        Method("montecarlo", "analyses.signature.sampled", _TWO_STATES),
    ),
    "clusters": (Method("greedy", "analyses.signature.clusters", INDEPENDENT),),
    "cycles": (
        Method("markov", "analyses.cycles.markov", {Feature.DEFERRAL}),
        Method("series", "analyses.cycles.series", {Feature.DEFERRAL}),
        Method("renewal", "analyses.cycles.renewal", _NOTHING, companion="simulate"),
        Method("simulate", "analyses.cycles.simulate", {Feature.DEFERRAL}),
        Method("bounds", "analyses.cycles.bounds", _NOTHING, "it rests on an assumption that can fail"),
    ),
}


def forced_method(query: Query, default: str | None, *, is_dynamic: bool = False) -> Method | None:
    """The query's own `method` wins over the option, and the option binds only queries that it can answer."""
    methods = {method.name: method for method in METHODS[query.kind]}
    if not (query.method or is_dynamic):
        methods = {name: method for name, method in methods.items() if not method.is_for_order}
    name = query.method or default
    if name is None or name in methods:
        return methods[name] if name else None
    if query.method is None and any(method.name == name for others in METHODS.values() for method in others):
        return None
    guess = nearest(name, methods)
    advice = f"did you mean `{guess}`?" if guess else f"use {listing(methods, 'or', most=20)}"
    raise Problem(Code.BAD_QUERY, f"`{query.kind}` has no method `{name}`", query.span, advice)
