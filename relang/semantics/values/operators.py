"""The value of a literal, or of an operator with its operands."""

from collections.abc import Iterable
from fractions import Fraction

from relang.diagnostics import Code, Problem, counted
from relang.ir.expr import Op
from relang.ir.quantities import UNITS, show
from relang.semantics.values import arithmetic, logic
from relang.semantics.values.arithmetic import as_number
from relang.semantics.values.evaluator import Evaluator, Rule, written_number
from relang.semantics.values.kinds import (
    Event,
    GivenUp,
    Items,
    Quantity,
    Scope,
    Value,
    excerpt,
    missing_operator,
)
from relang.syntax import tree

_PERCENT = Quantity(Fraction(1, 100))


def _text(evaluator: Evaluator, node: tree.Text, _: Scope) -> Value:
    advice = "remove the quotes: only `source` takes text"
    raise Problem(Code.WRONG_KIND, "expected an event or a value, but this is text", node.span, advice)


def _with_unit(evaluator: Evaluator, node: tree.WithUnit, scope: Scope) -> Value:
    value, unit = evaluator.value(node.value, scope), node.unit.text
    if unit != "%" and unit not in UNITS:
        raise GivenUp
    if not isinstance(value, Quantity):
        raise missing_operator(node.unit)
    if value.dimension:
        message = f"`{excerpt(node.value.span)}` has a unit already"
        raise Problem(Code.WRONG_DIMENSION, message, node.unit.span, f"remove `{unit}`, or the other unit")
    scaled = evaluator.arithmetic.combine(Op.MUL, value, _PERCENT if unit == "%" else Quantity(*UNITS[unit]), node.span)
    return scaled._replace(is_percent=unit == "%")


def _numbers(evaluator: Evaluator, nodes: Iterable[tree.Expr], scope: Scope) -> list[Quantity]:
    return evaluator.each(nodes, lambda node: evaluator.number(node, scope))


def _interval(evaluator: Evaluator, node: tree.Interval, scope: Scope) -> Value:
    low, high = _numbers(evaluator, [node.low, node.high], scope)
    return arithmetic.interval(low, high, node.span)


def _list(evaluator: Evaluator, node: tree.List, scope: Scope) -> Value:
    values = evaluator.each(node.items, lambda item: evaluator.arithmetic.bind(evaluator.value(item, scope)))
    return values[0] if len(values) == 1 and isinstance(node.items[0], tree.Comprehension) else Items(tuple(values))


def _chain(evaluator: Evaluator, node: tree.Chain, scope: Scope) -> Value:
    word = node.operators[0].text
    if word in logic.CONNECTIVES:
        return logic.connect(
            evaluator.builder, word, evaluator.each(node.operands, lambda item: evaluator.condition(item, scope))
        )
    if word in arithmetic.COMPARISONS:
        return _compare(evaluator, node, scope)
    result, *numbers = _numbers(evaluator, node.operands, scope)
    if word == "+-":
        return arithmetic.tolerance(result, numbers[0], node.span)
    for operator, operand, number in zip(node.operators, node.operands[1:], numbers, strict=True):
        op = arithmetic.OPERATORS[operator.text]
        result = evaluator.arithmetic.combine(op, result, number, node.span.to(operand.span))
    return result


def _compare(evaluator: Evaluator, node: tree.Chain, scope: Scope) -> bool:
    word = node.operators[0].text
    values = evaluator.each(node.operands, lambda item: evaluator.value(item, scope))
    if word in ("==", "!=") and all(isinstance(value, bool) for value in values):
        return (values[0] == values[1]) == (word == "==")
    sides = evaluator.each((0, 1), lambda at: as_number(values[at], node.operands[at].span))
    arithmetic.same_dimension(sides[0], sides[1], node.span)
    what = "each side of a comparison"
    left, right = evaluator.each((0, 1), lambda at: arithmetic.constant(sides[at], node.operands[at].span, what))
    return arithmetic.COMPARISONS[word](left, right)


def _prefix(evaluator: Evaluator, node: tree.Prefix, scope: Scope) -> Value:
    if node.operator.text == "not":
        return logic.negate(evaluator.condition(node.operand, scope))
    number = evaluator.number(node.operand, scope)
    return evaluator.arithmetic.negate(number, node.span) if node.operator.text == "-" else number


def _out_of(evaluator: Evaluator, node: tree.OutOf, scope: Scope) -> Value:
    needed, members = evaluator.both(
        lambda: evaluator.integer(node.needed, scope, "the number that must work", Code.BAD_COUNT),
        lambda: evaluator.spread([node.members], scope, evaluator.as_member),
    )
    if not 1 <= needed <= len(members):
        message = f"cannot need {show(needed)} of {counted(len(members), 'member')} to work"
        raise Problem(Code.BAD_COUNT, message, node.needed.span, f"use a number from 1 to {len(members)}")
    return logic.at_least(evaluator.builder, len(members) - needed + 1, members, node.span)


def _conditional(evaluator: Evaluator, node: tree.Conditional, scope: Scope) -> Value:
    condition = evaluator.condition(node.condition, scope)
    if isinstance(condition, bool):
        return evaluator.value(node.then if condition else node.otherwise, scope)
    if node.condition.span in evaluator.resolution.block_conditions:
        message = "in a block, `if` takes a flag, not an event"
        raise Problem(Code.GATE_OR_BLOCK, message, node.condition.span, "declare this choice as a `gate`")
    then, otherwise = evaluator.each([node.then, node.otherwise], lambda item: evaluator.condition(item, scope))
    return Event(evaluator.builder.choice(condition.literal, logic.literal_of(then), logic.literal_of(otherwise)))


OPERATORS: dict[type, Rule] = {
    tree.Number: lambda _, node, __: written_number(node),
    tree.Flag: lambda _, node, __: node.value,
    tree.Text: _text,
    tree.WithUnit: _with_unit,
    tree.Interval: _interval,
    tree.Parenthesised: lambda evaluator, node, scope: evaluator.value(node.inner, scope),
    tree.Keyword: lambda evaluator, node, scope: evaluator.value(node.value, scope),
    tree.List: _list,
    tree.Chain: _chain,
    tree.Prefix: _prefix,
    tree.OutOf: _out_of,
    tree.Conditional: _conditional,
}
