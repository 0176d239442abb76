"""The value of a call or a comprehension. Their steps count against the limit on expansion."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial

from relang.diagnostics import Code
from relang.ir import limits
from relang.semantics.declarations import match_parameters
from relang.semantics.values.evaluator import Evaluator, Rule
from relang.semantics.values.functions import FUNCTIONS
from relang.semantics.values.kinds import (
    GivenUp,
    Items,
    Quantity,
    Scope,
    Value,
    wrong_kind,
)
from relang.syntax import tree


def _comprehension(evaluator: Evaluator, node: tree.Comprehension, scope: Scope) -> Value:
    def collect() -> Value:
        scopes = _iterations(evaluator, node.loops, scope)
        return Items(tuple(evaluator.arithmetic.bind(evaluator.value(node.body, inner)) for inner in scopes))

    return evaluator.expand(node.span, collect)


def _iterations(evaluator: Evaluator, loops: Sequence[tree.Loop], scope: Scope) -> Iterator[Scope]:
    loop = loops[0]
    for value in _loop_values(evaluator, loop, scope):
        inner = Scope({loop.name.text: value}, scope)
        keep = True if loop.condition is None else evaluator.value(loop.condition, inner)
        if loop.condition is not None and not isinstance(keep, bool):
            raise wrong_kind("a flag", keep, loop.condition.span, "filter with a comparison, such as `if i != j`")
        if keep:
            yield from _iterations(evaluator, loops[1:], inner) if loops[1:] else (inner,)


def _loop_values(evaluator: Evaluator, loop: tree.Loop, scope: Scope) -> Iterable[Value]:
    if loop.last is None:
        items = evaluator.value(loop.first, scope)
        if not isinstance(items, Items):
            raise wrong_kind("an array, a list or a range", items, loop.first.span, "write a range as in `1..n`")
        return items.values
    ends = [loop.first, loop.last]
    first, last = evaluator.each(ends, lambda end: evaluator.integer(end, scope, "the end of a range", Code.BAD_INDEX))
    if last - first > limits.EXPANSION_STEPS:
        evaluator.spend(last - first, loop.span)
    return (Quantity(Fraction(number)) for number in range(first, last + 1))


def _call(evaluator: Evaluator, node: tree.Call, scope: Scope) -> Value:
    found = evaluator.resolution.references.get(node.function.span)
    if found is None and node.function.text in FUNCTIONS:
        return FUNCTIONS[node.function.text].call(evaluator, node, scope)
    if found is None or found.is_broken or not isinstance(found.node, tree.Definition):
        raise GivenUp
    given = match_parameters(node, found.parameters)
    values = evaluator.each(
        given.values(), lambda argument: evaluator.arithmetic.bind(evaluator.value(argument, scope))
    )
    return evaluator.expand(node.span, partial(_body, evaluator, found.node, dict(zip(given, values, strict=True))))


def _body(evaluator: Evaluator, function: tree.Definition, given: dict[str, Value]) -> Value:
    scope = Scope({}, evaluator.home_of(function.span))
    for _, name, _, default in function.parameters:
        if name.text in given:
            scope.names[name.text] = given[name.text]
        elif default is not None:
            scope.names[name.text] = evaluator.arithmetic.bind(evaluator.value(default, scope))
    return evaluator.value(function.value, scope)


EXPANSIONS: dict[type, Rule] = {
    tree.Call: _call,
    tree.Comprehension: _comprehension,
}
