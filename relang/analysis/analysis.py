"""What is known of one query. It never changes, and each fact is worked out when it is first asked for."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import field, replace
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import compress
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import numpy as np

from relang.analysis.dependence import Dependence
from relang.analysis.space import alphas_of
from relang.budget import Budget, OutOfBudget
from relang.diagnostics import Code, Problem
from relang.diagram.circuit import Circuit, circuit_of
from relang.diagram.library import Library
from relang.diagram.monotone import true_signs
from relang.ir.expr import ZERO, Expr
from relang.ir.features import Feature
from relang.ir.logic import variables_below
from relang.ir.model import Model, Variable
from relang.ir.queries import Cycles, Probability, Query, Sequences
from relang.numeric.pairs import Floats, Indices
from relang.records import record
from relang.structure.given import certain_states, condition
from relang.structure.given_members import given_members
from relang.structure.polarity import BOTH, Signs
from relang.structure.structure import Structure

if TYPE_CHECKING:
    from relang.ir.influence import Influence

T = TypeVar("T")


def analyse(model: Model, query: Query, library: Library, seed: int, *, folds: bool | None = None) -> "Analysis":
    """With `folds`, components with a probability of 0 or 1 become constants. By default the query says."""
    if model.dynamics and (influence := _influence(model, query)):
        return Analysis(model, query, library, seed, partial(_no_structure, query), frozenset(), influence=influence)
    time, given = query.time or ZERO, query.given if isinstance(query, Probability) else ()
    model = given_members(model, given, time, query.span)
    known = condition(model, query.event, given, time, query.span)
    folded = certain_states(model) if (query.folds if folds is None else folds) else {}
    known = known._replace(held={**folded, **known.held})
    find_structure = cache(partial(Structure, model, query.event, query.time, known))
    return Analysis(model, query, library, seed, find_structure, frozenset(folded))


def _influence(model: Model, query: Query) -> "Influence | None":
    from relang.ir.influence import influence_on

    given = query.given if isinstance(query, Probability) else ()
    sequences = [item.literal for item in query.sequences] if isinstance(query, Sequences) else ()
    return influence_on(model, [query.event, *given, *sequences])


def _no_structure(query: Query) -> Structure:
    """The last guard: all static methods need the structure, so none can misread a dynamic event."""
    message = f"no method can answer this: it cannot honour {Feature.ORDER.value}"
    raise Problem(Code.METHOD_REFUSES, message, query.span, "ask for `P`")


@record(eq=False)
class Analysis:
    model: Model
    query: Query
    library: Library
    seed: int
    find_structure: Callable[[], Structure]
    folded: frozenset[int]  # variables, by number, that were made constants
    # Only where the order of failures matters. Such an event has no `structure` until `dynamic` has reduced it.
    influence: "Influence | None" = field(default=None, kw_only=True)
    _memo: dict[object, object] = field(default_factory=dict, init=False)

    @cached_property
    def structure(self) -> Structure:
        return self.find_structure()

    @property
    def module_signs(self) -> list[Signs]:
        """How each module moves with its inputs."""
        return self.structure.polarities

    def about(self, query: Query, model: Model | None = None, *, folds: bool | None = None) -> "Analysis":
        """Another query, which shares the diagrams."""
        return analyse(model or self.model, query, self.library, self.seed, folds=folds)

    def at_time(self, time: Expr) -> "Analysis":
        return self.about(replace(self.query, time=time), folds=bool(self.folded))

    def about_probability(self, model: Model | None = None, **changes: Any) -> "Analysis":
        """`P` of the same event, perhaps in another model or with other fields, such as `time`."""
        fields = {name: getattr(self.query, name) for name in ("text", "span", "event", "event_name", "time", "levels")}
        query = Probability(**fields | changes)
        is_same = model is None and changes.keys() <= {"levels"} and not self.influence
        if is_same and self.folded == certain_states(self.model).keys():
            return replace(self, query=query)
        return self.about(query, model)

    def derived(self, derive: Callable[[Self], T]) -> T:
        """A further fact that several steps need, made once."""
        if derive not in self._memo:
            self._memo[derive] = derive(self)
        return cast("T", self._memo[derive])

    def with_diagrams(self, budget: Budget) -> "Diagrammed":
        """Raises OutOfBudget if a diagram does not fit. The library remembers that, and does not try in vain twice."""
        if Diagrammed not in self._memo:
            circuit = circuit_of(self.structure, self.library, budget.share(budget.patience))
            signs = sharpened(self.structure, circuit, map(bool, self.structure.leaves.unknowns_of), budget)
            known = self.model, self.query, self.library, self.seed, self.find_structure
            self._memo[Diagrammed] = Diagrammed(*known, self.folded, circuit, signs)
        return cast("Diagrammed", self._memo[Diagrammed])

    def at_best(self, budget: Budget) -> "Analysis":
        """With diagrams, if they fit."""
        with suppress(OutOfBudget):
            return self.with_diagrams(budget)
        return self

    def random(self) -> "np.random.Generator":
        """The same stream for the same seed, whatever was asked before."""
        return np.random.default_rng(self.seed)

    @cached_property
    def mentioned(self) -> dict[int, Variable]:
        """The variables of the event by number, with those that simplifying removes."""
        return {n: self.model.variables[n] for n in variables_below(self.model.graph, [self.query.event])}

    @cached_property
    def dependence(self) -> Dependence:
        return Dependence(self.model, self.query, self.structure)

    @cached_property
    def features(self) -> dict[Feature, list[str]]:
        """All that a method must honour, each with the components that bring it in."""
        found: dict[Feature, list[str]] = {}
        if self.influence:
            graph, variables = self.model.graph, self.model.variables
            found[Feature.ORDER] = [variables[graph[index].number].name for index in self.influence.affected]
        elif self.model.groups and self.dependence.matters:
            found[Feature.DEPENDENCE] = []
        given = {literal & ~1 for literal in self.query.given} if isinstance(self.query, Probability) else ()
        for variable in self.mentioned.values():
            for feature in variable.features if variable.literal not in given else ():
                found.setdefault(feature, []).append(variable.name)
            if variable.defer_for is not None and isinstance(self.query, Cycles):  # no other query has a policy
                found.setdefault(Feature.DEFERRAL, []).append(variable.name)
        return found

    @cached_property
    def alphas(self) -> list[Fraction]:
        return alphas_of(self.structure.leaves.unknowns, self.query.levels)

    @cached_property
    def box(self) -> Floats:
        """[pair, end, unknown, cut]"""
        return self.structure.leaves.tape.box(self.alphas)

    @cached_property
    def untied_signs(self) -> Indices:
        """How the event's chance moves with each unknown over the whole box."""
        leaves = self.structure.leaves
        if not leaves.unknowns:
            return np.zeros(0, dtype=np.intp)
        return leaves.signs_of_unknowns(self.structure.signs_of_rows(self.module_signs)[: leaves.rows])

    @cached_property
    def signs(self) -> Indices:
        """As `untied_signs`, but an unknown in a sum of modes cannot move alone, and so counts as going both ways."""
        is_tied = [unknown in self.structure.constraints for unknown in self.structure.leaves.unknowns]
        return np.where(is_tied, BOTH, self.untied_signs)

    @property
    def non_monotone(self) -> list[str]:
        return [self.structure.leaves.unknowns[row].name for row in np.flatnonzero(self.signs == BOTH)]


@record(eq=False)
class Diagrammed(Analysis):
    """Its signs are sharpened on the diagrams, where the formula leaves an unknown in doubt."""

    circuit: Circuit
    sharp_signs: list[Signs]

    @property
    def module_signs(self) -> list[Signs]:
        return self.sharp_signs

    def with_diagrams(self, budget: Budget) -> "Diagrammed":
        return self


def sharpened(structure: Structure, circuit: Circuit, variables: Iterable[bool], budget: Budget) -> list[Signs]:
    """The modules' signs, proved on their diagrams for the flagged variables."""
    signs, is_wanted = list(structure.polarities), list(variables)
    for index, module in enumerate(structure.modules):
        wanted = [is_wanted[source] for source in module.inputs]
        is_wanted.append(any(wanted))
        if any(BOTH in states for states in compress(signs[index], wanted)):
            signs[index] = true_signs(circuit.parts[index].diagram, signs[index], wanted, budget.share(0.25))
    return signs
