"""Compares common-cause probabilities with SCRAM's, which prints six digits. Exits with 1 if any differs."""

import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import relang

CHANCE = 0.02
TOLERANCE = 1e-5
GROUPS = [
    ("beta", 3, (0.1,)),
    ("beta", 5, (0.25,)),
    ("mgl", 3, (0.1, 0.3)),
    ("mgl", 4, (0.2, 0.3, 0.4)),
    ("alpha", 3, (0.95, 0.04, 0.01)),
    ("alpha", 4, (0.9, 0.05, 0.03, 0.02)),
]


def open_psa(kind: str, size: int, factors: tuple[float, ...], least: int) -> str:
    name, first = {"beta": ("beta-factor", size), "mgl": ("MGL", 2), "alpha": ("alpha-factor", 1)}[kind]
    members = "".join(f'<basic-event name="x{at}"/>' for at in range(size))
    levels = "".join(f'<factor level="{k}"><float value="{x}"/></factor>' for k, x in enumerate(factors, first))
    formula = f"<and>{members}</and>" if least == size else f'<atleast min="{least}">{members}</atleast>'
    return (
        f'<opsa-mef><define-fault-tree name="tree"><define-gate name="top">{formula}</define-gate></define-fault-tree>'
        f'<define-CCF-group name="x" model="{name}"><members>{members}</members>'
        f'<distribution><float value="{CHANCE}"/></distribution><factors>{levels}</factors>'
        "</define-CCF-group></opsa-mef>"
    )


def by_scram(model: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.xml")
        path.write_text(model)
        command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", str(path)]
        report = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
    return float(next(report.iter("sum-of-products")).attrib["probability"])


def main() -> int:
    worst = 0.0
    for kind, size, factors in GROUPS:
        group = f"common_cause x {{ {kind} = ({', '.join(map(str, factors))}) }}"
        model = relang.loads(f"component x[{size}] {{ probability = {CHANCE} }}\n{group}")
        for least in 2, size:
            ours = model.evaluate(f"P(atleast({least}, x))")[0].upper
            assert ours is not None
            theirs = by_scram(open_psa(kind, size, factors, least))
            worst = max(worst, abs(ours / theirs - 1))
            print(f"{kind:5} {least} of {size}  relang {ours:.9g}  SCRAM {theirs:.6g}")
    print(f"greatest relative difference: {worst:.1e}")
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
