"""The value that a row of failure data gives. It is read only once a model wants it."""

import re
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from relang.diagnostics import Code, Diagnostic, Problem, RelangError
from relang.formats.tables.cells import BLANKS, Cell, Row, row_number
from relang.formats.tables.columns import name_columns, setting_columns, value_columns
from relang.formats.tables.error_factors import ErrorFactors, Spread, with_medians_as_means
from relang.formats.tables.grid import Grid
from relang.formats.tables.numbers import Numbers, has_number, is_number
from relang.formats.tables.settings import Given, Settings, unread_settings
from relang.formats.tables.units import (
    OTHER_QUANTITY,
    PLAIN,
    Stated,
    Unit,
    agreed_unit,
    is_like_unit,
    is_per_demand,
    read_scale,
    read_unit,
    units_in,
)
from relang.formats.tables.words import (
    DIMENSIONS,
    FAILURE_RATE,
    PROBABILITY,
    SETTINGS,
    heading,
    is_kind_header,
    is_other_title,
    is_parameter_header,
    is_remark_header,
    is_scale_header,
    unit_header,
)
from relang.ir.distributions import MOST_PARAMETER
from relang.ir.quantities import RATE, TIME, show

_SPEAKS_OF_RATES = re.compile(r"(?!.*probab).*(?:\brates?\b|λ|lambda|\bmt[bt]f\b|ausfallrate)", re.I | re.S)
_ROUNDING = Fraction(1, 20)  # how far a rounded MTBF or total may be from what the other cells give


class Datum(NamedTuple):
    """A probability, or a rate per hour. Without `is_stated`, nothing in the table says that it is a probability."""

    low: Fraction
    high: Fraction
    is_rate: bool
    is_stated: bool
    cell: Cell
    is_beside_rates: bool
    is_frequency: bool = False
    spread: Spread | Diagnostic | None = None  # its error factor, or why that cannot be used


