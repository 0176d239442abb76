"""The mean of a measure. Draws that one component uses are averaged out, and the others are sampled with weights."""

from functools import partial
from math import log
from typing import NamedTuple

import numpy as np

from relang.backends.analyses.lifetime.sums import MOST_FLOW
from relang.backends.analyses.uncertainty.averaging import Averages
from relang.backends.analyses.uncertainty.figure import Figure
from relang.backends.analyses.uncertainty.inputs import normal_grid
from relang.backends.analyses.uncertainty.proposal import Target, proposal_for
from relang.backends.analyses.uncertainty.sampler import Sample, Stream, sample
from relang.budget import Budget
from relang.ir.distributions import Family
from relang.ir.queries import Statistic
from relang.numeric.intervals import HIGH
from relang.numeric.pairs import VALUE, Flags, Floats

_PILOT = 2000
_WORK_A_ROUND, _WORK_FOR_SLOPES = 1 << 27, 1 << 23
_FEWEST_EFFECTIVE = 50  # draws of equal weight that a sample must be worth
_NEGLIGIBLE = 1e-6
_NUDGE = 0.01  # of a score


class Found(NamedTuple):
    ends: Floats  # [end, cut]
    sample: Sample | None = None
    is_doubtful: bool = False
    has_all_tails: bool = True


