"""`relc explain`: the structure that was found, the method chosen, and why each other one lost."""

from dataclasses import dataclass

from relang.backends.subject import Subject
from relang.budget import OutOfBudget
from relang.ir.logic import Kind, bottom_up
from relang.planner.methods import METHODS
from relang.planner.plan import forced_method, judge


@dataclass(frozen=True)
class Explanation:
    query: str
    components: int
    gates: int
    simplified_gates: int
    modules: int
    largest_module: int
    diagram_nodes: int | None  # None if no diagram fits
    unknowns: int
    non_monotone: list[str]
    method: str | None
    passed_over: dict[str, str]


def explain(subject: Subject, default_method: str | None) -> Explanation:
    query, structure, graph = subject.query, subject.structure, subject.model.graph
    try:
        nodes: int | None = subject.circuit.size
    except OutOfBudget:
        nodes = None
    forced = forced_method(query, default_method)
    chosen, passed_over = None, {}
    for method in METHODS[query.kind]:
        objection = judge(subject, method, method is forced).objection
        if objection is None and chosen is None and forced in (None, method):
            chosen = method.name
        else:
            rival = f"`{forced.name}` was asked for" if forced else f"`{chosen}` is preferred"
            passed_over[method.name] = objection or f"it could answer, but {rival}"
    kinds = [graph[index].kind for index in bottom_up(graph, [query.event])]
    return Explanation(
        query=query.text,
        components=kinds.count(Kind.VARIABLE),
        gates=sum(kind in (Kind.AND, Kind.OR, Kind.XOR, Kind.ATLEAST) for kind in kinds),
        simplified_gates=sum(len(node.args) > 1 for node in structure.formula.graph),
        modules=len(structure.modules),
        largest_module=max(len(module.inputs) for module in structure.modules),
        diagram_nodes=nodes,
        unknowns=len(structure.leaves.unknowns),
        non_monotone=subject.non_monotone,
        method=chosen,
        passed_over=passed_over,
    )
