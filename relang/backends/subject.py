"""Everything that is known about one query. Each fact is worked out when a backend first asks for it."""

from functools import cached_property

import numpy as np

from relang.budget import Budget, OutOfBudget
from relang.diagram.circuit import Circuit
from relang.diagram.library import Library
from relang.ir.model import Model
from relang.ir.queries import Probability, Query
from relang.numeric.pairs import Floats, Indices
from relang.structure.polarity import BOTH, Signs
from relang.structure.structure import Structure


class Subject:
    def __init__(self, model: Model, query: Query, library: Library, budget: Budget) -> None:
        self.model, self.query, self.library, self.budget = model, query, library, budget
        self._no_circuit: OutOfBudget | None = None

    @cached_property
    def structure(self) -> Structure:
        given = self.query.given if isinstance(self.query, Probability) else ()
        held = {self.model.graph[literal >> 1].number: 1 - (literal & 1) for literal in given}
        return Structure(self.model, self.query.event, self.query.time, held)

    @cached_property
    def circuit(self) -> Circuit:
        """Raises OutOfBudget if a diagram does not fit, and does not try twice."""
        if self._no_circuit is None:
            try:
                return Circuit(self.structure, self.library, self.budget)
            except OutOfBudget as error:
                self._no_circuit = error
        raise self._no_circuit

    @cached_property
    def box(self) -> Floats:
        return self.structure.leaves.tape.box()

    @cached_property
    def module_signs(self) -> list[Signs]:
        return self.structure.polarities

    @cached_property
    def unknown_signs(self) -> Indices:
        """How the event's chance moves with each unknown, over the whole box."""
        leaves = self.structure.leaves
        if not leaves.unknowns:
            return np.zeros(0, dtype=np.intp)
        return leaves.signs_of_unknowns(self.structure.signs_of_rows(self.module_signs)[: leaves.rows])

    @property
    def non_monotone(self) -> list[str]:
        unknowns = self.structure.leaves.unknowns
        return [unknowns[row].name for row in np.flatnonzero(self.unknown_signs == BOTH)]

    def table(self, points: Floats) -> Floats:
        return self.circuit.table(self.structure.leaves.table(points), self.budget)
