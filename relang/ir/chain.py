"""A Markov chain in continuous time, whose rates are expressions, and its chances as expressions."""

from collections.abc import Iterable
from dataclasses import field
from fractions import Fraction
from functools import cached_property
from math import frexp
from typing import TYPE_CHECKING

from relang.ir.expr import ONE, ZERO, Expr, Op, Operation, Solved, Unknown, apply, to_float, total, unknowns_in, walk
from relang.records import record

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@record(eq=False, repr=False)
class Moves:
    """The shape of a chain, without its numbers. Move i has the rate `counts[i]` · `rates[terms[i]]`.

    A target of `size + k` is a choice: the model leaves open which state of `choices[k]` comes next.
    No field holds an expression, so none is compared, and substitution leaves the whole as it is.
    """

    size: int = field(compare=False)
    sources: "NDArray[np.intp]" = field(compare=False)
    targets: "NDArray[np.intp]" = field(compare=False)
    terms: "NDArray[np.intp]" = field(compare=False)
    counts: "NDArray[np.float64]" = field(compare=False)
    starts: tuple[int, ...] = field(default=(0,), compare=False)  # states or choices
    choices: tuple[tuple[int, ...], ...] = field(default=(), compare=False)

    @classmethod
    def between(cls, size: int, pairs: Iterable[tuple[int, int]], start: int = 0) -> "Moves":
        """Each pair of a source and a target is a move with a rate of its own."""
        import numpy as np

        sources, targets = np.array(list(pairs), dtype=np.intp).reshape(-1, 2).T
        return cls(size, sources, targets, np.arange(len(sources)), np.ones(len(sources)), (start,))


@record()
class Shape:
    """Moves whose rates are multiples of fewer base rates: term j is `factors[j]` times base `bases[j]`."""

    moves: Moves
    bases: tuple[int, ...]
    factors: tuple[float, ...]

    @cached_property
    def most_count(self) -> int:
        """A power of two. No state is left at more than half this multiple of a base rate."""
        return 1 << max(frexp(float(self.moves.counts.sum()) * max(self.factors, default=1))[1] + 1, 0)


@record(eq=False)
class Chain:
    moves: Moves
    rates: tuple[Expr, ...]  # per hour; none changes with time
    start_chances: tuple[Expr, ...] = (ONE,)  # one for each of `moves.starts`; they sum to 1
    # From 0, for the choices that make a chance least, to 1. A chain with choices gets a new unknown by default.
    order: Expr | None = None

    def __post_init__(self) -> None:
        if self.order is None and self.moves.choices:
            object.__setattr__(self, "order", Unknown.between("the open order of failures", ZERO, ONE))

    @cached_property
    def merged(self) -> tuple[Shape, tuple[Expr, ...]]:
        """With its base rates. Bounds are closer where `2 * r` and `r` are known to move as one."""
        scaled = [_as_multiple(rate) for rate in self.rates]
        numbers: dict[object, int] = {}  # expressions that are written alike have one number
        numbered: dict[Expr, int] = {}

        def number(expr: Expr) -> int:
            return numbered[expr] if isinstance(expr, Operation) else numbers.setdefault(expr, len(numbers))

        for node in walk(base for _, base in scaled):
            if isinstance(node, Operation):
                numbered[node] = numbers.setdefault((node.op, *map(number, node.args)), len(numbers))
        distinct = {number(base): base for factor, base in scaled if factor} or {number(ONE): ONE}
        places = {key: at for at, key in enumerate(distinct)}
        bases = tuple(places.get(number(base), 0) for _, base in scaled)
        return Shape(self.moves, bases, tuple(to_float(factor) for factor, _ in scaled)), tuple(distinct.values())


@record()
class InStates(Solved):
    """The chance that a chain is in these states. The arguments: time, order, base rates, and start chances.

    With `entering`, it is the mean multiple of that base rate at which they are entered, over `shape.most_count`.
    """

    shape: Shape
    states: frozenset[int]
    entering: int | None = None
    rises: bool = False  # it is proved not to fall as the time or any rate grows
    name = "a Markov chain"


def chance_in(chain: Chain, states: Iterable[int], time: Expr, *, rises: bool = False) -> Expr:
    states = frozenset(states)
    if len(states) in (0, chain.moves.size):
        return ONE if states else ZERO
    return _applied(InStates(chain.merged[0], states, rises=rises), chain, time)


def flow_into(chain: Chain, states: Iterable[int], time: Expr) -> Expr:
    """How often, per hour, the chain enters these states from the others. It must have no choices."""
    (shape, bases), states = chain.merged, frozenset(states)
    means = (_applied(InStates(shape, states, at), chain, time) for at in range(len(bases)))
    fastest = (apply(Op.MUL, base, Fraction(shape.most_count)) for base in bases)
    return total(apply(Op.MUL, rate, mean) for rate, mean in zip(fastest, means, strict=True))


def open_orders(exprs: Iterable[Expr]) -> list[Unknown]:
    """The unknowns that stand for the choices of the chains in these expressions."""
    chances = (node for node in walk(exprs) if isinstance(node, Operation) and isinstance(node.op, InStates))
    return unknowns_in(chance.args[1] for chance in chances)


def _applied(op: InStates, chain: Chain, time: Expr) -> Expr:
    bases = chain.merged[1]
    if len(bases) == 1:  # it only sets the pace, so one solution serves all its values
        time, bases = apply(Op.MUL, bases[0], time), (ONE,)
    return apply(op, time, chain.order or ZERO, *bases, *chain.start_chances)


def _as_multiple(rate: Expr) -> tuple[Fraction, Expr]:
    """A constant factor, and the rest."""
    factor = ONE
    while True:
        match rate:
            case Fraction():
                return factor * rate, ONE
            case Operation(Op.MUL, (Fraction() as by, inner) | (inner, Fraction() as by)) if by > 0:
                factor, rate = factor * by, inner
            case Operation(Op.DIV, (inner, Fraction() as by)) if by > 0:
                factor, rate = factor / by, inner
            case Operation(Op.DIV, (Fraction() as by, inner)) if by > 0:
                return factor * by, apply(Op.DIV, ONE, inner)
            case _:
                return factor, rate
