"""Bounds each Open-PSA tree of a folder under `--dependent`, and sets the width beside that of `--method frechet`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from measure import find_program, print_header, print_row, run
from ranges import TOLERANCE, result_of


def width(result: dict[str, Any]) -> float:
    return float(result["upper"] - result["lower"])


def fault_of(best: dict[str, Any], loose: dict[str, Any]) -> str | None:
    if not best or not loose:
        return "a run gave no answer"
    if best["lower"] < loose["lower"] * (1 - TOLERANCE) or best["upper"] > loose["upper"] * (1 + TOLERANCE):
        return f"{best['lower']} to {best['upper']} is not within frechet's {loose['lower']} to {loose['upper']}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", action="extend", default=[], metavar="NAME", help="the trees to run")
    parser.add_argument("--skip", nargs="+", action="extend", default=[], metavar="NAME", help="the trees to leave out")
    options = parser.parse_args()
    trees = {path.stem: path for path in sorted(options.folder.glob("*.xml"))}
    if missing := [name for name in (*options.only, *options.skip) if name not in trees]:
        parser.error(f"{options.folder} has no tree called {', '.join(missing)}")
    names = [name for name in options.only or trees if name not in options.skip]
    if not names:
        parser.error(f"there is no tree to run in {options.folder}")
    relc = find_program("relc")

    faults: list[str] = []
    exact = 0
    print_header(["Tree", "Method", "Guarantee", "Time (s)", "Lower", "Upper", "Width", "Width of frechet", "Ratio"])
    for name in names:
        command: list[str | Path] = [relc, trees[name], "--json", "--dependent"]
        timed = run(command)
        best, loose = result_of(timed), result_of(run([*command, "--method", "frechet"]))
        if fault := fault_of(best, loose):
            faults.append(f"{name}: {fault}")
        exact += best.get("guarantee") == "exact"
        figures = [""] * 5
        if best and loose:
            figures = [f"{figure:.4g}" for figure in (best["lower"], best["upper"], width(best), width(loose))]
            figures.append(f"{width(best) / width(loose):.3g}" if width(loose) else "")
        print_row([name, best.get("method", ""), best.get("guarantee", "none"), f"{timed.seconds:.2f}", *figures])
    print(f"\nExact: {exact} of {len(names)}.")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
