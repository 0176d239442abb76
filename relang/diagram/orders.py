"""Static variable orders. No one of them wins on every tree, so the builder tries several."""

from collections.abc import Callable, Iterator

from relang.ir.logic import Kind, Node, bottom_up
from relang.structure.formula import Formula, parent_counts

_MOST_INPUTS_FOR_EXACT_SUPPORT = 20_000


def support_sizes(formula: Formula) -> list[float]:
    """How many inputs each node depends on. In a huge formula, an input counts once for each path to it."""
    if len(formula.graph) > _MOST_INPUTS_FOR_EXACT_SUPPORT:
        paths: list[float] = []
        for node in formula.graph:
            paths.append(min(sum(paths[arg >> 1] for arg in node.args), 1e300) or 1.0)
        return paths
    supports: list[int] = []
    for kind, args, number in formula.graph:
        support = 1 << number if kind is Kind.VARIABLE else 0
        for arg in args:
            support |= supports[arg >> 1]
        supports.append(support)
    return [support.bit_count() for support in supports]


def depth_first(formula: Formula, key: Callable[[int], object]) -> list[int]:
    """The inputs as a walk meets them that takes each gate's arguments by a key on their nodes."""
    graph = [Node(kind, tuple(sorted(args, key=lambda arg: key(arg >> 1))), n) for kind, args, n in formula.graph]  # type: ignore[arg-type, return-value]
    return [graph[index].number for index in bottom_up(graph, [formula.root]) if graph[index].kind is Kind.VARIABLE]


def candidate_orders(formula: Formula) -> Iterator[list[int]]:
    """Orders of the inputs from the top down, the most promising first."""
    graph, parents, sizes = formula.graph, parent_counts(formula.graph), support_sizes(formula)
    yield depth_first(formula, lambda index: (-sizes[index], -parents[index]))
    yield depth_first(formula, lambda index: (sizes[index], -parents[index]))
    yield depth_first(formula, lambda index: (not graph[index].args, -parents[index]))
    yield depth_first(formula, lambda index: index)
    yield depth_first(formula, lambda index: -index)
