"""Formulas that cancel in floats, against closed forms that do not."""

from fractions import Fraction
from math import comb, exp, expm1

import pytest

import relang

HALF = "(0.5 - 0.5 * exp(-x))"  # x / 2, for these small x
HUMP = "mission 1 h\nparam y = [0.1, 0.8]\nparam x = 1e-18 * y * (1 - y)\n"


def close(*values):
    return pytest.approx(values, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("formula", "query"), [(HALF, "P(a)"), (HALF, "average(a)"), ("0.5 + 0.5 * exp(-x)", "P(not a)")]
)
def test_a_search_finds_an_extreme_inside(formula, query):
    [result] = relang.loads(f"{HUMP}component a {{ probability = {formula} }}").evaluate(query)
    assert (result.guarantee, (result.lower, result.upper)) == ("exact", close(0.045e-18, 0.125e-18))


def test_a_rate_that_rounds_to_0_is_not_taken_for_flat():
    [result] = relang.loads(f"{HUMP}component a {{ rate = {HALF} / h }}").evaluate("mttf(a)", time_limit=0.3)
    assert result.lower <= 1 / 0.125e-18
    assert result.upper >= 1 / 0.045e-18 * (1 - 1e-9)


@pytest.mark.parametrize(("factor", "is_monotone"), [(HALF, False), ("(1 - (x / 1e-19)^2)", True)])
def test_only_a_factor_of_known_sign_proves_monotony(factor, is_monotone):
    text = f"param x = [1e-20, 1e-19]\ncomponent a {{ probability = (1 - [0.1, 0.9]) * {factor} }}"
    if is_monotone:
        [result] = relang.loads(text).evaluate("P(a)", method="endpoint")
        assert (result.lower, result.upper) == close(0, 0.9 * 0.99)
    else:
        with pytest.raises(relang.RelangError, match="monotone"):
            relang.loads(text).evaluate("P(a)", method="endpoint")


def test_the_importance_of_a_formula_of_time_keeps_its_digits():
    text = "mission 1 h\ncomponent k { probability = 0.1 }\ncomponent a { probability = 0.5 - 0.5*exp(-1e-15*time/h) }"
    [result] = relang.loads(text).evaluate("importance(average(a or k))")
    own = result.components["a"]
    assert (own.probability, own.criticality) == close(2.5e-16, 2.25e-15)


@pytest.mark.parametrize(("count", "x"), [(4, 1e-9), (5, 1e-8), (6, 1e-6)])
def test_constants_cancel_to_a_high_power(count, x):
    terms = " + ".join(f"({(-1) ** k * comb(count, k)}) * exp(-{k} * {x})" for k in range(count + 1))
    [result] = relang.loads(f"component a {{ probability = {terms} }}").evaluate("P(a)")
    assert (result.upper,) == close((-expm1(-x)) ** count)


def test_a_fraction_that_grows_too_long_keeps_digits_to_cancel():
    p, n = Fraction("1e-15"), 161
    text = f"param p = 1e-15\ncomponent a {{ probability = 1 - (1 - p)^{n} - {n} * p * (1 - p)^{n - 1} }}"
    [result] = relang.loads(text).evaluate("P(a)")
    assert (result.upper,) == close(float(1 - (1 - p) ** n - n * p * (1 - p) ** (n - 1)))


@pytest.mark.parametrize(
    ("tag", "x", "distance"), [("cos", 1e-7, 5e-15), ("cosh", 1e-7, 5e-15), ("tanh", 17, 2 * exp(-34))]
)
def test_an_open_psa_function_keeps_its_distance_from_1(tag, x, distance, tmp_path):
    value = f'<abs><sub><float value="1"/><{tag}><float value="{x}"/></{tag}></sub></abs>'
    event = f'<define-basic-event name="a">{value}</define-basic-event>'
    (tmp_path / "m.xml").write_text(f"<opsa-mef><model-data>{event}</model-data></opsa-mef>")
    [result] = relang.load(tmp_path / "m.xml").evaluate("P(a)")
    assert (result.upper,) == close(distance)
