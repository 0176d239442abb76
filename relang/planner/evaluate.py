"""Answers the queries of a model."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from time import monotonic
from typing import TYPE_CHECKING

from relang.analysis.analysis import Analysis, analyse
from relang.answers import Result
from relang.backends.choice import by_best_method
from relang.bounding.verdict import finished
from relang.budget import Budget, OutOfBudget, default_memory
from relang.diagnostics import RelangError
from relang.diagram.library import Library
from relang.ir.model import Model
from relang.ir.queries import Order, OverTime, PerFlightHour, Probability, Query, RankedBy, Sequences, Statistic
from relang.numeric.chains import ledger
from relang.planner.methods import METHODS, forced_method
from relang.planner.options import Options

if TYPE_CHECKING:
    from relang.planner.together import Together

_FEWEST_TOGETHER, _SHARE_FOR_OTHERS = 12, 0.25


class Planner:
    """Queries that go through one planner share their diagrams."""

    def __init__(self, options: Options, library: Library | None = None, report: Callable[[str], None] | None = None):
        self.options, self.report = options, report or (lambda _: None)
        self.library = library or Library(options.engine)
        self._checked: Model | None = None
        self._alike: tuple[Model, dict[int, int], Together | None] | None = None

    def check(self, model: Model) -> None:
        """Raises RelangError if the model's assumptions cannot hold. Only a solver can tell."""
        if model is not self._checked and any(group.assumptions for group in model.groups):
            from relang.backends.probability.dependent.lp.feasibility import contradictions

            with suppress(OutOfBudget):  # the bounds of a query then find it out, or stay wide
                if errors := contradictions(model, self.library, self.budget("assumptions")):
                    raise RelangError(errors)
        self._checked = model

    def budget(self, task: str) -> Budget:
        memory = self.options.memory_limit or default_memory()
        return Budget(monotonic() + self.options.time_limit, memory, lambda line: self.report(f"{task}: {line}"))

    def analysis(self, model: Model, query: Query) -> Analysis:
        self.check(model)
        return analyse(model, query, self.library, self.options.seed)

    def answer(self, model: Model, query: Query) -> Result:
        """Raises RelangError if no method accepts the query, or none answers within the limits."""
        self.check(model)
        budget = self.budget(query.text)
        with ledger.opened(budget):
            is_dynamic = bool(model.dynamics and self.analysis(model, query).influence)
            forced = forced_method(query, self.options.method, is_dynamic=is_dynamic)
            budget.report("finding its structure")
            result = None if forced else self._with_others(model, query, budget.share(_SHARE_FOR_OTHERS))
            result = result or by_best_method(METHODS[query.kind], self.analysis(model, query), budget, forced)
        timed = _measure_of(query)
        until = float(timed.until) if isinstance(timed, OverTime | PerFlightHour) else None
        time = (
            float(query.time) if isinstance(query.time, Fraction) and not isinstance(timed, OverTime | Order) else None
        )
        result = replace(result, requirement=query.requirement, comparison=">=" if query.is_at_least else None)
        result = replace(result, query=query.text, kind=query.kind, event=query.event_name, label=query.label)
        return finished(replace(result, time=time, until=until, measure=query.shown_as), query.limit)

    def _with_others(self, model: Model, query: Query, budget: Budget) -> Result | None:
        """Many plain `P` queries share one analysis and their diagrams."""
        has_ties = model.groups or model.constraints or model.dynamics
        if len(model.queries) < _FEWEST_TOGETHER or has_ties or self.options.engine == "dd":
            return None
        if self._alike is None or self._alike[0] is not model:
            plain = [own for own in model.queries if _is_plain(own, model)]
            self._alike = model, {id(own): at for at, own in enumerate(plain)}, None
            if len(plain) >= _FEWEST_TOGETHER:
                from relang.planner.together import Together

                with suppress(RelangError):  # the query that it concerns will meet it again
                    self._alike = model, self._alike[1], Together(model, plain, self.library)
        _, places, together = self._alike
        return together.answer(places[id(query)], budget) if together and id(query) in places else None


def _measure_of(query: Query) -> Query:
    """The query that says which time it covers."""
    query = query.of if isinstance(query, Statistic) else query.by or query if isinstance(query, RankedBy) else query
    return query.each if isinstance(query, Sequences) else query


def _is_plain(query: Query, model: Model) -> bool:
    is_bare = isinstance(query, Probability) and not (query.given or query.method or query.cutoff is not None)
    return is_bare and query.time == model.mission
