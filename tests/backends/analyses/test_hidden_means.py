"""Parts of a statistic that draws do not meet must not decide a `require`."""

import math

import pytest
from asking import answers
from scipy import integrate, stats

from relang.backends.analyses.uncertainty import cells
from relang.diagnostics import Problem

SURE = "confidence = 99.9%, samples = 2000"
FLOOR = "component floor { probability = 1e-10 }\n"
PEAK = "exp(-((x - 0.3137) / 1e-7)^2)"
STEP = "min(0.5, max(0, (uniform(0, 1) - 0.99) * 1e9))"
STEPS = "".join(f"param p{n} = {STEP}\ncomponent c{n}[2] {{ probability = p{n} }}\n" for n in range(3))
AREA = 1e-7 * math.sqrt(math.pi)


def required(text, claim):
    [found] = answers(f"{FLOOR}{text}\nrequire {claim}")
    return found


@pytest.mark.parametrize(
    ("text", "measure", "hidden"),
    [
        (f"param x = uniform(0, 1)\ncomponent a, b {{ probability = {PEAK} }}", "a and b", AREA / math.sqrt(2)),
        (f"param x = uniform(0, 1)\ncomponent a {{ probability = {PEAK} }}", "a", AREA),
        (f"component a {{ probability = {PEAK.replace('(x', '(time / 1 h')} }}", "a, at = uniform(0 h, 1 h)", AREA),
        (STEPS, "all(c0) and all(c1) and all(c2)", (0.01 / 4) ** 3),  # it is monotone
    ],
)
def test_a_hidden_part_of_a_mean_counts(text, measure, hidden):
    for factor, verdict in (0.9, "violated"), (1.1, "holds"):
        found = required(text, f"mean(P(floor or {measure}), {SURE}) <= {factor * hidden:.6g}")
        assert found.verdict == verdict and found.lower <= 1e-10 + hidden <= found.upper


def test_a_hidden_dip_counts():
    text = f"param x = uniform(0, 1)\ncomponent a {{ probability = {PEAK} }}"
    assert required(text, f"mean(P(not a), {SURE}) >= {1 - AREA / 2:.12g}").verdict != "holds"


@pytest.mark.parametrize(("draw", "verdict"), [("beta(0.01, 9)", "undecided"), ("beta(0.5, 9)", "holds")])
def test_only_a_draw_that_can_hide_something_needs_the_proof(draw, verdict, monkeypatch):
    monkeypatch.setattr(cells, "_MOST_CELLS", 0)
    found = required(f"param p = {draw}\ncomponent a, b {{ probability = p }}", f"mean(P(a and b), {SURE}) <= 0.1")
    assert found.verdict == verdict and bool(found.warnings) == (verdict == "undecided")


def test_the_proof_takes_a_drawn_period_with_intervals_and_cuts():
    text = """mission 100 h
    component a { rate = triangle(1e-7, 2e-7, 4e-7) / h, inspect_every = uniform(50 h, 100 h) }"""
    mean = 4e-7 * integrate.quad(lambda every: (every**2 + (100 - every) ** 2) / 200, 50, 100)[0] / 50
    claim = "mean(average(a), levels = 2, confidence = 99.9%, samples = 2000)"
    found = required(text, f"{claim} <= {1.2 * mean:.6g}")
    assert found.verdict == "holds" and mean <= found.upper


def test_the_proof_holds_for_every_value_of_an_interval(monkeypatch):
    monkeypatch.setattr(cells, "_MOST_CELLS", 2000)
    text = f"""param x = uniform(0, 1)
    component a, b {{ probability = {PEAK} }}
    component c {{ probability = [0.1, 0.5] }}
    component d {{ probability = uniform(0, [0.2, 0.4]) }}"""
    least, most = (1e-10 + share * AREA / math.sqrt(2) for share in (0.1 * 0.8, 0.5 * 0.9))
    for factor, verdict in (0.9, "undecided"), (1.1, "holds"):
        found = required(text, f"mean(P(floor or a and b and c and not d), {SURE}) <= {factor * most:.6g}")
        assert found.verdict == verdict and found.lower <= least and most <= found.upper


def test_the_search_reaches_far_lower_tails_that_matter_only_together():
    rate = "lognormal(median = 300 / h, error_factor = 5)"
    text = "".join(f"param r{n} = {rate}\ncomponent c{n}[2] {{ rate = r{n} }}\n" for n in range(3))
    sigma = math.log(5) / stats.norm.ppf(0.95)
    each = integrate.quad(lambda z: stats.norm.pdf(z) * math.exp(-600 * math.exp(sigma * z)), -14, 0, epsabs=0)[0]
    text += "mission 1 h\ncomponent rare { probability = 2e-24 }"
    found = required(text, f"mean(P(rare or not (any(c0) or any(c1) or any(c2))), {SURE}) <= 4e-24")
    assert found.verdict == "violated" and found.lower <= 2e-24 + each**3 <= found.upper


@pytest.mark.parametrize("height", ["max(0, x - 1.6)", "[0, 0.5]"])
def test_a_spike_in_time_is_not_stepped_over_where_only_an_end_has_it(height):
    spike = "exp(-((time / 1 h - 313.7) / 1e-2)^2)"
    text = f"mission 1000 h\nparam x = uniform(1, 2)\ncomponent a {{ probability = 1e-9 * x + {height} * {spike} }}"
    with pytest.raises(Problem, match="too sharply"):
        required(text, f"percentile(average(a), 95%, {SURE}) <= 1e-8")
