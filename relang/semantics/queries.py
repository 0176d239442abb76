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
_MOST_SAMPLES = 10**15
_FINEST = Fraction(1, 10**12)  # how near a precision or a confidence may come to 0 and to 1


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


def _share(evaluator: Evaluator, node: tree.Argument, name: str, example: str) -> dict[str, Any]:
    allowed = ranges.Range(f"a {name}", 0, example, f"above 0 and below 100%, such as {example}", True, Fraction(1))
    value = evaluator.checked(node, evaluator.top, allowed, name)
    if not isinstance(value, Fraction):
        raise Problem(Code.WRONG_KIND, f"a {name} must be a known number", node.span, "use a single value here")
    if not _FINEST <= value <= 1 - _FINEST:
        advice = f"a {name} must be clearly {allowed.rule}"
        raise Problem(Code.OUT_OF_RANGE, f"`{name}` cannot be {show(value, digits=15)}", node.span, advice)
    return {name: to_float(value)}


def _samples(evaluator: Evaluator, node: tree.Argument) -> dict[str, Any]:
    samples = evaluator.integer(node, evaluator.top, "the number of samples", Code.OUT_OF_RANGE)
    if not 1 <= samples <= _MOST_SAMPLES:
        advice = "use a whole number from 1 to 1e15, such as 1e6"
        raise Problem(Code.OUT_OF_RANGE, f"`samples` cannot be {show(samples)}", node.span, advice)
    return {"samples": samples}


_SAMPLING = ("precision", "confidence", "samples")
QUERY_KINDS = {
    "P": QueryKind(("event", "at", "given", "levels", "method", "order", *_SAMPLING), Probability, can_be_required=True)
}
# How each argument is lowered to fields of its query. The value of a word argument is no name of the model's.
ARGUMENTS: dict[str, Callable[[Evaluator, tree.Argument], dict[str, Any]]] = {
    "event": _event,
    "at": _at,
    "given": lower_given,
    "levels": _levels,
    "method": _method,
    "order": _order,
    "precision": lambda evaluator, node: _share(evaluator, node, "precision", "1%"),
    "confidence": lambda evaluator, node: _share(evaluator, node, "confidence", "95%"),
    "samples": _samples,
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
    given = _arguments(call, kind)
    for lowered in evaluator.each(given, lambda parameter: ARGUMENTS[parameter](evaluator, given[parameter])):
        fields |= lowered
    query = kind.make(**fields)
    if isinstance(query, Probability):
        warn_of_what_if(query, evaluator.builder)
    return query


def _arguments(call: tree.Call, kind: QueryKind) -> Mapping[str, tree.Argument]:
    for argument in call.args[1:]:
        if not isinstance(argument, tree.Keyword):
            advice = "join events with `and` or `or`, and name the other arguments, as in `at = 5 h`"
            raise Problem(Code.BAD_ARGUMENTS, f"`{call.function.text}` takes one event", argument.span, advice)
    given = match_arguments(call, kind.parameters, kind.parameters[:1])
    if "samples" in given and "precision" in given:
        message = "`samples` and `precision` both say when sampling stops"
        raise Problem(Code.BAD_ARGUMENTS, message, given["samples"].span, "keep one of them")
    return given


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
