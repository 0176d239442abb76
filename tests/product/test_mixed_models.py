"""Every label, `inner` and verdict on models that mix all features. `benchmarks/mixed_models.py` draws many more."""

from collections import Counter
from dataclasses import replace
from functools import cache

import pytest
from mixed.checker import FURTHER_KINDS, KINDS, Trial
from mixed.claims import FEATURES

import relang

SEEDS = range(32 * len(KINDS))
FURTHER_SEEDS = {"percentile": range(13, 26), "approximation": range(32), "cutoff": range(16), "deferral": range(32)}
# Under half of what a run makes, since a busy machine gives fewer answers within the short time limit.
LEAST_COMPARISONS = {
    "P": {
        "P": 80,
        "P exact": 45,
        "P inner": 5,
        "P verdict": 45,
        "cut": 15,
        "limit equal to an end": 10,
        **{f"P by {method}": 3 for method in ("endpoint", "enumerate", "branch", "truncate", "naive")},
        **{f"P by {method}": 4 for method in ("lp", "frechet", "pairwise")},
    },
    "given": {"given": 25, "given exact": 10, "given verdict": 14},
    "average": {"average": 15, "average exact": 8, "average inner": 2, "average verdict": 7},
    "peak": {"peak": 15, "peak exact": 10, "peak verdict": 8},
    "due": {"due": 15, "due exact": 7},
    "curve": {"curve": 15, "curve's end": 15, "curve's point exact": 35},
    "cycles": {"cycles by markov": 12, "cycles by renewal": 7, "cycles' no_go": 70, "cycles verdict": 14},
    "importance": {"importance": 9, "importance measure": 50},
    "cutsets": {"cutsets": 14, "list of cut sets": 8, "cut set": 7},
    "frequency": {"frequency": 25, "frequency exact": 18, "frequency verdict": 12, "with frequency": 5},
    "per_flight_hour": {"per_flight_hour": 15, "per_flight_hour exact": 12, "per_flight_hour verdict": 7},
    "ever": {"ever": 13, "ever exact": 10, "ever by markov": 8, "ever verdict": 7},
    "mttf": {"mttf": 13, "mttf exact": 10, "mttf by markov": 7, "mttf by integral": 2, "mttf verdict": 7},
    "order": {"order": 15, "order exact": 14, "order verdict": 15},
    "sequences": {"sequences": 11, "sequences exact": 4, "sequence": 11, "outcome": 11, "sequences verdict": 6},
    "ranking": {"ranking": 4, "ranking measure": 12, "ranked set": 1},
    "mean": {"mean": 8, "close mean": 4},
    "percentile": {"percentile": 6, "close percentile": 4},
    "approximation": {
        "approximation": 12,
        "approximation attained": 10,
        "figure with a cutoff": 4,
        "by mcub": 6,
        "by rare_event": 5,
        "figure of P": 7,
        "figure of frequency": 2,
        "figure of sequences": 2,
    },
    "cutoff": {"sets above the cutoff": 6, "sets below the cutoff": 5, "cutoff that divides": 1},
    "deferral": {
        "cycles by markov": 11,
        "cycles by series": 6,
        "cycles' no_go": 80,
        "deferral verdict": 14,
        "limit that runs out": 14,
        "grounded_by": 3,
    },
}
LEAST_OF_ALL_KINDS = {f"with {word}": 3 for word in FEATURES} | {"verdict on >=": 40}


def seeds_of(kind):
    if kind in FURTHER_KINDS:
        return FURTHER_SEEDS[kind]
    return [seed for seed in SEEDS if KINDS[seed % len(KINDS)] == kind]


@cache
def trials(kind):
    return [Trial(seed, kind).run() for seed in seeds_of(kind)]


@pytest.mark.parametrize("kind", dict.fromkeys(KINDS + FURTHER_KINDS))
def test_no_claim_is_false(kind):
    reports = [trial.report() for trial in trials(kind) if trial.faults]
    assert not reports, "\n".join(reports)


def too_few(least, kinds):
    counts = sum((trial.counts for kind in kinds for trial in trials(kind)), Counter())
    return {what: counts[what] for what in least if counts[what] < least[what]}


@pytest.mark.parametrize("kind", dict.fromkeys(KINDS + FURTHER_KINDS))
def test_enough_claims_are_compared(kind):
    assert too_few(LEAST_COMPARISONS[kind], [kind]) == {}


def test_each_feature_is_in_enough_models():
    assert too_few(LEAST_OF_ALL_KINDS, set(KINDS)) == {}


def scaled(factor):
    return lambda result: replace(result, upper=result.upper * factor)


@pytest.mark.parametrize(
    ("spoil", "kind_of_fault"),
    [
        *((scaled(1 - 1e-8), kind) for kind in ("P", "frequency", "per_flight_hour", "ever", "mttf", "sequences")),
        *((scaled(1 + 1e-8), f"{kind} exact") for kind in ("P", "order")),
        (lambda result: replace(result, guarantee="enclosure", upper=2, inner=(result.lower, 1.5)), "P inner"),
        (lambda result: replace(result, verdict="holds"), "P verdict"),
        (lambda result: replace(result, verdict="violated"), "P verdict"),
        (lambda result: replace(result, verdict="holds"), "mttf verdict"),
        (scaled(0.5), "percentile"),
        (scaled(1 - 1e-8), "approximation"),
        (scaled(1 + 1e-8), "approximation attained"),
        (scaled(1 - 1e-8), "deferral"),
        (lambda result: 1 / 0, "crash"),
    ],
)
def test_a_false_claim_is_noticed(spoil, kind_of_fault, monkeypatch):
    evaluate, kind = relang.Model.evaluate, kind_of_fault.split()[0]
    monkeypatch.setattr(relang.Model, "evaluate", lambda *own, **more: [*map(spoil, evaluate(*own, **more))])
    kind = KINDS[0] if kind == "crash" else kind
    assert any(f"FAULT in {kind_of_fault}:" in Trial(seed, kind).run().report() for seed in seeds_of(kind))


@pytest.mark.parametrize(("factor", "side"), [("1.001", "above"), ("0.999", "below")])
def test_a_cutoff_that_is_misread_is_noticed(factor, side, monkeypatch):
    loads = relang.loads
    monkeypatch.setattr(relang, "loads", lambda text: loads(text.replace("cutoff = ", f"cutoff = {factor} * ")))
    assert any(f"FAULT in sets {side}" in Trial(seed, "cutoff").run().report() for seed in seeds_of("cutoff"))
