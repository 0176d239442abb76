"""Cuts the module tree into regions that share no free unknown, so that each passes its range up exactly.

An unknown is free if the event is not known to be monotone in it.
"""

from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import dataclass, field
from functools import cache, cached_property
from math import prod

import numpy as np

from relang.analysis.analysis import Diagrammed
from relang.bounding.chance.precise import Precise
from relang.bounding.chance.vertices import vertices
from relang.diagram.circuit import Part
from relang.diagram.direct import from_truth_table
from relang.ir.expr import linear_form
from relang.ir.logic import CONSTANT, Kind, Node, place_in
from relang.ir.model import Constraint
from relang.numeric.pairs import Floats, Indices
from relang.structure.formula import Formula
from relang.structure.leaves import Leaves
from relang.structure.polarity import BOTH, UP, through

_MOST_POLYTOPE_UNKNOWNS = 9
_ITSELF = from_truth_table(Formula((CONSTANT, Node(Kind.VARIABLE)), 2), [2], [0])


@dataclass
class Region:
    """Modules that must be searched together. It has its own small table, whose last row is its chance."""

    root: int
    rows: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))  # of the whole table, in its own
    first_rows: dict[int, int] = field(default_factory=dict)  # by source, in its own table
    parts: list[Part] = field(default_factory=list)
    # Inputs with a few extreme options that nothing else constrains, and how the root moves with each.
    choices: dict[int, int] = field(default_factory=dict)
    roles: dict[int, object] = field(default_factory=dict)  # equal for choices that the logic cannot tell apart
    # Variables whose free unknowns are shared, or may be worst inside their intervals.
    curved: list[int] = field(default_factory=list)

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing to search."""
        return not self.curved and BOTH not in self.choices.values()

    @property
    def size(self) -> int:
        return sum(part.diagram.size for part in self.parts)


class Regions:
    def __init__(self, analysis: Diagrammed) -> None:
        self.analysis, self.structure = analysis, analysis.structure
        leaves = self.structure.leaves
        self.is_free = analysis.signs == BOTH
        self.row_of = {unknown: row for row, unknown in enumerate(leaves.unknowns)}
        ties = {self.row_of[unknown]: tied for tied in self.structure.tied_unknowns for unknown in tied}
        # Unknowns that a constraint ties together are used by whatever uses one of them.
        self.free_of = [
            sorted({row for row in rows if self.is_free[row]} | {self.row_of[u] for r in rows for u in ties.get(r, ())})
            for rows in leaves.unknowns_of
        ]
        self.users = Counter(row for rows in self.free_of for row in rows)
        # How a private unknown moves the chance of its own variable.
        self.own_signs = leaves.own_signs()

        self.polytopes = {variable for variable in range(len(self.free_of)) if self._is_polytope(variable, ties.keys())}
        self.own_leaves = cache(self._own_leaves)
        self.vertices = cache(self._vertices)

    def _is_polytope(self, variable: int, tied: Set[int]) -> bool:
        """Whether its chances are linear in a few unknowns of its own, which are more than two ends can describe."""
        rows = self.free_of[variable]
        return (
            0 < len(rows) <= _MOST_POLYTOPE_UNKNOWNS
            and (self.structure.states[variable] > 2 or not tied.isdisjoint(rows))
            and all(self.users[row] == 1 for row in rows)
            and len(self.constraints_on(rows)) <= 1
            and all(linear_form(chance) for chance in self.structure.leaves.chances[variable])
        )

    def constraints_on(self, rows: Iterable[int]) -> list[Constraint]:
        unknowns = self.structure.leaves.unknowns
        return list(
            {id(item): item for row in rows for item in self.structure.constraints.get(unknowns[row], ())}.values()
        )

    def _own_leaves(self, variables: tuple[int, ...]) -> tuple[Leaves, list[int]]:
        """Leaves for these variables alone, and where its unknowns are among all."""
        whole = self.structure.leaves
        free = [whole.unknowns[row] for variable in variables for row in self.free_of[variable]]
        leaves = Leaves([whole.chances[variable] for variable in variables], free, self.structure.constraints.keys())
        return leaves, [self.row_of[unknown] for unknown in leaves.unknowns]

    def _vertices(self, variable: int, cut: int) -> Floats:
        """[pair, unknown, vertex]"""
        rows = self.free_of[variable]
        unknowns = [self.structure.leaves.unknowns[row] for row in rows]
        found = vertices(unknowns, next(iter(self.constraints_on(rows)), None), self.analysis.alphas[cut])
        pair = self.analysis.derived(Precise).pair
        return np.array([list(map(pair, unknowns, vertex)) for vertex in found]).transpose(2, 1, 0)

    def option_count(self, source: int) -> int:
        return self.vertices(source, 0).shape[-1] if source in self.polytopes else 2

    def configurations(self, region: Region) -> int:
        return prod(self.option_count(source) for source, sign in region.choices.items() if sign == BOTH)

    @cached_property
    def bottom_up(self) -> list[Region]:
        """The last holds the top, unless no unknown is free."""
        regions = []
        # For each source with free unknowns below it: how many users of each shared one lie below it, if not all.
        unfinished: dict[int, Counter[int]] = {}
        closed: set[int] = set()
        for variable, rows in enumerate(self.free_of):
            if rows:
                unfinished[variable] = Counter(row for row in rows if self.users[row] > 1)
                if variable in self.polytopes:
                    closed.add(variable)
                elif not unfinished[variable] and self.structure.states[variable] == 2:
                    closed.add(variable)
                    if any(self.own_signs[row] == BOTH for row in rows) or self.constraints_on(rows):
                        regions.append(self._lone(variable))
        for source, module in enumerate(self.structure.modules, len(self.free_of)):
            below = sorted((unfinished[input] for input in module.inputs if input in unfinished), key=len)
            if below:
                unfinished[source] = counts = below.pop()
                for row, count in (item for other in below for item in other.items()):
                    counts[row] += count
                    if counts[row] == self.users[row]:
                        del counts[row]
                if not counts:
                    regions.append(self._region(source, closed, unfinished))
                    closed.add(source)
        return regions

    def _lone(self, variable: int) -> Region:
        rows = np.array([*self.structure.rows_of(variable)] * 2)
        return Region(variable, rows, {variable: 0}, [Part(_ITSELF, np.arange(2), slice(2, 4))], curved=[variable])

    def _region(self, root: int, closed: set[int], varying: dict[int, Counter[int]]) -> Region:
        structure, first_module = self.structure, len(self.free_of)
        region = Region(root)
        members, sources = [(root, UP)], [root]
        for member, outer in members:
            inputs = structure.modules[member - first_module].inputs
            sources += inputs
            roles = _roles(structure.modules[member - first_module].formula)
            for input, signs, role in zip(
                inputs, self.analysis.module_signs[member - first_module], roles, strict=True
            ):
                sign = through(outer, signs[0]) if len(signs) == 1 and input not in self.polytopes else BOTH
                if input in closed:
                    region.choices[input], region.roles[input] = sign, (member, role)
                elif input in varying and input < first_module:
                    region.curved.append(input)
                elif input in varying:
                    members.append((input, sign))
        rows: list[int] = []
        for source in sorted(sources):
            region.first_rows[source] = len(rows)
            rows += structure.rows_of(source)
        region.rows = np.array(rows)
        for member, _ in sorted(members):
            diagram, inputs_rows, _ = self.analysis.circuit.parts[member - first_module]
            first = region.first_rows[member]
            region.parts.append(Part(diagram, np.searchsorted(region.rows, inputs_rows), slice(first, first + 2)))
        return region


def _roles(formula: Formula) -> list[tuple[tuple[int, int], ...]]:
    """For each input, the gates that use it, and with which sign and in which place."""
    uses: dict[int, list[tuple[int, int]]] = {}
    for index, node in enumerate(formula.graph):
        if node.kind is Kind.VARIABLE:
            uses[index] = []
        for at, arg in enumerate(node.args):
            uses.get(arg >> 1, []).append((2 * index + (arg & 1), place_in(node, at)))
    return [tuple(found) for found in uses.values()]
