"""Lowers `query` and `require`, and finds the queries of a model that states none."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from relang.diagnostics import Code, Problem, Span, listing
from relang.ir.expr import Expr, to_float
from relang.ir.quantities import show
from relang.ir.queries import Probability, Query
from relang.semantics import ranges
from relang.semantics.declarations import match_arguments, not_found
from relang.semantics.evaluator import Evaluator
from relang.semantics.given import lower_given, warn_of_what_if
from relang.semantics.loader import Program, not_supported
from relang.semantics.logic import literal_of
from relang.semantics.unused import uses
from relang.semantics.values import Event, excerpt
from relang.syntax import tree

_MOST_LEVELS = 1001


class QueryKind(NamedTuple):
    """`make` takes the common fields of a query, and the field of each argument that is given."""

    parameters: tuple[str, ...]
    make: Callable[..., Query]
    can_be_required: bool = False


def _event(evaluator: Evaluator, node: tree.Argument) -> dict[str, Any]:
    event = evaluator.as_logic(evaluator.bound(node, evaluator.top, "query"), node.span)
    name, label = (event.name, event.label) if isinstance(event, Event) else (None, None)
    return {"event": literal_of(event), "event_name": name or _folded(node.span), "label": label}


def _at(evaluator: Evaluator, node: tree.Argument) -> dict[str, Any]:
    return {"time": evaluator.checked(node, evaluator.top, ranges.DURATION, "at")}


def _levels(evaluator: Evaluator, node: tree.Argument) -> dict[str, Any]:
    levels = evaluator.integer(node, evaluator.top, "the number of levels", Code.OUT_OF_RANGE)
    if not 2 <= levels <= _MOST_LEVELS:
        advice = f"use a number from 2, for the support and the core, to {_MOST_LEVELS}"
        raise Problem(Code.OUT_OF_RANGE, f"`levels` cannot be {show(levels)}", node.span, advice)
    return {"levels": levels}


def _order(evaluator: Evaluator, node: tree.Argument) -> dict[str, Any]:
    order = evaluator.integer(node, evaluator.top, "the order", Code.OUT_OF_RANGE)
    if order not in (2, 3):
        advice = "use 2 for pairs, or 3 for triples"
        raise Problem(Code.OUT_OF_RANGE, f"`order` cannot be {show(order)}", node.span, advice)
    return {"order": order}


def _method(_: Evaluator, node: tree.Argument) -> dict[str, Any]:
    if not isinstance(node, tree.Name):
        raise Problem(Code.BAD_QUERY, "a method is a name", node.span, "write it as in `method = enumerate`")
    return {"method": node.text}


QUERY_KINDS = {"P": QueryKind(("event", "at", "given", "levels", "method", "order"), Probability, can_be_required=True)}
# How each argument is lowered to fields of its query. The value of a word argument is no name of the model's.
ARGUMENTS: dict[str, Callable[[Evaluator, tree.Argument], dict[str, Any]]] = {
    "event": _event,
    "at": _at,
    "given": lower_given,
    "levels": _levels,
    "method": _method,
    "order": _order,
}
WORD_ARGUMENTS = frozenset({"method"})
_PLANNED_KINDS = (
    "curve",
    "average",
    "peak",
    "due",
    "cutsets",
    "pathsets",
    "importance",
    "signature",
    "clusters",
    "cycles",
)
_PLANNED_ARGUMENTS = frozenset({"precision", "confidence", "samples"})


def lower_claim(evaluator: Evaluator, claim: tree.Claim, mission: Expr | None) -> Query:
    value = claim.value
    is_comparison = isinstance(value, tree.Chain) and value.operators[0].text[0] in "<>=!"
    if claim.keyword == "query":
        if is_comparison:
            raise Problem(Code.BAD_QUERY, "a `query` takes no limit", value.span, "write `require` to check a limit")
        return _lower_call(evaluator, value, mission, is_required=False)
    if not isinstance(value, tree.Chain) or value.operators[0].text != "<=":
        span = value.operators[0].span if isinstance(value, tree.Chain) else value.span
        advice = "write it as in `require P(top) <= 1e-9`"
        raise Problem(Code.BAD_QUERY, "`require` needs an upper limit, after `<=`", span, advice)
    call, bound = value.operands
    query, limit = evaluator.both(
        lambda: _lower_call(evaluator, call, mission, is_required=True),
        lambda: evaluator.checked(bound, evaluator.top, ranges.PROBABILITY, "limit"),
    )
    if not isinstance(limit, Fraction):
        raise Problem(Code.WRONG_KIND, "a limit must be a known number", bound.span, "use a single value here")
    return replace(query, limit=to_float(limit))


def _lower_call(evaluator: Evaluator, call: tree.Expr, mission: Expr | None, is_required: bool) -> Query:
    if not isinstance(call, tree.Call):
        advice = "write one query, as in `P(top)` or `P(a and b)`"
        raise Problem(Code.BAD_QUERY, f"`{excerpt(call.span)}` is not a query", call.span, advice)
    name = call.function
    if name.text in _PLANNED_KINDS:
        raise not_supported(f"the query `{name.text}`", name.span, f"ask for {listing(QUERY_KINDS, 'or')}")
    if name.text not in QUERY_KINDS:
        message = f"no query is called `{name.text}`"
        raise not_found(Code.BAD_QUERY, message, name, [*QUERY_KINDS, *_PLANNED_KINDS], "write it as in `P(top)`")
    kind = QUERY_KINDS[name.text]
    if is_required and not kind.can_be_required:
        raise Problem(Code.BAD_QUERY, f"`{name.text}` cannot be required", name.span, "write `query`, with no limit")
    fields = {"text": _folded(call.span), "span": call.span, "time": mission}
    given = _arguments(evaluator, call, kind)
    for lowered in evaluator.each(given, lambda parameter: ARGUMENTS[parameter](evaluator, given[parameter])):
        fields |= lowered
    query = kind.make(**fields)
    if isinstance(query, Probability):
        warn_of_what_if(query, evaluator.builder)
    return query


def _arguments(evaluator: Evaluator, call: tree.Call, kind: QueryKind) -> Mapping[str, tree.Argument]:
    kept = []
    for position, argument in enumerate(call.args):
        if isinstance(argument, tree.Keyword) and argument.name.text in _PLANNED_ARGUMENTS:
            evaluator.report(not_supported(f"the argument `{argument.name.text}`", argument.name.span))
        elif position and not isinstance(argument, tree.Keyword):
            advice = "join events with `and` or `or`, and name the other arguments, as in `at = 5 h`"
            raise Problem(Code.BAD_ARGUMENTS, f"`{call.function.text}` takes one event", argument.span, advice)
        else:
            kept.append(argument)
    return match_arguments(call._replace(args=tuple(kept)), kind.parameters, kind.parameters[:1])


def default_queries(evaluator: Evaluator, program: Program, mission: Expr | None) -> list[Query]:
    """`P` of each gate or block that nothing uses, in other formats and in the files that are named."""
    resolution = evaluator.resolution
    used = uses(resolution, program, "assume")
    names = [name for imported in program.imports for name in imported.tops]
    for statement in program.named_statements():
        if isinstance(statement, tree.Definition) and statement.keyword in ("gate", "block"):
            names.append(statement.name.text)
    queries: list[Query] = []
    for name in names:
        declaration, event = resolution.top.names[name], evaluator.top.names[name]
        if declaration not in used and isinstance(event, Event):
            query = Probability(
                text=f"P({name})",
                span=declaration.span,
                event=event.literal,
                event_name=name,
                label=event.label,
                time=mission,
            )
            queries.append(query)
    return queries


def _folded(span: Span) -> str:
    return " ".join(span.text.split())
