"""The joint failures that carry the upper end under unknown dependence."""

from decimal import ROUND_FLOOR

from relang.ir.results import JointFailure, Result
from relang.output.text import Paint, number, table

_MOST_ROWS = 4
_MOST_NAMES = 6


def worst_case_lines(result: Result, paint: Paint) -> list[str]:
    failures = sorted(result.worst_case or (), key=lambda failure: -failure.probability)
    if not failures:
        return []
    shown = failures if len(failures) <= _MOST_ROWS + 1 else failures[:_MOST_ROWS]
    lines = table([["at least", "joint failure in the worst case"], *map(_row, shown)], paint)
    if len(shown) < len(failures):
        lines.append(paint(f"… and {len(failures) - len(shown):,} more in --json", "dim"))
    return lines


def _row(failure: JointFailure) -> list[str]:
    names = failure.members
    if len(names) > _MOST_NAMES:
        names = (*names[: _MOST_NAMES - 1], f"… and {len(names) - _MOST_NAMES + 1:,} more")
    return [number(failure.probability, rounding=ROUND_FLOOR), ", ".join(names) or "(any state of the components)"]
