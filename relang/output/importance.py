"""Ranked tables: which components matter most, and which unknowns are most worth measuring."""

from math import inf, isinf, isnan

from relang.ir.results import Result
from relang.output.text import Paint, number, table

_MOST_ROWS = 20
_BAR = 20  # columns, for the whole width


def importance_lines(result: Result, paint: Paint) -> list[str]:
    lines: list[str] = []
    if result.components:
        ranked = sorted(result.components.items(), key=lambda item: ranking_key(item[1].criticality, item[1].birnbaum))
        rows = [
            [name, *map(measure_text, (m.criticality, m.birnbaum, m.raw, m.rrw))] for name, m in ranked[:_MOST_ROWS]
        ]
        lines += ["", *table([["component", "criticality", "Birnbaum", "RAW", "RRW"], *rows], paint)]
        lines += _rest(len(ranked), paint)
    if result.unknowns:
        shares = sorted(result.unknowns.items(), key=lambda item: ranking_key(item[1]))
        rows = [[name, *_share(share)] for name, share in shares[:_MOST_ROWS]]
        lines += ["", *table([["unknown", "share of width", ""], *rows], paint), *_rest(len(shares), paint)]
    return lines


def ranking_key(*values: float) -> list[float]:
    """The largest first, whatever its sign. Rounding does not break ties."""
    return [inf if isnan(value) else -float(f"{abs(value):.9g}") for value in values]


def measure_text(value: float) -> str:
    return "undefined" if isnan(value) else "unbounded" if isinf(value) else number(value + 0.0, 4)


def _share(share: float) -> list[str]:
    return ["not found", ""] if isnan(share) else [f"{number(100 * share)}%", "█" * round(_BAR * share)]


def _rest(count: int, paint: Paint) -> list[str]:
    return [paint(f"… and {count - _MOST_ROWS:,} more in --json", "dim")] if count > _MOST_ROWS else []
