"""The minimal solutions of a diagram (Rauzy, 1993), as a zero-suppressed family of sets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relang.budget import Budget, OutOfBudget
from relang.diagram.flat import Diagram
from relang.numeric.pairs import Indices

NO_SETS, EMPTY_SET = 0, 1
_BYTES_AN_ENTRY = 200  # of the table of nodes, or of that of results
_STEPS_BETWEEN_CHECKS = 1 << 14
_START, _CHAIN, _JOIN, _KEEP = range(4)


class Split(NamedTuple):
    """The sets of `rest`, and those of `partners` with one input added in one state."""

    input: int
    state: int
    rest: int
    partners: int


class Solutions(NamedTuple):
    """Nodes are numbered from 2, each after its children."""

    at_rest: int  # the diagram's value while no input has moved
    nodes: list[Split]
    root: int


class _Families:
    """Elements are numbered from the bottom up, and a node's element is above all those below it."""

    def __init__(self, budget: Budget) -> None:
        self.nodes = [(-1, 0, 0), (-1, 0, 0)]  # element, the sets without it, the sets with it
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._results: dict[int, int] = {}
        self._budget, self._steps = budget, 0

    def node(self, element: int, low: int, high: int) -> int:
        if high == NO_SETS:
            return low
        key = element, low, high
        number = self._numbers.setdefault(key, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(key)
        return number

    def check(self) -> None:
        self._budget.check()
        room = self._budget.memory // _BYTES_AN_ENTRY
        if len(self.nodes) > room // 2:
            raise OutOfBudget("the family of minimal sets outgrew the memory limit")
        if len(self.nodes) + len(self._results) > room:
            self._results.clear()

    def without(self, family: int, subsets: int) -> int:
        """The sets of `family` that contain none of `subsets`. In each, no set contains another."""
        nodes, results, steps = self.nodes, self._results, self._steps
        done: list[int] = []
        tasks = [(_START, family, subsets)]
        while tasks:
            task, first, second = tasks.pop()
            if task == _JOIN:
                high = done.pop()
                done[-1] = results[first] = self.node(second, done[-1], high)
                continue
            if task == _KEEP:
                results[first] = done[-1]
                continue
            if task == _CHAIN:
                first = done.pop()
            if first in (NO_SETS, second) or second == EMPTY_SET:
                done.append(NO_SETS)
                continue
            if first == EMPTY_SET or second == NO_SETS:
                done.append(first)
                continue
            key = first << 32 | second
            if (known := results.get(key)) is not None:
                done.append(known)
                continue
            steps += 1
            if not steps % _STEPS_BETWEEN_CHECKS:
                self.check()
            element, low, high = nodes[first]
            other, other_low, other_high = nodes[second]
            if element < other:
                while nodes[other_low][0] > element:
                    other_low = nodes[other_low][1]
                tasks += (_KEEP, key, 0), (_START, first, other_low)
            elif element > other:
                tasks += (_JOIN, key, element), (_START, high, second), (_START, low, second)
            else:
                tasks += (_JOIN, key, element), (_CHAIN, 0, other_low), (_START, high, other_high)
                tasks.append((_START, low, other_low))
        self._steps = steps
        return done[0]


def minimal_changes(diagram: Diagram, resting: Sequence[int], budget: Budget) -> Solutions:
    """The minimal sets of inputs that change the diagram's value by leaving their `resting` states."""
    at_rest = diagram.root
    for level in reversed(diagram.levels):
        if at_rest >= level.start:
            at_rest = int(level.children[resting[level.input], at_rest - level.start])
    families = _Families(budget)
    solved = [EMPTY_SET, NO_SETS] if at_rest else [NO_SETS, EMPTY_SET]
    elements: list[tuple[int, int]] = []
    for level in diagram.levels:
        families.check()
        children = level.children.tolist()
        unmoved = found = [solved[child] for child in children[resting[level.input]]]
        for state, row in enumerate(children):
            if state != resting[level.input]:
                found = [
                    families.node(len(elements), others, families.without(solved[child], subsets))
                    for others, child, subsets in zip(found, row, unmoved, strict=True)
                ]
                elements.append((level.input, state))
        solved += found
    root = solved[diagram.root]
    reached = {root}
    for number in range(root, EMPTY_SET, -1):
        if number in reached:
            reached.update(families.nodes[number][1:])
    moved = {old: new for new, old in enumerate(sorted(reached | {NO_SETS, EMPTY_SET}))}
    kept = (families.nodes[old] for old in moved if old > EMPTY_SET)
    return Solutions(at_rest, [Split(*elements[at], moved[low], moved[high]) for at, low, high in kept], moved[root])


def in_some_mode(diagram: Diagram, can_work: Sequence[bool], budget: Budget) -> Diagram:
    """Over two-state inputs: true if some modes of the failed inputs make `diagram` true, or if one cannot work."""
    tables: list[tuple[int, list[frozenset[int]], list[list[frozenset[int]]]]] = []
    true, stored = frozenset([1]), 0
    waiting = {frozenset([diagram.root]) - {0}}
    for level in reversed(diagram.levels):
        here = [nodes for nodes in waiting if max(nodes, default=0) >= level.start]
        waiting.difference_update(here)
        columns, rows = level.children.T.tolist(), []
        for states in slice(0, 1), slice(1, None):
            row = []
            for nodes in here:
                budget.check()
                below = {c for n in nodes for c in (columns[n - level.start][states] if n >= level.start else [n])}
                is_true = 1 in below or not (states.start or can_work[level.input])
                row.append(true if is_true else frozenset(below - {0}))
                stored += 2 + len(below)
                if stored * _BYTES_AN_ENTRY > budget.memory:
                    raise OutOfBudget("the family of minimal sets outgrew the memory limit")
            waiting.update(row)
            rows.append(row)
        tables.append((level.input, here, rows))
    numbers: dict[frozenset[int], int] = {frozenset(): 0, true: 1}
    layers: list[tuple[int, Indices]] = []
    for input, here, rows in reversed(tables):
        if here:
            layers.append((input, np.array([[numbers[nodes] for nodes in row] for row in rows], dtype=np.intp)))
            numbers.update({nodes: number for number, nodes in enumerate(here, len(numbers))})
    return Diagram([2] * len(diagram.states), layers, numbers[frozenset([diagram.root]) - {0}])
