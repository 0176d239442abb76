"""`relc FILE…`"""

from functools import partial
from typing import TYPE_CHECKING, Any

import click

from relang.cli.console import Console
from relang.cli.request import SETTINGS, Request, takes_a_model
from relang.diagnostics import Diagnostic, RelangError
from relang.ir.model import Model
from relang.ir.queries import Query
from relang.output.text import Paint
from relang.version import __version__

if TYPE_CHECKING:
    from relang.answers import Result
    from relang.planner.evaluate import Planner


@click.command(context_settings=SETTINGS)
@takes_a_model
@click.version_option(__version__, message="relc %(version)s")
@click.pass_obj
def command(console: Console, /, **parameters: Any) -> None:
    """Compile the files as one model, and answer its queries.

    Exit status: 0 done, 1 a requirement is not shown to hold, 2 bad input, 3 no answer within the limits,
    4 an internal error.
    """
    request = Request(**parameters)
    options, model = request.options, request.compile(console)

    from relang.planner.evaluate import Planner

    evaluator = Planner(options)
    evaluator.check(model)
    for query in model.queries:
        show_answer(model, query, evaluator, console)


def show_answer(
    model: Model, query: Query, evaluator: "Planner", console: Console
) -> tuple["Result | None", tuple[Diagnostic, ...]]:
    """Returns the result with its warnings, or None with the errors."""
    try:
        with console.progress() as evaluator.report:
            result = evaluator.answer(model, query)
    except RelangError as error:
        console.report(error.diagnostics)
        return None, error.diagnostics
    console.report(result.warnings)
    console.show("results", result, partial(_rendered, result))
    console.requirement_failed |= result.verdict not in (None, "holds")
    return result, result.warnings


def _rendered(result: "Result", paint: Paint) -> str:
    from relang.output.terminal import render_result  # JSON has no need of it

    return render_result(result, paint)
