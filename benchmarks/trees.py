"""Times `relc` beside SCRAM on a folder of Open-PSA fault trees, and checks that their probabilities agree."""

import argparse
import json
import math
import random
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from measure import Run, compare, find_program, print_header, print_row

SCRAM_OPTIONS = ("--bdd", "--probability", "true", "-l", "1")
TIMED_OUT = 124  # the status that `timeout` gives
SCRAM_DIGITS = 6
_UNORDERED = {"define-fault-tree", "model-data", "and", "or", "xor", "nand", "nor", "atleast"}


def shuffled_copy(tree: Path, folder: Path, seed: int) -> Path:
    """The same tree, with nothing left of its author's order or names that could hint at a variable order."""
    generator = random.Random(seed)
    document = ElementTree.parse(tree)
    elements = list(document.iter())
    names = sorted({element.attrib["name"] for element in elements if "name" in element.attrib})
    generator.shuffle(names)
    renamed = {name: f"n{index}" for index, name in enumerate(names)}
    for element in elements:
        if "name" in element.attrib:
            element.set("name", renamed[element.attrib["name"]])
        if element.tag in _UNORDERED:
            notes = [child for child in element if child.tag in ("label", "attributes")]
            parts = [child for child in element if child not in notes]
            generator.shuffle(parts)
            element[:] = notes + parts
    copy = folder / "shuffled.xml"
    document.write(copy, encoding="utf-8", xml_declaration=True)
    return copy


def disagreement(ours: Run, theirs: Run) -> str | None:
    for program, run in (("relc", ours), ("SCRAM", theirs)):
        if run.status != 0:
            return f"{program} ended with status {run.status}"
    found = {item["event"]: (item["lower"], item["upper"]) for item in json.loads(ours.stdout)["results"]}
    products = ElementTree.fromstring(theirs.stdout).iter("sum-of-products")
    printed = {item.attrib["name"]: float(item.attrib["probability"]) for item in products}
    if not found or found.keys() != printed.keys():
        return f"relc solved {sorted(found)}, and SCRAM {sorted(printed)}"
    for event, ends in found.items():
        if not all(rounds_to(end, printed[event]) for end in ends):
            return f"P({event}) is {ends} by relc, and {printed[event]} by SCRAM"
    return None


def rounds_to(value: float, printed: float) -> bool:
    if printed == 0:
        return value == 0
    last_digit = 10.0 ** (math.floor(math.log10(printed)) - SCRAM_DIGITS + 1)
    return abs(value - printed) <= last_digit / 2 + 1e-9 * printed


def print_figures(name: str, ours: list[Run], theirs: list[Run], agree: str) -> None:
    seconds = [sum(run.seconds for run in runs) for runs in (ours, theirs)]
    megabytes = [f"{max(run.megabytes for run in runs):.0f}" for runs in (ours, theirs)]
    times = [f"{figure:.2f}" for figure in (*seconds, seconds[0] / seconds[1])]
    print_row([name, *times, *megabytes, agree])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--skip", nargs="+", action="extend", default=[], metavar="NAME", help="trees to leave out")
    parser.add_argument("--repeat", type=int, default=1, metavar="N", help="take the median time of N runs")
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="run on reordered and renamed copies")
    parser.add_argument("--scram-limit", type=float, metavar="SECONDS", help="stop SCRAM then, and count that time")
    options = parser.parse_args()
    trees = [tree for tree in sorted(options.folder.glob("*.xml")) if not {tree.stem, tree.name} & {*options.skip}]
    if not trees:
        parser.error(f"no .xml file to run in {options.folder}")
    if options.repeat < 1:
        parser.error("--repeat must be at least 1")
    relc, scram = find_program("relc"), [find_program("scram"), *SCRAM_OPTIONS]
    if options.scram_limit:
        scram = [find_program("timeout"), str(options.scram_limit), *scram]

    ours: list[Run] = []
    theirs: list[Run] = []
    faults: list[str] = []
    print_header(["Tree", "relc (s)", "SCRAM (s)", "Ratio", "relc (MB)", "SCRAM (MB)", "Agree"])
    with tempfile.TemporaryDirectory() as scratch:
        for tree in trees:
            file = tree if options.shuffle is None else shuffled_copy(tree, Path(scratch), options.shuffle)
            our_run, their_run = compare([[relc, file, "--json"], [*scram, file]], options.repeat)
            ours.append(our_run)
            theirs.append(their_run)
            if their_run.status == TIMED_OUT and our_run.status == 0:
                print_figures(tree.stem, [our_run], [their_run], "SCRAM was stopped")
                continue
            if fault := disagreement(our_run, their_run):
                faults.append(f"{tree.stem}: {fault}")
            print_figures(tree.stem, [our_run], [their_run], "NO" if fault else "yes")
    print_figures(f"All {len(trees)}: total time, greatest memory", ours, theirs, "NO" if faults else "yes")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
