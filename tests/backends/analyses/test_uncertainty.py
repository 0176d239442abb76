"""`uncertainty`, `mean` and `percentile`, against the plain measures at fixed values of the draws."""

import csv
import io
import math
import pickle

import numpy as np
import pytest
from command import relc
from scipy import integrate, stats

import relang
from relang import budget, machine
from relang.backends.analyses.uncertainty import drawn, proposal
from relang.backends.analyses.uncertainty.figure import Figure
from relang.numeric.chains import ledger

SURE = "confidence = 99.99%"
PUMPS = "param p = lognormal(mean = 1e-3, error_factor = 3)\ncomponent a, b { probability = p }\n"
OTHERS = """mission 1000 h
component b { rate = 1e-3 / h, repair_time = 50 h }
component c { probability = 0.3 }
component i { frequency = 0.01 / h }
outcome ok, bad
"""
CHAIN = "markov m { start = both, both -> one = x * 1e-3 / h, one -> both = 1 / 80 h, one -> none = 1e-3 / h }"
TREE = "event_tree t { initiator = i, leads_to = if a then (if c then bad else ok) else (if b then bad else ok) }\n"


def ask(text, query, **options):
    [result] = relang.loads(text).evaluate(query, **options)
    return result


def holds(ends, *values, width=None):
    low, high = min(values), max(values)
    is_close = width is None or (ends.lower >= low * (1 - width) and ends.upper <= high * (1 + width))
    return ends.lower <= low * (1 + 1e-9) and high <= ends.upper * (1 + 1e-9) and is_close


@pytest.fixture
def run(tmp_path):
    def outcome(text, *arguments):
        (tmp_path / "model.rel").write_text(text, encoding="utf-8")
        return relc(*arguments, "model.rel", folder=tmp_path)

    return outcome


# Each measure is monotone in x, and x lies between 1 and 3.
@pytest.mark.parametrize(
    ("components", "measure"),
    [
        ("component a { rate = x * 1e-3 / h }", "P(a and b or c)"),
        ("component a { rate = x * 1e-3 / h }", "P(not a and b, at = 500 h)"),
        ("component a { rate = 1e-3 / h }", "P(a, at = x * 100 h)"),
        ("component a, d { probability = x / 10 }", "P(a and d or c and b, given = (b))"),
        ("component a, d { probability = 0.1 }\ncommon_cause (a, d) { beta = x / 10 }", "P(a, given = (d))"),
        ("component a { mode m { rate = x * 1e-3 / h }\nmode n { rate = 1e-3 / h } }", "P(a.n and c)"),
        ("component a { rate = x * 1e-3 / h, inspect_every = 300 h }", "average(a and b)"),
        (CHAIN, "P(m.none and c)"),
        (CHAIN, "average(m.none and c)"),
        (CHAIN, "frequency(m.none and c, at = 500 h)"),
        ("component a, d { rate = 1e-3 / h, repair_time = x * 1 h }", "average(a and d)"),
        ("component a { rate = 1e-3 / h, inspect_every = 300 h + x * 50 h }", "average(a and c)"),
        ("component a { rate = x * 1e-4 / h, repair_time = 20 h }", "frequency(a and b)"),
        ("component a { rate = x * 1e-4 / h, repair_time = 20 h }", "frequency((a or c) and b, at = 300 h)"),
        ("component a, d { rate = x * 1e-4 / h }", "frequency(a and d)"),
        ("component a { frequency = x / year }", "frequency(a and b or i and c)"),
        ("component a { rate = x * 1e-5 / h, inspect_every = 3000 h }", "per_flight_hour(a and c, until = 9000 h)"),
        (f"component a {{ rate = x * 1e-4 / h }}\n{TREE}", "sequences(bad)"),
        (f"component a {{ probability = x / 10 }}\n{TREE.replace('initiator = i, ', '')}", "sequences(bad)"),
    ],
)
def test_statistics_are_those_of_the_measure_at_fixed_values(components, measure):
    def at(x):
        return ask(f"{OTHERS}param x = {x:.17g}\n{components}", measure).upper

    nodes, weights = np.polynomial.legendre.leggauss(6)
    mean = sum(weight / 2 * at(2 + node) for node, weight in zip(nodes, weights, strict=True))
    text = f"{OTHERS}param x = uniform(1, 3)\n{components}"
    found = ask(text, f"uncertainty({measure}, samples = 3000, {SURE})")
    assert holds(found.mean, mean, width=0.07) and (found.lower, found.upper) == (found.mean.lower, found.mean.upper)
    assert holds(found.point, at(2), width=2e-3)
    for ends, value in zip(found.percentiles.values(), sorted(map(at, (1.1, 2, 2.9))), strict=True):
        assert holds(ends, value, width=0.2)
    plain = ask(text, measure)
    assert (found.guarantee, found.unit, found.until, found.time) == ("estimate", plain.unit, plain.until, plain.time)


