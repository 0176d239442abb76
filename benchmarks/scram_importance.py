"""Compares importance with SCRAM's on random fault trees, with and without negations. Brute force is the referee."""

import argparse
import json
import math
import random
import sys
import tempfile
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

from measure import find_program, print_header, print_row, run

MEASURES = {"birnbaum": "MIF", "criticality": "CIF", "raw": "RAW", "rrw": "RRW"}
OUR_TOLERANCE, SCRAM_TOLERANCE = 1e-9, 1e-5  # SCRAM prints six digits
NOISE = 1e-14  # of the oracle's subtraction

Gates = dict[str, tuple[int, list[tuple[str, bool]]]]  # how many must hold, of arguments that may be negated


def random_tree(rng: random.Random, negations: float) -> tuple[dict[str, float], Gates]:
    """The last gate is the top."""
    chances = {f"e{at}": round(rng.uniform(0.01, 0.4), 3) for at in range(rng.randint(5, 10))}
    gates: Gates = {}
    unused = list(chances)
    while len(unused) > 1:
        rng.shuffle(unused)
        args = list(dict.fromkeys([unused.pop(), unused.pop(), *rng.sample([*chances, *gates], rng.randint(0, 2))]))
        unused.append(f"g{len(gates)}")
        gates[unused[-1]] = rng.randint(1, len(args)), [(arg, rng.random() < negations) for arg in args]
    return chances, gates


def as_xml(chances: dict[str, float], gates: Gates) -> str:
    lines = []
    for name, (needed, args) in gates.items():
        tag = "or" if needed == 1 else "and" if needed == len(args) else "atleast"
        events = [(f'<{"gate" if arg in gates else "basic-event"} name="{arg}"/>', negated) for arg, negated in args]
        body = "".join(f"<not>{event}</not>" if negated else event for event, negated in events)
        opening = f'atleast min="{needed}"' if tag == "atleast" else tag
        lines.append(f'<define-gate name="{name}"><{opening}>{body}</{tag}></define-gate>')
    lines += [f'<define-basic-event name="{n}"><float value="{p}"/></define-basic-event>' for n, p in chances.items()]
    return '<opsa-mef><define-fault-tree name="tree">' + "\n".join(lines) + "</define-fault-tree></opsa-mef>"


def brute_force(chances: dict[str, float], gates: Gates) -> dict[str, dict[str, float]]:
    """Empty if the top cannot happen."""
    joint = {name: [0.0, 0.0] for name in chances}
    for world in product((False, True), repeat=len(chances)):
        holds = dict(zip(chances, world, strict=True))
        for gate, (needed, args) in gates.items():
            holds[gate] = sum(holds[arg] != negated for arg, negated in args) >= needed
        if holds[next(reversed(gates))]:
            weight = math.prod(p if holds[name] else 1 - p for name, p in chances.items())
            for name in chances:
                joint[name][holds[name]] += weight
    truth = {}
    for name, p in chances.items():
        whole, low, high = sum(joint[name]), joint[name][0] / (1 - p), joint[name][1] / p
        if whole:
            values = high - low, (high - low) * p / whole, high / whole, whole / low if low else math.inf
            truth[name] = dict(zip(MEASURES, values, strict=True))
    return truth


def scram_verdict(printed: str | None, truth: float) -> str:
    if printed is None:
        return "SCRAM omits"
    if math.isclose(float(printed), truth, rel_tol=SCRAM_TOLERANCE, abs_tol=100 * NOISE):
        return "SCRAM right"
    if truth == math.inf:
        return "SCRAM finite for unbounded"
    return "SCRAM wrong"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=20, metavar="N", help="of each kind")
    parser.add_argument("--verbose", action="store_true", help="list the figures on which SCRAM is wrong")
    options = parser.parse_args()
    relc, scram, faults = find_program("relc"), find_program("scram"), 0
    columns = ["Figures", "relc right", "SCRAM right", "SCRAM omits", "SCRAM finite for unbounded", "SCRAM wrong"]
    print_header(["Trees", *columns])
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch) / "tree.xml"
        for kind, negations in ("coherent", 0.0), ("with negations", 0.3):
            counts = dict.fromkeys(columns, 0)
            for seed in range(options.models):
                chances, gates = random_tree(random.Random(seed), negations)
                model.write_text(as_xml(chances, gates), encoding="utf-8")
                ours = run([relc, model, "--json", "--query", f"importance({next(reversed(gates))})"])
                theirs = run([scram, "--bdd", "--importance", "true", model])
                if ours.status or theirs.status:
                    sys.exit(f"{kind}, seed {seed}: {ours.stdout}{ours.stderr}{theirs.stderr}")
                found = json.loads(ours.stdout)["results"][0]["components"]
                report = ElementTree.fromstring(theirs.stdout).iterfind(".//importance/basic-event")
                peer = {event.attrib["name"]: event.attrib for event in report}
                for (name, truth), (measure, label) in product(brute_force(chances, gates).items(), MEASURES.items()):
                    value = math.inf if found[name][measure] is None else found[name][measure]
                    counts["Figures"] += 1
                    counts["relc right"] += math.isclose(value, truth[measure], rel_tol=OUR_TOLERANCE, abs_tol=NOISE)
                    verdict = scram_verdict(printed := peer.get(name, {}).get(label), truth[measure])
                    counts[verdict] += 1
                    if options.verbose and verdict == "SCRAM wrong":
                        print(f"{kind} {seed} {name} {measure}: {printed}, not {truth[measure]:.6g}", file=sys.stderr)
            faults += counts["Figures"] - counts["relc right"]
            print_row([kind, *map(str, counts.values())])
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
