"""`renewal`: an enclosure for systems whose states are too many to list.

A No-Go renews the system, so all follows from the time to the first. Until then, accepted failures pile up as they
would with no No-Go at all, and the diagram gives that process exactly. It misses one thing: a failure that grounds the
aircraft does so even if it would have been refused. That is bounded through pairs of cut sets.
"""

from typing import NamedTuple

import numpy as np

from relang.analysis.analysis import Analysis, Diagrammed
from relang.answers import Result
from relang.backends.analyses.cycles.aircraft import Aircraft
from relang.backends.analyses.cycles.draws import binomial_table, by_draws
from relang.backends.analyses.cycles.other_failures import other_failures
from relang.backends.analyses.sets.family import listed_sets
from relang.bounding.label import enclosure
from relang.budget import Budget
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Flags, Floats

_MOST_CUT_SETS, _MOST_MEMBERS = 1500, 3000
_LARGEST_CUT_SET = 30  # beyond which the powers of the horizon in `_pairs` can overflow
_MOST_DRAWS = 320
_MOST_CYCLES = 100_000
_ROUNDING = 1e-11


class _Wait(NamedTuple):
    """The time to the first No-Go."""

    at_start: float  # the chance that the start is itself No-Go, and is repaired uncounted
    each: Floats  # [end, cycle]: that it comes in this cycle
    by: Floats  # [end, cycle]: in this one or before


def refusal(analysis: Analysis, budget: Budget) -> str | None:
    aircraft = Aircraft(analysis, budget)
    if (aircraft.initially[LOW] != aircraft.initially[HIGH]).any():
        return "it needs each `initially_failed` to be one number"
    if aircraft.horizon > _MOST_CYCLES:
        return f"it follows at most {_MOST_CYCLES:,} cycles between two checks"
    return "the chances may sum to more than 1" if aircraft.failing[HIGH].sum(axis=0).max() >= 1 else None


def solve(analysis: Analysis, budget: Budget) -> Result:
    system = _System(analysis.with_diagrams(budget), budget)
    aircraft = system.aircraft
    # More or likelier failures only bring each No-Go forward, so the mean is monotone in every chance and in `accept`.
    means = np.empty((2, len(aircraft.alphas)))
    for end, cut in np.ndindex(means.shape):
        if end == LOW or not aircraft.is_certain:
            mean, each = system.no_go(aircraft.failing[end, :, cut], float(aircraft.accept[end, cut]))
        means[end, cut] = mean[end]
    if not aircraft.is_certain:
        failing = aircraft.failing[..., 0]
        each = np.repeat([[failing[LOW, system.is_single].sum()], [failing[HIGH].sum()]], aircraft.count, axis=1)
    padding = np.array([[1 - _ROUNDING], [1 + _ROUNDING]])
    found = enclosure("the time between two No-Gos, from the diagram", aircraft.alphas, means * padding)
    return aircraft.result(found, [each * padding, *other_failures(aircraft, each)])