@pytest.mark.parametrize(
    ("components", "measure", "ends", "width"),
    [
        ("component a { probability = x / 10 }\ncomponent d { probability = y }", "P(a and not d)", (0.1, 0.6), 0.1),
        ("component a { probability = x / 4 }\ncomponent d { probability = y }", "P(a xor d)", (0.1, 0.6), 0.2),
        (
            "component a { probability = x / 10 }\ncomponent d, e { probability = y }",
            "P(a and (d xor e))",
            (0.2, 0.7),
            0.2,
        ),
        ("component a, d { probability = x / 9 }\ncommon_cause (a, d) { beta = y }", "P(a and d)", (0.1, 0.2), 0.2),
        ("component a { rate = x * 1e-4 / h, inspect_every = y * 1 h }", "average(a)", (300, 400), None),
    ],
)
def test_each_interval_holds_its_statistic_for_every_value_of_an_interval(components, measure, ends, width):
    def model(x, y):
        return f"mission 1000 h\nparam x = {x}\nparam y = {y}\n{components}"

    found = ask(
        model("uniform(1, 3)", list(ends)), f"uncertainty({measure}, samples = {300 if width is None else 2000})"
    )
    means, medians = [], []
    for y in np.linspace(*ends, 6):
        low, middle, high = (ask(model(x, f"{y:.6g}"), measure).upper for x in (1, 2, 3))
        means.append((low + 4 * middle + high) / 6)
        medians.append(middle)
    assert holds(found.mean, *means, width=width) and holds(found.percentiles["50"], *medians, width=width)


def test_a_fuzzy_parameter_gives_cuts():
    text = "component a { probability = lognormal(median = triangle(1e-3, 2e-3, 4e-3), error_factor = 3) }"
    for query, factor in ("mean(P(a)", 1.24988445823), ("percentile(P(a), 95%", 3):
        cuts = ask(text, f"{query}, levels = 3, precision = 2%)").cuts
        for cut, ends in zip(cuts, [(1e-3, 4e-3), (1.5e-3, 3e-3), (2e-3, 2e-3)], strict=True):
            assert holds(cut, *(factor * end for end in ends), width=0.05)


def test_the_mean_is_that_of_the_clipped_draws_and_warns():
    text = "component a { probability = normal(mean = 0.1, sd = 0.1) }\ncomponent b { probability = beta(1, 1) }"
    found = ask(text, "mean(P(a and b))")
    assert holds(found, 0.05 * (stats.norm.cdf(1) + stats.norm.pdf(1)), width=1e-4) and found.samples is None
    [warning] = found.warnings
    assert warning.code == "W0204" and "16%" in warning.message and "a.probability" in warning.message
    assert not ask(text, "mean(P(b))").warnings


@pytest.mark.parametrize(("sd", "warns"), [(0.033, True), (0.032, False)])
def test_clipping_warns_above_one_in_a_thousand(sd, warns):
    assert bool(ask(f"component a {{ probability = normal(mean = 0.1, sd = {sd}) }}", "mean(P(a))").warnings) == warns


def test_a_chance_near_one_keeps_the_digits_of_its_complement():
    text = "component a, b { probability = 1 - uniform(1e-10, 3e-10) }\ncomponent c { probability = 0.5 }"
    assert holds(ask(text, "mean(P(not (a or b) and c))"), 2e-20, width=1e-4)
    found = ask(text, "percentile(P(not (a or b) and c), 50%, samples = 500)")
    assert 1.5e-20 < found.lower < found.upper < 2.3e-20


