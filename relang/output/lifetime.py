"""Results over time: the picture of a `curve`, and the times of a `due`."""

from dataclasses import replace
from math import inf, isclose

from relang.ir.quantities import TIME, show
from relang.ir.results import Result
from relang.output.plots import band_plot
from relang.output.text import Paint, span_in, span_within

_ROUNDING = 1e-9


def curve_lines(result: Result, paint: Paint) -> list[str]:
    if not (result.curve and result.times and result.times[-1] and any(result.curve.upper)):
        return []
    plot = band_plot(result.curve.lower, result.curve.upper, ("0", "time", show(result.times[-1], TIME)))
    return [paint(line, "cyan") for line in plot]


def range_of(result: Result, lower: float, upper: float) -> str:
    """A range of this result, or of one of its cuts: times for `due`, and otherwise chances."""
    if result.kind != "due":
        return span_in(result, lower, upper)
    if lower == inf:
        return _never(result)
    if upper == inf:
        return f"{_hours(result, lower, 2 * lower)[0]} at the earliest, perhaps {_never(result)}"
    earliest, latest = _hours(result, lower, upper)
    return earliest if lower == upper else f"{earliest} at the earliest, {latest} at the latest"


def attained_lines(result: Result, paint: Paint) -> list[str]:
    """None where they are the range itself, but for rounding."""
    if not result.inner:
        return []
    lower, upper = result.inner
    if isclose(lower, result.lower, rel_tol=_ROUNDING) and isclose(upper, result.upper, rel_tol=_ROUNDING):
        return []
    return [f"values attained: {_attained(result, lower, upper)}"]


def _attained(result: Result, lower: float, upper: float) -> str:
    if result.kind != "due":
        return span_within(lower, upper, result.limit)
    if upper == inf:
        return f"{span_within(lower, 2 * lower).partition(' … ')[0]} h … {_never(result)}"
    return f"{span_within(lower, upper)} h"


def _hours(result: Result, lower: float, upper: float) -> tuple[str, str]:
    """Rounded outwards. The limit is a chance, and has no say in how a time is rounded."""
    earliest, _, latest = span_in(replace(result, limit=None), lower, upper, digits=4).partition(" … ")
    return f"{earliest} h", f"{latest or earliest} h"


def _never(result: Result) -> str:
    return f"not by {show(result.until or 0, TIME)}"
