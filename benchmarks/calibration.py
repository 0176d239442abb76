"""Runs each sampler with many seeds on models with known answers, and sets its coverage beside its claim."""

import argparse
import sys
from math import comb
from typing import NamedTuple

from measure import print_header, print_row
from scipy.stats import binom

import relang

SIGNIFICANCE = 1e-3  # a row fails if a true claim would give so many misses less often than this


class Case(NamedTuple):
    name: str
    text: str  # defines the gate `top`
    truth: tuple[float, float]
    queries: tuple[str, ...]  # each a method and its arguments


class Coverage(NamedTuple):
    runs: int
    covered: int
    warned: int
    claim: float  # 0 if no run made one

    @property
    def is_credible(self) -> bool:
        return bool(binom.cdf(self.covered, self.runs, self.claim) >= SIGNIFICANCE)


def failed(counts: range, size: int, chance: float) -> float:
    """The chance that the number of failures among like components is one of `counts`."""
    return sum(comb(size, count) * chance**count * (1 - chance) ** (size - count) for count in counts)


def point(value: float) -> tuple[float, float]:
    return value, value


CASES = (
    Case(
        "3 of 10",
        "component x[10] { probability = 0.1 }\ngate top = atleast(3, x)",
        point(failed(range(3, 11), 10, 0.1)),
        ("montecarlo, samples = 2000", "montecarlo, precision = 5%"),
    ),
    Case(
        "3 of 10, intervals",
        "component x[10] { probability = [0.05, 0.1] }\ngate top = atleast(3, x)",
        (failed(range(3, 11), 10, 0.05), failed(range(3, 11), 10, 0.1)),
        ("montecarlo, samples = 5000",),
    ),
    Case(
        "modes, not monotone",
        "component v[4] {\nmode open { probability = 0.1 }\nmode shut { probability = 0.2 }\n}\n"
        "gate top = any(v[i].open for i in 1..4) and not any(v[i].shut for i in 1..4)",
        point(0.8**4 - 0.7**4),
        ("montecarlo, precision = 5%", "rare, precision = 5%"),
    ),
    Case(
        "4 of 30, rare",
        "component x[30] { probability = 1e-4 }\ngate top = atleast(4, x)",
        point(failed(range(4, 31), 30, 1e-4)),
        ("rare, precision = 10%", "rescale, precision = 20%"),
    ),
    Case(
        "exactly 3 of 12, rare, not monotone",
        "component x[12] { probability = 1e-5 }\ngate top = exactly(3, x)",
        point(failed(range(3, 4), 12, 1e-5)),
        ("rare, precision = 10%",),
    ),
    Case(
        "cut sets of orders 1 and 3, rare",
        "component a { probability = 1e-9 }\ncomponent x[3] { probability = 1e-3 }\ngate top = a or all(x)",
        point(2e-9 - 1e-18),
        ("rare, precision = 10%",),
    ),
)


def coverage(case: Case, query: str, confidence: float, runs: int) -> Coverage:
    """A run that warns, and so withdraws its claim, still counts."""
    model = relang.loads(f"{case.text}\nquery P(top, method = {query}, confidence = {confidence})")
    results = [model.evaluate(seed=seed)[0] for seed in range(runs)]
    covered = sum(result.lower <= case.truth[0] and case.truth[1] <= result.upper for result in results)
    claim = max(result.confidence or 0 for result in results)
    return Coverage(runs, covered, sum(bool(result.warnings) for result in results), claim)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200, help="for each row")
    parser.add_argument("--confidence", type=float, nargs="+", default=[0.9], metavar="SHARE")
    options = parser.parse_args()
    if options.runs < 1 or not all(0 < share < 1 for share in options.confidence):
        parser.error("there must be at least one run, and a confidence lies between 0 and 1")

    faults = 0
    print_header(["Model", "Method", "Runs", "Claimed", "Covered", "Warned", "Verdict"])
    for case in CASES:
        for query in case.queries:
            for confidence in options.confidence:
                found = coverage(case, query, confidence, options.runs)
                faults += not found.is_credible
                shares = [f"{found.claim:.1%}" if found.claim else "none", f"{found.covered / found.runs:.1%}"]
                verdict = "" if not found.claim else "ok" if found.is_credible else "too few"
                print_row([case.name, query, str(found.runs), *shares, str(found.warned), verdict])
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
