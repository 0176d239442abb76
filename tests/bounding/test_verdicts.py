"""Limits that lie nearer to an end of the range than floats can tell."""

from fractions import Fraction

import pytest

import relang
from relang.bounding.chance import branch_and_bound


def verdict(text):
    [result] = relang.loads(text).evaluate()
    return result.verdict


@pytest.mark.parametrize("method", ["enumerate", "branch"])
@pytest.mark.parametrize("cause", ["a", "(a and also)"])
def test_a_corner_that_differs_only_past_the_last_digit_still_counts(method, cause):
    # P is 0.3 + 0.001 · P(cause), so it passes 0.3 by at most 1e-17.
    text = f"""
        component a, also {{ probability = [0, {"1e-14" if cause == "a" else "1e-7"}] }}
        component b {{ probability = 0.3 }}
        component c {{ probability = 0.301 }}
        require P((b and not {cause}) or (c and {cause}), method = {method})"""
    assert verdict(f"{text} <= 0.3") == "undecided"
    assert verdict(f"{text} <= 0.3 + 1e-17") == "holds"
    assert verdict(f"{text} >= 0.3") == "holds"
    assert verdict(f"{text} >= 0.3 + 1e-17") == "undecided"


def test_so_does_a_vertex_of_a_sum():
    whole, low, high = Fraction("6e-8"), Fraction("2.4e-9"), Fraction("4e-9")

    def chance(alone):
        share = alone / (2 - alone)
        return (1 - share * whole) * (1 - (1 - share) * whole)

    text = """
        component twin[2] { probability = 6e-8 }
        common_cause twin { alpha = ([2.4e-9, 0.84], [1 - 4e-9, 1 - 7.2e-10]) }
        require P(not twin[2])"""
    assert 0 < chance(high) - chance(low) < 1e-23
    assert verdict(f"{text} <= {chance(low)}") == "undecided"
    assert verdict(f"{text} <= {chance(high)}") == "holds"
    assert verdict(f"{text} >= {chance(high)}") == "undecided"
    assert verdict(f"{text} >= {chance(low)}") == "holds"


def test_a_limit_that_an_attained_value_passes_does_not_hold():
    text = """
        param p = [0, 0.9]
        component up { probability = p }
        component down { probability = 1 - p }
        require P(up and down)"""
    assert verdict(f"{text} <= 0.25") == "holds"
    assert verdict(f"{text} <= 0.25 - 1e-13") == "undecided"


def test_a_search_that_settles_for_less_leaves_all_its_gap_open(monkeypatch):
    # As it does where a Markov chain makes each step costly. The peak is at p = 1 / 3.
    monkeypatch.setattr(branch_and_bound, "_TOLERANCE", 3.9e-10)
    text = """
        param p = [0.331963, 0.33334]
        component up { probability = p }
        component down[2] { probability = 1 - p }
        require P(up and all(down))"""
    assert verdict(f"{text} <= 4 / 27 * (1 - 1e-11)") == "undecided"


def test_a_limit_nearer_to_1_than_any_float_decides_nothing():
    text = "mission 1000 h\ncomponent a { rate = 1 /h }\nrequire P(a)"  # 1 - P is 5e-435
    assert verdict(f"{text} <= 1 - 1e-165 * 1e-165") == "undecided"
    assert verdict(f"{text} <= 1 - 1e-300") == "violated"
    assert verdict(f"{text} >= 1 - 1e-300") == "holds"
