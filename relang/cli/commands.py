"""Runs a command. Each is the `command` of a module of its name, which is imported only when it runs."""

from collections.abc import Sequence
from importlib import import_module

import click

from relang.cli.console import Console, Status
from relang.diagnostics import Code, Diagnostic, RelangError

_COMMANDS = {
    "check": "compile without evaluating",
    "explain": "show each query's structure and method, or describe a diagnostic's code",
    "report": "write a page for a reviewer, or draw the tree",
    "sweep": "evaluate a model for many values of its params",
    "fmt": "lay out .rel files in the one canonical way",
    "lsp": "serve an editor over standard input and output",
    "convert": "write a model as .rel or as Open-PSA",
}


def run(arguments: Sequence[str]) -> int:
    is_named = bool(arguments) and arguments[0] in _COMMANDS
    command: click.Command = import_module(f"relang.cli.{arguments[0] if is_named else 'evaluate'}").command
    name, arguments = (f"relc {arguments[0]}", arguments[1:]) if is_named else ("relc", arguments)
    if not is_named:
        others = (f"  relc {other:<8} {purpose}" for other, purpose in _COMMANDS.items())
        command.epilog = "\n".join(["\b", "Other commands, each with its own --help:", *others])
    if not is_named and not arguments:
        click.echo(command.get_help(click.Context(command, info_name=name)), err=True)
        return Status.BAD_INPUT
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