def mean_of(figure: Figure, averages: Averages, query: Statistic, seed: int, budget: Budget) -> Found:
    if not averages.sampled or not figure.can_be_true:
        scores = np.zeros((len(figure.inputs.draws), 1))
        boxes = (figure.inputs.box(scores, cut) for cut in range(len(figure.alphas)))
        return Found(np.hstack(list(map(figure.ends, boxes, averages.bounds))))
    cuts, draws, function = len(figure.alphas), len(averages.sampled), _Function(figure, averages)
    target = Target(
        draws,
        function.ends,
        function.log_slopes,
        min(max(_WORK_A_ROUND // (figure.work_a_draw + 200 * draws), 128), 2048),
        min(max(_WORK_FOR_SLOPES // figure.work, 4), 48),
        function.stepped,
    )
    proposal, is_complete = proposal_for(target, np.random.default_rng([seed, 1]), budget.share(0.6))

    def draw(random: np.random.Generator, count: int) -> Floats:
        scores = proposal.draw(random, count)
        ends = np.stack([function.ends(scores, cut) for cut in range(cuts)], axis=1)
        return ends[: 1 + figure.is_wide] * proposal.weights(scores)

    judge, error = partial(around_mean, query.measure.most), averages.relative_error()
    found = sample(lambda run: Stream(figure, draw, cuts, query.samples, (seed, 2, run)), judge, query, _PILOT, budget)
    ends = found.ends[..., 0] * [[1 - error], [1 + error]]
    if not is_complete:
        ends[HIGH] = query.measure.most
    return Found(ends, found, bool(_is_doubtful(found.values[-1]).any()), is_complete)


def has_endless_flow(figure: Figure) -> bool:
    """Whether a frequency owes part of its mean to draws too great to follow. It may then have no mean at all."""
    scores, weights = normal_grid(2, 14)
    count, random = len(figure.inputs.draws), np.random.default_rng(0)
    for ways in (np.ones((count, 1)), *random.choice([-1, 1], (3, count, 1))) if figure.flow_rows else ():
        whole, beyond = np.zeros((2, len(figure.flow_rows)))
        for batch in figure.batches(figure.corners[HIGH][0].of(figure.inputs.box(ways * scores))):
            flows = figure.table(batch, is_point=True)[0, figure.flow_rows] * figure.scale
            parts = flows * (weights[:, None] * batch.weights).ravel()
            whole, beyond = whole + parts.sum(axis=1), beyond + (parts * (flows > MOST_FLOW)).sum(axis=1)
        if (beyond > _NEGLIGIBLE * whole).any():
            return True
    return False


def around_mean(most: float, values: Floats, tail: float) -> Floats:
    """[side, end, cut, 1]: Bernstein's bound, with the variance and the range that the draws show.

    Where a few draws carry the mean, those say nothing. Only Markov's bound, from below, is then left.
    """
    count, mean = values.shape[-1], values.mean(axis=-1)
    doubt = log(1 / tail) / count
    deviation = (values / np.maximum(mean, 1e-300)[..., None]).std(axis=-1) * mean
    half = deviation * np.sqrt(2 * doubt) + np.ptp(values, axis=-1) * doubt
    is_doubtful = _is_doubtful(values)
    lower = np.where(is_doubtful, tail * mean, np.maximum(mean - half, 0))
    upper = np.where(is_doubtful, most, mean + half)
    upper[:-1][mean[:-1] == 0] = 0  # a lower end of 0 needs no more draws
    return np.stack([lower, upper])[..., None]


def _is_doubtful(values: Floats) -> Flags:
    scaled = values / np.maximum(values.max(axis=-1, keepdims=True), 1e-300)
    return np.asarray(scaled.sum(axis=-1) ** 2 <= _FEWEST_EFFECTIVE * (scaled**2).sum(axis=-1))


class _Function:
    """The measure, by the scores of the sampled draws alone."""

    def __init__(self, figure: Figure, averages: Averages) -> None:
        self.figure, self.averages = figure, averages
        self._rows = figure.inputs.rows[averages.sampled]
        drawn = (figure.inputs.draws[at].distribution for at in averages.sampled)
        self.stepped = [at for at, own in enumerate(drawn) if own and own.family is Family.HISTOGRAM]
        self._grid, self._weights = normal_grid(8, 10)
        on_grid = self.box(np.tile(self._grid, (len(self._rows), 1))) if self.stepped else None
        self._steps = {} if on_grid is None else {at: on_grid[VALUE, HIGH, self._rows[at]] for at in self.stepped}

    def box(self, scores: Floats, cut: int = 0) -> Floats:
        whole = np.zeros((len(self.figure.inputs.draws), scores.shape[1]))
        whole[self.averages.sampled] = scores
        return self.figure.inputs.box(whole, cut)

    def ends(self, scores: Floats, cut: int = 0) -> Floats:
        return self.figure.ends(self.box(scores, cut), self.averages.means[cut])

    def log_slopes(self, scores: Floats) -> Floats:
        """Each end that differs gets columns of its own."""
        figure, sampled, found = self.figure, self.averages.sampled, []
        for corner in dict.fromkeys(own[0] for own in figure.corners):
            box, nudged = (corner.of(self.box(scores + step)) for step in (0, _NUDGE))
            moves = (nudged - box)[VALUE, HIGH, self._rows] / _NUDGE
            for start in range(0, scores.shape[1], figure.most_slopes):
                own = slice(start, start + figure.most_slopes)
                sums = np.zeros((1 + len(sampled), moves[:, own].shape[1]))
                for batch, chances, by_row in figure.slopes(box[..., own], self.averages.means[0][corner]):
                    rows = np.vstack([chances, figure.slopes_by_draws(batch, by_row)[sampled]])
                    sums += (rows.reshape(*sums.shape, -1) * batch.weights).sum(axis=-1)
                with np.errstate(all="ignore"):
                    slopes = np.nan_to_num(sums[1:] * moves[:, own] / sums[0], posinf=0, neginf=0)
                for at, values in self._steps.items():
                    slopes[at] = self._heaviest_score(values, box[VALUE, HIGH, self._rows[at], own], sums[[0, 1 + at]])
                found.append(slopes)
        return np.hstack(found)

    def _heaviest_score(self, values: Floats, now: Floats, tangent: Floats) -> Floats:
        """A histogram's slope says nothing of its next bin. So the measure's tangent is followed through all bins."""
        masses = (tangent[0] + tangent[1] * (values[:, None] - now)) * self._weights[:, None]
        return np.where(masses.max(axis=0) > 0, self._grid[masses.argmax(axis=0)], 0)
