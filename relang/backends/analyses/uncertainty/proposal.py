"""Where to draw for a mean. A mean of products of lognormals comes mostly from draws that plain sampling never meets.

Scores are drawn from a mixture of shifted normal distributions, and weighted back. The best shift for a product is
the slope of its logarithm, so shifts are taken from the slopes at draws that weigh much.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relang.budget import Budget
from relang.numeric.pairs import Floats

_STEPS = np.array([-6.0, -4, -2, 2, 4, 6])  # each score also gets these shifts on its own
_PLAIN, _EXPLORING = 0.1, 0.1  # shares that are kept for no shift, and for those of single scores
_ROUNDS, _FITTING_STEPS, _MOST_FITTED = 3, 15, 64
_MOST_SEARCHES, _QUIET_ROUNDS, _MOST_SHIFTS = 200, 4, 2000
_TOO_HEAVY = 20  # times the mean, for one weighted draw
_NEGLIGIBLE = 1e-4  # of the mean
_FLOATS_AT_ONCE = 1 << 18
_MOST_SLOPE = 10
_LEAPS = (-12, 12, 12, 12)  # of a score, into the outermost bins
_QUIET_ROUNDS_WITH_STEPS = 24  # a leap finds a tail only by luck


class Proposal(NamedTuple):
    """Its parts are the shifts of single scores, step by step, and then `shifts`, of which the first is none."""

    shifts: Floats  # [part, draw]
    shares: Floats

    def draw(self, random: "np.random.Generator", count: int) -> Floats:
        """[draw, count]"""
        draws = self.shifts.shape[1]
        scores, parts = random.standard_normal((count, draws)), random.choice(len(self.shares), count, p=self.shares)
        step, draw = np.divmod(parts, draws)
        alone = step < len(_STEPS)
        scores[alone, draw[alone]] += _STEPS[step[alone]]
        scores[~alone] += self.shifts[parts[~alone] - len(_STEPS) * draws]
        return scores.T

    def densities(self, scores: Floats) -> Floats:
        """[part, count], each over the plain density."""
        alone = _STEPS[:, None, None] * (scores - _STEPS[:, None, None] / 2)
        return np.vstack([*np.exp(alone), _densities(self.shifts, scores)])

    def weights(self, scores: Floats) -> Floats:
        step = max(_FLOATS_AT_ONCE // len(self.shares), 1)
        batches = (np.ascontiguousarray(scores[:, start : start + step]) for start in range(0, scores.shape[1], step))
        return np.concatenate([1 / np.einsum("p,pc->c", self.shares, self.densities(own)) for own in batches])


class Target(NamedTuple):
    """Both functions take scores. Each count says how many columns one round can afford."""

    draws: int
    values: Callable[[Floats], Floats]  # [end, count]
    log_slopes: Callable[[Floats], Floats]  # [draw, count or more]
    most_values: int
    most_slopes: int
    stepped: list[int]  # the draws that can jump, so that nothing near their middle hints at their ends

    def shifts(self, scores: Floats) -> Floats:
        return self.log_slopes(scores).clip(-_MOST_SLOPE, _MOST_SLOPE)


def proposal_for(target: Target, random: "np.random.Generator", budget: Budget) -> tuple[Proposal, bool]:
    """Also says whether the search for tails that it misses came to an end."""
    proposal, means = _fitted(target, random, budget.share(0.5))
    return _completed(target, proposal, means, random, budget) if means.any() else (proposal, True)


def _fitted(target: Target, random: "np.random.Generator", budget: Budget) -> tuple[Proposal, Floats]:
    """With a rough mean of each end."""
    alone = len(_STEPS) * target.draws
    proposal = _guarded(np.zeros((1, target.draws)), np.append(np.full(alone, 0.5 / alone), 0.5))
    # Products of many draws show only where all of those are far out together.
    promising = np.tile([0.0, 1, 2, 3, 4, -2, -4, -6], (target.draws, 1))
    for _ in range(_ROUNDS):
        new = np.unique(_shortened(target.shifts(promising)).T.round(1), axis=0)
        shares = np.append(proposal.shares / 2, np.full(len(new), 0.5 / len(new)))
        trial = Proposal(np.vstack([proposal.shifts, new]), shares)
        scores = trial.draw(random, target.most_values)
        densities = trial.densities(scores)
        weighted = target.values(scores) / np.einsum("p,pc->c", shares, densities)
        means = weighted.mean(axis=1)
        if not means.any():
            break
        masses = _together(weighted, means) / len(scores.T)
        for _ in range(_FITTING_STEPS):  # expectation-maximisation
            shares = shares * np.einsum("pc,c->p", densities, masses / np.einsum("p,pc->c", shares, densities))
        kept = np.append(0, 1 + np.argsort(-shares[alone + 1 :], kind="stable")[:_MOST_FITTED])
        proposal = _guarded(trial.shifts[kept], np.append(shares[:alone], shares[alone + kept]))
        promising = scores[:, random.choice(len(masses), target.most_slopes, p=masses)]
        if budget.expired:
            break
    return proposal, means


def _completed(
    target: Target, proposal: Proposal, means: Floats, random: "np.random.Generator", budget: Budget
) -> tuple[Proposal, bool]:
    """A fit cannot see a tail that none of its draws met. So this climbs to tails from far and wide, and adds those
    that the proposal would hardly reach, until several rounds find no more. Shares are here parts of the mean."""
    quiet, count = 0, target.most_slopes
    enough = _QUIET_ROUNDS_WITH_STEPS if target.stepped else _QUIET_ROUNDS
    for _ in range(_MOST_SEARCHES):
        starts = random.standard_normal((target.draws, count)) * random.uniform(1, 3, count)
        starts[random.integers(target.draws, size=count // 2), np.arange(count // 2)] = 5
        if target.stepped:
            starts[target.stepped] += _leaps(len(target.stepped), count, random)
        first = target.shifts(starts)
        places = _shortened(np.hstack([first, target.shifts(first)]))
        values = _together(target.values(places), means)
        masses, reached = values * np.exp(-(places**2).sum(axis=0) / 2), 1 / proposal.weights(places)
        added = []
        for at in np.argsort(-masses, kind="stable").tolist():
            if values[at] > _TOO_HEAVY * reached[at] and masses[at] > _NEGLIGIBLE / 100 * proposal.shares.sum():
                added.append(at)
                reached += masses[at] * _densities(places[:, [at]].T, places)[0]
        proposal = Proposal(np.vstack([proposal.shifts, places[:, added].T]), np.append(proposal.shares, masses[added]))
        quiet = quiet + 1 if masses[added].sum() <= _NEGLIGIBLE * proposal.shares.sum() else 0
        if quiet == enough or len(proposal.shifts) > _MOST_SHIFTS or budget.expired:
            break
    return _guarded(*proposal), quiet == enough


def _leaps(draws: int, count: int, random: "np.random.Generator") -> Floats:
    """[draw, count]. Few draws leap in some columns and most in others, so that some complete just one product."""
    chances = float(draws) ** -random.random(count)
    return np.where(random.random((draws, count)) < chances, random.choice(_LEAPS, (draws, count)), 0.0)


def _shortened(shifts: Floats) -> Floats:
    """Clipping cuts a product off before its best shift, and then a shorter one does better."""
    return np.hstack([shifts, 0.7 * shifts, 0.45 * shifts])


def _together(values: Floats, means: Floats) -> Floats:
    """One proposal serves both ends, so each counts in proportion to its own mean."""
    return np.asarray((values[means > 0] / means[means > 0, None]).mean(axis=0))


def _densities(shifts: Floats, scores: Floats) -> Floats:
    powers = np.einsum("pd,dc->pc", shifts, scores) - (shifts**2).sum(axis=1, keepdims=True) / 2
    return np.asarray(np.exp(powers.clip(-600, 600)))


def _guarded(shifts: Floats, shares: Floats) -> Proposal:
    """No weight can pass 1 / _PLAIN, and no single score's tail is left without draws."""
    alone = len(shares) - len(shifts)
    shares = shares / shares.sum() * (1 - _PLAIN - _EXPLORING)
    shares[:alone] += _EXPLORING / alone
    shares[alone] += _PLAIN
    return Proposal(shifts, shares)
