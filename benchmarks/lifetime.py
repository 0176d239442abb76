"""Times a curve and the importance of every component beside one `P`, on Open-PSA trees rewritten with rates."""

import argparse
import math
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from measure import compare, find_program, print_header, print_row
from ranges import formula_of, result_of

HOURS, POINTS, TARGET = 1000, 200, 3


def rate_copy(tree: Path, folder: Path) -> Path:
    """Each rate gives the component's probability at the end of the mission."""
    document, copy = ElementTree.parse(tree), folder / "rates.rel"
    lines = [f"gate `{gate.attrib['name']}` = {formula_of(gate[-1])}" for gate in document.iter("define-gate")]
    for event in document.iter("define-basic-event"):
        rate = -math.log1p(-float(event[-1].attrib["value"])) / HOURS
        lines.append(f"component `{event.attrib['name']}` {{ rate = {rate!r} / h }}")
    copy.write_text("\n".join([f"mission {HOURS} h", *lines, ""]), encoding="utf-8")
    return copy


def top_of(tree: Path) -> str:
    document = ElementTree.parse(tree)
    used = {element.get("name") for gate in document.iter("define-gate") for element in gate[-1].iter()}
    return next(gate.attrib["name"] for gate in document.iter("define-gate") if gate.attrib["name"] not in used)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=["edf9204", "das9601"], metavar="NAME", help="the trees to run")
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="take the median time of N runs")
    options = parser.parse_args()
    if options.repeat < 1:
        parser.error("--repeat must be at least 1")
    trees = [options.folder / f"{name}.xml" for name in options.only]
    if missing := [str(tree) for tree in trees if not tree.is_file()]:
        parser.error(f"there is no {', '.join(missing)}")
    relc, faults = find_program("relc"), []
    print_header(["Tree", "P (s)", f"{POINTS}-point curve (s)", "Ratio", "Importance (s)", "Ratio", "Guarantees"])
    with tempfile.TemporaryDirectory() as scratch:
        for tree in trees:
            copy, top = rate_copy(tree, Path(scratch)), f"`{top_of(tree)}`"
            queries = f"P({top})", f"curve({top}, points = {POINTS})", f"importance({top})"
            runs = compare([[relc, copy, "--json", "--query", query] for query in queries], options.repeat)
            point, curve, importance = results = [result_of(run) for run in runs]
            if not all(results):
                faults += [f"{tree.stem}: no answer: {run.stdout}{run.stderr}" for run in runs if run.status]
                continue
            for value in curve["curve"]["upper"][-1], importance["upper"]:
                if not math.isclose(value, point["upper"], rel_tol=1e-9):
                    faults.append(f"{tree.stem}: {value} differs from P, which is {point['upper']}")
            peer = runs[0].seconds
            faults += [f"{tree.stem}: over {TARGET} times one P" for run in runs if run.seconds > TARGET * peer]
            figures = [peer, *(figure for run in runs[1:] for figure in (run.seconds, run.seconds / peer))]
            print_row([tree.stem, *(f"{x:.2f}" for x in figures), ", ".join(item["guarantee"] for item in results)])
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
