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
from openpyxl.utils import range_boundaries

from relang.diagnostics import Code, Problem, Source, Span
from relang.formats.files import start_of
from relang.formats.tables.cells import MOST_CELLS, Cell, Page, Row, tidy, too_many_cells
from relang.formats.tables.units import read_unit

MOST_UNPACKED_BYTES = 50_000_000
_MOST_TAGS = 4_000_000
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_CALCULATION = re.compile(rb"<(?:\w+:)?calcPr\b[^<>]*")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


class _Content(NamedTuple):
    text: str
    is_number: bool = False
    fault: str | None = None


class _Sheet(NamedTuple):
    title: str
    is_hidden: bool
    lines: list[dict[int, _Content]]


def read_workbook(path: Path, content: bytes) -> list[Page]:
    try:
        calculation = _check_archive(path, content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
            sheets = list(_sheets(path, content, calculation))
    except Problem:
        raise
    except Exception:  # the library lets through whatever a damaged part happens to raise
        message = f"`{path}` is damaged, or is not an `.xlsx` workbook"
        raise Problem(Code.BAD_TABLE, message, start_of(path), "save it again as `.xlsx` or CSV") from None
    return [
        Page(_placed(f"{path}[{title}]" if len(sheets) > 1 else str(path), lines), title, is_hidden)
        for title, is_hidden, lines in sheets
    ]


def _check_archive(path: Path, content: bytes) -> bytes:
    """Returns the tag that tells how the workbook was calculated, as it is written: the library adds defaults."""
    calculation = b""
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
            if part.filename.endswith("workbook.xml") and (found := _CALCULATION.search(text)):
                calculation = found[0]
        if tags > _MOST_TAGS:
            message = f"`{path}` has more than the limit of {_MOST_TAGS:,} XML tags"
            advice = "keep only the sheets, rows and columns that the model needs, or save the one sheet as CSV"
            raise Problem(Code.OVER_LIMIT, message, start_of(path), advice)
    return calculation


def _sheets(path: Path, content: bytes, calculation: bytes) -> Iterator[_Sheet]:
    # Only the formulas tell an empty cell from one whose value was never stored.
    values, formulas = (
        load_workbook(io.BytesIO(content), read_only=True, data_only=stored, keep_links=False)
        for stored in (True, False)
    )
    # A program that cannot calculate stores 0 for each formula, and asks the next one to calculate.
    has_placeholders = not calculation or bool(re.search(rb"fullCalcOnLoad=.(?:1|true)", calculation))
    is_stale = bool(re.search(rb"calcCompleted=.(?:0|false)", calculation))

    def read(cell: Any, written: Any) -> _Content:
        if written.data_type == "f":
            is_missing = cell.value is None and cell.data_type != "str"  # "str" is a stored empty text
            if is_missing or is_stale or (has_placeholders and cell.value in (None, 0, "0")):
                text = written.value if isinstance(written.value, str) else "="
                return _Content(text, fault="holds a formula that no spreadsheet program has calculated")
        return _content(cell)

    count = 0
    for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()  # some programs state them wrongly
        twin.reset_dimensions()
        lines = []
        for cells, written in zip(sheet.iter_rows(), twin.iter_rows(), strict=True):
            count += len(cells) + 1
            if count > MOST_CELLS:
                raise too_many_cells(start_of(path))
            found = enumerate(map(read, cells, written))
            lines.append({column: item for column, item in found if item.text})
        with sheet._get_source() as file:  # in this mode the library does not tell which cells are merged
            ranges = _MERGED.findall(file.read())
        for left, top, right, bottom in (range_boundaries(found.decode()) for found in ranges):
            merged = lines[top - 1 : bottom]
            count += len(merged) * abs(right - left + 1)
            if count > MOST_CELLS:
                raise too_many_cells(start_of(path))
            if merged and (first := merged[0].get(left - 1)):
                for line in merged:
                    line.update(dict.fromkeys(range(left - 1, right), first))
        yield _Sheet(sheet.title, sheet.sheet_state != "visible", [dict(sorted(line.items())) for line in lines])


def _content(cell: Any) -> _Content:
    value = cell.value
    if value is None:
        return _Content("")
    if cell.data_type == "e":
        return _Content(str(value), fault=f"holds the error `{value}`")
    if cell.is_date and not isinstance(value, str):
        return _Content(str(value), fault="holds a date or a time")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _Content(tidy(str(value)))
    shown = cell.number_format.split(";")[0]
    if "%" in _LITERAL.sub("", shown):
        return _Content(f"{Decimal(repr(value)).scaleb(2):f}%", is_number=True)
    unit = "".join(map("".join, _LITERAL.findall(shown))).strip()  # a format such as `0 "FIT"` shows a unit
    return _Content(f"{value!r} {unit}" if unit not in ("", "-") and read_unit(unit) else repr(value), is_number=True)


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
