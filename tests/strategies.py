"""Random models in the terms of `oracle`, and their text in the language."""

from fractions import Fraction

from hypothesis import strategies as st
from oracle import COUNTS, Tree

MONOTONE = ("and", "or", "any", "all", "atleast")
EVERY_OPERATOR = ("xor", *MONOTONE, "not", "implies", "iff", "if", "atmost", "exactly")

_INFIX = ("and", "or", "xor", "implies", "iff")
_ARITIES = {"not": (1, 1), "if": (3, 3), "iff": (2, 2), **dict.fromkeys(("and", "or", "xor", "implies"), (2, 4))}


def _small(most_zeros):
    return st.builds(lambda digit, power: Fraction(digit, 10**power), st.integers(1, 9), st.integers(1, most_zeros))


ORDINARY = st.integers(1, 99).map(lambda percent: Fraction(percent, 100))
MIXED = ORDINARY | _small(30) | _small(20).map(lambda rest: 1 - rest)
MIXED_OR_CERTAIN = st.one_of(ORDINARY, MIXED, st.sampled_from([Fraction(0), Fraction(1)]))


@st.composite
def formulas(draw, names, operators=EVERY_OPERATOR, depth=2):
    """An operator over the names, constants, and formulas that are nested less deeply."""
    head = draw(st.sampled_from(operators))
    parts = []
    for _ in range(draw(st.integers(*_ARITIES.get(head, (1, 5))))):
        choice = draw(st.integers(0, 19))
        if choice == 13:
            parts.append(draw(st.booleans()))
        elif choice > 13 and depth > 1:
            parts.append(draw(formulas(names, operators, depth - 1)))
        else:
            # An argument that repeats its neighbour makes most gates trivial, so that is kept rare.
            fresh = [name for name in names if name not in parts]
            parts.append(draw(st.sampled_from(fresh if fresh and choice != 12 else names)))
    return (head, draw(st.integers(1, len(parts))), *parts) if head in COUNTS else (head, *parts)


@st.composite
def trees(draw, operators=EVERY_OPERATOR, most_components=6, most_gates=5):
    """A gate may use any gate before it, so sub-gates are shared."""
    components = tuple(f"c{index}" for index in range(draw(st.integers(2, most_components))))
    gates = {}
    for index in range(draw(st.integers(1, most_gates))):
        gates[f"g{index}"] = draw(formulas((*reversed(gates), *components), operators))
    return Tree(components, gates)


def points(values=MIXED):
    return values.map(lambda value: (value, value))


def intervals(values=MIXED):
    return st.lists(values, min_size=2, max_size=2, unique=True).map(lambda ends: tuple(sorted(ends)))


def boxes(tree, ranges=None):
    """The (low, high) of each component; by default a mixture of intervals and points."""
    ranges = st.one_of(intervals(), intervals(values=ORDINARY), points()) if ranges is None else ranges
    return st.fixed_dictionaries(dict.fromkeys(tree.components, ranges))


@st.composite
def models(draw, operators=EVERY_OPERATOR, ranges=None, most_components=6):
    """A tree and its box."""
    tree = draw(trees(operators, most_components))
    return tree, draw(boxes(tree, ranges))


@st.composite
def observations(draw, tree, most=3):
    """The states of some components, each as `name` or `("not", name)`."""
    names = draw(st.lists(st.sampled_from(tree.components), min_size=1, max_size=most, unique=True))
    return [name if draw(st.booleans()) else ("not", name) for name in names]


def write_number(value):
    """Every digit of a fraction that has a finite decimal expansion."""
    places = next(places for places in range(400) if (value * 10**places).denominator == 1)
    return f"{value * 10**places}e-{places}" if places else str(value)


def write_range(low, high):
    return write_number(low) if low == high else f"[{write_number(low)}, {write_number(high)}]"


def write_formula(formula):
    if isinstance(formula, bool):
        return str(formula).lower()
    if isinstance(formula, str | int):
        return str(formula)
    head, *rest = formula
    parts = [f"({write_formula(part)})" if isinstance(part, tuple) else write_formula(part) for part in rest]
    if head == "not":
        return f"not {parts[0]}"
    if head == "if":
        return "if {} then {} else {}".format(*parts)
    return f" {head} ".join(parts) if head in _INFIX else f"{head}({', '.join(parts)})"


def write_gates(tree):
    return "".join(f"gate {name} = {write_formula(formula)}\n" for name, formula in tree.gates.items())


def write_model(tree, box):
    components = (f"component {name} {{ probability = {write_range(*ends)} }}\n" for name, ends in box.items())
    return "".join(components) + write_gates(tree)
