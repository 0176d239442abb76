"""A variable order that finishes the gates that it has begun.

A gate is open while some of its arguments are decided and some are not. A diagram must remember something for each open
gate, so its width grows with their number.
"""

import numpy as np

from relang.ir.logic import Kind
from relang.structure.formula import Formula

_WHOLE_VOTE = 2.0**36  # votes are whole numbers, so that their sums, and so the order, are the same on every machine


def closing_gates(formula: Formula, *, is_hasty: bool) -> list[int]:
    """Each open gate votes for its undecided inputs, the more strongly the fewer they are. The winner comes next.

    A hasty order cares far more for gates that are nearly decided, and shuns inputs that would open further gates.
    """
    graph = formula.graph
    nodes_of_inputs = [index for index, node in enumerate(graph) if node.kind is Kind.VARIABLE]
    count = len(nodes_of_inputs)
    depends = np.zeros((len(graph), count))  # [node, input], 0 or 1
    depends[nodes_of_inputs, range(count)] = 1
    users: list[list[int]] = [[] for _ in graph]
    for index, node in enumerate(graph):
        if args := list({arg >> 1 for arg in node.args}):
            depends[index] = depends[args].max(axis=0)
            for arg in args:
                users[arg].append(index)

    vote_by_undecided = np.append(0, np.floor(_WHOLE_VOTE / np.arange(1.0, count + 1) ** (3 if is_hasty else 1)))
    ancestors = [np.flatnonzero(column) for column in depends.T]
    undecided = depends.sum(axis=1).astype(np.intp)
    is_open = np.zeros(len(graph), dtype=bool)
    unopened_users = np.array([len(users[index]) for index in range(len(graph))])
    tie_breaks = unopened_users[nodes_of_inputs] / len(graph)  # less than one vote
    order = []
    for _ in range(count):
        gates = np.flatnonzero(is_open & (undecided > 0))
        votes = vote_by_undecided[undecided[gates]] @ depends[gates]
        if is_hasty:
            votes = np.floor(votes / (1 + unopened_users[nodes_of_inputs]))
        winner = int((votes + tie_breaks).argmax())
        order.append(graph[nodes_of_inputs[winner]].number)
        tie_breaks[winner] = -np.inf
        above = ancestors[winner]
        undecided[above] -= 1
        for decided in above[undecided[above] == 0].tolist():
            for gate in users[decided]:
                if not is_open[gate]:
                    is_open[gate] = True
                    for arg in {arg >> 1 for arg in graph[gate].args}:
                        unopened_users[arg] -= 1
    return order
