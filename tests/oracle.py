"""Brute-force answers in exact arithmetic. Nothing here may import the product.

A formula is a bool, the name of a component or gate, or a tuple:

    ("not", f)   ("if", condition, then, otherwise)
    (operator, f, g, ...)        for and, or, xor, implies, iff, any, all
    (operator, k, f, g, ...)     for atleast, atmost, exactly
"""

import operator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from itertools import product

CONNECTIVES = {
    "and": all,
    "all": all,
    "or": any,
    "any": any,
    "xor": lambda values: sum(values) % 2 == 1,
    "implies": lambda values: not all(values[:-1]) or values[-1],
    "iff": lambda values: reduce(operator.eq, values),
    "not": lambda values: not values[0],
    "if": lambda values: values[1] if values[0] else values[2],
}
COUNTS = {"atleast": operator.ge, "atmost": operator.le, "exactly": operator.eq}


def holds(formula, state):
    """`state` maps each name in the formula to whether that event has happened."""
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, str):
        return state[formula]
    head, *rest = formula
    if head in COUNTS:
        return COUNTS[head](sum(holds(part, state) for part in rest[1:]), rest[0])
    return CONNECTIVES[head]([holds(part, state) for part in rest])


@dataclass(frozen=True)
class Tree:
    """Components, and gates that each use only what comes before them. The last gate is the top event."""

    components: tuple
    gates: dict = field(default_factory=dict)

    @property
    def top(self):
        return next(reversed(self.gates))

    @cached_property
    def states(self):
        """The value of every component and gate in each row of the truth table. The last component changes fastest."""
        rows = []
        for failed in product((False, True), repeat=len(self.components)):
            state = dict(zip(self.components, failed, strict=True))
            for name, formula in self.gates.items():
                state[name] = holds(formula, state)
            rows.append(state)
        return rows

    def truth_table(self, formula):
        return [holds(formula, state) for state in self.states]


def weigh(table, chances):
    """The probability of a truth table, for independent components with these chances of failing."""
    values = [Fraction(value) for value in table]
    for chance in reversed(chances):
        values = [works + chance * (failed - works) for works, failed in zip(values[::2], values[1::2], strict=True)]
    return values[0]


def probabilities(tree, event, points, given=True):
    """P(event | given) at each point. A point maps each component to its chance of failing."""
    joint, condition = tree.truth_table(("and", event, given)), tree.truth_table(given)
    for point in points:
        chances = [point[name] for name in tree.components]
        yield weigh(joint, chances) / (1 if all(condition) else weigh(condition, chances))


def corners(box):
    """A box maps each component to the values that it may take at a corner, such as (low, high)."""
    return [dict(zip(box, corner, strict=True)) for corner in product(*(sorted(set(ends)) for ends in box.values()))]


def probability_range(tree, event, box, given=True):
    """The probability is monotone in each chance while the others are held, so its extremes are at corners."""
    values = list(probabilities(tree, event, corners(box), given))
    return min(values), max(values)


def is_close(found, true, relative=Fraction(1, 10**9)):
    return abs(Fraction(found) - true) <= relative * abs(true)


def is_exact(lower, upper, true_range):
    """The promise of `exact`: each end to a relative 1e-9, and an end of 0 to 1e-12 of the other."""
    low, high = true_range
    return is_close(upper, high) and (is_close(lower, low) if low else 0 <= Fraction(lower) <= high / 10**12)
