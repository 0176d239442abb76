"""`signature` and `clusters`."""

from relang.diagnostics import Code, Problem
from relang.ir.builder import Builder
from relang.ir.expr import ONE, to_float
from relang.ir.queries import Clustered, Clusters, Signature
from relang.semantics import ranges
from relang.semantics.queries.arguments import SAMPLING, Lowering, QueryKind, at, event, known, levels, method


def _closeness(name: str, allowed: ranges.Range) -> Lowering:
    return lambda evaluator, node: {name: to_float(known(evaluator, node, allowed, name))}


def _check_at_most_one(query: Clustered, _: Builder) -> None:
    if query.accuracy is not None and query.radius is not None:
        message = "`accuracy` and `radius` both say how wide a cluster is"
        raise Problem(Code.BAD_ARGUMENTS, message, query.span, "keep one of them")


def _check_one(query: Clustered, builder: Builder) -> None:
    _check_at_most_one(query, builder)
    if query.accuracy is None and query.radius is None:
        advice = (
            "add `accuracy = 0.01` for the error allowed in the probability, or `radius = 0.1` for that in ln(rate)"
        )
        raise Problem(Code.BAD_ARGUMENTS, "`clusters` needs an `accuracy` or a `radius`", query.span, advice)


_PARAMETERS = {
    "event": event,
    "accuracy": _closeness("accuracy", ranges.Range("an accuracy", 0, "0.01", "above 0 and at most 1", True, ONE)),
    "radius": _closeness("radius", ranges.Range("a radius", 0, "0.1", "above 0", excludes_zero=True)),
    "at": at,
    "levels": levels,
    "method": method,
}
KINDS = {
    "signature": QueryKind(Signature, {**_PARAMETERS, **SAMPLING}, check=_check_at_most_one),
    "clusters": QueryKind(Clusters, _PARAMETERS, check=_check_one),
}
