"""The values of the unknowns in each draw. An interval keeps its range, and a draw has one if its parameters do."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from relang.ir.distributions import Family, bins, draws_in
from relang.ir.expr import Expr, Unknown, unknowns_in
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import REST, VALUE, Floats
from relang.numeric.quantiles import quantile_bounds
from relang.numeric.tape import Tape

REACH, BEYOND_REACH = 14, 2e-44  # a score, and the share of a normal distribution that is further out


class Inputs:
    """Scores are [draw, batch], and boxes are as the tape takes them."""

    def __init__(self, tape: Tape, alphas: Sequence[Fraction]) -> None:
        drawn = draws_in(tape.unknowns)
        self.draws = list(drawn)
        self.rows = np.array([tape.row_of[draw] for draw in drawn], dtype=np.intp)
        self._cuts = tape.box(alphas)
        self._means = _ends([own.mean for own in drawn.values()], alphas)
        alike: dict[tuple[Family, int], list[int]] = {}
        for at, own in enumerate(drawn.values()):
            alike.setdefault((own.family, len(own.parameters)), []).append(at)
        self._groups = []
        for (family, count), places in alike.items():
            ends = _ends([drawn[self.draws[at]].parameters[n] for n in range(count) for at in places], alphas)
            self._groups.append((family, np.array(places), ends[VALUE].reshape(2, count, len(places), -1)))
        self.is_wide = np.ones(len(tape.unknowns), dtype=bool)  # it has a range in each draw
        self.is_wide[self.rows] = [bool(unknowns_in(own.parameters)) for own in drawn.values()]

    def box(self, scores: Floats, cut: int = 0) -> Floats:
        box = self._cuts[..., cut, None].repeat(scores.shape[1], axis=-1)
        for family, places, parameters in self._groups:
            box[:, :, self.rows[places]] = quantile_bounds(family, parameters[..., cut], scores[places])
        return self._within_support(box)

    def at_means(self) -> Floats:
        box = self._cuts[..., :1].copy()
        box[:, :, self.rows] = self._means[..., :1]
        return self._within_support(box)

    def _within_support(self, box: Floats) -> Floats:
        support = self._cuts[..., :1]
        box[VALUE].clip(support[VALUE, LOW], support[VALUE, HIGH], out=box[VALUE])
        box[REST].clip(support[REST, HIGH], support[REST, LOW], out=box[REST])
        return box


def normal_grid(steps_a_score: int, reach: int) -> tuple[Floats, Floats]:
    """Evenly spaced scores, and their weights in a mean over the standard normal."""
    scores = np.linspace(-reach, reach, 2 * reach * steps_a_score + 1)
    density = np.exp(-(scores**2) / 2)
    return scores, density / density.sum()


class Bins(NamedTuple):
    """A trapezoid rule for each bin of a histogram. The first and the last value have no weight."""

    values: Floats
    weights: Floats
    doubts: Floats  # the weights of the second differences in the rule's error; none where two bins meet


def bins_of(draw: Unknown, count: int) -> Bins | None:
    """With so many values. None if the draw is no histogram, or has too many bins."""
    if draw.distribution is None or draw.distribution.family is not Family.HISTOGRAM:
        return None
    edges, shares = (np.array(part, dtype=float) for part in bins(draw.distribution.parameters))
    used = np.flatnonzero(shares)
    if (each := (count - 2) // len(used)) < 3:
        return None
    values = np.linspace(edges[used], edges[used + 1], each, axis=1)
    inside = np.outer(shares[used] / (each - 1), np.pad(np.ones(each - 2), 1))
    weights = inside.copy()
    weights[:, [0, -1]] = inside[:, [1]] / 2
    rest = 1, count - 1 - values.size
    return Bins(np.pad(values.ravel(), rest, "edge"), np.pad(weights.ravel(), rest), np.pad(inside.ravel() / 2, rest))


def _ends(exprs: Sequence[Expr], alphas: Sequence[Fraction]) -> Floats:
    """[pair, end, expression, cut]"""
    tape = Tape(exprs)
    return tape.bounds(tape.box(alphas))[:, :, tape.outputs]
