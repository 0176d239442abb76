"""What the headers of a table of failure data mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from relang.formats.tables.numbers import plain_text, read_unit
from relang.ir.quantities import RATE

# Of several such columns, the one that comes first here holds the names.
_NAMES = (
    *("name", "component name", "event name", "basic event name", "component", "basic event", "event"),
    *("component id", "event id", "basic event id", "id", "identifier", "tag", "item", "part", "equipment"),
    *("komponente", "bauteil", "nom", "composant", "label"),
)
_ENDS = {
    **dict.fromkeys(("low", "lower", "lo", "min", "minimum", "lb"), "low"),
    **dict.fromkeys(("high", "upper", "hi", "max", "maximum", "ub"), "high"),
}
_DIMENSIONS = {
    **dict.fromkeys(("probability", "prob", "p", "q", "pfd", "unavailability", "unreliability"), 0),
    **dict.fromkeys(("wahrscheinlichkeit", "ausfallwahrscheinlichkeit", "probabilité"), 0),
    **dict.fromkeys(("rate", "lambda", "λ", "ausfallrate", "taux"), RATE),
}
_VALUES = {"value", "mean", "nominal", "estimate", "wert", "valeur"}
_FILLERS = {"failure", "fail", "hazard", "of", "on", "demand", "bound", "limit", "point", "best", "in"}
_BRACKETED = re.compile(r"(.*?)[(\[](.*)[)\]]")
_UNIT_START = re.compile(r"(?<![a-z0-9])(?=[a-z0-9])|(?=[/%])")


class Heading(NamedTuple):
    """A column of numbers."""

    role: str  # "value", "low" or "high"
    dimension: int | None
    unit: str | None  # as written


def is_header(texts: Sequence[str]) -> bool:
    return any(name_rank(text) is not None for text in texts) and any(map(heading, texts))


def name_rank(text: str) -> int | None:
    words = " ".join(_words(text)).removesuffix("s")
    return _NAMES.index(words) if words in _NAMES else None


def is_unit_column(text: str) -> bool:
    return " ".join(_words(text)) in ("unit", "units", "rate unit", "rate units", "uom", "einheit", "unité")


def heading(text: str) -> Heading | None:
    if len(text) > 100:
        return None
    title, unit = _split(plain_text(re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)).casefold().replace("_", " "))
    words = set(_words(title))
    if unit and (inner := set(_words(unit))) and inner <= _ENDS.keys() | _VALUES and not read_unit(unit):
        words, unit = words | inner, None  # as in "Probability (low)"
    words -= _FILLERS
    ends = {_ENDS[word] for word in words if word in _ENDS}
    dimensions = {_DIMENSIONS[word] for word in words if word in _DIMENSIONS}
    if words - _ENDS.keys() - _DIMENSIONS.keys() - _VALUES or len(ends) > 1 or len(dimensions) > 1:
        return None
    if not words and (title.strip() or unit not in ("fit", "fits", "fpmh")):
        return None
    return Heading(next(iter(ends), "value"), next(iter(dimensions), None), unit)


def _split(text: str) -> tuple[str, str | None]:
    """The title and the unit."""
    if bracketed := _BRACKETED.fullmatch(text):
        return bracketed[1], bracketed[2].strip().removeprefix("in ")
    for start in _UNIT_START.finditer(text):
        unit = read_unit(text[start.start() :])
        if unit and unit.dimension != -RATE:
            return text[: start.start()], text[start.start() :]
    return text, None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text).casefold())
