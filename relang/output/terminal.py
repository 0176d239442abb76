"""Results and explanations for the terminal."""

from relang.diagnostics import counted, listing
from relang.ir.quantities import TIME, show
from relang.ir.results import Guarantee, Result
from relang.output.cycles import cycles_lines
from relang.output.estimates import estimate_lines
from relang.output.importance import importance_lines
from relang.output.lifetime import attained_lines, curve_lines, range_of
from relang.output.membership import membership_lines
from relang.output.sets import sets_lines
from relang.output.signature import signature_lines
from relang.output.text import Paint, plain, safe, table, width
from relang.output.verdict import verdict_lines
from relang.output.witnesses import witness_lines
from relang.output.worst_case import worst_case_lines
from relang.planner.explain import Explanation

_GUARANTEE_STYLES = {Guarantee.EXACT: "green", Guarantee.ENCLOSURE: "cyan", Guarantee.ESTIMATE: "yellow"}
_LINE = 98  # columns, after the indent
# What follows the range, in order. Each gives no lines for a result that lacks its fields.
_SECTIONS = (
    attained_lines,
    estimate_lines,
    cycles_lines,
    curve_lines,
    membership_lines,
    witness_lines,
    worst_case_lines,
    sets_lines,
    importance_lines,
    signature_lines,
    verdict_lines,
)


def render_result(result: Result, paint: Paint = plain) -> str:
    context = ", ".join(filter(None, [result.label, time_of(result)]))
    heading = paint(safe(result.query), "bold") + (f"  {safe(context)}" if context else "")
    answer, why = range_of(result, result.lower, result.upper), f"{result.method}: {safe(result.why)}"
    guarantee = paint(result.guarantee, _GUARANTEE_STYLES[result.guarantee])
    lines = [f"{paint(answer, 'bold')}   {guarantee}", paint(why, "dim")]
    if width(f"{answer}   {result.guarantee}   {why}") <= _LINE:
        lines = ["   ".join(lines)]
    lines += [line for section in _SECTIONS for line in section(result, paint)]
    return "\n".join([heading, *(line and f"  {line}" for line in lines)])


def time_of(result: Result) -> str | None:
    time = None if result.time is None else show(result.time, TIME)
    if result.no_go:
        return f"mean No-Go chance over {counted(len(result.no_go.upper), 'cycle')}" + (f" of {time}" if time else "")
    if result.until is not None:
        until = show(result.until, TIME)
        if result.kind == "due":
            return f"when P first exceeds {show(result.limit or 0)}, up to {until}"
        return f"at {until}, with its course from 0" if result.curve else f"from 0 to {until}"
    return time and f"at {time}"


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
