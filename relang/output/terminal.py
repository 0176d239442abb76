"""Results and explanations for the terminal."""

from relang.diagnostics import counted, listing
from relang.ir.quantities import TIME, show
from relang.ir.results import Guarantee, Result
from relang.output.text import Paint, plain, safe, span_of, table
from relang.planner.explain import Explanation

_GUARANTEE_STYLES = {Guarantee.EXACT: "green", Guarantee.ENCLOSURE: "cyan", Guarantee.ESTIMATE: "yellow"}


def render_result(result: Result, paint: Paint = plain) -> str:
    context = ", ".join(filter(None, [result.label, None if result.time is None else f"at {show(result.time, TIME)}"]))
    heading = paint(safe(result.query), "bold") + (f"  {safe(context)}" if context else "")
    answer = paint(span_of(result.lower, result.upper, result.limit), "bold")
    guarantee = paint(result.guarantee, _GUARANTEE_STYLES[result.guarantee])
    lines = [f"{answer}   {guarantee}   " + paint(f"{result.method}: {safe(result.why)}", "dim")]
    if result.inner:
        lines.append(f"values attained: {span_of(*result.inner, result.limit)}")
    if result.limit is not None:
        lines.append(_verdict(result, show(result.limit), paint))
    return "\n  ".join([heading, *lines])


def _verdict(result: Result, limit: str, paint: Paint) -> str:
    if result.verdict == "holds":
        return paint("✓ holds", "bold green") + f": at most {limit}"
    if result.verdict == "violated":
        return paint("✗ violated", "bold red") + f": above the limit of {limit}"
    if result.guarantee is Guarantee.ESTIMATE:
        return paint("? undecided", "bold yellow") + f": an estimate cannot decide the limit of {limit}"
    return paint("? undecided", "bold yellow") + f": the limit of {limit} lies inside the range"


def render_explanation(found: Explanation, paint: Paint = plain) -> str:
    wayward = f"not monotone in {listing(found.non_monotone)}" if found.non_monotone else "monotone in all"
    gates = f"{counted(found.gates, 'gate')}, {found.simplified_gates:,} after simplifying"
    facts = [
        ["logic", f"{counted(found.components, 'component')}; {gates}"],
        ["modules", f"{found.modules:,}; the largest has {counted(found.largest_module, 'input')}"],
        ["diagrams", "do not fit" if found.diagram_nodes is None else counted(found.diagram_nodes, "node")],
        ["unknowns", f"{found.unknowns:,}; {wayward}" if found.unknowns else "none"],
        ["method", found.method or "none can answer"],
    ]
    others = table([["passed over", "because"], *map(list, found.passed_over.items())], paint)
    lines = [*table(facts, heading=False), *(["", *others] if found.passed_over else [])]
    return "\n".join([paint(safe(found.query), "bold"), *(f"  {line}".rstrip() for line in lines)])
