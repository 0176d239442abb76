"""Static variable orders. No one of them wins on every tree, so the builder tries several."""

from collections.abc import Callable, Iterator
from typing import Any

from relang.diagram.greedy_order import closing_gates
from relang.ir.logic import Kind, Node, bottom_up
from relang.structure.formula import Formula, has_network, parent_counts

_MOST_INPUTS_FOR_EXACT_SUPPORT = 20_000
_MOST_STEPS_BY_WEIGHT = 2_000_000
_MOST_STEPS_CLOSING_GATES = 300_000_000  # NumPy takes these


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


def depth_first(formula: Formula, key: Callable[[int], Any]) -> list[int]:
    """The inputs as a walk meets them. It takes a gate's arguments by a key, but not those of a bundle or network."""

    def in_turn(node: Node) -> tuple[int, ...]:
        if node.kind is Kind.NETWORK:
            from relang.diagram.network.gates import arguments_in_order

            return arguments_in_order(node)
        return node.args if node.kind is Kind.BUNDLE else tuple(sorted(node.args, key=lambda arg: key(arg >> 1)))

    graph = [node._replace(args=in_turn(node)) for node in formula.graph]
    return [graph[index].number for index in bottom_up(graph, [formula.root]) if graph[index].kind is Kind.VARIABLE]


def by_weight(formula: Formula) -> list[int]:
    """Share a weight of 1 down the gates, take the heaviest input, and repeat without it (Minato et al. 1990)."""
    graph = formula.graph
    below = [list(dict.fromkeys(arg >> 1 for arg in node.args)) for node in graph]
    above: list[list[int]] = [[] for _ in graph]
    for index, args in enumerate(below):
        for arg in args:
            above[arg].append(index)
    gates = [index for index in reversed(range(len(graph))) if below[index]]
    inputs = [index for index, node in enumerate(graph) if node.kind is Kind.VARIABLE]
    order = []
    while inputs:
        weights = [0.0] * len(graph)
        weights[-1] = 1.0
        for gate in gates:
            share = weights[gate] / len(below[gate])
            for arg in below[gate]:
                weights[arg] += share
        emptied = [max(inputs, key=weights.__getitem__)]
        inputs.remove(emptied[0])
        order.append(graph[emptied[0]].number)
        for index in emptied:
            for gate in above[index]:
                below[gate].remove(index)
                emptied += [] if below[gate] else [gate]
        gates = [gate for gate in gates if below[gate]]
    return order


def _ancestor_counts(formula: Formula) -> list[int]:
    ancestors = [0] * len(formula.graph)
    for index in reversed(range(len(formula.graph))):
        for arg in formula.graph[index].args:
            ancestors[arg >> 1] |= ancestors[index] | 1 << index
    return [bits.bit_count() for bits in ancestors]


def candidate_orders(formula: Formula) -> Iterator[list[int]]:
    """Orders of the inputs from the top down, the most promising first."""
    graph, parents, sizes = formula.graph, parent_counts(formula.graph), support_sizes(formula)
    yield depth_first(formula, lambda index: (-sizes[index], -parents[index]))
    if has_network(formula):  # other orders would scatter its links
        yield depth_first(formula, lambda index: (sizes[index], -parents[index]))
        return
    if len(graph) * sizes[-1] * sizes[-1] <= _MOST_STEPS_CLOSING_GATES:
        yield closing_gates(formula, is_hasty=True)
        yield closing_gates(formula, is_hasty=False)
    if len(graph) * sizes[-1] <= _MOST_STEPS_BY_WEIGHT:
        yield by_weight(formula)
    yield depth_first(formula, lambda index: (sizes[index], -parents[index]))
    if len(graph) <= _MOST_INPUTS_FOR_EXACT_SUPPORT:
        ancestors = _ancestor_counts(formula)
        yield depth_first(formula, lambda index: (-ancestors[index], -sizes[index]))
    yield depth_first(formula, lambda index: (not graph[index].args, -parents[index], -sizes[index]))
    yield depth_first(formula, lambda index: index)  # as the author wrote it
