"""The options that every command on a model takes."""

import sys
from collections.abc import Callable
from glob import glob
from pathlib import Path
from typing import Any, TypeVar

import click

from relang.api.settings import checked_options, widening_factor
from relang.cli.console import Console
from relang.diagnostics import Code, Problem, RelangError
from relang.formats.files import Files, start_of
from relang.ir.model import Model
from relang.ir.origins import Origins
from relang.planner.options import DEFAULT_TIME_LIMIT, ENGINES, Options
from relang.records import record
from relang.semantics.compile import Overrides, compile_model

Command = TypeVar("Command", bound=Callable[..., Any])


def with_wildcards(_context: object, _parameter: object, names: tuple[str, ...]) -> tuple[str, ...]:
    """Windows's shells leave `*` and `?` to the program. `[` is part of a name there."""
    if sys.platform != "win32":
        return names
    return tuple(found for name in names for found in sorted(glob(name.replace("[", "[[]"))) or [name])  # noqa: PTH207


SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
_FILES = click.argument("files", nargs=-1, required=True, metavar="FILE...", callback=with_wildcards)
_OPTIONS = (
    click.option("--json", is_flag=True, expose_value=False, help="Print one JSON document and nothing else."),
    click.option("--query", "queries", multiple=True, metavar="QUERY", help="Ask this instead, as in 'P(top)'."),
    click.option("--set", "assignments", multiple=True, metavar="NAME=VALUE", help="Override a param."),
    click.option("--mission", metavar="TIME", help="Override the mission, as in '100 h'."),
    click.option("--data", multiple=True, metavar="FILE", help="Take values from a CSV, TSV or .xlsx table."),
    click.option("--widen", metavar="F", help="Turn each point probability or rate v into [v/F, v*F]."),
    click.option("--dependent", is_flag=True, help="Assume nothing of how failures depend on each other."),
    click.option("--method", metavar="NAME", help="Overrule the planner."),
    click.option("--engine", metavar="|".join(ENGINES), help="The diagram library."),
    click.option("--seed", type=int, default=0, metavar="N", help="For sampling; the same seed gives the same output."),
    click.option("--time-limit", type=float, default=DEFAULT_TIME_LIMIT, metavar="SECONDS", help="For each query: 60."),
    click.option("--memory-limit", metavar="SIZE", help="As in 2GB. By default 4GB, or half of the memory."),
)


def takes_options(command: Command) -> Command:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def takes_a_model(command: Command) -> Command:
    return _FILES(takes_options(command))


@record()
class Request:
    files: tuple[str, ...]
    queries: tuple[str, ...]
    assignments: tuple[str, ...]
    mission: str | None
    data: tuple[str, ...]
    widen: str | None
    dependent: bool
    method: str | None
    engine: str | None
    seed: int
    time_limit: float
    memory_limit: str | None

    @property
    def options(self) -> Options:
        return checked_options(self.method, self.engine, self.time_limit, self.memory_limit, self.seed)

    @property
    def overrides(self) -> Overrides:
        params = {}
        for assignment in self.assignments:
            name, equals, value = assignment.partition("=")
            if not equals or not name.strip():
                raise Problem(Code.BAD_OPTION, f"cannot read `--set {assignment}`", help="write `--set NAME=VALUE`")
            params[name.strip().strip("`")] = value
        data = tuple(map(Path, self.data))
        return Overrides(self.queries, params, self.mission, widening_factor(self.widen), self.dependent, data)

    def compile(
        self,
        console: Console,
        files: Files | None = None,
        *,
        purpose: str = "evaluate",
        needs_queries: bool = True,
        expands_common_causes: bool = True,
        origins: Origins | None = None,
    ) -> Model:
        with console.progress() as report:
            report("compiling")
            paths = [Path(file) for file in self.files]
            model, diagnostics, *_ = compile_model(
                paths, self.overrides, files, expands_common_causes=expands_common_causes, origins=origins
            )
        if model is None:
            raise RelangError(diagnostics)
        console.report(diagnostics)
        if needs_queries and not model.queries:
            advice = "add a gate, or a query such as `query P(…)` or `query cycles(…)`, or pass --query"
            raise Problem(Code.EMPTY_MODEL, f"the model has nothing to {purpose}", start_of(self.files[0]), advice)
        return model
