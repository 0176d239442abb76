"""Numbers as the IR holds them: exact constants, unknowns, and operations on those. Times are in hours."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Context
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from relang.ir.quantities import TIME
from relang.records import record

if TYPE_CHECKING:
    from relang.diagnostics import Label
    from relang.ir.distributions import Distribution

ZERO, ONE = Fraction(0), Fraction(1)
SMALLEST = math.ulp(0.0)
_MOST_BITS, _KEPT_BITS = 8000, 400
_DIGITS = 36  # so that two constants may still cancel to 1e-20 of their size


class Op(Enum):
    ADD = auto()
    SUB = auto()
    MUL = auto()
    DIV = auto()
    POW = auto()
    EXP = auto()
    LOG = auto()
    MIN = auto()
    MAX = auto()
    SINCE = auto()  # the time from the last of the moments b, b + c, b + 2c, … before a, or else from 0, until a
    COUNT = auto()  # how many of those moments lie before a
    COMPETE = auto()  # a / (a + b) · (1 - exp(-(a + b)·c)): of two rates, a strikes first, and within the time c


class Solved:
    """An operation that has no formula, such as the chance of a Markov chain. Its value lies from 0 to 1.

    Only `numeric` can work it out, so it stays an operation even if all its arguments are constants.
    """

    name: str


class Trapezoid(NamedTuple):
    """The domain of a fuzzy number. That of an interval has upright sides."""

    a: Fraction
    b: Fraction
    c: Fraction
    d: Fraction

    @property
    def support(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest possible value."""
        return self.a, self.d

    @property
    def core(self) -> tuple[Fraction, Fraction]:
        """The values that are fully possible."""
        return self.b, self.c

    def cut(self, alpha: Fraction) -> tuple[Fraction, Fraction]:
        a, b, c, d = self
        return (a + alpha * (b - a), d - alpha * (d - c)) if alpha else (a, d)


@record(eq=False, slots=True)
class Unknown:
    """One unknown number. Two of them with equal domains are still two."""

    name: str
    domain: Trapezoid
    dimension: int = 0
    distribution: "Distribution | None" = None  # makes it a draw; the domain then holds all that can be drawn

    @classmethod
    def between(cls, name: str, low: Fraction, high: Fraction, dimension: int = 0) -> "Unknown":
        return cls(name, Trapezoid(low, low, high, high), dimension)

    @property
    def is_fuzzy(self) -> bool:
        return self.domain.support != self.domain.core


@record(eq=False, slots=True, repr=False)
class Operation:
    """`low` and `high` are quick bounds on its value, which may be loose."""

    op: Op | Solved
    args: tuple["Expr", ...]
    low: float
    high: float


@record(eq=False, slots=True, repr=False)
class Clipped(Operation):
    """A MIN or a MAX with a constant, which keeps a value with a draw in it within what its place allows."""

    place: "Label"


Expr: TypeAlias = Fraction | Unknown | Operation
_NODES = (Unknown, Operation)  # to test for these is far quicker than to test for Fraction, whose base is abstract
# The time, in a formula. A law puts the time that is asked about in its place.
CLOCK = Unknown.between("time", ZERO, Fraction(10**300), TIME)


def to_float(value: Fraction) -> float:
    """The nearest float, except that only zero becomes zero: later steps must see that a chance is there."""
    top, bottom = value.as_integer_ratio()
    return top / bottom or (0.0 if not top else SMALLEST if top > 0 else -SMALLEST)


@lru_cache(maxsize=1024)
def _exp(x: Fraction) -> Fraction:
    if not -700 < x < 700:
        return Fraction(math.exp(x) or SMALLEST)
    context = _context_near(x)
    return Fraction(context.exp(context.divide(x.numerator, x.denominator)))


def _log(x: Fraction) -> Fraction:
    if x <= 0:
        raise ValueError(x)
    context = _context_near(x - 1)
    return Fraction(context.ln(context.divide(x.numerator, x.denominator)))


