"""Each pass keeps the truth table, and the modules that are found are independent."""

import math
from itertools import product
from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relang.backends.probability.dependent.frechet import gate_bounds
from relang.budget import Budget
from relang.diagram import engine, oxidd_engine
from relang.diagram.direct import from_truth_table, of_one_gate
from relang.diagram.library import Library
from relang.ir.logic import CONSTANT, Kind, Node
from relang.structure import simplify
from relang.structure.formula import Formula, Interner
from relang.structure.modules import group_private_arguments, split
from relang.structure.polarity import DOWN, UP, polarities

BUDGET = Budget(float("inf"), 10**9)
GATES = [Kind.AND, Kind.OR] * 4 + [Kind.XOR, Kind.ATLEAST, Kind.NAMED]


@st.composite
def graphs(draw):
    """Mostly ANDs and ORs over shared arguments, which is where the passes have work to do."""
    random = draw(st.randoms(use_true_random=False))
    count, negations = random.randint(2, 7), random.choice([0, 0.1, 0.4])
    graph = [CONSTANT, *(Node(Kind.VARIABLE, (), number) for number in range(count))]
    unused = list(range(1, count + 1))
    for _ in range(random.randint(1, 12)):
        kind = random.choice(GATES)
        nodes = [
            unused.pop(random.randrange(len(unused)))
            if unused and random.random() < 0.5
            else random.randrange(0 if random.random() < 0.05 else 1, len(graph))
            for _ in range(1 if kind is Kind.NAMED else random.randint(2, 4))
        ]
        args = tuple(2 * node + (random.random() < negations) for node in nodes)
        unused.append(len(graph))
        graph.append(Node(kind, args, random.randint(0, len(args)) if kind is Kind.ATLEAST else 0))
    graph.append(Node(random.choice([Kind.AND, Kind.OR]), tuple(2 * node for node in unused)))
    return graph, 2 * len(graph) - 2, count


def holds(graph, root, state):
    values = []
    for kind, args, number in graph:
        count = sum(values[arg >> 1] != bool(arg & 1) for arg in args)
        by_kind = {Kind.AND: count == len(args), Kind.XOR: count % 2 == 1, Kind.ATLEAST: count >= number}
        values.append(bool(state[number]) if kind is Kind.VARIABLE else by_kind.get(kind, count > 0))
    return values[root >> 1] != bool(root & 1)


def truth_table(graph, root, count):
    return [holds(graph, root, state) for state in product((0, 1), repeat=count)]


@pytest.mark.parametrize("rewrite", [*simplify.PASSES, simplify.simplify, group_private_arguments])
@settings(max_examples=150)
@given(case=graphs())
def test_a_pass_keeps_the_truth_table(rewrite, case):
    graph, root, count = case
    normal = simplify.normalise(graph, root)
    for formula in (normal, rewrite(normal), rewrite(simplify.flatten(normal))):
        assert truth_table(*formula, count) == truth_table(graph, root, count)


@settings(max_examples=300)
@given(graphs())
def test_modules_share_no_input_and_compose_to_the_formula(case):
    graph, root, count = case
    variables, modules = split(simplify.simplify(simplify.normalise(graph, root)))
    assert sorted(source for module in modules for source in module.inputs) == list(
        range(len(variables) + len(modules) - 1)
    )
    for state in product((0, 1), repeat=count):
        sources = [state[number] for number in variables]
        for formula, inputs in modules:
            sources.append(holds(*formula, [sources[source] for source in inputs]))
        assert sources[-1] == holds(graph, root, state)


@given(graphs())
def test_polarity_misses_no_rise_and_no_fall(case):
    graph, root, count = case
    signs = polarities(simplify.normalise(graph, root), [2] * count)
    table = np.array(truth_table(graph, root, count), dtype=int).reshape([2] * count)
    for variable, (sign,) in enumerate(signs):
        change = np.diff(table, axis=variable)
        assert (change.max() <= 0 or sign & UP) and (change.min() >= 0 or sign & DOWN)


