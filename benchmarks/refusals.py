"""Inputs past each limit, and tangles of mistakes, must be refused within 1 GB and 10 s."""

import argparse
import json
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from measure import find_program, print_header, print_row, run

from relang.ir import limits

MOST_SECONDS, MOST_MEGABYTES = 10, 1000
PUMP = "component a { probability = 0.1 }\n"
MANY = 20_000
Maker = Callable[[Path], Path]


def repeated(name: str, head: str, part: str, times: int, tail: str = "") -> Maker:
    def make(folder: Path) -> Path:
        # In pieces, since this process's peak memory would count as that of the next.
        with (folder / name).open("w") as file:
            file.write(head)
            for done in range(0, times, 100_000):
                file.write(part * min(100_000, times - done))
            file.write(tail)
        return folder / name

    return make


def numbered(head: str, line: Callable[[int], str], count: int, name: str = "m.rel", tail: str = "") -> Maker:
    return lambda folder: repeated(name, head + "\n".join(map(line, range(count))), "", 0, "\n" + tail)(folder)


def uses(count: int, is_cycle: bool) -> Maker:
    def make(folder: Path) -> Path:
        for at in range(count):
            (folder / f"{at}.rel").write_text(f'use "{(at + 1) % count if is_cycle else at + 1}.rel"\n')
        return folder / "0.rel"

    return make


def workbook(folder: Path) -> Path:
    with (
        zipfile.ZipFile(folder / "rates.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(1100):
            sheet.write(b" " * 10**6)
    return repeated("m.rel", PUMP + 'data "rates.xlsx"\n', "", 0)(folder)


CASES: dict[str, Maker] = {
    "file size": repeated("m.rel", "", "#", limits.FILE_BYTES + 1),
    "lines": repeated("m.rel", "", "\n", limits.FILE_BYTES - 1, "?"),
    "words and signs": repeated("m.rel", "gate g = ", "(", limits.FILE_BYTES - 9),
    "statements with mistakes": repeated("m.rel", "", "gait g\n", 200_000),
    "nested brackets": repeated("m.rel", PUMP + "gate g = ", "(", 500_000, "a" + ")" * 500_000),
    "nested `not`": repeated("m.rel", PUMP + "gate g = ", "not ", 500_000, "a"),
    "one array": repeated("m.rel", "component a[1e9] { probability = 0.1 }", "", 0),
    "nested arrays": numbered(
        "type T0 { probability = 0.1 }\n",
        lambda n: f"type T{n + 1} {{ component c[100]: T{n}\n gate fails = any(c) }}",
        9,
        tail="component top: T9",
    ),
    "types that double": numbered(
        "type T0 { probability = 0.1 }\n",
        lambda n: f"type T{n + 1} {{ component x, y: T{n}\n gate fails = x or y }}",
        40,
        tail="component top: T40",
    ),
    "`def` calls that double": numbered(
        PUMP + "def f0(x) = not x\n",
        lambda n: f"def f{n + 1}(x) = f{n}(x) and f{n}(not x)",
        60,
        tail="gate g = f60(a)",
    ),
    "nested ranges": repeated("m.rel", PUMP + "gate g = any(a for i in 1..1e6 for j in 1..1e6)", "", 0),
    "`use` cycle": uses(400, is_cycle=True),
    "`use` chain": uses(2 * limits.NESTING, is_cycle=False),
    "cycles of gates": numbered(PUMP, lambda n: f"gate g{n} = g{(n + 1) % MANY} or g{n // 2}", MANY),
    "cycles of params": numbered(PUMP, lambda n: f"param p{n} = p{(n + 1) % MANY} + p{n // 2}", MANY),
    "unknown names": numbered(PUMP, lambda n: f"gate gate_{n} = a or gait_{n}", MANY),
    "XML entities": numbered(
        '<!DOCTYPE opsa-mef [<!ENTITY e0 "x">',
        lambda n: f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">',
        12,
        "m.xml",
        "]><opsa-mef><label>&e12;</label></opsa-mef>",
    ),
    "XML nesting": repeated("m.xml", "<opsa-mef>", "<not>", 10_000_000),
    "compressed workbook": workbook,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the inputs whose names hold one of these")
    words = parser.parse_args().words or [""]
    print_header(["input", "last error", "seconds", "MB", "refused in time"])
    missed = 0
    for name, make in CASES.items():
        if not any(word in name for word in words):
            continue
        with tempfile.TemporaryDirectory() as folder:
            command = [find_program("relc"), "check", "--json", str(make(Path(folder)))]
            done = run(["sh", "-c", f'ulimit -t {MOST_SECONDS + 2}; exec "$@"', "sh", *command])
        found = json.loads(done.stdout)["diagnostics"] if done.status == 2 else []
        codes = [item["code"] for item in found if item["severity"] == "error"]
        is_met = bool(codes) and done.seconds <= MOST_SECONDS and done.megabytes <= MOST_MEGABYTES
        missed += not is_met
        code = codes[-1] if codes else f"status {done.status}"
        print_row([name, code, f"{done.seconds:.1f}", f"{done.megabytes:.0f}", "yes" if is_met else "no"])
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