def _context_near(distance: Fraction) -> Context:
    """Enough digits for _DIGITS of this distance from 1, and of its low powers, to which a sum of `exp` can cancel."""
    zeros = max(0, distance.denominator.bit_length() - distance.numerator.bit_length()) // 3
    return Context(prec=_DIGITS + zeros + min(4 * zeros, 200))


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator == 1 and abs(exponent) * _bits(base) <= _MOST_BITS:
        return base ** int(exponent)
    rough = Fraction(math.pow(base, exponent) or (SMALLEST if base else 0))
    is_exact_root = (
        exponent.denominator <= 4
        and abs(exponent.numerator) <= 8
        and rough**exponent.denominator == base**exponent.numerator
    )
    return rough if base <= 0 or is_exact_root else _exp(exponent * _log(base))


def _compete(a: Fraction, b: Fraction, time: Fraction) -> Fraction:
    return a / (a + b) * (1 - _exp(-(a + b) * time)) if a else a


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


_FOLD: dict[Op, Callable[..., Fraction]] = {
    Op.ADD: lambda a, b: a + b,
    Op.SUB: lambda a, b: a - b,
    Op.MUL: lambda a, b: a * b,
    Op.DIV: lambda a, b: a / b,
    Op.POW: _power,
    Op.EXP: _exp,
    Op.LOG: _log,
    Op.MIN: min,
    Op.MAX: max,
    Op.SINCE: lambda a, b, c: a if a <= b else a - b - c * (math.ceil((a - b) / c) - 1),
    Op.COUNT: lambda a, b, c: Fraction(max(math.ceil((a - b) / c), 0)),
    Op.COMPETE: _compete,
}
_ON_FLOATS: dict[Op, Callable[..., object]] = {**_FOLD, Op.POW: math.pow, Op.EXP: math.exp, Op.LOG: math.log}


def fold(op: Op, *args: Fraction) -> Fraction:
    """The operation on constants. Raises ArithmeticError or ValueError where it has no value as a float."""
    value = _FOLD[op](*args)
    rounded = to_float(value)
    if _bits(value) <= _MOST_BITS:
        return value
    return 1 - _shortened(1 - value) if abs(rounded - 1) < 0.5 else _shortened(value)


def _shortened(value: Fraction) -> Fraction:
    """With far more digits than a float has, since a later step may cancel."""
    if abs(rounded := to_float(value)) <= SMALLEST:
        return Fraction(rounded)
    scale = Fraction(2) ** (_KEPT_BITS - math.frexp(rounded)[1])
    return round(value * scale) / scale


def apply(op: Op | Solved, *args: Expr) -> Expr:
    if isinstance(op, Solved):
        return Operation(op, args, 0.0, 1.0)
    constants = [arg for arg in args if not isinstance(arg, _NODES)]
    if len(constants) == len(args):
        return fold(op, *constants)
    if op in (Op.MUL, Op.DIV, Op.POW) and args[1] == 1:
        return args[0]
    if op is Op.COMPETE and 0 in (args[0], args[2]):
        return ZERO
    if op is Op.MUL and constants and constants[0] in (0, 1):
        return args[1] if constants[0] else ZERO
    return Operation(op, args, *_bounds_of_result(op, [quick_bounds(arg) for arg in args]))


def quick_bounds(expr: Expr) -> tuple[float, float]:
    if isinstance(expr, Operation):
        return expr.low, expr.high
    if isinstance(expr, Unknown):
        return to_float(expr.domain.a), to_float(expr.domain.d)
    return (to_float(expr),) * 2


def _bounds_of_result(op: Op, args: list[tuple[float, float]]) -> tuple[float, float]:
    unbounded = -math.inf, math.inf
    if op is Op.SINCE:
        return 0.0, min(args[0][1], max(args[1][1], args[2][1]))
    if op is Op.COUNT:
        return 0.0, max(args[0][1] - args[1][0], 0) / (args[2][0] or SMALLEST) + 1
    if op is Op.COMPETE:
        return 0.0, 1.0
    if (op is Op.DIV and args[1][0] <= 0 <= args[1][1]) or (op is Op.POW and args[0][0] < 0):
        return unbounded
    try:
        values = [_on_floats(op, corner) for corner in product(*args)]
    except (ArithmeticError, ValueError):
        return unbounded
    return unbounded if any(map(math.isnan, values)) else (min(values), max(values))


