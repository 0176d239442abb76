"""The rows of a table of failure data. A row's numbers are read only once a model wants them."""

import re
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from relang.diagnostics import Code, Problem
from relang.formats.files import start_of
from relang.formats.tables.cells import Cell, Grid, Row
from relang.formats.tables.columns import heading, is_header, is_unit_column, name_rank
from relang.formats.tables.grid import read_grids
from relang.formats.tables.numbers import Numbers, Unit, checked_unit
from relang.ir.quantities import RATE, show

_BLANKS = ("-", "–", "—")


class Datum(NamedTuple):
    """A probability, or a rate per hour. Without `is_stated`, nothing in the table says that it is a probability."""

    low: Fraction
    high: Fraction
    is_rate: bool
    is_stated: bool
    cell: Cell
    is_beside_rates: bool


class Sheet:
    def __init__(self, grid: Grid) -> None:
        self.grid, header = grid, grid.header
        ranks = {column: rank for column, cell in header.items() if (rank := name_rank(cell.text)) is not None}
        self.name_column = min(ranks, key=ranks.__getitem__)
        self._headings = {column: found for column, cell in header.items() if (found := heading(cell.text))}
        self._unit_column = next((column for column, cell in header.items() if is_unit_column(cell.text)), -1)
        self._numbers = Numbers((cell for row in grid.rows for cell in self._filled(row)), grid.delimiter)
        self._dimensions = {title.dimension for title in self._headings.values()}
        self._last_column = max(header)

    def entries(self) -> list["Entry"]:
        found = []
        for row in self.grid.rows:
            name, filled = row.get(self.name_column), self._filled(row)
            if name is None and filled:
                advice = "write the name in each row, or remove the row"
                raise filled[0].problem(Code.BAD_TABLE, "is in a row that has no name", advice)
            if name and name.text != self.grid.header[self.name_column].text:  # a header may be repeated
                found.append(Entry(name.checked().strip("`"), name, row, self))
            elif name and not is_header([cell.text for cell in row.values()]):
                found.append(Entry(name.text, name, row, self))
        return found

    def datum(self, row: Row) -> Datum | None:
        filled = self._filled(row)
        self._check_split(row, filled)
        found: dict[str, Datum] = {}
        for cell in filled:
            one = self._read(cell, row, filled)
            first = next(iter(found.values()), one)
            rival = found.setdefault(self._headings[cell.column].role, one)
            if one.is_rate != first.is_rate or one.low != rival.low:
                other = rival if one.low != rival.low else first
                complaint = f"gives {_shown(one)}, and cell {other.cell.place} gives {_shown(other)}"
                raise cell.problem(Code.AMBIGUOUS, complaint, "empty one of them, or give both their unit")
        value, low, high = found.get("value"), found.get("low"), found.get("high")
        if not low or not high:
            if end := low or high:
                raise end.cell.problem(Code.BAD_TABLE, "gives only one end of an interval", "give both low and high")
            return value
        if low.low > high.low:
            complaint = f"gives the low end {_shown(low)}, which is above the high end {_shown(high)}"
            raise low.cell.problem(Code.OUT_OF_ORDER, complaint, "swap them")
        if value and not low.low <= value.low <= high.low:
            complaint = f"gives {_shown(value)}, which is not between {_shown(low)} and {_shown(high)}"
            raise value.cell.problem(Code.OUT_OF_ORDER, complaint, "correct it, or empty it")
        return low._replace(high=high.low, is_stated=any(one.is_stated for one in found.values()))

    def _filled(self, row: Row) -> list[Cell]:
        return [cell for column, cell in row.items() if column in self._headings and cell.text not in _BLANKS]

    def _check_split(self, row: Row, filled: list[Cell]) -> None:
        """A delimiter inside a cell, such as a decimal comma, shifts the rest of its row."""
        if self.grid.delimiter != ",":
            return
        advice = "write decimals with a point, and put quotes round a cell that holds a comma"
        last = row[max(row)]
        is_whole = [cell for cell in filled if cell.text.isdecimal()]
        if last.column > self._last_column and (is_whole or re.match(r"[0-9.]", last.text)):
            raise last.problem(Code.AMBIGUOUS, "has no header, so a comma may have split a cell in two", advice)
        for cell in is_whole if "." not in self._numbers.marks else ():
            after = row.get(cell.column + 1)
            if after and after not in filled and re.fullmatch(r"[0-9]+([eE][+-]?[0-9]+)? ?%?", after.text):
                complaint = f"and the next may be the one number `{cell.text},{after.text}`"
                raise cell.problem(Code.AMBIGUOUS, complaint, f"{advice}; or write `{cell.text}.0`")

    def _read(self, cell: Cell, row: Row, filled: list[Cell]) -> Datum:
        written, own = self._numbers.read(cell)
        title = self._headings[cell.column]
        unit = own or self._unit(cell, row, filled)
        dimension = title.dimension
        if dimension is None and title.role != "value" and not unit:
            stated = {other.dimension for other in self._headings.values() if other.role == "value"}
            dimension = next(iter(stated)) if len(stated) == 1 else None
        if dimension == RATE and not unit:
            advice = "give it in the cell, as in `1e-5 / h`, or in the header, as in `rate (1/h)` or `rate (FIT)`"
            raise cell.problem(Code.WRONG_DIMENSION, "gives a rate with no unit", advice)
        if unit and unit.dimension not in ((0, RATE) if dimension is None else (dimension,)):
            wanted = {0: "a probability", RATE: "a rate", None: "a probability or a rate"}[dimension]
            advice = "a rate has a unit such as `/ h`, and a probability has none or `%`"
            raise cell.problem(Code.WRONG_DIMENSION, f"has a unit that is not that of {wanted}", advice)
        value = written * unit.factor if unit else written
        is_rate = unit is not None and unit.dimension == RATE
        if value < 0 or value > (10**300 if is_rate else 1):
            rule = "a rate is 0 or more" if is_rate else "a probability lies between 0 and 1"
            advice = "check its sign and unit" if is_rate or value < 0 else "add `%`, or the unit of a rate"
            raise cell.problem(Code.OUT_OF_RANGE, f"holds `{cell.text}`, but {rule}", advice)
        return Datum(value, value, is_rate, unit is not None or dimension is not None, cell, RATE in self._dimensions)

    def _unit(self, cell: Cell, row: Row, filled: list[Cell]) -> Unit | None:
        """That of a cell which has none of its own."""
        title, beside = self._headings[cell.column], row.get(self._unit_column)
        above = checked_unit(title.unit, self.grid.header[cell.column]) if title.unit else None
        if beside and beside.text not in _BLANKS:
            unit = checked_unit(beside.checked(), beside)
            if above and above != unit:
                complaint = f"has the unit `{title.unit}` in its header, and `{beside.text}` in its row"
                raise cell.problem(Code.AMBIGUOUS, complaint, "keep one of them")
            return unit
        if above:
            return above
        # A unit elsewhere may be meant for this cell too. Only a value between the ends can confirm it.
        for column, other in self._headings.items():
            if other.unit and (title.dimension is None or other.dimension in (None, title.dimension)):
                unit = checked_unit(other.unit, self.grid.header[column])
                if title.role != "value" and other.role == "value" and row.get(column) in filled:
                    return unit
                if unit != Unit(Fraction(1), 0) and (unit.dimension == 0 or 0 not in self._dimensions):
                    complaint = f"has no unit, and may or may not share the `{other.unit}` of another column"
                    raise cell.problem(Code.AMBIGUOUS, complaint, "give this column its unit too")
        return None


class Entry(NamedTuple):
    name: str
    cell: Cell
    row: Row
    sheet: Sheet

    def datum(self) -> Datum | None:
        """None if the row's values are empty."""
        return self.sheet.datum(self.row)


def read_entries(path: Path, content: bytes) -> list[Entry]:
    grids = read_grids(path, content, is_header)
    if not grids:
        advice = "start it with a row such as `name,probability`, `name,low,high` or `name,rate (1/h)`"
        message = f"`{path}` has no header with a column of names and a column of values"
        raise Problem(Code.BAD_TABLE, message, start_of(path), advice)
    entries = [entry for grid in grids for entry in Sheet(grid).entries()]
    if not entries:
        first = next(iter(grids[0].header.values()))
        raise Problem(Code.BAD_TABLE, "this table has no rows below its header", first.span, "add one for a component")
    return entries


def _shown(datum: Datum) -> str:
    return show(datum.low, RATE if datum.is_rate else 0)
