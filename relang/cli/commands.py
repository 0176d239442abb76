"""The commands. Each imports what it alone needs when it runs."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import click

from relang.cli.console import Console
from relang.cli.request import Request, takes_a_model
from relang.diagnostics import Code, Diagnostic, RelangError, counted
from relang.version import __version__

_SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 110}


@click.command(context_settings=_SETTINGS)
@takes_a_model
@click.version_option(__version__, message="relc %(version)s")
@click.pass_obj
def evaluate(console: Console, /, **parameters: Any) -> None:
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


@click.command(context_settings=_SETTINGS)
@takes_a_model
@click.pass_obj
def check(console: Console, /, **parameters: Any) -> None:
    """Compile without evaluating."""
    request = Request(**parameters)
    options, model = request.options, request.compile(console, needs_queries=False)
    if options.method or model.groups or any(query.method for query in model.queries):
        from relang.planner.evaluate import Evaluator
        from relang.planner.plan import forced_method

        Evaluator(options).check(model)
        for query in model.queries:
            forced_method(query, options.method)
    queries = "1 query" if len(model.queries) == 1 else f"{len(model.queries):,} queries"
    console.say(f"ok: {counted(len(model.variables), 'component')}, {counted(len(model.gates), 'gate')}, {queries}")


@click.command(context_settings=_SETTINGS)
@takes_a_model
@click.pass_obj
def explain(console: Console, /, **parameters: Any) -> None:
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


_COMMANDS = {"check": check, "explain": explain}
evaluate.epilog = "\b\nOther commands, each with its own --help:\n" + "\n".join(
    f"  relc {name:<8} {command.get_short_help_str(90)}" for name, command in _COMMANDS.items()
)


def run(arguments: Sequence[str]) -> int:
    name, command = "relc", evaluate
    if arguments and arguments[0] in _COMMANDS:
        name, command, arguments = f"relc {arguments[0]}", _COMMANDS[arguments[0]], arguments[1:]
    console = Console(as_json="--json" in arguments)
    try:
        with command.make_context(name, list(arguments), obj=console) as context:
            command.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        console.report([Diagnostic(Code.BAD_OPTION, error.format_message(), help=f"see `{name} --help`")])
    except RelangError as error:
        console.report(error.diagnostics)
    return console.close()
