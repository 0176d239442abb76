"""Evaluating a saved survival signature for new rates, against computing it."""

import sys
import tempfile
from math import isclose
from pathlib import Path
from statistics import median
from time import perf_counter
from timeit import repeat

import relang

_TARGET = 100


def grid(rows: int, columns: int, types: int) -> str:
    """Fails if any 2 by 2 square has three failed cells."""
    cells = [(row, column) for row in range(rows) for column in range(columns)]
    lines = ["mission 1000 h", "param scale = 1"]
    lines += [f"type T{at} {{ rate = scale * {at + 1}e-5 / h }}" for at in range(types)]
    lines += [f"component c{r}_{c}: T{(r + 2 * c) % types}" for r, c in cells]
    squares = (f"atleast(3, c{r}_{c}, c{r - 1}_{c}, c{r}_{c - 1}, c{r - 1}_{c - 1})" for r, c in cells if r and c)
    return "\n".join([*lines, f"gate top = any({', '.join(squares)})"])


def ratio(rows: int, columns: int, types: int, path: Path) -> float:
    model = relang.loads(grid(rows, columns, types))
    start = perf_counter()
    computed = model.signature("top")
    computing = perf_counter() - start
    computed.save(path)
    start = perf_counter()
    saved = relang.Signature.load(path)
    loading = perf_counter() - start
    rates = {f"T{at}": 2e-5 * (at + 1) for at in range(types)}
    evaluating = median(repeat(lambda: saved.evaluate(rates=rates, time=1000), number=1, repeat=21))
    [truth] = model.with_params(scale=2).evaluate("P(top)")
    if not isclose(saved.evaluate(rates=rates, time=1000), truth.upper, rel_tol=1e-9):
        sys.exit("the signature and the diagram disagree")
    times = f"compute {computing:.3f} s, load {loading * 1e3:.1f} ms, evaluate {evaluating * 1e3:.3f} ms"
    print(f"{rows} by {columns} grid, {types} types: {times}; {computing / evaluating:,.0f} times faster")
    return computing / evaluating


def main() -> int:
    relang.loads(grid(2, 2, 1)).signature("top")  # so that imports are not timed
    with tempfile.TemporaryDirectory() as folder:
        ratios = [ratio(*size, Path(folder, "grid.json")) for size in ((4, 4, 3), (10, 5, 3), (12, 5, 4))]
    return 0 if min(ratios) >= _TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
