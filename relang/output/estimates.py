"""What sampling adds to a result: its confidence, its effort, and an estimate within an enclosure."""

from relang.diagnostics import counted
from relang.ir.results import Result
from relang.output.text import Paint, number, span_of

_LINEARISING = ("linear", "cauchy", "cauchy_noisy")


def estimate_lines(result: Result, paint: Paint) -> list[str]:
    facts = _confidence(result.confidence)
    if result.samples is not None:
        facts.append(counted(result.samples, "evaluation" if result.method in _LINEARISING else "sample"))
    lines = [", ".join(facts)] if facts else []
    if result.order is not None:
        lines.append(f"order {result.order}: the likeliest cut sets seem to have {counted(result.order, 'failure')}")
    if found := result.estimate:
        shown = paint(span_of(found.lower, found.upper, result.limit), "yellow")
        lines.append(", ".join([f"estimate: {shown}", *_confidence(found.confidence)]))
    return lines


def _confidence(share: float | None) -> list[str]:
    return [] if share is None else [f"{number(100 * share, 13)}% confidence"]
