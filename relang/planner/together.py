"""Answers many plain `P` queries on shared diagrams, where two corners give each range. The rest go one by one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relang.analysis.forests import Grown, grow
from relang.answers import Result, Witness
from relang.backends.probability.endpoint import why_monotone
from relang.bounding.chance.precise import is_sensitive
from relang.bounding.label import LEAST_TRUSTED, award
from relang.bounding.verdict import plain_verdict
from relang.budget import Budget, OutOfBudget
from relang.diagram.library import Library
from relang.ir.expr import ZERO
from relang.ir.logic import Graph, Kind
from relang.ir.model import Model
from relang.ir.queries import Query
from relang.numeric.pairs import VALUE, Floats
from relang.structure.formula import is_monotone, told_apart
from relang.structure.given import certain_states
from relang.structure.leaves import Leaves
from relang.structure.paths import Branch, Path, Trie, in_groups
from relang.structure.polarity import BOTH, DOWN

_MOST_TOGETHER = 128
_GROWTH = 1.4  # a group may have this many times the variables of its largest event
_GROUPS_AT_ONCE = 6
_MEMORY = 2 * 10**9  # hard events are better off with an order of their own


class Together:
    """The queries have one time, and the model has no dependence and no sums of modes."""

    def __init__(self, model: Model, queries: Sequence[Query], library: Library) -> None:
        self._queries, self._library = queries, library
        paths = [_steps(model.graph, query.event) for query in queries]
        [whole] = in_groups(model.graph, paths, [range(len(paths))], certain_states(model))
        by_mode, time = told_apart(whole.graph), queries[0].time or ZERO
        self._numbers = [node.number for node in whole.graph if node.kind is Kind.VARIABLE]
        laws = {number: model.variables[number].law for number in self._numbers}
        self._leaves = leaves = Leaves([law.state_chances(time, by_mode=n in by_mode) for n, law in laws.items()])
        self._waiting: list[Branch] = []
        self._found: dict[int, Result] = {}
        if leaves.tape.has_chains:  # their solvers need the budget of one query, and widen its result
            return
        self._states_of = dict(zip(self._numbers, leaves.states, strict=True))
        signs = leaves.own_signs()
        box = leaves.tape.box()[..., 0].swapaxes(1, 2)  # [pair, unknown, end]
        self._corners = np.where((signs == DOWN)[:, None], box[..., ::-1], box)
        self._table = leaves.table(self._corners)

        # Sets of variables are bits, by their places among the leaves.
        is_doubtful = np.logical_or(*is_sensitive(leaves, self._corners).T) & leaves.tape.has_operations
        uncertain = unfit = 0
        for at, (rows, first) in enumerate(zip(leaves.unknowns_of, leaves.first_rows, strict=False)):
            is_plain = not any(signs[row] == BOTH or leaves.unknowns[row].is_fuzzy for row in rows)
            is_plain &= not any(is_doubtful[first : first + leaves.states[at]]) and not (rows and leaves.states[at] > 2)
            uncertain, unfit = uncertain | bool(rows) << at, unfit | (not is_plain) << at
        rising, falling = _directions(whole.graph)
        self._supports = {}
        for at, path in whole.paths.items():
            up = down = 0
            for step in path:
                up, down = (
                    up | (falling if step & 1 else rising)[step >> 1],
                    down | (rising if step & 1 else falling)[step >> 1],
                )
            if not (down & uncertain or (up | down) & unfit):
                self._supports[at] = up | down
        self._waiting = [whole._replace(paths={at: whole.paths[at] for at in group}) for group in self._groups()]
        never = _exact(np.zeros((2, 1)), Witness({}, {}))
        self._found = {at: never for at in range(len(paths)) if at not in whole.paths}

    def _groups(self) -> Iterator[list[int]]:
        """Neighbours that have most of their variables in common."""
        group: list[int] = []
        union = largest = 0
        for at, support in self._supports.items():
            is_apart = (union | support).bit_count() > _GROWTH * max(largest, support.bit_count()) + _MOST_TOGETHER // 8
            if group and (is_apart or len(group) == _MOST_TOGETHER):
                yield from [group] * (len(group) > 1)
                group, union, largest = [], 0, 0
            group.append(at)
            union, largest = union | support, max(largest, support.bit_count())
        yield from [group] * (len(group) > 1)

    def answer(self, at: int, budget: Budget) -> Result | None:
        """None if the query needs the planner."""
        if (first := next((n for n, branch in enumerate(self._waiting) if at in branch.paths), None)) is not None:
            branches = self._waiting[first : first + _GROUPS_AT_ONCE]
            del self._waiting[first : first + _GROUPS_AT_ONCE]
            budget = replace(budget, memory=min(budget.memory, _MEMORY))
            with suppress(OutOfBudget, MemoryError):
                for grown in grow(branches, _events, self._states_of, self._library, budget):
                    self._record(grown, budget)
        return self._found.get(at)

    def _record(self, grown: Grown[int], budget: Budget) -> None:
        leaves = self._leaves
        weights = {n: self._table[slice(*leaves.first_rows[at : at + 2])] for at, n in enumerate(self._numbers)}
        chances = grown.forest.chances(weights, budget)
        for at, [event] in grown.events.items():
            ends, query = np.sort(chances[event].clip(0, 1) * np.ones(2))[:, None], self._queries[at]
            if ends.min() < LEAST_TRUSTED and event:
                continue
            if query.limit is not None and plain_verdict(float(ends.min()), float(ends.max()), query) is None:
                continue
            support = self._supports[at]
            used = leaves.unknowns_of if leaves.unknowns else ()
            rows = list(dict.fromkeys(row for bit, own in enumerate(used) if support >> bit & 1 for row in own))
            names = [leaves.unknowns[row].name for row in rows]
            witness = Witness(*(dict(zip(names, end, strict=True)) for end in self._corners[VALUE, rows].T.tolist()))
            self._found[at] = _exact(ends, witness)


def _exact(ends: Floats, witness: Witness) -> Result:
    result = award(why_monotone(len(witness.lower)), [ZERO], ends, ends, is_zero=lambda *_: True)
    return replace(result, method="endpoint", witness=witness)


def _events(trie: Trie) -> dict[int, list[int]]:
    return {at: [trie.event(at)] for at in trie.paths}


def _steps(graph: Graph, event: int) -> Path:
    """The arguments of an AND, as they are written. Sequences that are written as gates start alike."""
    while graph[event >> 1].kind is Kind.NAMED and not event & 1:
        event = graph[event >> 1].args[0]
    return graph[event >> 1].args if graph[event >> 1].kind is Kind.AND and not event & 1 else (event,)


def _directions(graph: Graph) -> tuple[list[int], list[int]]:
    """For each node in normal form, the variables that it may rise with, and those that it may fall with."""
    rising: list[int] = []
    falling: list[int] = []
    count = 0
    for node in graph:
        up = down = 0
        if node.kind is Kind.VARIABLE:
            up, count = 1 << count, count + 1
        for arg in node.args:
            own = rising[arg >> 1], falling[arg >> 1]
            up, down = up | own[arg & 1], down | own[1 - (arg & 1)]
        if node.args and node.kind is not Kind.MODE and not is_monotone(node):
            up = down = up | down
        rising.append(up)
        falling.append(down)
    return rising, falling
