"""`relc explain`"""

from functools import partial
from typing import Any

import click

from relang.cli.console import Console
from relang.cli.request import SETTINGS, Request, takes_a_model


@click.command(context_settings=SETTINGS)
@takes_a_model
@click.pass_obj
def command(console: Console, /, **parameters: Any) -> None:
    """Show each query's structure, its method, and why the other methods lost."""
    request = Request(**parameters)
    options, model = request.options, request.compile(console)

    from relang.output.terminal import render_explanation
    from relang.planner import explain as planner
    from relang.planner.evaluate import Evaluator

    evaluator = Evaluator(options)
    for query in model.queries:
        with console.progress() as evaluator.report:
            explanation = planner.explain(evaluator.subject(model, query), options.method)
        console.show("explanations", explanation, partial(render_explanation, explanation))