@pytest.mark.parametrize("name", [None, "oxidd", "dd"])
@settings(max_examples=40)
@given(case=graphs())
def test_a_sweep_gives_the_chance_and_its_derivatives(name, case):
    graph, root, _ = case
    for formula, inputs in split(simplify.normalise(graph, root)).modules:
        count = len(inputs)
        chances = np.linspace(0.1, 0.8, count)
        table = np.array(truth_table(*formula, count), dtype=float).reshape([2] * count)

        def mean(values, at):
            for chance in at:
                values = (1 - chance) * values[0] + chance * values[1]
            return float(values)

        diagram = Library(name).diagram(formula, [2] * count, BUDGET)
        weights = np.stack([1 - chances, chances], axis=1).reshape(-1, 1)
        slopes = [mean(np.diff(table, axis=at).squeeze(at), np.delete(chances, at)) for at in range(count)]
        assert diagram.chances(weights)[:, 0] == pytest.approx([mean(1 - table, chances), mean(table, chances)])
        assert diagram.derivatives(weights)[1::2, 0] == pytest.approx(slopes)


@settings(max_examples=150)
@given(case=graphs())
def test_joining_the_top_gates_gives_the_diagram_that_an_engine_would(case):
    graph, root, _ = case
    for formula, inputs in split(simplify.normalise(graph, root)).modules:
        states = [2] * len(inputs)
        if len(inputs) > 1:
            with patch.object(engine, "_CHEAP_PAIRS", 0):
                joined = oxidd_engine.build(formula, states, iter([range(len(inputs))]), BUDGET, trusts_first=True)
            expected = from_truth_table(formula, states, range(len(inputs)))
            corners = np.array(list(product((0.0, 1.0), repeat=len(inputs)))).T
            weights = np.stack([1 - corners, corners], axis=1).reshape(2 * len(inputs), -1)
            assert joined.chances(weights)[1].tolist() == truth_table(*formula, len(inputs))
            assert joined.size == expected.size


def formula_with_modes(random):
    states = [random.choice([2, 2, 3, 4]) for _ in range(random.randint(2, 6))]
    made, literals = Interner(), []
    for number, count in enumerate(states):
        variable = made.intern(Node(Kind.VARIABLE, (), number))
        modes = [made.intern(Node(Kind.MODE, (variable,), mode)) for mode in range(1, count)]
        literals += [variable, *modes]
    gates = []
    for is_last in [False] * random.randint(1, 10) + [True]:
        args = gates[-4:] if is_last else random.choices(literals + gates, k=random.randint(2, 4))
        kind = random.choice([Kind.AND, Kind.OR, Kind.XOR, Kind.ATLEAST])
        gates.append(made.like(Node(kind, (), 2), [arg ^ (random.random() < 0.3) for arg in args]))
    return made.formula(gates[-1]), states


@pytest.mark.parametrize("cheap_pairs", [0, 20])
def test_joining_keeps_modes_and_the_order(cheap_pairs):
    random = Random(cheap_pairs)
    for _ in range(150):
        formula, states = formula_with_modes(random)
        if formula.root < 2:
            continue
        order = random.sample(range(len(states)), len(states))
        with patch.object(engine, "_CHEAP_PAIRS", cheap_pairs):
            joined = oxidd_engine.build(formula, states, iter([order]), BUDGET, trusts_first=True)
        expected = from_truth_table(formula, states, order)
        corners = np.indices(states).reshape(len(states), -1)
        weights = np.vstack([np.eye(count)[:, row] for count, row in zip(states, corners, strict=True)])
        assert (joined.chances(weights) == expected.chances(weights)).all()
        assert [(level.input, level.nodes) for level in joined.levels] == [
            (level.input, level.nodes) for level in expected.levels
        ]


def test_a_gate_of_an_unknown_kind_is_taken_for_no_other():

    graph = (Node(Kind.CONSTANT), Node(Kind.VARIABLE, (), 0), Node(Kind.VARIABLE, (), 1), Node(99, (2, 4), 1))
    formula = Formula(graph, 6)
    attempts = [
        lambda: simplify.normalise(graph, 6),
        lambda: polarities(formula, [2, 2]),
        lambda: of_one_gate(formula, [2, 2]),
        lambda: from_truth_table(formula, [2, 2], [0, 1]),
        lambda: Library("dd").diagram(Formula((*graph, Node(Kind.AND, (2, 6))), 8), [2, 2], Budget(math.inf, 10**8)),
        lambda: gate_bounds(graph[-1], None, False),
    ]
    for attempt in attempts:
        with pytest.raises(AssertionError):
            attempt()
