"""Contraction against the sum over all states, in exact fractions."""

import random
from fractions import Fraction
from itertools import product
from math import prod

import pytest

import relang
from relang.contraction import multiply, plan
from relang.contraction.tree import Tree
from relang.diagram import oxidd_engine

GATES = {
    "all({})": all,
    "any({})": any,
    "atleast(2, {})": lambda args: sum(args) >= 2,
    "exactly(1, {})": lambda args: sum(args) == 1,
}
COUNT = 8


def random_tree(generator, values, is_monotone):
    """The text, and a function that gives the top's chance from those of the components."""
    lines = [f"component e{at} {{ probability = {value} }}" for at, value in enumerate(values)]
    gates = []
    for at in range(COUNT, COUNT + 14):
        form = generator.choice([*GATES][: 3 if is_monotone else 4])
        places = [at - 1, *generator.sample(range(at - 1), generator.randint(1, 4))]
        args = [(place, not is_monotone and generator.random() < 0.2) for place in places]
        lines.append(f"gate e{at} = " + form.format(", ".join(f"{'not ' * flip}e{place}" for place, flip in args)))
        gates.append((GATES[form], args))

    def holds(state):
        events = list(state)
        for rule, args in gates:
            events.append(rule([events[place] != flip for place, flip in args]))
        return events[-1]

    states = [state for state in product((False, True), repeat=COUNT) if holds(state)]

    def chance(chances):
        return sum(prod(p if own else 1 - p for own, p in zip(state, chances, strict=True)) for state in states)

    return "\n".join(lines), f"e{COUNT + 13}", chance


@pytest.fixture(params=["whole", "searched and sliced"])
def tight(request, monkeypatch):
    if request.param != "whole":
        monkeypatch.setattr(plan, "_WIDEST", 7)
        monkeypatch.setattr(multiply, "_LONGEST_SUM", 2)
        monkeypatch.setattr(Tree, "seconds_a_pass", 2e-5)


@pytest.mark.usefixtures("tight")
def test_both_outcomes_keep_their_digits():
    for seed in range(20):
        generator = random.Random(seed)
        values = generator.choices(
            ["0", "1", "1e-30", "1e-9", "0.3", "0.5", "0.999999999999"], [1, 1, 4, 4, 4, 2, 2], k=COUNT
        )
        text, top, chance = random_tree(generator, values, is_monotone=False)
        expected, model = chance([*map(Fraction, values)]), relang.loads(text)
        for event, truth in ((top, expected), (f"not {top}", 1 - expected)):
            [result] = model.evaluate(f"P({event}, method = contract)")
            assert result.guarantee == "exact", seed
            assert result.upper == pytest.approx(float(truth), rel=1e-11, abs=0), seed


@pytest.mark.usefixtures("tight")
def test_a_monotone_range_takes_both_corners():
    for seed in range(8):
        generator = random.Random(seed)
        ends = [generator.choice([("1e-30", "2e-30"), ("0.1", "0.9"), ("1e-4", "1e-3")]) for _ in range(COUNT)]
        text, top, chance = random_tree(generator, [f"[{low}, {high}]" for low, high in ends], is_monotone=True)
        [result] = relang.loads(text).evaluate(f"P({top}, method = contract)")
        expected = [float(chance([*map(Fraction, corner)])) for corner in zip(*ends, strict=True)]
        assert result.guarantee == "exact"
        assert [result.lower, result.upper] == pytest.approx(expected, rel=1e-11, abs=0), seed


@pytest.mark.parametrize(("event", "chance"), [("atleast(2, a, a, a) xor a", 0), ("atleast(2, a, a, a) iff a", 1)])
def test_a_formula_may_turn_out_to_be_a_constant(event, chance):
    [result] = relang.loads("component a { probability = 0.3 }").evaluate(f"P({event}, method = contract)")
    assert (result.lower, result.upper, result.guarantee) == (chance, chance, "exact")


def test_it_refuses_a_range_that_is_not_monotone():
    model = relang.loads("component a, b { probability = [0.1, 0.9] }")
    with pytest.raises(relang.RelangError, match="monotone"):
        model.evaluate("P(a xor b, method = contract)")


def test_the_planner_turns_to_it_when_a_diagram_outgrows_its_trials(monkeypatch):
    pairs = " or ".join(f"(x[{at}] and x[{at + 1}])" for at in range(1, 20))
    text = f"component x[20] {{ probability = [0.01, 0.02] }}\nquery P({pairs})"
    [by_diagram] = relang.loads(text).evaluate()
    monkeypatch.setattr(oxidd_engine, "_QUICK_TRIALS", ())
    monkeypatch.setattr(oxidd_engine, "_TRIALS", ())
    [result] = relang.loads(text).evaluate()
    assert (by_diagram.method, result.method, result.guarantee) == ("endpoint", "contract", "exact")
    assert [result.lower, result.upper] == pytest.approx([by_diagram.lower, by_diagram.upper], rel=1e-11)
