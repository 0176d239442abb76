"""Checks the counts of minimal cut sets, by order, against a folder of trees and its reference.csv."""

import argparse
import csv
import sys
from pathlib import Path
from time import perf_counter

import relang


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", type=Path, help="a folder of Open-PSA files with a reference.csv")
    folder = parser.parse_args().trees
    with (folder / "reference.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["cut_sets_by_order"]]
    matches = 0
    for row in rows:
        expected = {order: int(n) for order, n in enumerate(row["cut_sets_by_order"].split(), 1) if int(n)}
        start = perf_counter()
        try:
            (result,) = relang.load(folder / f"{row['tree']}.xml").evaluate(f"cutsets({row['top']})")
            is_same = result.by_order == expected and result.count == int(row["cut_sets"])
            outcome = "matches" if is_same else f"DIFFERS: {result.by_order}"
        except relang.RelangError as error:
            is_same, outcome = False, f"NO ANSWER: {error}"
        matches += is_same
        print(f"{row['tree']:10} {int(row['cut_sets']):9,} sets {perf_counter() - start:6.2f} s  {outcome}", flush=True)
    print(f"{matches} of {len(rows)} trees match")
    return 0 if rows and matches == len(rows) else 1


if __name__ == "__main__":
    sys.exit(main())
