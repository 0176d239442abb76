"""Compares the fault trees in a folder of Open-PSA files with SCRAM, to the six digits that it prints.

Usage: python benchmarks/scram_examples.py /usr/share/scram/input
"""

import argparse
import gzip
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree


def models(folder: Path, scratch: Path) -> Iterator[list[Path]]:
    """Each file with gates, and beside it the file of its basic events if there is one."""
    for path in folder.rglob("*.xml*"):
        copy = scratch / path.relative_to(folder).with_name(path.name.removesuffix(".gz"))
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    for path in sorted(scratch.rglob("*.xml")):
        if b"<define-gate" in path.read_bytes():
            data = path.with_name(f"{path.stem}-basic-events.xml")
            yield [path, data] if data.exists() else [path]


def scram(files: list[Path], report: Path) -> dict[str, float]:
    """The exact probability does not depend on the cut sets, so only the shortest are asked for."""
    options = ["--bdd", "--probability", "true", "--ccf", "true", "--limit-order", "1", "-o", str(report)]
    if subprocess.run(["scram", *options, *files], capture_output=True, check=False).returncode:
        return {}
    sums = ElementTree.parse(report).iter("sum-of-products")
    return {item.attrib["name"]: float(item.attrib["probability"]) for item in sums if not item.get("initiating-event")}


def compare(files: list[Path], report: Path) -> tuple[str, str]:
    run = subprocess.run([Path(sys.executable).with_name("relc"), "--json", *files], capture_output=True, check=False)
    document = json.loads(run.stdout)
    if errors := [item for item in document["diagnostics"] if item["severity"] == "error"]:
        return "refused", errors[0]["message"]
    ours = {item["event"]: item for item in document["results"]}
    theirs = scram(files, report)
    if not theirs:
        return "unchecked", "SCRAM gives no probability"
    agrees = ours.keys() == theirs.keys() and all(
        math.isclose(float(f"{ours[name][end]:.6g}"), value, rel_tol=1e-12)
        for name, value in theirs.items()
        for end in ("lower", "upper")
    )
    figures = (f"{name} {item['upper']:.6g} (SCRAM {theirs.get(name)})" for name, item in ours.items())
    return "same" if agrees else "DIFFERENT", ", ".join(figures)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        for files in models(folder, Path(scratch)):
            verdict, detail = compare(files, Path(scratch, "report.out"))
            print(f"{verdict:10}{files[0].relative_to(scratch)}: {detail}", flush=True)
            verdicts.append(verdict)
    print(", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in sorted(set(verdicts))))
    return int("DIFFERENT" in verdicts or "same" not in verdicts)


if __name__ == "__main__":
    sys.exit(main())
