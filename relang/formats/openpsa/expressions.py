"""Evaluates parameters and expressions: exactly where they are constant, and as laws where they follow the time."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce

from relang.building.builder import Builder
from relang.building.order import cycle, needed_first
from relang.diagnostics import Code, Label, Problem
from relang.formats.openpsa import units
from relang.formats.openpsa.deviates import Deviates
from relang.formats.openpsa.elements import (
    CONSTANTS,
    AlreadyReported,
    arguments,
    bare,
    contents,
    leaf,
    truth,
    unsupported,
)
from relang.formats.openpsa.laws import DEVIATES, LAWS, built_in, constant, mean_of, with_all_tests
from relang.formats.openpsa.names import Definition, Names, Scope
from relang.formats.openpsa.units import Value
from relang.formats.xml import Element
from relang.ir.expr import CLOCK, ONE, ZERO, Expr, Op, apply, fold, walk
from relang.ir.laws import Fixed, Formula, Law
from relang.ir.quantities import TIME, read_number, show

_MOST_TERMS = 200
_FOLDS = {"add": Op.ADD, "sub": Op.SUB, "mul": Op.MUL, "div": Op.DIV, "min": Op.MIN, "max": Op.MAX, "mean": Op.ADD}
_UNARY: dict[str, Callable[[Expr], Expr]] = {
    "exp": partial(apply, Op.EXP),
    "log": partial(apply, Op.LOG),
    "log10": lambda x: apply(Op.DIV, apply(Op.LOG, x), fold(Op.LOG, Fraction(10))),
}
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}
_FROM_MATH = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh", "ceil", "floor")
# The numbers of arguments that each may have; none means one or more.
_COUNTS: dict[str, tuple[int, ...]] = {
    "pi": (0,),
    "ite": (3,),
    **dict.fromkeys((*_UNARY, *_FROM_MATH, "neg", "abs", "sqrt", "not"), (1,)),
    **dict.fromkeys((*_COMPARISONS, "pow", "mod"), (2,)),
    **dict.fromkeys((*_FOLDS, "and", "or", "switch"), ()),
    **{tag: tuple(map(len, forms)) for tag, forms in LAWS.items()},
    "exponential": (2, 4),  # with four, it is the specification's other name for `GLM`
    "Weibull": (3, 4),
    **DEVIATES,
}


class Expressions:
    def __init__(self, builder: Builder) -> None:
        self.reporter, self.deviates = builder.reporter, Deviates(builder)
        self.parameters = Names("parameter")
        self._values: dict[str, Value | None] = {}  # None after an error
        self._fixed: dict[str, Fixed] = {}
        self._holds: Callable[[Element], bool] | None = None
        self._has_noted_histogram = self._has_noted_restart = False

    def evaluate_parameters(self) -> None:
        defined = {item.name: item for item in self.parameters.defined.values()}

        def report(first: str, names: list[str]) -> None:
            if names and self._values.keys().isdisjoint(names):
                self.reporter.add(cycle([Label(defined[name].element.span, name) for name in names]))
            self._values |= dict.fromkeys([first, *names])

        for name in needed_first(defined, lambda name: (used.name for used in self._uses(defined[name])), report):
            if name not in self._values:
                self._evaluate_parameter(defined[name])

    def _uses(self, definition: Definition) -> Iterator[Definition]:
        stack = definition.element.contents()
        while stack:
            element = stack.pop()
            stack += element.contents()
            if element.tag == "parameter":
                with self.reporter:
                    yield self.parameters.find(element.require("name"), None, element, definition.scope)

    def _evaluate_parameter(self, definition: Definition) -> None:
        self._values[definition.name], self.deviates.owner = None, definition.name
        with self.reporter:
            value = self.value(contents(definition.element, 1)[0], definition.scope)
            try:
                self._values[definition.name] = units.in_unit(value, definition.element)
            except OverflowError:
                raise _no_value(definition.element) from None

    def law(self, element: Element, scope: Scope, name: str) -> Law:
        if element.tag == "float":  # by far the commonest, and often with the same few values
            text = leaf(element, "value")
            if (law := self._fixed.get(text)) is None:
                law = self._fixed[text] = Fixed(_checked_probability(read_number(text, element.span), element))
            return law
        is_rate = element.tag in LAWS and element.tag != "Weibull"
        self.deviates.owner = f"{name}.{'rate' if is_rate else 'probability' if element.tag in DEVIATES else 'value'}"
        value = self.value(element, scope)
        return self.deviates.law(value, law_of(value, element), element, f"{name}.probability")

    def on_path(self, element: Element, scope: Scope, holds: Callable[[Element], bool]) -> Value:
        """In an event tree, where `holds` answers the tests of initiating and functional events."""
        self._holds = holds
        try:
            return self.value(element, scope)
        finally:
            self._holds = None

    def factor(self, element: Element, scope: Scope, name: str) -> tuple[Fraction, Expr]:
        """Its mean, and itself."""
        self.deviates.owner = name
        value = self.value(element, scope)
        return _probability(value, element), self.deviates.probability(value, element, name)

    def parameter(self, name: str, user: Element) -> Value:
        value = self._values.get(self.parameters.find(name, None, user, Scope()).name)
        if value is None:
            raise AlreadyReported
        return value

    def value(self, element: Element, scope: Scope) -> Value:
        match element.tag:
            case "float" | "int":
                return Value(read_number(leaf(element, "value"), element.span))
            case tag if tag in CONSTANTS:
                return Value(Fraction(truth(element)))
            case "parameter":
                return self._parameter(element, scope)
            case "system-mission-time":
                return _mission_time(element)
            case "test-initiating-event" | "test-functional-event" if self._holds:
                return Value(Fraction(self._holds(element)))
        values = [self.value(child, scope) for child in _operands(element)]
        if element.tag not in ("ite", "switch") and any(value.is_only_law for value in values):
            message = f"a `<periodic-test>` with five or eleven arguments cannot stand in `<{element.tag}>`"
            advice = "make it the whole value of a basic event, and join that to others with a gate"
            raise Problem(Code.UNSUPPORTED_CONSTRUCT, message, element.span, advice)
        try:
            if element.tag in DEVIATES:
                self._note_histogram(element)
                mean = mean_of(element, values)
                return mean._replace(drawn=self.deviates.deviate(element, values, mean))
            value = built_in(element, values, self.deviates) if element.tag in LAWS else self._computed(element, values)
        except (ArithmeticError, ValueError):
            raise _no_value(element) from None
        if element.tag == "periodic-test" and len(values) == 11 and values[9].number != 0:
            self._note_restart(element)
        if len(walk([value.number])) > _MOST_TERMS:
            message = f"this formula of the mission time has more terms than the limit of {_MOST_TERMS}"
            raise Problem(Code.OVER_LIMIT, message, element.span, "join simpler events with a gate")
        return value

    def _computed(self, element: Element, values: Sequence[Value]) -> Value:
        result = _arithmetic(element, values)
        if element.tag in ("ite", "switch"):
            for test in values[:-1:2]:
                self.deviates.constant(test, element)
        elif any(value.drawn for value in values):
            return result._replace(drawn=self.deviates.arithmetic(element, values, partial(_arithmetic, element)))
        return result

    def _parameter(self, element: Element, scope: Scope) -> Value:
        definition = self.parameters.find(leaf(element, "name", "unit"), None, element, scope)
        value = self._values.get(definition.name)
        if value is None:
            raise AlreadyReported
        if "unit" in element.attributes and units.unit_of(element) != units.unit_of(definition.element):
            message = f"`{definition.name}` is not defined in `{element.require('unit')}`"
            related = [Label(definition.element.span, "defined here")]
            raise Problem(Code.WRONG_DIMENSION, message, element.span, "give both the same unit", related=related)
        return value

    def _note_restart(self, element: Element) -> None:
        if not self._has_noted_restart:
            message = "a bad restart may follow each test and each repair, as Open-PSA defines it"
            advice = "SCRAM lets it follow only a repair, and so gives a lower probability"
            self.reporter.report(Code.READ_OTHERWISE, message, element.span, advice)
        self._has_noted_restart = True

    def _note_histogram(self, element: Element) -> None:
        if element.tag == "histogram" and not self._has_noted_histogram:
            self._has_noted_histogram = True
            message = "each histogram has the mean that Open-PSA defines, and SCRAM gives it another"
            advice = "here a bin is a bound and a value, and its width is its weight; SCRAM takes the value for that"
            self.reporter.report(Code.READ_OTHERWISE, message, element.span, advice)


def law_of(value: Value, element: Element) -> Law:
    if value.law:
        return value.law
    if isinstance(value.number, Fraction):
        return Fixed(_probability(value, element))
    units.check_dimensions(element, [value], [0])
    return Formula(value.number, element.span)


def _no_value(element: Element) -> Problem:
    advice = "look for a division by 0, an argument out of the function's range, or a result past 1e300"
    return Problem(Code.UNDEFINED_VALUE, f"this `<{element.tag}>` has no value", element.span, advice)


def _probability(value: Value, element: Element) -> Fraction:
    number = constant(value, element)
    if value.dimension and value.is_converted:
        raise units.ambiguous(element, "this is a time or a rate, and a probability is needed")
    return _checked_probability(number, element)


def _checked_probability(number: Fraction, element: Element) -> Fraction:
    top, bottom = number.as_integer_ratio()
    if not 0 <= top <= bottom:
        raise Problem(Code.OUT_OF_RANGE, f"{show(number)} is not a probability", element.span, "use 0 to 1")
    return number


def _mission_time(element: Element) -> Value:
    bare(element)
    unit = units.unit_of(element) or "hours"
    if unit not in ("hours", "years"):
        message = f"the mission time cannot be in `{unit}`"
        raise Problem(Code.WRONG_DIMENSION, message, element.span, "write `hours` or `years`")
    return Value(CLOCK, TIME, frozenset([unit]))


def _operands(element: Element) -> list[Element]:
    if element.tag not in _COUNTS:
        raise unsupported(element, "a number, a parameter, arithmetic, a built-in law or a random deviate")
    children = contents(element, *_COUNTS[element.tag]) if _COUNTS[element.tag] else arguments(element)
    if element.tag == "switch":
        return [*_pairs(children[:-1], "case"), children[-1]]
    if element.tag == "histogram":
        return [children[0], *_pairs(children[1:] or children, "bin")]
    return children


def _pairs(elements: Sequence[Element], tag: str) -> Iterator[Element]:
    for element in elements:
        if element.tag != tag:
            raise unsupported(element, f"`<{tag}>`")
        yield from contents(element, 2)


def _arithmetic(element: Element, values: Sequence[Value]) -> Value:
    tag, bases = element.tag, units.bases_of(values)
    if tag in ("ite", "switch"):
        cases = zip(values[:-1:2], values[1::2], strict=True)
        return next((value for test, value in cases if constant(test, element)), values[-1])
    if tag == "min" and (tested := with_all_tests(values)):
        return tested
    numbers = [value.number for value in values]
    if tag in ("mul", "div"):
        units.refuse_conversion(element, values)
        dimension = values[0].dimension + (1 if tag == "mul" else -1) * sum(value.dimension for value in values[1:])
        return Value(reduce(partial(apply, _FOLDS[tag]), numbers), dimension, bases if dimension else frozenset())
    if tag in _FOLDS:
        result = reduce(partial(apply, _FOLDS[tag]), numbers)
        result = apply(Op.DIV, result, Fraction(len(numbers))) if tag == "mean" else result
        return Value(result, units.common_dimension(element, values), bases)
    if tag in ("neg", "abs"):
        result = apply(Op.SUB, ZERO, numbers[0]) if tag == "neg" else abs(constant(values[0], element))
        return Value(result, values[0].dimension, bases)
    if tag in _COMPARISONS:
        units.common_dimension(element, values)
        return Value(Fraction(getattr(operator, _COMPARISONS[tag])(*(constant(value, element) for value in values))))
    units.check_dimensions(element, values, [0] * len(values))
    if tag in ("pow", "sqrt"):
        return Value(apply(Op.POW, numbers[0], numbers[1] if tag == "pow" else ONE / 2))
    if tag in _UNARY:
        return Value(_UNARY[tag](numbers[0]))
    return Value(Fraction(_of_constants(tag, [constant(value, element) for value in values])))


def _of_constants(tag: str, args: Sequence[Fraction]) -> Fraction | float:
    match tag:
        case "pi":
            return math.pi
        case "not":
            return not args[0]
        case "and" | "or":
            return all(args) if tag == "and" else any(args)
        case "mod":
            if min(args) < 0 or any(arg.denominator != 1 for arg in args):  # tools differ on those
                raise ValueError(tag)
            return args[0] % args[1]
        # Near 1, a float would lose the distance from it.
        case "cos" | "cosh" if abs(args[0]) < 1:
            sign, sine = (1, math.sinh) if tag == "cosh" else (-1, math.sin)
            return 1 + 2 * sign * Fraction(sine(args[0] / 2)) ** 2
        case "tanh" if args[0] > 1:
            return 2 / (1 + fold(Op.EXP, -2 * args[0])) - 1
    result: float = getattr(math, tag)(args[0])
    return result