def test_shares_of_the_variance():
    text = """component a { frequency = uniform(1, 3) / h }
    component b { frequency = uniform(1, 5) / h }
    param shared = uniform(1, 2) / h
    component c, d { frequency = shared }"""
    shares = ask(text, "uncertainty(frequency(a or b or c or d), samples = 200)").unknowns
    assert shares == pytest.approx({"a.frequency": 1 / 6, "b.frequency": 2 / 3, "shared": 1 / 6}, rel=1e-4)


@pytest.mark.parametrize("query", ["mean(P(a and b)", "percentile(P(a and b), 5%"])
def test_sampling_stops_on_precision(query):
    rough, fine = (ask(PUMPS, f"{query}, precision = {share})") for share in (0.04, 0.01))
    assert 0.002 < (fine.upper - fine.lower) / (fine.upper + fine.lower) <= 0.01 and fine.samples > 5 * rough.samples


def test_too_few_draws_give_wide_intervals_and_warnings(run):
    text = "param f = lognormal(mean = 1 / h, error_factor = 3)\ncomponent a, b { frequency = f }\n"
    done = run(f"{text}query uncertainty(frequency(a or b), samples = 20, percentiles = (0.1%, 97.5%))", "--json")
    [found] = done.results
    assert done.codes == ["W0201", "W0201"] and found["mean"]["upper"] is None
    assert found["percentiles"]["0.1"]["lower"] == 0 and found["percentiles"]["97.5"]["upper"] is None


def many_tails(count):
    """Each product of two shared draws has a far tail of its own."""
    draw = "lognormal(mean = 1e-7, error_factor = 30)"
    lines = [f"param p{n} = {draw}\ncomponent c{n}[2] {{ probability = p{n} }}" for n in range(2 * count)]
    lines.append("gate top = " + " or ".join(f"all(c{2 * n}) and all(c{2 * n + 1})" for n in range(count)))
    return "\n".join(lines), count * 1e-28 * math.exp(2 * (math.log(30) / stats.norm.ppf(0.95)) ** 2)


def test_the_mean_takes_in_every_far_tail():
    text, mean = many_tails(20)
    assert holds(ask(text, "mean(P(top), samples = 4000)"), mean, width=0.2)


RARELY_BAD = "histogram(edges = (1e-6, 1e-6, 0.5, 0.5), weights = (9999, 0, 1))"


@pytest.mark.parametrize(("copies", "width"), [(1, 1e-6), (2, 0.4)])
@pytest.mark.parametrize("count", [1, 12])
def test_the_mean_takes_in_rare_bins_that_matter_only_together(count, copies, width):
    lines = [f"param p{n} = {RARELY_BAD}\ncomponent c{n}[{copies}] {{ probability = p{n} }}" for n in range(2 * count)]
    lines.append("component floor { probability = 1e-10 }")
    top = " or ".join(f"all(c{2 * n}) and all(c{2 * n + 1})" for n in range(count))
    each = 0.9999 * 1e-6**copies + 1e-4 * 0.5**copies
    found = ask("\n".join(lines), f"mean(P(floor or {top}), samples = 20000)")
    assert holds(found, -math.expm1(math.log1p(-1e-10) + count * math.log1p(-(each**2))), width=width)


def test_a_histogram_is_integrated_bin_by_bin():
    text = "component a { rate = histogram(edges = (0, 1, 4, 9), weights = (3, 0, 1)) / h }"
    found = ask(text, "mean(P(not a, at = 1 h))")
    assert holds(found, 0.75 * (1 - math.exp(-1)) + 0.05 * (math.exp(-4) - math.exp(-9)), width=1e-5)
    clipped = "component a { probability = histogram(edges = (-1, 0.5, 2), weights = (1, 1)) }"
    assert holds(ask(clipped, "mean(P(a))"), 0.5, width=1e-5)


def test_a_last_bin_counts_however_rare_it_is():
    text = "param p = histogram(edges = (0, 1e-30, 1), weights = (1, 1e-18))\ncomponent a, b { probability = p }"
    assert holds(ask(text, "mean(P(a and b), samples = 5000)"), 1e-18 / 3, width=0.5)


def test_a_mean_has_no_upper_bound_while_tails_are_still_being_found(monkeypatch):
    monkeypatch.setattr(proposal, "_MOST_SHIFTS", 0)
    found = ask(many_tails(20)[0], "mean(P(top), samples = 4000)")
    assert found.upper == 1 and [warning.code for warning in found.warnings] == ["W0201"]


