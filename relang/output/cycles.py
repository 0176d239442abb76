"""Flight cycles in an airline's terms: interruptions, their course over the cycles, and their causes."""

from collections.abc import Mapping
from statistics import fmean

from relang.diagnostics import counted
from relang.ir.results import Band, Result
from relang.output.plots import band_plot
from relang.output.text import Paint, number, span_of, table

_MOST_CAUSES = 5


def cycles_lines(result: Result, paint: Paint) -> list[str]:
    if not (result.no_go and result.accepted and result.refused):
        return []
    rows = [
        ["per 100 departures", ""],
        ["No-Go", per_hundred(result.lower, result.upper)],
        ["failure accepted", per_hundred(fmean(result.accepted.lower), fmean(result.accepted.upper))],
        ["failure refused", per_hundred(fmean(result.refused.lower), fmean(result.refused.upper))],
    ]
    return [*table(rows, paint), *_picture(result.no_go, paint), *_causes(result.grounded_by or {}, paint)]


def per_hundred(lower: float, upper: float) -> str:
    low, high = (float(f"{100 * end:.10g}") for end in (lower, upper))
    return number(low) if low == high else span_of(low, high)


def _picture(no_go: Band, paint: Paint) -> list[str]:
    if len(no_go.upper) < 2 or not any(no_go.upper):
        return []
    lower, upper = ([100 * chance for chance in ends] for ends in (no_go.lower, no_go.upper))
    plot = band_plot(lower, upper, ("1", "cycle", f"{len(upper):,}"))
    return [paint("No-Go per 100 departures, by cycle", "dim"), *(paint(line, "cyan") for line in plot)]


def _causes(shares: Mapping[str, float], paint: Paint) -> list[str]:
    ranked = sorted((item for item in shares.items() if item[1] > 0), key=lambda item: -item[1])
    shown = ranked if len(ranked) <= _MOST_CAUSES + 1 else ranked[:_MOST_CAUSES]
    if rest := ranked[len(shown) :]:
        shown = [*shown, (counted(len(rest), "other"), sum(share for _, share in rest))]
    rows = [[name, f"{number(100 * share)}%"] for name, share in shown]
    return table([["grounded by", "share of No-Gos"], *rows], paint) if rows else []
