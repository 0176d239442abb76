"""Parses the options that hold pieces of a model."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from relang.diagnostics import Reporter, Source, Span
from relang.syntax import tree


class PlacedText(str):
    """A param's value from a cell of a table. It keeps only the cell's place, since it may be sent to a worker."""

    __slots__ = ("place",)
    place: tuple[str, tuple[int, int]]

    @classmethod
    def at(cls, span: Span, text: str) -> "PlacedText":
        placed = cls(text)
        placed.place = span.source.name, span.place
        return placed


@dataclass(eq=False, repr=False)
class Options:
    queries: list[tree.Claim] | None = None  # None leaves the files' own
    params: dict[tree.Name, tree.Expr] = field(default_factory=dict)
    mission: tree.Mission | None = None
    lost_mission: bool = False


def parse_options(
    queries: Sequence[str], params: Mapping[str, str], mission: str | None, reporter: Reporter
) -> Options:
    options = Options([] if queries else None)
    for text in queries:
        with reporter:
            value = _parse("--query", text)
            is_limit = isinstance(value, tree.Chain) and value.operators[0].text[0] in "<>="
            options.queries = [
                *(options.queries or ()),
                tree.Claim(value.span, "require" if is_limit else "query", value),
            ]
    for name, text in params.items():
        with reporter:
            span = Source("--set", f"{name}={text}").whole()._replace(end=len(name))
            options.params[tree.Name(span, unicodedata.normalize("NFC", name.strip().strip("`")))] = _parse(
                "--set", text
            )
    if mission is not None:
        with reporter:
            value = _parse("--mission", mission)
            options.mission = tree.Mission(value.span, value)
        options.lost_mission = options.mission is None
    return options


def _parse(option: str, text: str) -> tree.Expr:
    from relang.syntax.parser import parse_expression  # Lark is slow to load

    if isinstance(text, PlacedText):
        return parse_expression(Source(text.place[0], str(text), text.place[1]))
    return parse_expression(Source(option, text))
