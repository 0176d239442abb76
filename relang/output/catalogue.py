"""What `relc explain CODE` says of a diagnostic."""

import re
import shlex
import textwrap
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from relang.diagnostics import Code, Problem
from relang.output.text import Paint

_WIDTH = 100


@dataclass(frozen=True)
class Example:
    """The text of each file by its name, and the command that takes them; or words, where no file can show it."""

    files: dict[str, str] | None = None
    command: str | None = None
    description: str | None = None


@dataclass(frozen=True)
class Entry:
    code: str
    title: str
    explanation: str
    wrong: Example
    right: Example


def looks_like_code(text: str) -> bool:
    return re.fullmatch(r"[A-Za-z]?[0-9]{1,6}", text) is not None


def look_up(text: str) -> Entry:
    catalogue = tomllib.loads((files("relang.diagnostics") / "catalogue.toml").read_text(encoding="utf-8"))
    code = text.upper()
    if code not in catalogue:
        near = min(catalogue, key=lambda other: _distance(code, other))
        advice = f"did you mean `{near}` ({catalogue[near]['title']})?"
        raise Problem(Code.BAD_OPTION, f"`{text}` is neither a diagnostic's code nor a file", help=advice)
    entry = catalogue[code]
    return Entry(code, entry["title"], entry["explanation"], _example(entry, "wrong"), _example(entry, "right"))


def _distance(typed: str, code: str) -> tuple[int, bool]:
    """Codes with near numbers are on one subject, which their spelling would not show."""
    other_letter = typed[0].isalpha() and typed[0] != code[0]
    apart = abs(int(typed[typed[0].isalpha() :]) - int(code[1:]))
    return apart + 50 * (other_letter and apart > 0), other_letter


def _example(entry: dict[str, Any], side: str) -> Example:
    if side not in entry:
        return Example(description=entry[f"{side}_in_words"])
    name = entry.get("file", "model.rel")
    if "model" in entry:
        return Example({"model.rel": entry["model"], name: entry[side]}, f"relc model.rel --data {name}")
    arguments = entry.get("arguments" if side == "wrong" else "right_arguments", [])
    return Example({name: entry[side]}, shlex.join(["relc", name, *arguments]))


def render_entry(entry: Entry, paint: Paint) -> str:
    lines = [paint(f"{entry.code}: {entry.title}", "bold"), "", _filled(entry.explanation)]
    shows_command = {entry.wrong.command, entry.right.command} != {"relc model.rel"}
    for heading, style, example in (("Wrong:", "bold red", entry.wrong), ("Right:", "bold green", entry.right)):
        lines += ["", paint(heading, style)]
        for name, text in (example.files or {}).items():
            lines += [paint(f"  {name}", "dim")] if shows_command else []
            lines.append(textwrap.indent(text.strip("\n"), "    " if shows_command else "  "))
        if example.description:
            lines.append(_filled(example.description, "  "))
        elif shows_command:
            lines.append(f"  $ {example.command}")
    return "\n".join(lines)


def _filled(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
