"""The measure that a statistic is of, in the model that has the draws left in."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from relang.analysis.analysis import Analysis
from relang.backends.analyses.lifetime.course import Timed, clock, timed
from relang.backends.analyses.lifetime.frequency import frequency_without_repair
from relang.backends.analyses.lifetime.summary import over_time
from relang.backends.analyses.sequences.listing import sums_of
from relang.backends.analyses.sequences.plant import Plant
from relang.bounding.time.timeline import Course
from relang.budget import Budget
from relang.ir.distributions import draws_in, has_draw
from relang.ir.expr import CLOCK, ZERO, Expr, Unknown, substitute
from relang.ir.logic import Kind
from relang.ir.queries import Probability, Sequences, Statistic
from relang.ir.substitution import exprs_in


class Inner(NamedTuple):
    analysis: Analysis
    draws: list[Unknown]  # with those that simplifying removes
    settings: list[Expr]  # the values that the model gives to the laws, and the time


def asked(analysis: Analysis) -> Statistic:
    assert isinstance(analysis.query, Statistic)
    return analysis.query


def inner_of(analysis: Analysis) -> Inner:
    query, model = asked(analysis), analysis.model
    inner = analysis.about(replace(query.of, levels=query.levels, text=query.text, span=query.span), model.drawn)
    settings = list(exprs_in((*_values_below(inner), query.of.time))) if model.drawn else []
    if query.of.time is not None and has_draw(query.of.time):
        settings = list(substitute(settings, {CLOCK: query.of.time}))
    return Inner(inner, list(draws_in(settings)), settings)


def _values_below(inner: Analysis) -> Iterator[object]:
    yield from (variable.law for variable in inner.mentioned.values())
    if influence := inner.influence:  # triggers and spares act on the event from outside it
        nodes = (inner.model.graph[index] for index in influence.nodes)
        yield from (inner.model.variables[node.number].law for node in nodes if node.kind is Kind.VARIABLE)
        yield from (share for standby in influence.standbys for share in standby.dormant.values())
        yield from (dependency.probability for dependency in influence.dependencies)


def as_course(inner: Analysis, budget: Budget) -> Timed:
    """Each measure is the mean over time of a circuit's chance, though most do not change with time."""
    if isinstance(inner.query, Sequences):
        return Plant(inner, budget, only_whole=True).timed(sums_of(inner.query).whole, inner.query.levels, budget)
    if isinstance(inner.query, Probability):
        own = inner.with_diagrams(budget)
        return timed(own, Course(own.circuit, own.structure.leaves, clock(ZERO)), own.untied_signs)
    return frequency_without_repair(inner, budget) or over_time(inner, budget)
