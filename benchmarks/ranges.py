"""Times ranges beside point values, and α-cuts beside ranges, on a folder of Open-PSA trees with a `reference.csv`.

Its columns are `tree`, `coherent` (yes or no), `probability_at_half` and `probability_at_double`. Under `--widen 2`
those two are the ends for a coherent tree, and are attained for any other. Trees without them are left out.
"""

import argparse
import csv
import json
import math
import sys
import tempfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from measure import Run, compare, find_program, print_header, print_row

LEVELS = 11
TOLERANCE = 2e-9  # that of `exact`, and the rounding of the reference


def fuzzy_copy(tree: Path, folder: Path) -> Path:
    """The tree as a `.rel` file, with triangles whose supports are the intervals of `--widen 2`."""
    return _copy(tree, folder / "fuzzy.rel", "triangle({0}, {1}, {2})")


def interval_copy(tree: Path, folder: Path) -> Path:
    """The peer of the fuzzy copy: reading `.rel` and reading XML do not cost the same."""
    return _copy(tree, folder / "interval.rel", "[{0}, {2}]")


def _copy(tree: Path, copy: Path, spelling: str) -> Path:
    document = ElementTree.parse(tree)
    lines = [f"gate `{gate.attrib['name']}` = {formula_of(gate[-1])}" for gate in document.iter("define-gate")]
    for event in document.iter("define-basic-event"):
        point = Decimal(event[-1].attrib["value"])
        value = spelling.format(point / 2, point, min(2 * point, Decimal(1))) if 0 < point < 1 else point
        lines.append(f"component `{event.attrib['name']}` {{ probability = {value} }}")
    copy.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return copy


def formula_of(element: ElementTree.Element) -> str:
    if "name" in element.attrib:
        return f"`{element.attrib['name']}`"
    if element.tag == "not":
        return f"(not {formula_of(element[0])})"
    if element.tag == "xor":
        return f"({' xor '.join(map(formula_of, element))})"
    arguments = ", ".join(map(formula_of, element))
    if element.tag == "atleast":
        return f"atleast({element.attrib['min']}, {arguments})"
    return {"and": "all", "or": "any"}[element.tag] + f"({arguments})"


def result_of(run: Run) -> dict[str, Any]:
    """Empty if the run gave no answer."""
    return dict(json.loads(run.stdout)["results"][0]) if run.status == 0 else {}


def excess(result: dict[str, Any], truth: tuple[float, float]) -> float:
    """How far the worse end lies outside the true range, as a share of that end."""
    return float(max(1 - result["lower"] / truth[0], result["upper"] / truth[1] - 1, 0))


def faults_of(results: list[dict[str, Any]], truth: tuple[float, float], is_coherent: bool) -> Iterator[str]:
    """The results are the point value, the widened range, and those of any copies, of which the last is fuzzy."""
    if not all(results):
        yield "a run gave no answer"
        return
    point, widened, *copies = results
    for result in (widened, *copies):
        is_enclosed = result["lower"] <= truth[0] * (1 + TOLERANCE) and result["upper"] >= truth[1] * (1 - TOLERANCE)
        if not is_enclosed or (is_coherent and excess(result, truth) > TOLERANCE):
            yield f"{result['lower']} to {result['upper']} is called {result['guarantee']}; the reference is {truth}"
    if copies:
        cuts = copies[-1].get("cuts", [])
        ends = ("lower", "upper")
        if len(cuts) != LEVELS or not all(math.isclose(cuts[-1][end], point[end], rel_tol=TOLERANCE) for end in ends):
            yield f"there are not {LEVELS} cuts that end at the point value"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", action="extend", default=[], metavar="NAME", help="the trees to run")
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="take the median time of N runs")
    options = parser.parse_args()
    if options.repeat < 1:
        parser.error("--repeat must be at least 1")
    reference = options.folder / "reference.csv"
    if not reference.is_file():
        parser.error(f"there is no {reference}")
    with reference.open(encoding="utf-8", newline="") as stream:
        rows = {row["tree"]: row for row in csv.DictReader(stream) if row["probability_at_half"]}
    if missing := [name for name in options.only if name not in rows]:
        parser.error(f"{reference} has no range for {', '.join(missing)}")
    relc = find_program("relc")

    faults: list[str] = []
    ranges, cuts = ["Point (s)", "Widened (s)", "Ratio"], ["One range (s)", f"{LEVELS} cuts (s)", "Ratio"]
    print_header(["Tree", "Coherent", *ranges, *cuts, "Guarantee", "Excess", "Agrees"])
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only or rows:
            row, tree = rows[name], options.folder / f"{name}.xml"
            commands: list[list[str | Path]] = [[relc, tree, "--json"], [relc, tree, "--json", "--widen", "2"]]
            if row["coherent"] == "yes":
                commands += [[relc, write(tree, Path(scratch)), "--json"] for write in (interval_copy, fuzzy_copy)]
            runs = compare(commands, options.repeat)
            results = [result_of(run) for run in runs]
            truth = float(row["probability_at_half"]), float(row["probability_at_double"])
            found = [f"{name}: {fault}" for fault in faults_of(results, truth, row["coherent"] == "yes")]
            faults += found
            quality = [results[1]["guarantee"], f"{excess(results[1], truth):.2%}"] if results[1] else ["none", ""]
            print_row([name, row["coherent"], *_times(runs[:2]), *_times(runs[2:]), *quality, "NO" if found else "yes"])
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


def _times(pair: list[Run]) -> list[str]:
    if not pair:
        return [""] * 3
    peer, ours = (run.seconds for run in pair)
    return [f"{figure:.2f}" for figure in (peer, ours, ours / peer)]


if __name__ == "__main__":
    sys.exit(main())