@pytest.mark.parametrize(
    ("law", "query"),
    [
        ("frequency = 1 / gamma(shape = 0.8, mean = 1e4 h)", "mean(frequency(a))"),
        ("life = weibull(shape = uniform(0.9, 3), scale = 9 h)", "mean(frequency(a, at = 0 h), samples = 300)"),
        ("life = weibull(shape = 0.5, scale = uniform(5 h, 9 h))", "percentile(frequency(a, at = 0 h), 50%)"),
    ],
)
def test_an_infinite_statistic_gets_no_upper_bound(law, query):
    assert ask(f"component a {{ {law} }}", query).upper == math.inf


def test_the_time_limit_leaves_a_wider_interval():
    found = ask(PUMPS, f"percentile(P(a), 50%, precision = 0.001%, {SURE})", time_limit=0.3)
    assert "the time ran out" in found.why and holds(found, 8.00073955e-4, width=0.1)


def test_a_seed_gives_the_same_answer_on_any_number_of_cores(monkeypatch):
    def answer(cores, seed):
        monkeypatch.setattr(machine, "cores", lambda: cores)
        return ask(PUMPS, "uncertainty(P(a and b), samples = 50000)", seed=seed)

    assert answer(1, 3) == answer(5, 3) != answer(5, 4)


@pytest.mark.parametrize("cores", [1, 2])
def test_draws_of_a_chain_keep_to_the_time_limit(cores, monkeypatch):
    deadlines, ends = [], Figure.ends

    def until_refused(figure, box):
        deadlines.append(ledger.current().budget.deadline)
        if len(deadlines) > 7:
            raise budget.OutOfBudget("a Markov chain would exceed the time limit")
        return ends(figure, box)

    monkeypatch.setattr(machine, "cores", lambda: cores)
    monkeypatch.setattr(Figure, "ends", until_refused)
    moves = ", ".join(f"s{at} -> s{at + 1} = r" for at in range(10))
    text = f"mission 1 h\nparam r = uniform(1 / h, 3 / h)\nmarkov m {{ start = s0, {moves} }}"
    found = ask(text, f"percentile(P(m.s10), 50%, samples = 100000, {SURE})")
    assert max(deadlines) < math.inf and found.samples < 8192 and "the time ran out" in found.why
    assert holds(found, stats.gamma.cdf(2, 10)) and found.upper < stats.gamma.cdf(2.5, 10)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("mean(P(a and b)) <= 1e-5", "undecided"),
        (f"mean(P(a and b), {SURE}) <= 1e-5", "holds"),
        (f"mean(P(a and b), {SURE}) <= 1.2e-6", "violated"),
        (f"mean(P(a and b), {SURE}) >= 1.2e-6", "holds"),
        (f"mean(P(a and b), {SURE}, samples = 10) <= 1e-3", "undecided"),
        (f"percentile(P(a), 50%, {SURE}, samples = 1000) <= 8e-4", "undecided"),
        ("percentile(P(c), 50%) <= 0.2", "holds"),
    ],
)
def test_an_estimate_decides_only_at_a_stated_confidence(claim, verdict, run):
    done = run(f"{PUMPS}component c {{ probability = [0.1, 0.2] }}\nrequire {claim}", "--json")
    assert done.results[0]["verdict"] == verdict


def test_with_no_distribution_below_the_event_each_statistic_is_its_range():
    found = ask(f"{PUMPS}component c, d {{ probability = 0.3 }}\ndependent c, d", "uncertainty(P(c or d))")
    assert (found.method, found.guarantee, found.unknowns) == ("range", "exact", {})
    assert {(ends.lower, ends.upper) for ends in (found, found.mean, *found.percentiles.values())} == {(0.3, 0.6)}


def test_a_draw_counts_that_acts_on_the_event_from_outside_it():
    text = "component k { rate = uniform(1 / h, 2 / h) }\ncomponent c { rate = 1 / h, fails_with = k }"
    assert holds(ask(text, "mean(P(c, at = 1 h))"), 1 - math.exp(-2) + math.exp(-3), width=1e-4)


