"""Certain bounds on a mean: each cell of the draws' scores gives its chance, times the measure's bounds over it."""

import numpy as np

from relang.backends.analyses.uncertainty.averaging import Averages
from relang.backends.analyses.uncertainty.figure import Figure
from relang.backends.analyses.uncertainty.inputs import BEYOND_REACH, REACH
from relang.budget import Budget, OutOfBudget
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats
from relang.numeric.quantiles import share_below

_MOST_CELLS = 400_000  # that are tried in all
_WORK_A_ROUND, _FLOATS_A_ROUND = 1 << 23, 1 << 19
_SHARE_TO_HALVE = 0.7  # of the gap between the bounds, in each round
_FOR_THE_WIDEST = 0.02  # of a cell's gap: a ridge gains nothing from the first cuts, in any direction
_NARROWEST = 1e-11  # of a score. Below it, rounding of the draws is all that is left
_ROUNDING = 1e-9


class Cells:
    """Arrays of scores are [end, draw, cell], for the sampled draws. The others are averaged out."""

    def __init__(self, figure: Figure, averages: Averages, cut: int) -> None:
        self._figure, self._cut = figure.for_ranges_of_draws(), cut
        self._places, self._known = averages.sampled, averages.bounds[cut]
        affordable = min(_WORK_A_ROUND // self._figure.work_a_draw, _FLOATS_A_ROUND // len(figure.inputs.draws))
        self._at_once = max(affordable, 2)

    def bounds(self, limit: float, most: float, budget: Budget) -> Floats:
        """[end]. Cells are halved until the bounds lie on one side of the limit, or no more can be done."""
        count = len(self._places)
        scores = np.tile([[[-float(REACH)]], [[REACH]]], (1, count, 1))
        parts, tried = self._parts(scores), 0
        while True:
            found = parts.sum(axis=1) * [1 - _ROUNDING, 1 + _ROUNDING] + [0, count * BEYOND_REACH * most]
            gaps = (parts[HIGH] - parts[LOW]) * (np.ptp(scores, axis=0).max(axis=0) > _NARROWEST)
            if not found[LOW] <= limit < found[HIGH] or not gaps.sum() > 0 or tried > _MOST_CELLS:
                return np.asarray(found)
            order = np.argsort(-gaps, kind="stable")
            wanted = int(np.searchsorted(gaps[order].cumsum(), _SHARE_TO_HALVE * gaps.sum())) + 1
            chosen, kept = np.split(order, [min(wanted, max(self._at_once // (2 * count), 1))])
            try:
                halved = self._halved(scores[..., chosen], parts[:, chosen], budget)
            except OutOfBudget:
                return np.asarray(found)
            scores, parts = np.dstack([scores[..., kept], halved[0]]), np.hstack([parts[:, kept], halved[1]])
            tried += 2 * count * len(chosen)

    def _halved(self, scores: Floats, parts: Floats, budget: Budget) -> tuple[Floats, Floats]:
        """Each cell is cut across the draw that gains most."""
        _, count, size = scores.shape
        trials, draws = np.tile(scores[:, :, None, None], (1, 1, 2, count, 1)), np.arange(count)
        trials[HIGH, draws, 0, draws] = trials[LOW, draws, 1, draws] = scores.mean(axis=0)
        flat, found = trials.reshape(2, count, -1), []
        for start in range(0, flat.shape[-1], self._at_once):
            budget.check()
            found.append(self._parts(flat[..., start : start + self._at_once]))
        halves = np.hstack(found).reshape(2, 2, count, size)  # [end, half, draw, cell]
        widths, left = np.ptp(scores, axis=0), (halves[HIGH] - halves[LOW]).sum(axis=0)
        merit = _FOR_THE_WIDEST * (parts[HIGH] - parts[LOW]) * widths / widths.max(axis=0) - left
        best, cells = np.where(widths > _NARROWEST, merit, -np.inf).argmax(axis=0), np.arange(size)
        return trials[..., best, cells].reshape(2, count, -1), halves[..., best, cells].reshape(2, -1)

    def _parts(self, scores: Floats) -> Floats:
        """[end, cell]: what each adds to the mean."""
        inputs = self._figure.inputs
        whole = np.zeros((2, len(inputs.draws), scores.shape[-1]))
        whole[:, self._places] = scores
        low, high = np.where(scores[LOW] >= 0, -scores[::-1], scores)  # the lower tail keeps its digits
        # A difference of two shares would lose the digits of a narrow cell.
        by_density = (high - low) * np.exp(-((low + high) ** 2) / 8) / np.sqrt(2 * np.pi)
        chances = np.where(high - low < 1e-5, by_density, share_below(high) - share_below(low)).prod(axis=0)
        least, most = (inputs.box(own, self._cut) for own in whole)
        ends = self._figure.ends_between(least, most, self._known)
        return np.asarray(ends * chances)
