"""`mcub`, `rare_event` and `cutoff`, against minimal cut sets found by brute force."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product
from math import comb, exp, expm1, prod

import numpy as np
import pytest
from test_sets import ask, minimal, random_system

import relang
from relang.backends.analyses.sets import family
from relang.budget import OutOfBudget
from relang.diagnostics import Code

RULES = {"rare_event": sum, "mcub": lambda chances: 1 - prod(1 - chance for chance in chances)}


def close_to(*ends, rel=1e-9):
    return pytest.approx([float(end) for end in (ends * 2)[:2]], rel=rel, abs=0)


def ends_of(text, query):
    result = ask(text, query)
    assert result.guarantee == "estimate"
    return [result.lower, result.upper]


def cut_sets_of(holds, states):
    """Each with the two ends of its probability, as fractions."""
    outcomes = (frozenset(filter(None, pick)) for pick in product(*([None, *modes] for modes in states.values())))
    percents = {mode: ends for modes in states.values() for mode, ends in modes.items()}
    sets = minimal(set(filter(holds, outcomes)))
    return {one: [prod(Fraction(percents[mode][end], 100) for mode in one) for end in (0, 1)] for one in sets}


def some_cutoff(rng, sets):
    """Often the very upper end of a set, which is then kept."""
    uppers = sorted(upper for _, upper in sets.values()) or [Fraction(1, 10)]
    return Fraction(rng.choice(uppers)) * rng.choice([1, 1, Fraction(9, 10)])


@pytest.mark.parametrize("seed", range(30))
def test_figures_match_brute_force(seed):
    rng = random.Random(seed)
    text, holds, states = random_system(rng)
    sets = cut_sets_of(holds, states)
    text += "\ncomponent leak { frequency = [2, 3] / h }"
    for (method, rule), cutoff in product(RULES.items(), (0, some_cutoff(rng, sets))):
        kept = [ends for ends in sets.values() if ends[1] >= cutoff]
        lower, upper = (rule([ends[end] for ends in kept]) for end in (0, 1))
        result = ask(text, f"P(top, method = {method}, cutoff = {float(cutoff)})")
        assert [result.lower, result.upper] == close_to(min(lower, 1), min(upper, 1))
        assert result.count == len(kept)
        query = f"frequency(leak and top, method = {method}, cutoff = {float(3 * cutoff)} / h)"
        assert ends_of(text, query) == close_to(2 * lower, 3 * upper)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(("initiator", "unit", "factors"), [("", "", (1, 1)), ("initiator = leak, ", "/ h", (2, 3))])
def test_each_sequence_has_its_own_sets(seed, initiator, unit, factors):
    rng = random.Random(2000 + seed)
    text, holds, states = random_system(rng)
    text += f"""
        component leak {{ frequency = [2, 3] / h }}
        component spark {{ probability = [0.1, 0.3] }}
        outcome fine, bad
        event_tree t {{ {initiator}leads_to = if top then (if spark then bad else fine) else fine }}"""
    states = {**states, "spark": {"spark": (10, 30)}}
    paths = {
        "t[2]": cut_sets_of(lambda failed: holds(failed - {"spark"}) and "spark" not in failed, states),
        "t[3]": cut_sets_of(lambda failed: holds(failed - {"spark"}) and "spark" in failed, states),
    }
    for (method, rule), cutoff in product(RULES.items(), (0, some_cutoff(rng, paths["t[3]"]))):
        kept = [[ends for ends in sets.values() if ends[1] >= cutoff] for sets in paths.values()]
        figures = [[rule([ends[end] for ends in own]) for own in kept] for end in (0, 1)]
        totals = [factors[end] * sum(figures[end]) for end in (0, 1)]
        query = f"sequences({' or '.join(paths)}, method = {method}, cutoff = {float(factors[1] * cutoff)} {unit})"
        result = ask(text, query)
        assert [result.lower, result.upper] == close_to(*totals)
        assert (result.guarantee, result.count) == ("estimate", sum(map(len, kept)))


@pytest.fixture
def no_whole_diagram(monkeypatch):
    def refuse(*_):
        raise OutOfBudget("too large")

    monkeypatch.setattr(family._Solver, "_all", refuse)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("is_truncated", [False, True])
def test_likely_sets_are_minimal_and_complete(seed, is_truncated, request):
    if is_truncated:
        request.getfixturevalue("no_whole_diagram")
    rng = random.Random(1000 + seed)
    text, holds, states = random_system(rng)
    sets = cut_sets_of(holds, states)
    model = relang.loads(text + "\ncomponent leak { frequency = [0.5, 2] / h }")
    cutoff, order = some_cutoff(rng, sets), rng.randint(1, 3)
    for arguments, least, most in (
        (f"top, cutoff = {float(cutoff)}", cutoff, 99),
        (f"top, max_order = {order}", 0, order),
        (f"leak and top, cutoff = {float(2 * cutoff)} / h, max_order = {order + 1}", cutoff, order),
    ):
        [result] = model.evaluate(f"cutsets({arguments}, show = 999)", engine="dd" if seed % 10 == 0 else None)
        expected = {one for one, (_, upper) in sets.items() if upper >= least and len(one) <= most}
        assert {frozenset(item.members) - {"leak"} for item in result.sets} == expected
        assert result.by_order == Counter(len(item.members) for item in result.sets)
        assert "never true" not in result.why or not sets


@pytest.mark.parametrize("seed", range(20))
def test_small_path_sets_need_no_whole_diagram(seed, request):
    text, *_ = random_system(random.Random(seed))
    whole = {item.members for item in ask(text, "pathsets(top, show = 999)").sets}
    request.getfixturevalue("no_whole_diagram")
    found = {item.members for item in ask(text, "pathsets(top, show = 999, max_order = 2)").sets}
    assert found == {one for one in whole if len(one) <= 2}


def tangled(size=400):
    """Pairs that no order of the components keeps close, so that the diagram is far too large."""
    rng = random.Random(1)
    pairs = {tuple(sorted(rng.sample(range(2, size + 1), 2))) for _ in range(3 * size)}
    terms = [f"x[{a}] and x[{b}] and y[{at % 50 + 1}]" for at, (a, b) in enumerate(sorted(pairs))]
    lines = [f"component x[{size}], y[50] {{ probability = 0.01 }}", "component leak { frequency = 1 / h }"]
    return "\n".join([*lines, f"gate top = x[1] and y[1] and not x[2] or any({', '.join(terms)})"])


def test_likely_sets_come_where_no_diagram_fits():
    model, limits = relang.loads(tangled()), {"memory_limit": "100 MB", "time_limit": 30}
    [figure] = model.evaluate("P(top, method = rare_event, cutoff = 1e-5)", **limits)
    assert [figure.lower, figure.upper] == close_to(1e-4)
    [sets] = model.evaluate("cutsets(leak and top, cutoff = 1e-5 / h)", **limits)
    assert [item.members for item in sets.sets] == [("leak", "x[1]", "y[1]")]
    assert (sets.guarantee, sets.lower, sets.upper) == ("enclosure", 0, float("inf"))


def test_sets_are_never_listed():
    text = "component x[100] { probability = 1e-3 }\ncomponent y[100] { probability = 1e-2 }"
    by_xs = [comb(100, k) * comb(100, 20 - k) for k in range(21)]
    result = ask(text, "P(atleast(20, x, y), method = mcub, cutoff = 1e-50)")
    assert result.count == sum(by_xs[:11])
    assert [result.lower, result.upper] == close_to(
        -expm1(-sum(n * 10.0 ** (-40 - k) for k, n in enumerate(by_xs[:11])))
    )


@pytest.mark.parametrize("chance", ["1e-140", "1e-9", "0.25", "0.5", "0.5000001", "0.9", "0.999999999999"])
@pytest.mark.parametrize("count", [2, 3, 30])
def test_mcub_keeps_its_digits(chance, count):
    text = f"component x[{count}] {{ probability = {chance} }}"
    expected = 1 - (1 - Fraction(chance) ** 2) ** comb(count, 2)
    assert ends_of(text, "P(atleast(2, x), method = mcub)") == close_to(expected, rel=1e-13)


def test_a_set_may_be_certain_at_one_end():
    text = "component a { probability = [0, 1] }\ncomponent b { probability = 0.5 }"
    assert ends_of(text, "P(a or b, method = mcub)") == close_to(0.5, 1)
    assert "1.5" in ask(text, "P(a or b, method = rare_event)").why


def test_certain_components_are_folded_away():
    text = """component on { probability = 1 }
        component off { probability = 0 }
        component a, b { probability = 0.1 }"""
    assert ends_of(text, "P(on and a or a and b or off or b and not on, method = rare_event)") == close_to(0.1)
    assert ends_of(text, "P(off, method = mcub)") == [0, 0]
    assert ends_of(text, "P(on, method = mcub, cutoff = 1)") == [1, 1]
    assert ends_of(text, "P(a and b, given = a, method = mcub)") == close_to(0.1)


def test_each_initiator_is_taken_outside():
    text = """component leak { frequency = 3 / h }
        component fire { frequency = [0.001, 0.002] / h }
        component a, b { probability = 0.5 }
        component c { probability = 0.1 }
        gate top = leak and (a or b) or fire and (a or c) or leak and fire"""
    assert ends_of(text, "frequency(top, method = mcub)") == close_to(2.25 + 0.00055, 2.25 + 0.0011)
    assert ends_of(text, "frequency(top, method = rare_event, cutoff = 0.001 / h)") == close_to(3.0005, 3.001)
    assert ask(text, "cutsets(top or a and b, cutoff = 0.001 / h)").by_order == {2: 3}
    # An event that holds already does not come about.
    assert ends_of(text, "frequency(leak and (a or c) or c, method = mcub)") == close_to(1.5)


def test_a_shared_unknown_gives_the_range_of_the_approximation():
    text = """param p = [0.1, 0.9]
        component a { probability = p }
        component b { probability = 1 - p }
        component c { probability = 0.3 }"""
    assert ends_of(text, "P(a and b or c, method = mcub)") == close_to(1 - 0.91 * 0.7, 1 - 0.75 * 0.7, rel=1e-5)
    # The pair's upper end is 0.25, and not 0.81.
    for cutoff, count in (0.24, 2), (0.26, 1):
        assert ask(text, f"cutsets(a and b or c, cutoff = {cutoff})").count == count
        assert ask(text, f"P(a and b or c, method = mcub, cutoff = {cutoff})").count == count


def test_modes_keep_their_sum():
    text = "component v {\n mode x { probability = [0.1, 0.6] }\n mode y { probability = [0.1, 0.6] }\n}"
    assert ends_of(text, "P(v.x or v.y, method = mcub)") == close_to(0.19, 0.76, rel=1e-5)


@pytest.mark.parametrize("method", RULES)
def test_common_causes_are_members(method):
    text = "component x[2] { probability = 0.3 }\ncommon_cause x { beta = [0.1, 0.2] }"
    both = [ask(text.replace("[0.1, 0.2]", beta), "cutsets(all(x))").sets for beta in ("0.1", "0.2")]
    expected = sorted(RULES[method]([item.upper for item in sets]) for sets in both)
    assert ends_of(text, f"P(all(x), method = {method})") == close_to(*expected, rel=1e-5)


def test_fuzzy_numbers_give_cuts():
    text = "component a, b { probability = triangle(0.1, 0.2, 0.4) }"
    cuts = ask(text, "P(a or b, method = rare_event, levels = 3)").cuts
    assert [[cut.lower, cut.upper] for cut in cuts] == [close_to(0.2, 0.8), close_to(0.3, 0.6), close_to(0.4)]


AGEING = """mission 250 h
    component leak { frequency = 2 / h }
    component a { rate = [0.001, 0.004] / h, inspect_every = 100 h }
    component b, c { rate = 0.002 / h }
    gate top = leak and (a and b or c)"""


def test_a_frequency_is_a_mean_over_time():
    times = (np.arange(250_000) + 0.5) / 1000
    c = -np.expm1(-0.002 * times)
    pairs = [-np.expm1(-rate * (times % 100)) * c for rate in (0.001, 0.004)]
    means = [2 * (1 - (1 - pair) * (1 - c)).mean() for pair in pairs]
    assert ends_of(AGEING, "frequency(top, method = mcub)") == close_to(*means, rel=1e-8)
    at_50 = [2 * (1 - exp(-0.1)) * (2 - exp(-50 * rate)) for rate in (0.001, 0.004)]
    assert ends_of(AGEING, "frequency(top, at = 50 h, method = rare_event)") == close_to(*at_50)
    for share, count in (0.9999, 2), (1.0001, 1):
        cutoff = f"cutoff = {share * 2 * pairs[1].mean()} / h"
        assert ask(AGEING, f"frequency(top, method = mcub, {cutoff})").count == count
        assert ask(AGEING, f"cutsets(top, {cutoff})").count == count


def test_a_mean_over_time_may_peak_inside_an_interval():
    text = """mission 100 h
        param p = [0.2, 0.9]
        component leak { frequency = p / h }
        component a { probability = 1 - p }
        component b { rate = 0.01 / h }"""
    query = "frequency(leak and a and b, method = mcub)"
    assert ends_of(text, query) == close_to(0.09 * exp(-1), 0.25 * exp(-1), rel=1e-3)


def test_a_cutoff_is_in_the_measure_that_ranks():
    text = "mission 100 h\ncomponent a, b { rate = 1e-3 / h }\ncomponent c { rate = 1e-5 / h }"
    for measure, unit in ("average", ""), ("frequency", "/ h"), ("per_flight_hour", "/ h"):
        first, second = ask(text, f"cutsets({measure}(a and b or c))").sets
        for cutoff, count in (second.upper, 2), (second.upper * 1.0001, 1), (first.upper * 1.0001, 0):
            assert ask(text, f"cutsets({measure}(a and b or c), cutoff = {cutoff} {unit})").count == count


def test_dependent_members_reach_the_cutoff_by_their_worst_case():
    text = "component a, b { probability = 0.1 }\ncomponent c { probability = 0.05 }\ndependent all"
    assert [item.members for item in ask(text, "cutsets(a and b or a and c, cutoff = 0.06)").sets] == [("a", "b")]


def test_a_requirement_is_not_decided_by_a_figure():
    [result] = relang.loads("component a { probability = 1e-9 }\nrequire P(a, method = mcub) <= 0.5").evaluate()
    assert result.verdict == "undecided"


@pytest.mark.parametrize(
    ("query", "code", "words"),
    [
        ("P(a, cutoff = 0.1)", Code.BAD_QUERY, "method = mcub"),
        ("P(a, cutoff = 0, method = endpoint)", Code.BAD_QUERY, "method = mcub"),
        ("frequency(leak and a, cutoff = 0.1 / h)", Code.BAD_QUERY, "method = mcub"),
        ("P(a and b, method = mcub)", Code.METHOD_REFUSES, "dependent"),
        ("frequency(leak and a or pump, method = mcub)", Code.METHOD_REFUSES, "`pump`"),
        ("frequency(leak or monitor, method = rare_event)", Code.METHOD_REFUSES, "`monitor`"),
    ],
)
def test_refusals(query, code, words):
    text = """mission 10 h
        component a, b { probability = 0.1 }
        component leak { frequency = 1 / h }
        component pump { rate = 0.01 / h }
        component monitor { rate = 0.01 / h, exposure = 5 h }
        dependent a, b"""
    with pytest.raises(relang.RelangError) as caught:
        ask(text, query)
    [error] = caught.value.diagnostics
    assert error.code == code and words in f"{error.message} {error.help}"


@pytest.mark.parametrize(("factor", "count"), [(1 - 1e-7, 1), (1 + 1e-7, 0)])
@pytest.mark.parametrize("low", ["0.299999999999992", "0.299999999999993"])  # floats err either way
@pytest.mark.parametrize(
    ("setting", "measure", "unit"),
    [("probability = 0.3 - x", "a", ""), ("frequency = (0.3 - x) / 1 h", "frequency(a, at = 1 h)", " / h")],
)
def test_a_cutoff_meets_the_true_upper_end_where_digits_cancel(setting, measure, unit, low, factor, count):
    model = relang.loads(f"mission 1 h\nparam x = [{low}, 0.3]\ncomponent a {{ {setting} }}")
    cutoff = float(Fraction("0.3") - Fraction(low)) * factor
    assert model.evaluate(f"cutsets({measure}, cutoff = {cutoff}{unit})")[0].count == count
