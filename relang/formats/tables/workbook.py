"""The sheets of an `.xlsx` file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import load_workbook

from relang.diagnostics import Code, Problem, Source, Span
from relang.formats.files import start_of
from relang.formats.tables.cells import MOST_CELLS, TITLE_ROWS, Cell, Grid, IsHeader, Row, texts, tidy, too_many_cells

MOST_UNPACKED_BYTES = 50_000_000


class _Content(NamedTuple):
    text: str
    is_number: bool = False
    fault: str | None = None


def read_workbook(path: Path, content: bytes, is_header: IsHeader) -> list[Grid]:
    try:
        _check_archive(path, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            sheets = list(_sheets(path, content))
    except Problem:
        raise
    except Exception:  # the library lets through whatever a damaged part happens to raise
        message = f"`{path}` is damaged, or is not an `.xlsx` workbook"
        raise Problem(Code.BAD_TABLE, message, start_of(path), "save it again as `.xlsx` or CSV") from None
    grids = []
    for title, lines in sheets:
        rows = _placed(f"{path}[{title}]" if len(sheets) > 1 else str(path), lines)
        at = next((at for at, row in enumerate(rows[:TITLE_ROWS]) if is_header(texts(row))), None)
        if at is not None:
            grids.append(Grid(rows[at], rows[at + 1 :]))
    return grids


def _check_archive(path: Path, content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
            message = f"`{path}` unpacks to more than the limit of {MOST_UNPACKED_BYTES // 10**6} MB"
            raise Problem(Code.OVER_LIMIT, message, start_of(path), "save the one sheet as CSV")
        tags = 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
            part.file_size += 1  # to see whether it holds more than it says
            with archive.open(part) as file:
                text = file.read(part.file_size)
            if len(text) == part.file_size:
                raise zipfile.BadZipFile(part.filename)
            text = text.replace(b"\0", b"")  # so that UTF-16 is searched too
            if b"<!ENTITY" in text:
                message = f"`{path}` declares XML entities, which no spreadsheet program writes"
                raise Problem(Code.BAD_TABLE, message, start_of(path), "save it again as `.xlsx` or CSV")
            tags += text.count(b"<")
        if tags > 2 * MOST_CELLS:
            raise too_many_cells(start_of(path))


def _sheets(path: Path, content: bytes) -> Iterator[tuple[str, list[dict[int, _Content]]]]:
    # Only the formulas tell an empty cell from one whose value was never stored.
    values, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=stored, keep_links=False)
        for stored in (True, False)
    )
    count = 0
    for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some programs state them wrongly
        twin.reset_dimensions()
        lines = []
        for cells, written in zip(sheet.iter_rows(), twin.iter_rows(), strict=True):
            count += len(cells) + 1
            if count > MOST_CELLS:
                raise too_many_cells(start_of(path))
            found = enumerate(map(_content, cells, written))
            lines.append({column: item for column, item in found if item.text})
        yield sheet.title, lines


def _content(cell: Any, written: Any) -> _Content:
    value = cell.value
    if value is None:
        if written.data_type == "f" and cell.data_type != "str":  # "str" is a stored empty text
            return _Content(str(written.value), fault="holds a formula with no stored value")
        return _Content("")
    if cell.data_type == "e":
        return _Content(str(value), fault=f"holds the error `{value}`")
    if cell.is_date and not isinstance(value, str):
        return _Content(str(value), fault="holds a date or a time")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _Content(tidy(str(value)))
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        return _Content(f"{Decimal(repr(value)).scaleb(2):f}%", is_number=True)
    return _Content(repr(value), is_number=True)


def _placed(name: str, lines: list[dict[int, _Content]]) -> list[Row]:
    """Messages show a sheet as text, with a line for each row."""
    gap = " | "
    source = Source(name, "\n".join(gap.join(item.text for item in line.values()).replace("\n", " ") for line in lines))
    rows = []
    for number, (line, at) in enumerate(zip(lines, source.line_starts, strict=False), 1):
        row = {}
        for column, (text, is_number, fault) in line.items():
            row[column] = Cell(text, Span(source, at, at + len(text)), number, column, is_number, fault)
            at += len(text) + len(gap)
        if row:
            rows.append(row)
    return rows
