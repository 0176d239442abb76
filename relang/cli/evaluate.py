"""`relc FILE…`"""

from functools import partial
from typing import Any

import click

from relang.cli.console import Console
from relang.cli.request import SETTINGS, Request, takes_a_model
from relang.diagnostics import RelangError
from relang.version import __version__


@click.command(context_settings=SETTINGS)
@takes_a_model
@click.version_option(__version__, message="relc %(version)s")
@click.pass_obj
def command(console: Console, /, **parameters: Any) -> None:
    """Compile the files as one model, and answer its queries.

    Exit status: 0 done, 1 a requirement is not shown to hold, 2 bad input, 3 no answer within the limits.
    """
    request = Request(**parameters)
    options, model = request.options, request.compile(console)

    from relang.output.terminal import render_result
    from relang.planner.evaluate import Evaluator

    evaluator = Evaluator(options)
    evaluator.check(model)
    for query in model.queries:
        try:
            with console.progress() as evaluator.report:
                result = evaluator.answer(model, query)
        except RelangError as error:
            console.report(error.diagnostics)
        else:
            console.report(result.warnings)
            console.show("results", result, partial(render_result, result))
            console.requirement_failed |= result.verdict not in (None, "holds")
