"""Numbers and units as people write them in cells."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from relang.diagnostics import Code
from relang.formats.tables.cells import Cell
from relang.ir.quantities import RATE, UNITS, read_number


class Unit(NamedTuple):
    factor: Fraction
    dimension: int


class Number(NamedTuple):
    written: Fraction
    unit: Unit | None


_PLAIN = Unit(Fraction(1), 0)
_UNITS = {name.casefold(): Unit(*unit) for name, unit in UNITS.items()}
_UNITS |= {short: _UNITS[name] for short, name in {"y": "year", "a": "year", "std": "h"}.items()}
_UNITS |= {"fpmh": Unit(Fraction(1, 10**6), RATE), "ppm": Unit(Fraction(1, 10**6), 0), "-": _PLAIN}
_UNITS |= dict.fromkeys(("%", "percent"), Unit(Fraction(1, 100), 0))
_PER = re.compile(r"(?:1|failures?|f)? ?(?:/|per\b) ?(?:(million)|(?:1e\+?|10\^)0?([0-9]))? ?([a-z]+)")
_INVERSE = re.compile(r"([a-z]+)\^?-1")
_NUMBER = re.compile(r"([+-]?)([0-9.,]+(?:[ '’][0-9]{3}(?![0-9/])[0-9.,]*)*)([eE][+-]?[0-9]+)? ?(.*)")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_DECIMAL = re.compile(r"[0-9]*([.,])[0-9]+")
_POWER_OF_TEN = re.compile(r" ?[x×*·] ?10(?:\^|(?=-))")
_DASHES = dict.fromkeys(map(ord, "−–‐"), "-")


def plain_text(text: str) -> str:
    text = re.sub("(?<=[0-9])(?=[⁻⁰¹²³⁴-⁹])", "^", text)  # or 10⁶ would become 106
    return " ".join(unicodedata.normalize("NFKC", text).translate(_DASHES).split())


def read_unit(text: str) -> Unit | None:
    """As in `%`, `h`, `1/h`, `per year`, `FIT` and `per 1e6 h`."""
    text = plain_text(text).casefold()
    if per := _PER.fullmatch(text):
        scale, name = 10 ** (6 if per[1] else int(per[2] or 0)), per[3]
    elif inverse := _INVERSE.fullmatch(text):
        scale, name = 1, inverse[1]
    else:
        return _UNITS.get(text)
    if name in ("demand", "demands"):
        return Unit(Fraction(1, scale), 0)
    time = _UNITS.get(name)
    return Unit(1 / (scale * time.factor), RATE) if time and time.dimension == -RATE else None


class Numbers:
    """Reads the cells of one table. Those that have one reading show how to take `1,234` and `1.234`."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None) -> None:
        self.marks: set[str] = set()  # the decimal marks in use
        self._delimiter = delimiter
        for cell in cells:
            parts = None if cell.is_number else _parts(cell)
            if parts and (decimal := _DECIMAL.fullmatch(parts[2])) and _is_plain(parts):
                self.marks.add(decimal[1])

    def read(self, cell: Cell) -> Number:
        cell.checked()
        parts = _parts(cell)
        digits = self._digits(cell, parts) if parts else ""
        if not parts or not re.fullmatch(r"[0-9]+\.?[0-9]*|\.[0-9]+", digits):
            advice = "write it as in `0.01`, `1%` or `1e-5 / h`"
            raise cell.problem(Code.WRONG_KIND, f"holds `{cell.text[:60]}`, which is not a number", advice)
        unit = checked_unit(parts[4], cell) if parts[4] else None
        return Number(read_number(parts[1] + digits + (parts[3] or ""), cell.span), unit)

    def _digits(self, cell: Cell, parts: re.Match[str]) -> str:
        digits = parts[2]
        if cell.is_number or (_DECIMAL.fullmatch(digits) and _is_plain(parts)):
            return digits.replace(",", ".")
        if two_ways := _TWO_WAYS.fullmatch(digits):
            mark, marks = two_ways[1], self.marks
            if marks == {mark} or (mark == "." and not marks and self._delimiter != ";"):
                return digits.replace(",", ".")
            whole, decimal = digits.replace(mark, ""), digits.replace(",", ".")
            complaint = f"holds `{digits}`, whose `{mark}` may mark decimals or thousands"
            raise cell.problem(Code.AMBIGUOUS, complaint, f"write `{decimal}0` or `{whole}`")
        if grouped := _GROUPED.fullmatch(digits):
            return digits.replace(grouped[1], "").replace(",", ".")
        return digits


def checked_unit(text: str, cell: Cell) -> Unit:
    unit = read_unit(text)
    if unit is None:
        advice = "units are written as in `%`, `/ h`, `per year`, `FIT` and `per 1e6 h`"
        raise cell.problem(Code.UNKNOWN_UNIT, f"has `{text[:60]}`, which is not a unit", advice)
    return unit


def _parts(cell: Cell) -> re.Match[str] | None:
    return _NUMBER.fullmatch(_POWER_OF_TEN.sub("e", plain_text(cell.text)))


def _is_plain(parts: re.Match[str]) -> bool:
    """Nobody groups thousands before an exponent."""
    return bool(parts[3]) or not _TWO_WAYS.fullmatch(parts[2])
