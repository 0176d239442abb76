"""Cuts the module tree into regions that share no free unknown, so that each passes its range up exactly.

An unknown is free if the event is not known to be monotone in it.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from math import prod

import numpy as np

from relang.backends.subject import Subject
from relang.diagram.circuit import Part
from relang.diagram.direct import from_truth_table
from relang.ir.logic import CONSTANT, Kind, Node
from relang.numeric.pairs import Indices
from relang.structure.formula import Formula
from relang.structure.polarity import BOTH, FLAT, UP, through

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
    # Variables whose free unknowns are shared, or may be worst inside their intervals.
    curved: list[int] = field(default_factory=list)

    @property
    def size(self) -> int:
        return sum(part.diagram.size for part in self.parts)


class Regions:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.structure = subject, subject.structure
        leaves = self.structure.leaves
        self.is_free = subject.unknown_signs == BOTH
        self.free_of = [[row for row in rows if self.is_free[row]] for rows in leaves.unknowns_of]
        self.users = Counter(row for rows in self.free_of for row in rows)
        upward = np.full(leaves.rows, UP)
        upward[leaves.first_rows[:-1]] = FLAT
        # How a private unknown moves the chance of its own variable.
        self.own_signs = leaves.signs_of_unknowns(upward)

    def option_count(self, source: int) -> int:
        return 2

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
                if not unfinished[variable] and self.structure.states[variable] == 2:
                    closed.add(variable)
                    if any(self.own_signs[row] == BOTH for row in rows):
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
            for input, signs in zip(inputs, self.subject.module_signs[member - first_module], strict=True):
                sign = through(outer, signs[0]) if len(signs) == 1 else BOTH
                if input in closed:
                    region.choices[input] = sign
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
            diagram, inputs_rows, _ = self.subject.circuit.parts[member - first_module]
            first = region.first_rows[member]
            region.parts.append(Part(diagram, np.searchsorted(region.rows, inputs_rows), slice(first, first + 2)))
        return region
