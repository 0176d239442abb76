"""Results as a fragment of HTML for a notebook's cell."""

from collections.abc import Sequence

from relang.ir.results import Result
from relang.output.estimates import estimate_lines
from relang.output.lifetime import range_of
from relang.output.terminal import time_of
from relang.output.text import plain
from relang.output.verdict import verdict_lines
from relang.report.figures import figures_html, limits_svg, templates


def results_html(results: Sequence[Result]) -> str:
    rows = [_row(result) for result in results]
    return templates().get_template("notebook.html").render(rows=rows, limits=limits_svg(results))


def _row(result: Result) -> dict[str, object]:
    return {
        "query": result.query,
        "context": ", ".join(filter(None, [result.label, time_of(result)])),
        "range": range_of(result, result.lower, result.upper),
        "guarantee": "; ".join([result.guarantee, *estimate_lines(result, plain)]),
        "method": result.method,
        "verdict": "".join(verdict_lines(result, plain)),
        "warnings": result.warnings,
        "figures": figures_html(result),
    }
