"""A measure is linear in each component's chances. So a draw that only one component uses needs no sampling:
the mean of those chances, clipping included, can take their place."""

from collections import Counter
from collections.abc import Set

import numpy as np

from relang.backends.analyses.uncertainty.corners import Corner
from relang.backends.analyses.uncertainty.figure import Figure, Known
from relang.backends.analyses.uncertainty.inputs import BEYOND_REACH, REACH, bins_of, normal_grid
from relang.budget import Budget, OutOfBudget
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import REST, VALUE, Floats

_STEPS_A_SCORE, _STEPS_OVER_TIME = 128, 32


class Averages:
    """`private` has each such draw's rows, by its place in the inputs. The others and the `peaked` are sampled."""

    def __init__(self, figure: Figure, cuts: int, precision: float, peaked: Set[int], budget: Budget) -> None:
        self._figure, self._budget = figure, budget
        private = {} if figure.schedule.is_drawn else _private_draws(figure)
        self.private = {at: rows for at, rows in private.items() if at not in peaked}
        if 64 * figure.leaves.rows * figure.times * len(figure.all_corners) * cuts > budget.memory:
            raise OutOfBudget("the components' mean chances at all times outgrew the memory limit")
        found = [{corner: self._means(corner, cut) for corner in figure.all_corners} for cut in range(cuts)]
        # A chance that jumps about as its draw grows is better sampled.
        is_rough = np.zeros(figure.leaves.rows, dtype=bool)
        for means, errors in found[0].values():
            is_rough |= (errors.sum(axis=-1) > min(precision, 0.01) / 4 * means.sum(axis=-1)).any(axis=0)
        self.private = {at: rows for at, rows in self.private.items() if not is_rough[rows].any()}
        self.sampled = [at for at in range(len(figure.inputs.draws)) if at not in self.private]
        rows = np.array([row for own in self.private.values() for row in own], dtype=np.intp)

        def with_errors(means: Floats, errors: Floats) -> Floats:
            return np.stack([means[0] - errors[0], means[-1] + errors[-1]]).clip(0, 1)

        # For each cut, by corner.
        self.means = [{corner: Known(rows, own[0][:, rows]) for corner, own in cut.items()} for cut in found]
        self.bounds = [{key: Known(rows, with_errors(*own)[:, rows]) for key, own in cut.items()} for cut in found]

    def _means(self, corner: Corner, cut: int) -> tuple[Floats, Floats]:
        """[end, row, time]: the means and their errors. Only the rows of private draws make sense."""
        figure, is_point = self._figure, self._figure.is_point(corner)
        means, errors = np.zeros((2, 1 if is_point else 2, figure.leaves.rows, figure.times))
        if not self.private:
            return means, errors
        scores, weights = normal_grid(_STEPS_A_SCORE if figure.times == 1 else _STEPS_OVER_TIME, REACH)
        binned = {at: bins for at in self.private if (bins := bins_of(figure.inputs.draws[at], len(scores)))}
        step = max(self._budget.columns(4 * figure.leaves.tape.size), 16)
        for start in range(1, len(scores) - 1, step):
            own, shares = scores[start - 1 : start + step + 1], weights[start : min(start + step, len(scores) - 1)]
            box = figure.inputs.box(np.tile(own, (len(figure.inputs.draws), 1)), cut)
            inner = slice(start, start + len(shares))
            for at, bins in binned.items():
                values, row = bins.values[start - 1 : start + step + 1], figure.inputs.rows[at]
                box[VALUE, :, row], box[REST, :, row] = values, 1 - values
            for batch in figure.batches(corner.of(box)):
                self._budget.check()
                table = figure.table(batch, is_point=is_point).reshape(*means.shape[:2], len(own), -1)
                mean, error = _sums(table, shares, shares / 4)
                for at, bins in binned.items():
                    rows = self.private[at]
                    mean[:, rows], error[:, rows] = _sums(table[:, rows], bins.weights[inner], bins.doubts[inner])
                means[..., batch.times] += mean
                errors[..., batch.times] += error
        return means, errors + BEYOND_REACH * (means > 0)

    def relative_error(self) -> float:
        """That of a value for which `means` stand in."""
        box = self._figure.inputs.at_means()
        plain, wider = (self._figure.ends(box, known[0])[:, 0] for known in (self.means, self.bounds))
        return 2 * max(float(abs(wider[end] / plain[end] - 1)) if plain[end] else 0 for end in (LOW, HIGH))


def _sums(table: Floats, weights: Floats, doubts: Floats) -> tuple[Floats, Floats]:
    """The first sum is all but exact where a chance is smooth. The second bounds what a kink or a jump does to it."""
    bends = np.abs(np.diff(table, 2, axis=2))
    return np.einsum("erst,s->ert", table[:, :, 1:-1], weights), np.einsum("erst,s->ert", bends, doubts)


def _private_draws(figure: Figure) -> dict[int, list[int]]:
    leaves, places = figure.leaves, {row: at for at, row in enumerate(figure.inputs.rows.tolist())}
    draws_of: dict[int, set[int]] = {}
    rows_of: dict[int, list[int]] = {}
    for at, (owner, unknowns) in enumerate(zip(figure.owners, leaves.unknowns_of, strict=True)):
        if draws := {places[row] for row in unknowns if row in places}:
            draws_of.setdefault(owner, set()).update(draws)
            rows_of.setdefault(owner, []).extend(range(*leaves.first_rows[at : at + 2]))
    uses = Counter(draw for draws in draws_of.values() for draw in draws)
    return {min(draws): rows_of[owner] for owner, draws in draws_of.items() if len(draws) == 1 == uses[min(draws)]}
