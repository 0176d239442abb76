"""The pictures and tables that fit a result, as HTML."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import ROUND_FLOOR
from functools import cache
from math import inf, isfinite, isnan
from statistics import fmean

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from relang.ir.quantities import RATE, show
from relang.ir.results import Guarantee, Result
from relang.output import cycles, importance, sets, witnesses
from relang.output.lifetime import range_of
from relang.output.text import number, safe, span_in, span_of
from relang.report import plots

_MOST_ROWS = 40
_MOST_COLUMNS = 12
_MOST_CUTS = 11


def figures_html(result: Result, due: Result | None = None) -> Markup:
    """Empty if the range says it all. `due` is a result for the same event, to be marked on this one's curve."""
    sections = (_estimate, _cycles, _due, _membership, _witnesses, _worst_case, _sets, _importance, _types, _signature)
    return Markup("").join([*_curve(result, due), *(part for section in sections for part in section(result))])


def limits_svg(results: Iterable[Result]) -> Markup:
    """Each requirement's range against its limit. Empty if none of the results is a requirement's."""
    required = [result for result in results if result.limit is not None and result.kind != "due"]
    return Markup(plots.requirements_svg(required) if required else "")


@cache
def templates() -> Environment:
    loader = PackageLoader("relang.report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, finalize=_printable)


def _printable(value: object) -> object:
    return safe(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _macro(name: str, *arguments: object) -> Markup:
    return Markup(getattr(templates().get_template("figures.html").module, name)(*arguments))


def _plot(svg: str, caption: str) -> Markup:
    return _macro("plot", Markup(svg), caption)


def _table(caption: str, heading: Sequence[str], rows: Sequence[Sequence[str]], count: int = 0) -> Markup:
    """The first rows, of `count` in all."""
    rest = max(count, len(rows)) - _MOST_ROWS
    return _macro("numbers", caption, heading, rows[:_MOST_ROWS], f"… and {rest:,} more in --json" if rest > 0 else "")


def _bar(share: float, text: str) -> Markup:
    return _macro("bar", f"{100 * min(abs(share), 1) if isfinite(share) else 0:.1f}", text)


def _shares(shares: Mapping[str, float]) -> list[list[str]]:
    ranked = sorted(shares.items(), key=lambda item: importance.ranking_key(item[1]))
    return [[name, "not found" if isnan(share) else _bar(share, f"{number(100 * share)}%")] for name, share in ranked]


def _estimate(result: Result) -> Iterator[Markup]:
    if (found := result.estimate) and result.guarantee is not Guarantee.ESTIMATE:
        ranges = {str(result.guarantee): (result.lower, result.upper), "estimate": (found.lower, found.upper)}
        confidence = "" if found.confidence is None else f", with {number(100 * found.confidence, 13)}% confidence"
        caption = f"The estimate is {span_of(found.lower, found.upper, result.limit)}{confidence}."
        yield _plot(plots.ranges_svg(ranges), f"{caption} Unlike the bar above it, it is not guaranteed.")


def _curve(result: Result, due: Result | None) -> Iterator[Markup]:
    if not (result.curve and result.times and result.times[-1]):
        return
    due = result if result.kind == "due" else due
    caption = "The probability over time. The band is its range at each computed time; lines join these times."
    if due is None or due.event != result.event:
        yield _plot(plots.curve_svg(result.times, result.curve, result.limit, None), caption)
    else:
        svg = plots.curve_svg(result.times, result.curve, due.limit, (due.lower, due.upper))
        yield _plot(svg, f"{caption} Due: {range_of(due, due.lower, due.upper)}.")


def _due(result: Result) -> Iterator[Markup]:
    if result.kind == "due" and result.until and not result.curve:
        # A date that is early in a long search would be a sliver.
        until = min(result.until, 2 * result.upper) or result.until
        caption = f"When the probability first exceeds {show(result.limit or 0)}: "
        svg = plots.due_svg(result.lower, result.upper, until)
        yield _plot(svg, f"{caption}{range_of(result, result.lower, result.upper)}.")


def _cycles(result: Result) -> Iterator[Markup]:
    if not (result.no_go and result.accepted and result.refused):
        return
    failures = {"failure accepted": result.accepted, "failure refused": result.refused}
    yield _plot(plots.cycles_svg({"No-Go": result.no_go, **failures}), "The range of each chance, cycle by cycle.")
    rows = [["No-Go", cycles.per_hundred(result.lower, result.upper)]]
    rows += [[name, cycles.per_hundred(fmean(band.lower), fmean(band.upper))] for name, band in failures.items()]
    yield _table("Means over the cycles", ["outcome", "per 100 departures"], rows)
    if causes := {name: share for name, share in (result.grounded_by or {}).items() if share > 0}:
        yield _table("What grounds the aircraft", ["component", "share of No-Gos"], _shares(causes))


def _membership(result: Result) -> Iterator[Markup]:
    if not (cuts := result.cuts):
        return
    if cuts[0].upper < inf:  # a time that may never come has no place on an axis
        quantity, limit = ("time (h)", None) if result.kind == "due" else ("probability", result.limit)
        caption = "Membership: the range at each level α, from the support at the bottom to the core at the top."
        yield _plot(plots.membership_svg(cuts, quantity, limit), caption)
    step = -(-(len(cuts) - 1) // (_MOST_CUTS - 1)) or 1
    rows = [[number(cut.alpha), range_of(result, cut.lower, cut.upper)] for cut in (*cuts[:-1:step], cuts[-1])]
    yield _table("The range at each level", ["α", "range"], rows)


def _witnesses(result: Result) -> Iterator[Markup]:
    if result.witness is None or result.lower == result.upper:
        return
    lower, upper = result.witness.lower, result.witness.upper
    free = {name: unknown for name, unknown in result._free.items() if name in lower and name in upper}
    rows = [witnesses.witness_row(name, (lower[name], upper[name]), unknown) for name, unknown in free.items()]
    if rows:
        rows.sort(key=lambda row: row.surprise, reverse=True)
        heading = ["unknown", "at the lower end", "at the upper end"]
        yield _table("The values that attain each end", heading, [[row.name, *row.cells] for row in rows])


def _worst_case(result: Result) -> Iterator[Markup]:
    if failures := sorted(result.worst_case or (), key=lambda failure: -failure.probability):
        rows = [
            [number(f.probability, rounding=ROUND_FLOOR), ", ".join(f.members) or "(any state of the components)"]
            for f in failures
        ]
        yield _table("The worst case of the unknown dependence", ["probability at least", "together"], rows)


def _sets(result: Result) -> Iterator[Markup]:
    if result.count is None or result.by_order is None:
        return
    noun, state = ("path", "all working") if result.kind == "pathsets" else ("cut", "all failed")
    caption = f"{sets.set_count(result.count) if result.count else 'No'} minimal {noun} set{'s' * (result.count != 1)}"
    most = max(result.by_order.values(), default=0) or 1
    orders = [[str(order), _bar(n / most, sets.set_count(n))] for order, n in sorted(result.by_order.items())]
    yield _table(caption, ["order", "sets"], orders)
    if result.sets:
        rows = [[span_in(result, s.lower, s.upper), ", ".join(s.members) or "(the empty set)"] for s in result.sets]
        rest = result.count - len(rows)
        more = f"… and {sets.set_count(rest)} more; “show =” sets how many are listed" if rest else ""
        yield _macro("numbers", f"The most probable {noun} sets", ["probability", state], rows, more)


def _importance(result: Result) -> Iterator[Markup]:
    if result.components:
        rank, figure = importance.ranking_key, importance.measure_text
        ranked = sorted(result.components.items(), key=lambda item: rank(item[1].criticality, item[1].birnbaum))
        rows = [
            [name, _bar(m.criticality, figure(m.criticality)), *map(figure, (m.birnbaum, m.raw, m.rrw))]
            for name, m in ranked[:_MOST_ROWS]
        ]
        heading = ["component", "criticality", "Birnbaum", "RAW", "RRW"]
        yield _table("The components that matter most", heading, rows, len(ranked))
    if result.unknowns:
        yield _table("The unknowns that cause the width", ["unknown", "share of width"], _shares(result.unknowns))


def _types(result: Result) -> Iterator[Markup]:
    if result.clusters:
        rows = [
            [str(at), show(c.rate, RATE, 3), f"{len(c.members):,}", ", ".join(c.members)]
            for at, c in enumerate(result.clusters, 1)
        ]
        caption = "Clusters of similar rates"
        if result.approximation is not None:
            caption += f", with which the probability is about {number(result.approximation)}"
        yield _table(caption, ["cluster", "rate", "size", "members"], rows)
    elif result.types:
        rows = [[kind.name, f"{len(kind.members):,}", ", ".join(kind.members)] for kind in result.types]
        caption = "Types of component"
        if result.approximation is not None:
            caption += f"; with the clusters' rates the probability is about {number(result.approximation)}"
        yield _table(caption, ["type", "size", "members"], rows)


def _signature(result: Result) -> Iterator[Markup]:
    if not (result.types and result.table):
        return
    caption = "The chance of survival, by the number of each type that work"
    if len(result.types) > _MOST_COLUMNS:
        yield _macro("numbers", caption, ["survival"], [], f"its {len(result.table):,} rows are in --json")
        return
    # From all working downwards: the table's first rows are mostly 0, and its last are the states that occur.
    last = reversed(result.table[-_MOST_ROWS:])
    rows = [[*map(str, row.working), _bar(row.survival, number(row.survival, 6))] for row in last]
    yield _table(caption, [*(kind.name for kind in result.types), "survival"], rows, len(result.table))
