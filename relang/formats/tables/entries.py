"""The rows of a table of failure data, by the names of a model."""

from collections.abc import Iterator, Set
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from relang.diagnostics import Code, Diagnostic, Problem, listing
from relang.formats.files import start_of
from relang.formats.tables.cells import BLANKS, NO_VALUE, Cell, Row, row_number
from relang.formats.tables.columns import grids_of, has_names, is_header
from relang.formats.tables.grid import is_note, is_total
from relang.formats.tables.numbers import has_number, is_number
from relang.formats.tables.pages import other_readings, read_pages, unused_pages
from relang.formats.tables.settings import Given
from relang.formats.tables.values import Datum, Values
from relang.formats.tables.words import DESCRIPTION_RANK, is_mode_header, name_rank
from relang.ir.origins import Written, one_line

_LAST_TOTALS = 10  # rows under the last name that may hold a sum


class Entry(NamedTuple):
    name: str
    cell: Cell
    row: Row
    values: Values

    def datum(self) -> Datum | None:
        """None if the row's values are empty."""
        return self.values.datum(self.row)

    def setting(self, name: str) -> Given | None:
        return self.values.setting(self.row, name)

    def written(self, topic: str, main: Cell) -> Written:
        """The cells that give one value, each with its column's title. `main` is one of them."""
        grid, parts = self.values.grid, []
        for cell in (cells := self.values.cells_with(self.row, main)):
            titles = [row[cell.column].text for row in (grid.header, *grid.below) if cell.column in row]
            parts.append(f"{' '.join(dict.fromkeys(titles)) or cell.letters}: {cell.text}")
        units = [f"in {unit.text}" for unit in grid.units if main.column in self.values.columns]
        return Written(topic, one_line(", ".join([*parts, *units])), main.span, ", ".join(cell.place for cell in cells))

    @property
    def mode(self) -> str:
        return _mode(self.row, self.values)

    @property
    def has_values(self) -> bool:
        """Unlike a caption or a row of totals."""
        return bool(self.values.filled(self.row)) and not is_total(self.row)

    def other_readings(self) -> dict[str, str]:
        return other_readings(self.name)

    def rivalry(self, header: Cell) -> Problem:
        """The error for a name that is not in the chosen column of names."""
        complaint = f"names `{self.name}`, but the column `{header.text}` names components too"
        return self.cell.problem(Code.AMBIGUOUS, complaint, "keep the names in one column, and head the other `Note`")