def test_a_drawn_dormancy_is_clipped_with_a_warning():
    text = "mission 1 h\ncomponent c, d { rate = 1 / h }\ngate g = standby(c, d, dormant = uniform(-0.5, 1))"
    found = ask(text, "mean(P(g))")
    warm = integrate.quad(lambda share: -math.expm1(-share) / share, 0, 1)[0]
    assert holds(found, 1 - (1 + 1 / 3 + 2 / 3 * warm) / math.e, width=1e-4)
    [warning] = found.warnings
    assert warning.code == "W0204" and "33%" in warning.message and "dormant" in warning.message


def test_a_spare_with_no_distribution_gets_its_range():
    text = f"{PUMPS}mission 1 h\ncomponent c, d {{ rate = 1 / h }}\ngate g = standby(c, d, dormant = 0)"
    assert ask(text, "mean(P(g))").upper == pytest.approx(1 - 2 / math.e)


@pytest.mark.parametrize(
    ("more", "measure", "reason"),
    [
        ("dependent a, b", "P(a and b)", "`dependent` group"),
        ("", "P(a and b, cutoff = 1e-9)", "`cutoff`"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(more, measure, reason, run):
    done = run(f"{PUMPS}{more}\nquery mean({measure})", "--json")
    [error] = (item for item in done.diagnostics if item["severity"] == "error")
    assert error["code"] == "E0502" and reason in error["message"]


def test_each_output_shows_the_spread(run, tmp_path):
    text = (
        f"{PUMPS}component c {{ probability = uniform(0.1, [0.2, 0.3]) }}\nquery uncertainty(P(a and c), samples = 999)"
    )
    shown = run(text).stdout
    assert all(
        word in shown for word in ("point value", "95%", "lower ends │", "upper ends │", "share of the variance")
    )
    assert run(text, "explain", "--json").document["explanations"][0]["distributions"] == 2
    assert run(text, "report", "-o", "page.html").status == 0
    [found] = relang.loads(text).evaluate()
    for page in (tmp_path / "page.html").read_text(encoding="utf-8"), found._repr_html_():
        assert "The cumulative distribution, as a band" in page and "What causes the spread" in page
    assert pickle.loads(pickle.dumps(found)).percentiles == found.percentiles


def test_a_sweep_moves_a_parameter_of_a_distribution(run):
    text = "param factor = 3\ncomponent a { probability = lognormal(median = 1e-4, error_factor = factor) }\n"
    done = run(f"{text}query mean(P(a))", "sweep", "--vary", "factor=2,10")
    means = [float(row["upper"]) for row in csv.DictReader(io.StringIO(done.stdout))]
    assert means == pytest.approx([1e-4 * math.exp((math.log(x) / 1.644853627) ** 2 / 2) for x in (2, 10)], rel=1e-3)


def test_the_search_for_tails_stops_when_the_time_is_up(monkeypatch):
    def slopes(*_):
        passes.append(None)
        monkeypatch.setattr(budget, "monotonic", lambda: math.inf)
        return original(*_)

    passes, original = [], Figure.slopes_by_draws
    monkeypatch.setattr(Figure, "slopes_by_draws", slopes)
    monkeypatch.setattr(drawn, "_MOST_NODES_TO_SEARCH", 0)
    text = "param r = uniform(1e-5, 2e-5) / h\ncomponent a, b { rate = r, inspect_every = [30 h, 40 h] }"
    with pytest.raises(relang.RelangError, match="the time limit was reached"):
        ask(text, "mean(average(a and b, until = 3000 h))", memory_limit=10**8)
    assert len(passes) == 1


@pytest.mark.parametrize("statistic", ["mean(P(a and b)", "percentile(P(a and b), 50%"])
@pytest.mark.parametrize(
    ("x", "ends"),
    [
        ("[0.299999999999994, 0.299999999999996]", (4e-15, 6e-15)),
        ("uniform(0.2999999999999939, 0.2999999999999941)", (6e-15,)),
    ],
)
def test_an_interval_allows_for_digits_that_cancel(statistic, x, ends):
    text = (
        f"param x = {x}\ncomponent a {{ probability = 0.3 - x }}\ncomponent b {{ probability = uniform(0.99999, 1) }}"
    )
    assert holds(ask(text, f"{statistic}, samples = 1000, {SURE})"), *(0.999995 * end for end in ends), width=0.3)