def _on_floats(op: Op, args: tuple[float, ...]) -> float:
    try:
        return float(_ON_FLOATS[op](*args))  # type: ignore[arg-type]
    except OverflowError:  # of `exp`, or of a power of a positive number
        return math.inf


def total(terms: Iterable[Expr]) -> Expr:
    result: Expr | None = None
    for term in terms:
        result = term if result is None else apply(Op.ADD, result, term)
    return ZERO if result is None else result


def walk(roots: Iterable[Expr]) -> list[Unknown | Operation]:
    """Every unknown and operation below the roots, once, each after its arguments."""
    done: dict[Unknown | Operation, None] = {}
    for root in roots:
        if isinstance(root, Fraction):
            continue
        stack = [root]
        while stack:
            node = stack[-1]
            args = node.args if isinstance(node, Operation) and node not in done else ()
            waiting = [arg for arg in reversed(args) if isinstance(arg, _NODES) and arg not in done]
            if waiting:
                stack += waiting
            else:
                done[stack.pop()] = None
    return list(done)


def unknowns_in(roots: Iterable[Expr]) -> list[Unknown]:
    return [node for node in walk(roots) if isinstance(node, Unknown)]


def substitute(roots: Sequence[Expr], values: Mapping[Unknown, Expr], make: Callable[..., Expr] = apply) -> list[Expr]:
    """With these values in place of unknowns. `make` builds each operation that this changes."""
    changed: dict[Expr, Expr] = dict(values.items())

    def new(expr: Expr) -> Expr:
        return changed.get(expr, expr) if isinstance(expr, _NODES) else expr

    for node in walk(roots):
        if isinstance(node, Operation) and any(isinstance(arg, _NODES) and arg in changed for arg in node.args):
            made = changed[node] = make(node.op, *map(new, node.args))
            if isinstance(node, Clipped) and isinstance(made, Operation):
                changed[node] = Clipped(made.op, made.args, made.low, made.high, node.place)
    return [new(root) for root in roots]


class LinearForm(NamedTuple):
    terms: dict[Unknown, Fraction]  # no factor is 0
    constant: Fraction


def linear_form(expr: Expr) -> LinearForm | None:
    """None unless the expression only adds unknowns and scales them by constants."""
    if isinstance(expr, Fraction):
        return LinearForm({}, expr)
    weights: dict[Unknown | Operation, Fraction] = {expr: ONE}
    terms, constant = {}, ZERO
    for node in reversed(walk([expr])):
        if isinstance(node, Unknown):
            terms[node] = weights[node]
            continue
        match node.op, node.args:
            case Op.ADD | Op.SUB, (a, b):
                parts = [(a, ONE), (b, ONE if node.op is Op.ADD else -ONE)]
            case (Op.MUL, (Fraction() as factor, a)) | (Op.MUL, (a, Fraction() as factor)):
                parts = [(a, factor)]
            case Op.DIV, (a, Fraction() as divisor):
                parts = [(a, 1 / divisor)]
            case _:
                return None
        for part, factor in parts:
            if isinstance(part, Fraction):
                constant += weights[node] * factor * part
            else:
                weights[part] = weights.get(part, ZERO) + weights[node] * factor
    return LinearForm({unknown: factor for unknown, factor in reversed(terms.items()) if factor}, constant)


def evaluate(expr: Expr, point: Mapping[Unknown, Fraction], solve: Callable[..., Fraction] | None = None) -> Fraction:
    """As exactly as constants are folded. `solve` is to a `Solved` operation what `fold` is to the others."""
    values: dict[Expr, Fraction] = {}
    for node in walk([expr]):
        if isinstance(node, Unknown):
            values[node] = point[node]
        else:
            args = (arg if isinstance(arg, Fraction) else values[arg] for arg in node.args)
            if isinstance(node.op, Op):
                values[node] = fold(node.op, *args)
            elif solve:
                values[node] = solve(node.op, *args)
            else:
                raise TypeError(f"{node.op.name} needs `numeric.tape.value_at`")
    return expr if isinstance(expr, Fraction) else values[expr]
