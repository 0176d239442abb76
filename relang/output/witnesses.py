"""The values that attain a range, for the unknowns where a user could not guess them."""

import math
from typing import NamedTuple

from relang.ir.quantities import show
from relang.ir.results import Result, UnknownRange
from relang.output.text import Paint, table

_MOST_ROWS = 6
_ROWS_OF_MANY = 4


class _Row(NamedTuple):
    name: str
    sides: tuple[str, ...]  # at the lower end and the upper end
    cells: tuple[str, ...]

    @property
    def surprise(self) -> tuple[int, bool, bool]:
        """The guess is that low values give the lower end. Values inside defy it most, then both ends reversed."""
        return self.sides.count("inside"), self.sides == ("high", "low"), self.sides != ("low", "high")


def witness_lines(result: Result, paint: Paint) -> list[str]:
    if result.witness is None or result.lower == result.upper:
        return []
    lower, upper = result.witness.lower, result.witness.upper
    rows = [
        witness_row(name, (lower[name], upper[name]), unknown)
        for name, unknown in result._free.items()
        if name in lower and name in upper
    ]
    if not rows:
        return []
    rows.sort(key=lambda row: row.surprise, reverse=True)
    shown = rows if len(rows) <= _MOST_ROWS else rows[:_ROWS_OF_MANY]
    lines = table(
        [["unknown", "at the lower end", "at the upper end"], *([row.name, *row.cells] for row in shown)], paint
    )
    if len(shown) < len(rows):
        lines.append(paint(f"… and {len(rows) - len(shown):,} more; --json lists them all", "dim"))
    return lines


def witness_row(name: str, values: tuple[float, float], unknown: UnknownRange) -> _Row:
    sides = tuple(_side(value, unknown) for value in values)
    cells = (f"{_value(value, side, unknown)} ({side})" for value, side in zip(values, sides, strict=True))
    return _Row(name, sides, tuple(cells))


def _side(value: float, unknown: UnknownRange) -> str:
    side, end = min(("low", unknown.low), ("high", unknown.high), key=lambda named: abs(named[1] - value))
    return side if math.isclose(value, end, rel_tol=1e-14) else "inside"


def _value(value: float, side: str, unknown: UnknownRange) -> str:
    """With enough digits to tell it from the ends that it is not at. P is flat at an extreme inside, so few do."""
    others = [end for name, end in (("low", unknown.low), ("high", unknown.high)) if name != side]
    for digits in range(4 if side == "inside" else 6, 18):
        if all(show(value, digits=digits) != show(end, digits=digits) for end in others):
            break
    return show(value, unknown.dimension, digits)