class Values:
    def __init__(self, grid: Grid) -> None:
        self.grid, header = grid, grid.header
        self._factors = ErrorFactors(grid)
        self.columns = value_columns(grid)
        self.setting_columns = setting_columns(grid)
        if self._factors.columns and not self.columns:  # only an error factor tells the mean that goes with a median
            self.columns = value_columns(with_medians_as_means(grid))
        self.names = name_columns(header)
        others = {number: cell.text for number, cell in header.items() if number not in (*self.columns, *self.names)}
        units = {number: found for number, text in others.items() if (found := unit_header(text))}
        self._unit_columns = {number: found for number, found in units.items() if found.kind not in SETTINGS}
        self._kind_columns = [number for number, text in others.items() if is_kind_header(text)]
        self._scale_columns = [number for number, text in others.items() if is_scale_header(text)]
        self._kinds = {column.kind for column in self.columns.values()}
        self._last_column = max(max(row) for row in (header, *grid.below))
        self._numbers = Numbers((cell for row in grid.rows for cell in self.filled(row)), grid.page.delimiter)
        self._settings = Settings(self.setting_columns, units.keys() - self.setting_columns.keys(), self._numbers)

    def setting(self, row: Row, name: str) -> Given | None:
        """A source is that of the row's numbers, unless the table has only sources."""
        if not self.setting_columns or not (self.filled(row) or self.has_only_sources):
            return None
        self._check_split(row, self._setting_cells(row))
        return self._settings.read(row, name)

    @cached_property
    def has_only_sources(self) -> bool:
        return not self.columns and {column.name for column in self.setting_columns.values()} == {"source"}

    def datum(self, row: Row) -> Datum | None:
        datum = self._value(row)
        if not datum or not self._factors.columns:
            return datum
        spread = self._factors.read(row, datum.cell, self._numbers)
        if isinstance(spread, Spread) and (datum.low < datum.high or datum.high > MOST_PARAMETER):
            complaint = "gives an error factor, and its row gives an interval too, or a value that is too large"
            [spread] = spread.cell.problem(Code.AMBIGUOUS, complaint, "keep one value and its error factor").diagnostics
        if not isinstance(spread, Spread) and self._factors.centre(datum.cell) == "median":
            advice = "give its error factor, or 1 if the value is known"
            raise RelangError([spread]) if spread else datum.cell.problem(Code.BAD_TABLE, "is a median alone", advice)
        return datum._replace(spread=spread)

    def _value(self, row: Row) -> Datum | None:
        datum = self._failure_value(row)
        if not any(self.setting_columns[cell.column].name == "frequency" for cell in self._setting_cells(row)):
            return datum
        scales = [Stated(cell.text, cell) for cell in self._scales(row)]
        scales += (one for one in self.grid.units if read_scale(one.text))
        given = self._settings.read(row, "frequency", scales)
        assert given is not None
        if datum:
            complaint = f"gives a frequency, and cell {datum.cell.place} gives {_shown(datum)}"
            raise given.cell.problem(Code.BAD_LAW, complaint, "an initiator has only a frequency: empty one of them")
        if given.low < 0 or given.high > 10**300:
            complaint = f"holds `{given.cell.text}`, but a frequency is 0 or more"
            raise given.cell.problem(Code.OUT_OF_RANGE, complaint, "check its sign and unit")
        return Datum(given.low, given.high, True, True, given.cell, False, is_frequency=True)

    def _failure_value(self, row: Row) -> Datum | None:
        filled = self._chosen(row)
        self._check_split(row, filled)
        found: dict[str, Datum] = {}
        for cell in filled:
            role, one = self._read(cell, row, filled)
            first = next(iter(found.values()), one)
            rival = found.setdefault(role, one)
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

    def filled(self, row: Row) -> list[Cell]:
        return self._value_cells(row) + self._setting_cells(row)

    def cells_with(self, row: Row, main: Cell) -> list[Cell]:
        """Those that give one value together with this one: its other end, unit, scale and error factor."""
        columns = {*self.columns, *self._unit_columns, *self._kind_columns, *self._scale_columns}
        if setting := self.setting_columns.get(main.column):
            columns = {at for at, other in self.setting_columns.items() if other.name == setting.name}
            columns |= {max(columns) + 1} & self._settings.unit_columns
        if not setting or setting.name == "frequency":
            columns |= {*self._factors.columns, *self._scale_columns}
        return [row[at] for at in sorted({main.column, *columns}) if at in row and row[at].text not in BLANKS]

    def _setting_cells(self, row: Row) -> list[Cell]:
        numbers = (at for at, column in self.setting_columns.items() if column.name != "source" and at in row)
        return [row[at] for at in numbers if row[at].text not in BLANKS]

    def _value_cells(self, row: Row) -> list[Cell]:
        return [cell for number, cell in row.items() if number in self.columns and cell.text not in BLANKS]

    def unused(self, row: Row) -> list[Cell]:
        """The numbers and settings that a row gives in vain. An MTBF that agrees with the rate is not among them."""
        used = {*self.names, *self._unit_columns, *self.setting_columns, *(cell.column for cell in self._chosen(row))}
        used.update(cell.column for cell in self._scales(row))
        with suppress(RelangError):
            if self._factors.columns and (datum := self.datum(row)) and isinstance(datum.spread, Spread):
                used.add(datum.spread.cell.column)
        left = [cell for number, cell in row.items() if number not in used and is_number(cell)]
        left = [cell for cell in left if cell.column not in self.columns or not self._agrees(cell, row)]
        return left + [cell for cell in unread_settings(self.grid.header, row) if cell not in left]

    def is_sum(self, row: Row, parts: list[Row]) -> bool:
        with suppress(Problem):
            cell = self.filled(row)[0]
            if cell.text.upper().startswith(("=SUM(", "=SUBTOTAL(")):
                return True
            cells = [part[cell.column] for part in parts if cell.column in part and is_number(part[cell.column])]
            total = sum(self._numbers.read(one).written for one in cells)
            return abs(self._numbers.read(cell).written - total) <= total * _ROUNDING
        return False

    def _agrees(self, cell: Cell, row: Row) -> bool:
        with suppress(Problem):
            datum, (_, one) = self.datum(row), self._read(cell, row, [cell])
            if datum and datum.is_rate == one.is_rate:
                return datum.low * (1 - _ROUNDING) <= one.low <= datum.high * (1 + _ROUNDING)
        return False

    def _chosen(self, row: Row) -> list[Cell]:
        """The cells that give the value: an MTBF only if there is no rate, and none in a row of repair times."""
        filled = self._value_cells(row)
        for cell in (row[number] for number in self._kind_columns if number in row):
            is_named = is_parameter_header(self.grid.header[cell.column].text)
            if not heading(cell.text).names_values and (is_named or OTHER_QUANTITY.match(cell.text)):
                filled = [cell for cell in filled if self.columns[cell.column].kind]
        # A word such as `n/a` leaves the turn to a number.
        turns = [(not has_number(cell), self.columns[cell.column].turn) for cell in filled]
        return [cell for cell in filled if self.columns[cell.column].turn == min(turns)[1]]

    def _check_split(self, row: Row, filled: list[Cell]) -> None:
        """A delimiter inside a cell, such as a decimal comma, shifts the rest of its row."""
        if self.grid.page.delimiter != ",":
            return
        advice = "write decimals with a point, and put quotes round a cell that holds a comma"
        last = row[max(row)]
        wholes = [cell for cell in filled if cell.text.isdecimal()]
        if last.column > self._last_column and (wholes or re.match(r"[0-9.]", last.text)) and not _is_bare_unit(last):
            raise last.problem(Code.AMBIGUOUS, "has no header, so a comma may have split a cell in two", advice)
        for cell in wholes:
            after = row.get(cell.column + 1)
            if not after or after in (*filled, *self._scales(row)):
                continue
            if self._may_be_decimals(cell, after):
                complaint = f"and the next may be the one number `{cell.text},{after.text}`"
                raise cell.problem(Code.AMBIGUOUS, complaint, f"{advice}; or write `{cell.text}.0`")

    def _may_be_decimals(self, cell: Cell, after: Cell) -> bool:
        """Two whole numbers are two values, unless something shows that the row has shifted."""
        digits = re.fullmatch(r"[0-9]+([eE][+-]?[0-9]+)? ?(%?)", after.text)
        if not digits or "." in self._numbers.marks:
            return False
        header, column = self.grid.header, self.columns.get(cell.column)
        return bool(
            cell.row_length > next(iter(header.values())).row_length
            or (digits[1] and "-" in digits[1])
            or (digits[2] and column and column.kind in (None, PROBABILITY) and not column.units)
            or re.match("0[0-9]", after.text)
            or (cell.text == "0" and cell.column not in self._counting_columns)
            or (after.column in header and is_remark_header(header[after.column].text))
        )

    @cached_property
    def _counting_columns(self) -> set[int]:
        """Those with whole numbers other than the `0` of `0,5`."""
        return {cell.column for row in self.grid.rows for cell in self.filled(row) if re.match("[1-9]", cell.text)}

    def _read(self, cell: Cell, row: Row, filled: list[Cell]) -> tuple[str, Datum]:
        """The role of a cell, and its value."""
        written, own = self._numbers.read(cell)
        role, kind = self.columns[cell.column].role, self._kind(cell, row)
        stated = [] if own else self._stated_units(cell, row, kind)
        unit = own or agreed_unit(cell, stated) or self._shared_unit(cell, row, filled)
        has_unit = unit is not None and not (stated and all(read_scale(one.text) for one in stated))
        if kind is None and role != "value" and not has_unit:
            kinds = {other.kind for other in self.columns.values() if other.role == "value" and not other.turn}
            kind = kinds.pop() if len(kinds) == 1 else None
        if kind == FAILURE_RATE and any(map(is_per_demand, (cell.text, *(one.text for one in stated)))):
            kind = PROBABILITY  # handbooks list both under "failure rate"
        if kind and DIMENSIONS[kind] and not has_unit:
            examples = "`1e-5 / h`, or in the header, as in `rate (1/h)` or `rate (FIT)`"
            examples = examples if kind == FAILURE_RATE else "`5000 h`, or in the header, as in `MTBF (h)`"
            raise cell.problem(
                Code.WRONG_DIMENSION, f"gives {kind} with no unit", f"give it in the cell, as in {examples}"
            )
        if not has_unit:
            self._check_doubts(cell, row, kind, stated)
        factor, dimension = unit or PLAIN
        if dimension not in ((DIMENSIONS[kind],) if kind else (0, RATE)):
            advice = "a rate has a unit such as `/ h`, an MTBF one such as `h`, and a probability none or `%`"
            complaint = f"has a unit that is not that of {kind or 'a probability or a rate'}"
            raise cell.problem(Code.WRONG_DIMENSION, complaint, advice)
        value = written * factor
        if dimension == TIME:
            if value <= 0:
                raise cell.problem(Code.OUT_OF_RANGE, f"holds `{cell.text}`, but {kind} is above 0", "correct it")
            value, role = 1 / value, {"low": "high", "high": "low"}.get(role, role)
        if value < 0 or value > (10**300 if dimension else 1):
            rule = "a rate is 0 or more" if dimension else "a probability lies between 0 and 1"
            advice = "check its sign and unit" if dimension or value < 0 else "add `%`, or the unit of a rate"
            raise cell.problem(Code.OUT_OF_RANGE, f"holds `{cell.text}`, but {rule}", advice)
        is_beside_rates = bool(self._kinds - {None, PROBABILITY})
        return role, Datum(value, value, dimension != 0, has_unit or kind is not None, cell, is_beside_rates)

    def _kind(self, cell: Cell, row: Row) -> str | None:
        """From the header, else from a column such as `Parameter`, else from a title."""
        kind = self.columns[cell.column].kind
        if title := self._contrary_title:
            complaint = f"stands with the title `{title.text[:60]}`, which does not fit its header"
            raise cell.problem(Code.AMBIGUOUS, complaint, "give that part of the table its own header")
        for other in (row[number] for number in self._kind_columns if number in row):
            if (said := heading(other.text)).is_known and said.kind:
                if kind == PROBABILITY != said.kind:
                    complaint = f"is {kind} by its header, and {said.kind} by {other.where}"
                    raise cell.problem(Code.AMBIGUOUS, complaint, "correct one of them")
                return kind or said.kind
        return kind or self._title_kind

    @cached_property
    def _contrary_title(self) -> Cell | None:
        """As a caption `MTBF` in a column of rates."""
        for title in self.grid.titles():
            is_caption, said = title.row > row_number(self.grid.header), heading(title.text)
            if is_other_title(title.text) and self._kinds == {None}:
                return title
            is_other = is_other_title(title.text) or (
                said.is_known and said.kind and not self._kinds & {said.kind, None}
            )
            if is_caption and is_other and title.row < row_number(self.grid.rows[0]):
                return title
        return None

    @cached_property
    def _title_kind(self) -> str | None:
        kinds = {said.kind for title in self.grid.titles() if (said := heading(title.text)).is_known and said.kind}
        return kinds.pop() if len(kinds) == 1 and self._kinds == {None} else None

    def _stated_units(self, cell: Cell, row: Row, kind: str | None) -> list[Stated]:
        """Those of the header, and those of the row or else of the titles."""
        header, beside = self.grid.header, [row[number] for number in self._units_of(cell.column) if number in row]
        above, after = self.columns[cell.column].units, row.get(cell.column + 1)
        if after and after.column not in self.columns and _is_bare_unit(after):
            title = header[after.column].text if after.column in header else None
            # Under another header it may be the unit of something else, so there it can only raise a doubt.
            is_rival = above and kind == FAILURE_RATE and not has_number(after) and "%" not in after.text
            beside += [after] if title is None or is_remark_header(title) or is_rival else []
        stated = [one for other in beside if (one := self._unit_in(other, kind))]
        for other in (row[number] for number in self._kind_columns if number in row):
            if (said := heading(other.text)).names_values:
                stated += [Stated(text, other) for text in said.units]
        above = [*above, *(Stated(other.text, other) for other in self._scales(row))]
        if stated or (not kind and not above and PROBABILITY in self._kinds and len(self._kinds) > 2):
            return above + stated
        known = [found.dimension for one in above if (found := read_unit(one.text))]
        dimensions = [DIMENSIONS[kind]] if kind else known or [0, RATE]
        for one in self.grid.units:
            unit = read_unit(one.text)
            if unit and unit.dimension not in dimensions:
                continue
            if unit or (len(self._kinds - {None}) < 2 if read_scale(one.text) else kind != PROBABILITY):
                stated.append(one)
        return above + stated

    def _unit_in(self, cell: Cell, kind: str | None) -> Stated | None:
        """A column such as `Basis` may hold other things than units, and may say `hour` for `per hour`."""
        title = self.grid.header.get(cell.column, cell).text
        if cell.text in BLANKS:
            return None
        if re.search("unit|uom|einheit", title, re.I):
            return Stated(cell.checked(), cell)
        if (not kind or DIMENSIONS[kind] != TIME) and len(cell.text) > 1 and read_unit(f"per {cell.text}"):
            return Stated(f"per {cell.text}", cell)
        return Stated(cell.text, cell) if is_like_unit(cell.text) else None

    def _scales(self, row: Row) -> list[Cell]:
        return [row[number] for number in self._scale_columns if number in row and read_scale(row[number].text)]

    def _units_of(self, number: int) -> list[int]:
        """The columns that hold the units of a column of values. Of several, it is the next one."""
        kind = self.columns[number].kind
        dimensions = (DIMENSIONS[kind],) if kind else (0, RATE)
        found = [at for at, said in self._unit_columns.items() if not said.kind or DIMENSIONS[said.kind] in dimensions]
        named = [other for other in found if kind and self._unit_columns[other].kind]
        if named or len(found) < 2:
            return named or found
        return found[:1] if number < found[0] else [other for other in found if other > number][:1] or found

    def _shared_unit(self, cell: Cell, row: Row, filled: list[Cell]) -> Unit | None:
        """The unit of another column may be meant for this cell too. Only a value between the ends can confirm it."""
        own = self.columns[cell.column]
        for number, other in self.columns.items():
            if other.units and other.turn == own.turn and (own.kind is None or other.kind in (None, own.kind)):
                unit = agreed_unit(cell, other.units) or PLAIN
                if own.role != "value" and other.role == "value" and row.get(number) in filled:
                    return unit
                if unit != PLAIN and (unit.dimension == 0 or PROBABILITY not in self._kinds):
                    complaint = f"has no unit, and may or may not share the `{other.units[0].text}` of another column"
                    raise cell.problem(Code.AMBIGUOUS, complaint, "give this column its unit too")
        return None

    def _check_doubts(self, cell: Cell, row: Row, kind: str | None, stated: list[Stated]) -> None:
        """A bare number is a probability only if nothing near it says otherwise."""
        others = [other for other in row.values() if not kind and other.column not in (*self.columns, *self.names)]
        near = [
            unit for other in others if _is_bare_unit(other) or not has_number(other) for unit, _ in units_in(other)
        ]
        for one in (*near, *self.grid.mentions):
            unit = read_unit(one.text)
            is_share = unit.dimension == 0 and unit != PLAIN if unit else read_scale(one.text)
            is_fitting = is_share or (not kind and (not unit or unit.dimension == RATE))
            if is_fitting and one.text.casefold() not in (other.text.casefold() for other in stated):
                complaint = f"has no unit, and may or may not take the `{one.text}` of {one.cell.where}"
                raise cell.problem(Code.AMBIGUOUS, complaint, "put the unit in its header, or `(-)` if it has none")
        if not kind and (title := self._title_of_rates):
            complaint = f"has no unit, but {title.where} speaks of rates"
            raise cell.problem(Code.AMBIGUOUS, complaint, "put a unit such as `(1/h)`, or `probability`, in its header")

    @cached_property
    def _title_of_rates(self) -> Cell | None:
        return next((cell for cell in self.grid.remarks if _SPEAKS_OF_RATES.match(cell.text[:300])), None)


def _is_bare_unit(cell: Cell) -> bool:
    """As `FIT` and `1/h` are, and `10 FIT` is not."""
    unit = read_unit(cell.text)
    return bool(unit and unit.dimension != TIME and unit != PLAIN and not re.match(r"(?!1 ?/)[0-9]", cell.text))


def _shown(datum: Datum) -> str:
    return show(datum.low, RATE if datum.is_rate else 0)
