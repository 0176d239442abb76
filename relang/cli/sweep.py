"""`relc sweep FILE…`"""

import gc
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from io import TextIOWrapper
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from relang.cli.console import Console
from relang.cli.request import SETTINGS, Request, takes_a_model
from relang.diagnostics import Code, Problem, counted
from relang.formats.files import Files, write_whole
from relang.output.text import safe

if TYPE_CHECKING:
    from relang.api.sweep import Sweep

_PROGRESS_SECONDS = 0.1


@click.command(context_settings=SETTINGS)
@click.option(
    "--vary", multiple=True, metavar="NAME=VALUES", help="As in '1, 2, 5', 'linear(1 h, 9 h, 5)' or 'log(…)'."
)
@click.option("--cases", metavar="FILE", help="A table with a row for each case and a column for each param.")
@click.option("-o", "--output", metavar="FILE", help="Write a .csv, .json or .svg file, and resume if interrupted.")
@click.option("--plot", metavar="FILE", help="Also draw the ranges in a .svg file.")
@click.option("--jobs", type=int, default=1, metavar="N", help="Use this many local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
@takes_a_model
@click.pass_obj
def command(
    console: Console,
    /,
    vary: tuple[str, ...],
    cases: str | None,
    output: str | None,
    plot: str | None,
    jobs: int,
    scheduler: str | None,
    **parameters: Any,
) -> None:
    """Evaluate a model for many values of its params, and print a CSV row for each case and query.

    Several --vary give every combination. Exit status: 0 done, 1 a requirement is not shown to hold in some case,
    2 bad input or a bad case, 3 some case has no answer within the limits, 4 an internal error.
    """
    from relang.api.sweep import Sweep

    request = Request(**parameters)
    paths, table = [Path(file) for file in request.files], None if cases is None else Path(cases)
    sweep = Sweep(paths, request.overrides, request.options, Files(), map(_axis, vary), table, jobs, scheduler)
    if both := sorted(request.overrides.params.keys() & sweep._cases.params):
        raise Problem(Code.BAD_OPTION, f"`{both[0]}` is both set and varied", help="leave out its `--set`")
    console.report(sweep.warnings)
    gc.set_threshold(50_000, 5, 5)  # each case leaves its compile as garbage, which must not pile up
    plot_path = None if plot is None else Path(plot)
    if output is None:
        _print(console, sweep, plot_path)
    else:
        _save(console, sweep, Path(output), plot_path)


def _axis(text: str) -> tuple[str, str]:
    name, equals, values = text.partition("=")
    if not equals or not name.strip():
        raise Problem(Code.BAD_OPTION, f"cannot read `--vary {text}`", help="write it as in `--vary 'n=1, 2, 5'`")
    return name.strip(), values


class _Progress:
    def __init__(self, show: Callable[[str], None], total: int) -> None:
        self._show, self._total, self._due, self.done = show, total, 0.0, 0

    def __call__(self, done: int) -> None:
        self.done = done
        if (now := time.monotonic()) >= self._due:
            self._due = now + _PROGRESS_SECONDS
            self._show(f"{done:,} of {counted(self._total, 'case')} ({100 * done // self._total}%)")


def _save(console: Console, sweep: "Sweep", path: Path, plot_path: Path | None) -> None:
    progress = None
    try:
        with console.progress() as show:
            progress = _Progress(show, len(sweep._cases))
            tally = sweep._save(path, plot_path, progress)
    except KeyboardInterrupt:
        if progress and progress.done:
            kept = f"kept {counted(progress.done, 'case')} in `{path}.journal`; the same command resumes"
            sys.stderr.write(safe(kept) + "\n")
        raise
    console.report(tally.errors())
    console.requirement_failed = tally.requirement_failed


def _print(console: Console, sweep: "Sweep", plot_path: Path | None) -> None:
    from relang.sweep.table import Answered, Tally, watched, write_csv, write_json

    tally, plot = Tally(), sweep._plot(plot_path) if plot_path else None
    stdout = sys.stdout  # a spinner puts its own in place of it

    def answers() -> Iterator[Answered]:
        """An error ends the rows, so that the JSON document is still whole."""
        with console.reporting():
            # On a terminal, the rows are the progress.
            with nullcontext(lambda _: None) if stdout.isatty() else console.progress() as show:
                progress = _Progress(show, len(sweep._cases))
                progress(0)
                for answer in watched(sweep._answers(), tally, *filter(None, [plot])):
                    yield answer
                    progress(answer.number)
            if plot and plot_path:
                write_whole(plot_path, plot.svg().encode())
        console.report(tally.errors())

    if console.as_json:
        write_json(stdout, answers(), console.diagnostics)
        console.as_json = False  # its one document is written
    else:
        if isinstance(stdout, TextIOWrapper):
            stdout.reconfigure(errors="backslashreplace")  # a cell is data, so no sign may pass for another
        write_csv(stdout, sweep._cases, answers(), sweep._optional)
    console.requirement_failed = tally.requirement_failed
