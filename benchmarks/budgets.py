"""Runs each tree under a time limit and under a memory limit, and shows whether the limit held."""

import argparse
import sys
from pathlib import Path

from measure import find_program, print_header, print_row, run
from ranges import result_of

SECONDS, GRACE = 5, 1.2
MEGABYTES = 1000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trees", type=Path, nargs="+", metavar="TREE")
    parser.add_argument("--only", choices=["time", "memory"], help="the limit to try")
    options = parser.parse_args()
    relc = find_program("relc")
    limits = {"time": ["--time-limit", str(SECONDS)], "memory": ["--memory-limit", f"{MEGABYTES}MB"]}

    misses = 0
    print_header(["Tree", "Limit", "Time (s)", "Start-up (s)", "Peak (MB)", "Guarantee", "Range", "Estimate", "Held"])
    for tree in options.trees:
        start_up = run([relc, "check", tree])
        if start_up.status:
            sys.exit(start_up.stderr)
        for name in [options.only] if options.only else limits:
            timed = run([relc, tree, "--json", *limits[name]])
            result = result_of(timed)
            is_within = (
                timed.seconds <= GRACE * SECONDS + start_up.seconds if name == "time" else timed.megabytes <= MEGABYTES
            )
            held = "no answer" if not result else "yes" if is_within else "no"
            misses += held != "yes"
            figures = [f"{timed.seconds:.2f}", f"{start_up.seconds:.2f}", f"{timed.megabytes:.0f}"]
            spans = [f"{it['lower']:.6g} … {it['upper']:.6g}" if it else "" for it in (result, result.get("estimate"))]
            print_row([tree.stem, " ".join(limits[name]), *figures, result.get("guarantee", ""), *spans, held])
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