class Table:
    def __init__(self, path: Path, content: bytes) -> None:
        self._pages = read_pages(path, content, is_header, has_names)
        self._parts = [Values(grid) for page in self._pages if not page.is_hidden for grid in grids_of(page)]
        self._unread: list[Cell] = []
        if not any(part.columns or part.setting_columns for part in self._parts):
            advice = "start it with a row such as `name,probability`, `name,low,high` or `name,rate (1/h)`"
            message = f"`{path}` has no header with a column of names and a column of values"
            raise Problem(Code.BAD_TABLE, message, start_of(path), advice)
        if not any(part.grid.rows for part in self._parts):
            span = next(iter(self._parts[0].grid.header.values())).span
            raise Problem(Code.BAD_TABLE, "this table has no rows below its header", span, "add one for a component")
        # Until the model's names are known, any column of names may be the right one.
        self.entries = [entry for part in self._parts for number in part.names for entry in _entries(part, number)]

    def settle(self, names: Set[str]) -> None:
        """Keep the column of names that matches the model best."""
        self.entries = []
        for part in self._parts:
            number = _name_column(part, names)
            self.entries += _entries(part, number)
            self._check_nameless(part, number)
            _check_lost_header(part, number, names)
        if self._unread and not self.entries:
            raise _nameless(self._unread[0])

    def unused(self, names: Set[str]) -> Iterator[Diagnostic]:
        """Warnings of the numbers that set nothing, apart from those of rows for other components."""
        yield from unused_pages(self._pages, [part.grid.page for part in self._parts], "names and values")
        columns: dict[str, Cell] = {}
        for entry in self.entries:
            grid = entry.values.grid
            for cell in entry.values.unused(entry.row) if entry.name in names else ():
                titles = [row[cell.column].text for row in (grid.header, *grid.below) if cell.column in row]
                columns.setdefault(" ".join(" ".join(dict.fromkeys(titles)).split()) or cell.letters, cell)
        if columns:
            message = f"values in the column{'s' * (len(columns) > 1)} {listing(columns, most=20)} were not used"
            advice = "a row gives a probability, a rate or an MTBF, and settings by name, as in `repair_time (h)`"
            yield Diagnostic(Code.STRAY_ROWS, message, next(iter(columns.values())).span, advice)
        if self._unread:
            cell, more = self._unread[0], f" and {len(self._unread) - 1:,} more" * (len(self._unread) > 1)
            message = f"no use is made of {cell.where}{more}, in a row with no name"
            yield Diagnostic(Code.STRAY_ROWS, message, cell.span, "write a component's name in the row, or `Total`")
        yield from self._empty_rows(names)
        read = {id(row) for part in self._parts for row in (*part.grid.rows, part.grid.header)}
        for page in {id(part.grid.page): part.grid.page for part in self._parts}.values():
            others = (row for row in page.rows if id(row) not in read and len(row) > 1)
            if named := [cell for row in others for cell in row.values() if cell.text in names]:
                message = f"the row of `{named[0].text}` was not used, since it was taken for a title or a row of units"
                advice = "put it below a header such as `name,rate (1/h)`, with a number as its value"
                yield Diagnostic(Code.STRAY_ROWS, message, named[0].span, advice)

    def _empty_rows(self, names: Set[str]) -> Iterator[Diagnostic]:
        entries = [entry for entry in self.entries if entry.name in names]
        given = {entry.name for entry in entries if entry.values.filled(entry.row) or entry.values.unused(entry.row)}
        given |= {entry.name for entry in entries if entry.values.has_only_sources}
        given |= {name.rpartition(".")[0] for name in given}  # a component may head the rows of its modes
        if empty := [entry for entry in entries if entry.name not in given]:
            message = f"this table has no value for {listing(dict.fromkeys(entry.name for entry in empty), 'or', 4)}"
            yield Diagnostic(Code.STRAY_ROWS, message, empty[0].cell.span, "a row with no values changes nothing")

    def _check_nameless(self, part: Values, number: int) -> None:
        """A row with values and no name is a total. Or it goes on with the component above it, which is an error."""
        rows = [row for row in part.grid.rows if part.filled(row)]
        last_named = max((at for at, row in enumerate(rows) if number in row and not is_total(row)), default=-1)
        start = 0
        named: list[Row] = []
        for at, row in enumerate(rows):
            first = part.filled(row)[0]
            if is_total(row):
                start = len(named)
            elif has_name := [name for name in part.names if name in row and row[name].text not in BLANKS]:
                named.append(row)
                self._unread += [] if number in has_name else [first]
            elif _mode(row, part):
                raise _nameless(first)
            elif at < last_named + _LAST_TOTALS and any(part.is_sum(row, named[since:]) for since in (start, 0)):
                start = len(named)
            elif at < last_named:
                raise _nameless(first)
            else:
                self._unread += filter(has_number, [first])


def read_entries(path: Path, content: bytes) -> list[Entry]:
    """One for each name that a row may have."""
    return Table(path, content).entries


def _entries(part: Values, number: int) -> list[Entry]:
    cells = ((row[number], row) for row in part.grid.rows if number in row)
    return [Entry(cell.text.strip("`"), cell, row, part) for cell, row in cells]


def _name_column(part: Values, names: Set[str]) -> int:
    matches = {
        number: {entry.cell.row: entry for entry in _entries(part, number) if entry.name in names}
        for number in part.names
    }
    counts = {number: len({entry.name for entry in found.values()}) for number, found in matches.items()}
    best = max(part.names, key=counts.__getitem__)
    header = part.grid.header
    for number in part.names:
        is_tied = counts[number] == counts[best] and name_rank(header[number].text) != DESCRIPTION_RANK
        for at, entry in (
            matches[number].items() if is_tied or part.names.index(number) < part.names.index(best) else ()
        ):
            if at not in matches[best] or matches[best][at].name != entry.name:
                raise entry.rivalry(header[best])
    for entry in _entries(part, best):
        if any(map(is_number, part.filled(entry.row))):
            entry.cell.checked()
    return best


def _check_lost_header(part: Values, number: int, names: Set[str]) -> None:
    """Words in place of values, after an empty row, may be a header that was not understood."""
    for before, row in pairwise(part.grid.rows[:-1]):
        words = [cell for cell in part.filled(row) if cell.text.casefold() not in NO_VALUE]
        is_other = number in row and row[number].text not in names and not is_note(row)
        if is_other and words and not has_number(*row.values()) and words[0].row > row_number(before) + 1:
            complaint = f"holds `{words[0].text[:60]}`, which may start another table"
            raise words[0].problem(Code.AMBIGUOUS, complaint, "head it as in `name,rate (1/h)`, or remove the row")


def _nameless(cell: Cell) -> Problem:
    advice = "write the name in each row, or `Total` in a row of totals"
    return cell.problem(Code.BAD_TABLE, "is in a row that has no name", advice)


def _mode(row: Row, part: Values) -> str:
    header = part.grid.header
    return "".join(
        cell.text for number, cell in row.items() if number in header and is_mode_header(header[number].text)
    )
