"""The failure data in a table of links, read as those of any other table."""

import re
from collections.abc import Iterator, Set

from relang.diagnostics import Code, Diagnostic, listing
from relang.formats.graphs.table import LinkRows
from relang.formats.tables.cells import Cell, Row, row_number
from relang.formats.tables.columns import grids_of
from relang.formats.tables.entries import Entry
from relang.formats.tables.numbers import has_number, is_number
from relang.formats.tables.settings import unread_settings
from relang.formats.tables.values import Values

# Beside links, these are more often a power or a weight than a probability.
_DOUBTFUL = re.compile(r"(?:p|q|values?|min|max)(?![^\W_]).*", re.IGNORECASE | re.DOTALL)
_SAYS_FAILURE = re.compile(r"fail|prob|rate|mt[bt]f", re.IGNORECASE)
_NO_FAILURE_DATA = re.compile(r"(?:id|no|key|name|label|length|dist|distance|km|weight|capacity)(?![a-z])", re.I)


class LinkValues:
    """Each row gets the name of its link, such as `grid.link[3]`, in place of its two ends."""

    def __init__(self, array: str, table: LinkRows) -> None:
        self._table = table
        self._names = {row_number(row): f"{array}[{at}]" for at, row in enumerate(table.rows, 1)}
        rows = [self._renamed(row) for row in table.page.rows if not next(iter(row.values())).text.startswith("# ")]
        parts = [Values(grid) for grid in grids_of(table.page._replace(rows=rows))]
        self._read = {
            row_number(row): Entry(self._names[row_number(row)], row[table.start], row, part)
            for part in parts
            for row in part.grid.rows
            if row_number(row) in self._names
        }
        for row in table.rows if parts else ():
            if row_number(row) not in self._read and any(map(has_number, self._others(row))):
                complaint = "is in a row that could be a link or a part of the header"
                raise row[table.start].problem(Code.AMBIGUOUS, complaint, "give the link a number as its value")
        self.entries = [entry for entry in self._read.values() if entry.values.filled(entry.row)]

    def _others(self, row: Row) -> list[Cell]:
        table = self._table
        return [cell for at, cell in row.items() if at not in (table.start, table.end, *table.directions)]

    def _renamed(self, row: Row) -> Row:
        table = self._table
        if name := self._names.get(row_number(row)):
            cells = [row[table.start]._replace(text=name, is_number=False), *self._others(row)]
            return {cell.column: cell for cell in sorted(cells, key=lambda cell: cell.column)}
        if table.start not in row or row[table.start].text != table.header[table.start].text:
            return row
        doubtful = (at for at, cell in row.items() if _DOUBTFUL.fullmatch(cell.text))
        titles = {at: "other" for at in doubtful if not _SAYS_FAILURE.search(row[at].text)}
        titles |= {table.start: "name", table.end: "other"}
        return {at: cell._replace(text=titles.get(at, cell.text)) for at, cell in row.items()}

    def settle(self, _: Set[str]) -> None:
        """There is no column of names to choose."""

    def unused(self, _: Set[str]) -> Iterator[Diagnostic]:
        columns: dict[str, Cell] = {}
        for row in self._table.rows:
            entry = self._read.get(row_number(row))
            cells = entry.values.unused(entry.row) if entry else filter(is_number, self._others(row))
            for cell in (*cells, *unread_settings(self._table.header, row)):
                title = self._table.header[cell.column].text if cell.column in self._table.header else cell.letters
                if not _NO_FAILURE_DATA.match(title):
                    columns.setdefault(title, cell)
        if columns:
            message = f"values in the column{'s' * (len(columns) > 1)} {listing(columns, most=20)} were not used"
            advice = "a link's own value stands under a title such as `probability`, `rate (1/h)` or `MTBF (h)`"
            yield Diagnostic(Code.STRAY_ROWS, message, next(iter(columns.values())).span, advice)
