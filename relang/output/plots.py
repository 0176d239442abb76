"""Small pictures made of block characters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from relang.output.text import width

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_LOG_RATIO = 30  # above this, a linear scale squeezes the lower decade into a column or two


@dataclass(frozen=True)
class Scale:
    """From `low` to `high`, which must be greater. It is logarithmic if it spans decades."""

    low: float
    high: float

    @property
    def is_log(self) -> bool:
        return 0 < self.low * _LOG_RATIO < self.high

    def place(self, value: float) -> float:
        """0 at the low end and 1 at the high end. A value beyond an end is placed on it."""
        low, value, high = (math.log(x) if self.is_log else x for x in (self.low, self._clip(value), self.high))
        return (value - low) / (high - low)

    def _clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)


def columns(heights: Sequence[float], rows: int) -> list[str]:
    """One column for each height from 0 to 1, top row first. Only a height of 0 is blank, and only 1 is full."""
    most = 8 * rows
    steps = [
        0 if height <= 0 else most if height >= 1 else min(max(round(height * most), 1), most - 1) for height in heights
    ]
    return ["".join(_EIGHTHS[min(max(step - 8 * row, 0), 8)] for step in steps) for row in reversed(range(rows))]


def framed(rows: Sequence[str], top: str, bottom: str, captions: tuple[str, str, str]) -> list[str]:
    """With the ends of the vertical axis at the left, and captions below the left end, the middle and the right end."""
    margin = max(width(top), width(bottom))
    marks = [top, *[""] * (len(rows) - 2), bottom]
    lines = [" " * (margin - width(mark)) + f"{mark} │{row}".rstrip() for mark, row in zip(marks, rows, strict=True)]
    left, middle, right = captions
    room = width(rows[0]) - width(left) - width(right)
    return [*lines, " " * (margin + 2) + left + f" {middle} ".center(max(room, 0)) + right]
