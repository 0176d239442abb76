"""`series`: the exact chain, once components in series are merged into one.

If `no_go` sees some components only through their OR, then the first of them to stay failed is the only one that
counts: a later one can neither ground the aircraft nor bring that nearer. So one component with the sum of their
chances gives the same No-Gos in every cycle. Later failures are still accepted or refused, and those are enclosed.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relang.analysis.analysis import Analysis
from relang.answers import Guarantee, Result
from relang.answers.cycles import Departures
from relang.backends.analyses.cycles import markov
from relang.backends.analyses.cycles.aircraft import Aircraft
from relang.backends.analyses.cycles.other_failures import other_failures
from relang.bounding.label import CLOSE, weakened
from relang.budget import Budget
from relang.ir.logic import Kind
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE


def refusal(analysis: Analysis, budget: Budget) -> str | None:
    if not in_series(Aircraft(analysis, budget)):
        return "no components without a deferral limit are in series"
    return markov.refusal(analysis, budget)


def solve(analysis: Analysis, budget: Budget) -> Result:
    aircraft = Aircraft(analysis, budget)
    groups = in_series(aircraft)
    merged = markov.by_chain(Aircraft(analysis, budget, groups))
    found, padding = merged.payload, np.array([[1 - CLOSE], [1 + CLOSE]])
    assert isinstance(found, Departures)
    no_go = np.array([found.no_go.lower, found.no_go.upper]) * padding
    accepted, refused = other_failures(aircraft, no_go)
    for ends, of_merged in (accepted, found.accepted), (refused, found.refused):
        ends[LOW] = np.maximum(ends[LOW], np.array(of_merged.lower) * padding[LOW])
    why = f"{sum(map(len, groups))} components in series count as {len(groups)}; {merged.why}"
    mean = weakened(replace(merged, why=why), [Guarantee.ENCLOSURE])
    return aircraft.result(mean, [no_go, accepted, refused], _shares(aircraft, groups, found))


def in_series(aircraft: Aircraft) -> list[list[int]]:
    """Groups of places among the components. All of a group are inputs of the same OR gates, and of nothing else."""
    graph = aircraft.analysis.structure.formula.graph
    parents: dict[int, list[int | None]] = defaultdict(list)
    for index, node in enumerate(graph):
        for arg in node.args:
            if graph[arg >> 1].kind is Kind.VARIABLE:  # an OR is a negated AND of negations
                parents[graph[arg >> 1].number].append(index if node.kind is Kind.AND and arg & 1 else None)
    groups = defaultdict(list)
    for at, number in enumerate(aircraft.numbers):
        # One that is repaired alone would leave the others to matter again.
        if parents[number] and None not in parents[number] and aircraft.limits[at] == aircraft.horizon:
            groups[tuple(parents[number])].append(at)
    return [group for group in groups.values() if len(group) > 1]


def _shares(aircraft: Aircraft, groups: Sequence[Sequence[int]], merged: Departures) -> dict[str, float] | None:
    """All of a group are working when it completes a No-Go, so they share in that as their chances do."""
    if merged.grounded_by is None or (corner := aircraft.corner(HIGH, 0)) is None:
        return None
    names = [item.name for item in aircraft.components]
    shares = np.array([merged.grounded_by.get(name, 0.0) for name in names])
    for group in map(list, groups):
        shares[group] = shares[group].sum() * corner[VALUE, group] / (corner[VALUE, group].sum() or 1)
    return {names[at]: float(shares[at]) for at in np.argsort(-shares, kind="stable") if shares[at]}
