"""`relc report`"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from relang.cli.console import Console
from relang.cli.request import SETTINGS, Request, takes_a_model
from relang.diagnostics import Code, Problem, RelangError
from relang.formats.files import Files, start_of, write_whole
from relang.ir.common_cause import expand
from relang.ir.model import Model
from relang.output.text import safe
from relang.semantics.compile import compile_model

if TYPE_CHECKING:
    from relang.planner.evaluate import Evaluator
    from relang.report.page import Answer

_PAGES, _TREES = (".html", ".htm"), (".svg", ".dot")


@click.command(context_settings=SETTINGS)
@click.option("-o", "--output", required=True, metavar="OUT", help="The file to write: .html, .svg or .dot.")
@takes_a_model
@click.pass_obj
def command(console: Console, /, output: str, **parameters: Any) -> None:
    """Answer the queries, and write one page for a reviewer. A .svg or .dot file gets the first query's tree alone.

    Exit status: 0 done, 1 a requirement is not shown to hold, 2 bad input, 3 no answer within the limits.
    """
    suffix = Path(output).suffix.lower()
    if suffix not in _PAGES + _TREES:
        advice = "end its name in `.html`, or in `.svg` or `.dot` for the tree alone"
        raise Problem(Code.BAD_OPTION, f"cannot tell which format to write to `{output}`", help=advice)
    request, files = Request(**parameters), Files()
    options, declared = request.options, _compile(request, files, console)
    model = expand(declared)

    from relang.planner.evaluate import Evaluator

    evaluator = Evaluator(options)
    evaluator.check(model)
    if suffix in _TREES:
        from relang.report.tree import tree_dot, tree_svg

        draw, first = tree_svg if suffix == ".svg" else tree_dot, model.queries[0]
        with console.progress() as evaluator.report:
            text = draw(model, first.event, first.event_name, evaluator)
    else:
        from relang.report.page import page_html
        from relang.report.record import record_of

        record = record_of(declared, _words(click.get_current_context()), options, files.contents, console.diagnostics)
        answers = _answers(model, evaluator, console)
        with console.progress() as evaluator.report:
            evaluator.report("drawing")
            text = page_html(", ".join(Path(file).name for file in request.files), model, answers, record, evaluator)
        console.say("")
    write_whole(Path(output), text.encode(errors="backslashreplace"), files.contents)
    console.say(f"wrote {safe(output)}")


def _compile(request: Request, files: Files, console: Console) -> Model:
    """With the common causes as they were declared, since the page lists them."""
    with console.progress() as report:
        report("compiling")
        paths = [Path(file) for file in request.files]
        model, diagnostics, *_ = compile_model(paths, request.overrides, files, expands_common_causes=False)
    if model is None:
        raise RelangError(diagnostics)
    console.report(diagnostics)
    if not model.queries:
        advice = "add a gate, or a query such as `query P(…)`, or pass --query"
        raise Problem(Code.EMPTY_MODEL, "the model has nothing to report", start_of(request.files[0]), advice)
    return model


def _answers(model: Model, evaluator: "Evaluator", console: Console) -> list["Answer"]:
    from relang.output.terminal import render_result
    from relang.report.page import Answer

    answers = []
    for query in model.queries:
        try:
            with console.progress() as evaluator.report:
                result = evaluator.answer(model, query)
        except RelangError as error:
            answers.append(Answer(query, None, error.diagnostics))
        else:
            answers.append(Answer(query, result, result.warnings))
        console.report(answers[-1].diagnostics)
        if shown := answers[-1].result:
            console.show("results", shown, partial(render_result, shown))
            console.requirement_failed |= shown.verdict not in (None, "holds")
    return answers


def _words(context: click.Context) -> list[str]:
    """The command that was given, without what leaves the page as it is."""
    options: list[str] = []
    for parameter in context.command.params:
        name = parameter.name or ""
        is_given = context.get_parameter_source(name) is ParameterSource.COMMANDLINE
        if isinstance(parameter, click.Option) and is_given and name in context.params:
            value, flag = context.params[name], parameter.opts[0]
            for item in value if parameter.multiple else [value]:
                options += [flag] if parameter.is_flag else [flag, str(item)]
    files = [f"./{file}" if file.startswith("-") else file for file in context.params["files"]]
    return ["relc", "report", *files, *options]
