"""Measures whole processes, and prints tables. It needs a Unix system."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

_RSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # peak resident memory; Linux reports no less than that of the measuring process
    status: int
    stdout: str
    stderr: str


def find_program(name: str) -> str:
    """Prefers the program that is installed beside this Python."""
    found = shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    if found is None:
        sys.exit(f"`{name}` is not installed")
    return found


def run(command: Sequence[str | Path]) -> Run:
    # Output goes to files, since a full pipe would stall the process while it is being waited for.
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        printed = [stream.read().decode(errors="replace") for stream in (stdout, stderr)]
    return Run(seconds, usage.ru_maxrss * _RSS_BYTES / 1e6, process.returncode, *printed)


def compare(commands: Sequence[Sequence[str | Path]], repeat: int = 1) -> list[Run]:
    """Each command's median time and greatest memory. They take turns, so that a busy spell slows all alike."""
    rounds = [[run(command) for command in commands] for _ in range(repeat)]
    return [_summary(runs) for runs in zip(*rounds, strict=True)]


def _summary(runs: Sequence[Run]) -> Run:
    shown = next((item for item in runs if item.status != 0), runs[0])
    return replace(shown, seconds=median(item.seconds for item in runs), megabytes=max(item.megabytes for item in runs))


def print_header(headings: Sequence[str]) -> None:
    """Starts a Markdown table whose first column holds names, and the others figures."""
    print_row(headings)
    print("|---|" + "---:|" * (len(headings) - 1))


def print_row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |", flush=True)
