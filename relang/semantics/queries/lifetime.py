"""`curve`, `average`, `peak` and `due`."""

from relang.diagnostics import Code, listing
from relang.ir.builder import Builder
from relang.ir.expr import to_float
from relang.ir.laws import renewals
from relang.ir.logic import variables_below
from relang.ir.queries import Average, Curve, Due, Peak, Probability
from relang.semantics import ranges
from relang.semantics.evaluator import Evaluator
from relang.semantics.queries.arguments import Fields, QueryKind, event, known, levels, method, whole_number
from relang.syntax import tree


def _until(evaluator: Evaluator, node: tree.Argument) -> Fields:
    until = known(evaluator, node, ranges.DURATION, "until")
    return {"until": until, "time": until}


def _limit(evaluator: Evaluator, node: tree.Argument) -> Fields:
    return {"threshold": to_float(known(evaluator, node, ranges.PROBABILITY, "limit"))}


def warn_of_one_instant(query: Probability, builder: Builder) -> None:
    below = (builder.variables.get(number) for number in sorted(variables_below(builder.graph, [query.event])))
    if names := [variable.name for variable in below if variable and renewals(variable.law)]:
        message = f"this checks one instant, and the chance drops at each inspection or replacement of {listing(names)}"
        advice = "require `peak(…)` for the worst moment of the mission, or `average(…)` for its mean"
        builder.reporter.report(Code.ONE_INSTANT, message, query.span, advice)


_SHARED = {"until": _until, "levels": levels, "method": method}
_POINTS = whole_number("points", "the number of points", 2, 100_000)
KINDS = {
    "curve": QueryKind(Curve, {"event": event, **_SHARED, "points": _POINTS}),
    "average": QueryKind(Average, {"event": event, **_SHARED}, can_be_required=True),
    "peak": QueryKind(Peak, {"event": event, **_SHARED}, can_be_required=True),
    "due": QueryKind(Due, {"event": event, "limit": _limit, **_SHARED}, required=("limit",)),
}