class _System:
    def __init__(self, analysis: Diagrammed, budget: Budget) -> None:
        self.analysis, self.aircraft = analysis, Aircraft(analysis, budget)
        place = {number: at for at, number in enumerate(self.aircraft.numbers)}
        self.in_structure = self.aircraft.in_structure
        # Those that ground the aircraft alone. Whether they would be accepted makes no difference.
        self.is_single: Flags = np.zeros(self.aircraft.size, dtype=bool)
        nothing_failed = np.zeros((analysis.structure.leaves.rows, 1))
        nothing_failed[::2] = 1
        slopes = analysis.circuit.derivatives(analysis.circuit.table(nothing_failed, budget))
        self.is_single[self.in_structure] = slopes[1 : len(nothing_failed) : 2, 0] > 0.5
        cut_sets = listed_sets(analysis, budget, _MOST_CUT_SETS)
        self.cut_sets = None
        sizes = [len(members) for members in cut_sets or ()]
        if cut_sets is not None and sum(sizes) <= _MOST_MEMBERS and max(sizes, default=0) <= _LARGEST_CUT_SET:
            self.cut_sets = [[place[number] for number in members] for members in cut_sets if len(members) > 1]

    def no_go(self, failing: Floats, accept: float) -> tuple[Floats, Floats]:
        """Bounds on the mean [end], and on each cycle [end, cycle]."""
        aircraft, initially = self.aircraft, self.aircraft.initially[LOW, :, 0]
        fresh = self._wait(failing, accept, 0 * initially)
        first = self._wait(failing, accept, initially) if initially.any() else fresh
        ends = []
        for end in (LOW, HIGH):
            for gaps, opening in (
                (np.diff(wait.by[end], prepend=0) for wait in (fresh, first)),
                (fresh.each[end], first.each[end]),
            ):
                later = _renewed(gaps, gaps)
                earlier = later if first is fresh else _renewed(opening + first.at_start * gaps, gaps)
                ends.append(aircraft.over_all_cycles(earlier, later))
        each = np.array(ends[1::2]).clip(failing[self.is_single].sum(), failing.sum())
        return np.array([max(ends[0].mean(), each[LOW].mean()), min(ends[2].mean(), each[HIGH].mean())]), each

    def _wait(self, failing: Floats, accept: float, initially: Floats) -> _Wait:
        weights = np.where(self.is_single, failing, accept * failing)
        start, rises, standing, beyond = self._without_repair(weights, initially)
        lost, standing_at_most = weights.sum() * beyond, standing + beyond
        alone, others = failing[self.is_single].sum(), failing[~self.is_single].sum()
        # Binomial terms come from logarithms, whose rounding grows with the number of draws.
        draws = np.minimum(1 + weights.sum() * np.arange(len(rises)), _MOST_DRAWS)
        rounding = draws * (1e-14 * weights.sum() * abs(1 - standing) + 1e-13 * rises)
        noise = rounding + lost
        # The chance that a failure completes a cut set of two or more, accepted or not.
        if accept:
            surely, completing = ((rises + way * noise - alone * standing).clip(0) / accept for way in (-1, 1))
            completing = np.minimum(completing, others * standing_at_most)
        else:
            surely, completing = 0 * rises, others * standing_at_most * initially.any()
        so_far = np.cumsum(completing) - completing
        pairs = np.minimum(so_far, np.arange(len(rises)) * completing) * others
        if self.cut_sets is not None and not initially.any():
            pairs = np.minimum(pairs, self._pairs(failing, weights))
        missed = (1 - accept) / (1 - weights.sum()) * (alone * so_far + pairs)
        each = np.stack([alone * standing + surely - missed, alone * standing_at_most + completing]).clip(0)
        by = np.cumsum(each, axis=1).clip(0, 1 - start)
        by[LOW] = np.maximum(by[LOW], np.cumsum((rises - rounding).clip(0)))
        return _Wait(start, each, by)

    def _without_repair(self, weights: Floats, initially: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The chance of No-Go at the start, and by cycle: its rise, the chance of none yet, and what that omits."""
        from scipy.special import bdtrc

        own, cycles = weights[self.in_structure], np.arange(self.aircraft.horizon)
        whole, most = float(own.sum()), 20
        while True:
            most = min(most, len(cycles))
            none, some = by_draws(
                self.analysis, self.aircraft.budget, own.tolist(), initially[self.in_structure].tolist(), most
            )
            drawn = binomial_table(cycles.astype(float), most - 1, whole, 1 - whole)
            rises = whole * drawn @ np.where(some[1:] < 0.5, np.diff(some), -np.diff(none)).clip(0)
            beyond = none[-1] * np.where(cycles >= most, bdtrc(most - 1, np.maximum(cycles, most), whole), 0)
            if whole * beyond.sum() <= 1e-12 * rises.sum() or most >= min(_MOST_DRAWS, len(cycles)):
                return float(some[0]), rises, drawn @ none[:-1], beyond
            most *= 2

    def _pairs(self, failing: Floats, weights: Floats) -> Floats:
        """[cycle]: bounds the chance that one cut set is completed now, and one was at any earlier cycle."""
        cycles = np.arange(float(self.aircraft.horizon))
        terms = [(last, members) for members in self.cut_sets or () for last in members]
        if not terms:
            return 0 * cycles
        lasts = np.array([last for last, _ in terms])
        needs = np.zeros((len(terms), len(failing)))
        for row, (last, members) in enumerate(terms):
            needs[row, members], needs[row, last] = 1, 0
        logs = needs * np.log(np.maximum(weights * len(cycles), 1e-300))
        own = logs.sum(axis=1) + np.log(np.maximum(failing[lasts], 1e-300))
        is_possible = (needs[:, lasts] == 0) & (needs[:, lasts].T == 0)
        chances = np.exp(own[:, None] + own - logs @ needs.T) * is_possible  # [now, earlier]
        orders = needs.sum(axis=1).astype(int)
        base = orders.max() + 1
        powers = (orders[:, None] - (needs @ needs.T).astype(int)) * base + orders
        sums = np.bincount(powers.reshape(-1), chances.reshape(-1), base * base).reshape(base, base)
        ages = (cycles / len(cycles)) ** np.arange(base)[:, None]
        return np.asarray((ages * (sums @ (np.cumsum(ages, axis=1) - ages))).sum(axis=0))


def _renewed(opening: Floats, gaps: Floats) -> Floats:
    """The chance of a No-Go in each cycle, from that of the first one and of each gap between two."""
    chances, backwards = opening.copy(), np.ascontiguousarray(gaps[::-1])
    for cycle in range(1, len(chances)):
        chances[cycle] = min(chances[cycle] + chances[:cycle] @ backwards[-cycle:], 1)
    return chances
