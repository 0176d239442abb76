"""The columns that are headed by the name of a component's setting, such as `repair_time`."""

import re
from collections.abc import Mapping, Sequence, Set
from fractions import Fraction
from typing import NamedTuple

from relang.diagnostics import Code
from relang.formats.tables.cells import BLANKS, NO_VALUE, Cell, Row
from relang.formats.tables.columns import SettingColumn
from relang.formats.tables.numbers import Numbers
from relang.formats.tables.units import PLAIN, Stated, agreed_unit, read_scale, read_unit
from relang.formats.tables.words import SETTINGS
from relang.ir.quantities import RATE, TIME

_CYCLES = re.compile(r"(?:flight )?cycles?|flights?", re.I)
_OF_THE_MODEL_ALONE = re.compile(r"(dormant|fails[ _-]?with)(?![^\W_])", re.I)
_KINDS = {TIME: ("a time", "h"), RATE: ("a frequency", "1/yr"), 0: ("a plain number", "")}


def unread_settings(header: Row, row: Row) -> list[Cell]:
    """The cells under a setting that only a model can state. They need not hold numbers."""
    titles = (at for at, title in header.items() if _OF_THE_MODEL_ALONE.match(title.text))
    return [row[at] for at in titles if at in row and row[at].text.casefold() not in NO_VALUE]


class Given(NamedTuple):
    """What a row gives for one setting, in hours. A `source` is the text of the cell."""

    low: Fraction
    high: Fraction
    cell: Cell


class Settings:
    def __init__(self, columns: Mapping[int, SettingColumn], unit_columns: Set[int], numbers: Numbers) -> None:
        self._columns, self.unit_columns, self._numbers = columns, unit_columns, numbers

    def read(self, row: Row, name: str, scales: Sequence[Stated] = ()) -> Given | None:
        """`scales` are the powers of ten that stand apart from the column's unit."""
        cells = [row[at] for at, column in self._columns.items() if column.name == name and at in row]
        found: dict[str, Given] = {}
        for cell in (cell for cell in cells if cell.text not in BLANKS):
            if name == "source":
                return None if cell.fault else Given(Fraction(0), Fraction(0), cell)
            value = self._number(cell, row, scales)
            rival = found.setdefault(self._columns[cell.column].role, Given(value, value, cell))
            if rival.low != value:
                complaint = f"and cell {rival.cell.place} give different values of `{name}`"
                raise cell.problem(Code.AMBIGUOUS, complaint, "empty one of them")
        middle, low, high = found.get("value"), found.get("low"), found.get("high")
        if not low or not high:
            if end := low or high:
                raise end.cell.problem(Code.BAD_TABLE, "gives only one end of an interval", "give both low and high")
            return middle
        if not low.low <= (middle or low).low <= high.low:
            complaint = f"gives a `{name}` that does not fit the others of its row"
            raise (middle or low).cell.problem(Code.OUT_OF_ORDER, complaint, "they must rise from low to high")
        return low._replace(high=high.low)

    def _number(self, cell: Cell, row: Row, scales: Sequence[Stated]) -> Fraction:
        column = self._columns[cell.column]
        name, wanted = column.name, SETTINGS[column.name]
        written, unit = self._numbers.read(cell)
        stated = [one for one in column.units if not (name == "defer_for" and _CYCLES.fullmatch(one.text))]
        if wanted and (beside := self._unit_beside(cell, row)):
            # Where the header has a unit too, one of another kind is meant for another column.
            is_other = stated and (own := read_unit(beside.text)) and own.dimension != wanted
            stated += [] if is_other else [Stated(beside.checked(), beside)]
        has_unit = unit or not all(read_scale(one.text) for one in stated)
        noun, example = _KINDS[wanted]
        if wanted and not has_unit:
            advice = f"give it in the cell, or in the header, as in `{name} ({example})`"
            raise cell.problem(Code.WRONG_DIMENSION, f"gives `{name}` with no unit", advice)
        factor, dimension = unit or agreed_unit(cell, [*stated, *scales]) or PLAIN
        if dimension != wanted:
            advice = f"give it a unit such as `{example}`" if wanted else "remove the unit"
            advice += "; it counts cycles" * (name == "defer_for")
            raise cell.problem(Code.WRONG_DIMENSION, f"has a unit that does not fit `{name}`, which is {noun}", advice)
        return written * factor

    def _unit_beside(self, cell: Cell, row: Row) -> Cell | None:
        """In a column of units that follows the columns of this setting."""
        at, name = cell.column, self._columns[cell.column].name
        while at in self._columns and self._columns[at].name == name:
            at += 1
        return row[at] if at in self.unit_columns and at in row and row[at].text not in BLANKS else None
