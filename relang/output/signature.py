"""A survival signature's types and table, and clusters of rates."""

from collections.abc import Sequence

from relang.diagnostics import counted
from relang.ir.quantities import RATE, show
from relang.ir.results import Result
from relang.output.text import Paint, number, table

_MOST_ROWS = 30
_MOST_COLUMNS = 12
_ROOM_FOR_NAMES = 60


def signature_lines(result: Result, paint: Paint) -> list[str]:
    lines = []
    if result.approximation is not None:
        lines.append(f"with the clusters' rates: {number(result.approximation)}")
    if result.clusters:
        rows = [[str(at), show(c.rate, RATE, 3), *_members(c.members)] for at, c in enumerate(result.clusters, 1)]
        lines += ["", *_first_rows(["cluster", "rate", "size", "members"], rows, len(rows), paint)]
    elif result.types:
        rows = [[kind.name, *_members(kind.members)] for kind in result.types]
        lines += ["", *_first_rows(["type", "size", "members"], rows, len(rows), paint)]
    if result.types and result.table:
        if len(result.types) > _MOST_COLUMNS:
            return [*lines, "", paint(f"the table's {len(result.table):,} rows are in --json", "dim")]
        # A table that must be cut short starts where the system can first work.
        first_alive = next((at for at, row in enumerate(result.table) if row.survival), 0)
        skipped = first_alive if len(result.table) > _MOST_ROWS else 0
        rest = result.table[skipped:]
        rows = [[*map(str, row.working), number(row.survival, 6)] for row in rest[:_MOST_ROWS]]
        heading = [*(kind.name for kind in result.types), "survival"]
        after = f", after {counted(skipped, 'row')} of survival 0" if skipped else ""
        lines += ["", f"by the number of each type that work{after}:", *_first_rows(heading, rows, len(rest), paint)]
    return lines


def _members(names: Sequence[str]) -> list[str]:
    shown = 1
    while shown < len(names) and len(", ".join(names[: shown + 1])) <= _ROOM_FOR_NAMES:
        shown += 1
    return [f"{len(names):,}", ", ".join(names[:shown]) + (", …" if shown < len(names) else "")]


def _first_rows(heading: list[str], rows: list[list[str]], count: int, paint: Paint) -> list[str]:
    rest = [paint(f"… and {count - _MOST_ROWS:,} more in --json", "dim")] if count > _MOST_ROWS else []
    return table([heading, *rows[:_MOST_ROWS]], paint) + rest
