"""Counts the calls that `cauchy` and `linear` make of a black box, and sets their half-widths beside the true one."""

import math
import statistics
import sys
from collections.abc import Mapping

from measure import print_header, print_row

import relang

SEEDS = 200
MOST_ERROR = 0.125  # root mean square; 200 deviates give 0.1 in theory
FIRST, SECOND = (0.00099, 0.00101), (0.495, 0.505)


def some_pair_is_split(chances: Mapping[str, float]) -> float:
    """In some pair, the first has failed and the second has not. It rises with the one and falls with the other."""
    values = list(chances.values())
    return 1 - math.prod(1 - a * (1 - b) for a, b in zip(values[::2], values[1::2], strict=True))


def true_half_width(inputs: Mapping[str, tuple[float, float]]) -> float:
    greatest, least = (
        some_pair_is_split({name: ends[(at + end) % 2] for at, (name, ends) in enumerate(inputs.items())})
        for end in (1, 0)
    )
    return (greatest - least) / 2


def measure(count: int, method: str, seeds: int) -> tuple[int, float]:
    """The most calls of any run, and the root mean square of the half-width's relative error."""
    inputs = {f"x{number}": SECOND if number % 2 else FIRST for number in range(count)}
    truth = true_half_width(inputs)
    results = [relang.propagate(some_pair_is_split, inputs, method=method, seed=seed) for seed in range(seeds)]
    errors = [(result.upper - result.lower) / 2 / truth - 1 for result in results]
    return max(result.samples or 0 for result in results), math.sqrt(statistics.fmean(error**2 for error in errors))


def main() -> int:
    print_header(["Components", "Calls of linear", "Its error", "Calls of cauchy", f"Its error over {SEEDS} seeds"])
    for count in (100, 1000):
        (linear, linear_error), (cauchy, error) = measure(count, "linear", 1), measure(count, "cauchy", SEEDS)
        print_row([str(count), str(linear), f"{linear_error:.2%}", str(cauchy), f"{error:.1%}"])
    if cauchy >= linear or error > MOST_ERROR:
        print("cauchy misses its target on the largest box", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
