"""Checks every label and verdict on many generated models against brute force, and prints each model with a fault.

The generator and the oracle are those of `tests/support/mixed`. A seed always gives the same model.
"""

import argparse
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "support"))


def check(seed: int, kind: str | None) -> tuple[Counter[str], str, float]:
    """The comparisons made, the report of any fault, and the processor time taken."""
    started = time.process_time()
    trial = import_module("mixed.checker").Trial(seed, kind).run()
    return trial.counts, trial.report() if trial.faults else "", time.process_time() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000, help="the number of seeds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    checker = import_module("mixed.checker")
    further = checker.FURTHER_KINDS
    parser.add_argument("--kind", choices=sorted({*checker.KINDS, *further}), help="ask only this kind of question")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.count)
    cases = [(seed, options.kind) for seed in seeds]
    if not options.kind:  # each further kind gets as many models as a seed's own kinds do
        cases += [(seed, kind) for seed in seeds[:: len(checker.KINDS)] for kind in further]
    totals: Counter[str] = Counter()
    failures, seconds = 0, 0.0
    with ProcessPoolExecutor(options.jobs) as pool:
        for counts, report, taken in pool.map(check, *zip(*cases, strict=True), chunksize=10):
            totals += counts
            seconds += taken
            if report:
                failures += 1
                print(report, flush=True)
    for what, count in sorted(totals.items()):
        print(f"{count:>9,}  {what}")
    print(f"{failures:,} of {len(cases):,} models have a fault; {seconds:.0f} s of processor time")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
