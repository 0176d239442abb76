"""From the points that a method found to a result, labelled by what was proved."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from relang.analysis.analysis import Analysis, Diagrammed
from relang.answers import Guarantee, Result, UnknownRange, Witness
from relang.bounding.chance.closer_look import closer_look
from relang.bounding.chance.precise import Precise, is_sensitive
from relang.bounding.label import award
from relang.budget import Budget
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE, Floats
from relang.structure.polarity import BOTH, DOWN

_ROUNDING_OF_SUMS = 3e-15


def corners(analysis: Analysis) -> Floats:
    """[pair, end, unknown, cut]: each unknown at the end of its interval that lowers, and raises, the chance."""
    return np.where((analysis.signs == DOWN)[:, None], analysis.box[:, ::-1], analysis.box)


def answer(
    analysis: Diagrammed,
    budget: Budget,
    why: str,
    points: Floats,
    outer: Floats | None = None,
    is_cut_short: bool = False,
) -> Result:
    """`points` [pair, end, unknown, cut] attain the ends, or come near the bounds `outer` [end, cut] of a search."""
    leaves, precise, is_searched = analysis.structure.leaves, analysis.derived(Precise), outer is not None
    attained = _chances(analysis, budget, points)
    is_swapped = attained[LOW] > attained[HIGH]  # floats may have put a point on the wrong side of an inspection
    points, attained = np.where(is_swapped, points[:, ::-1], points), np.sort(attained, axis=0)
    inner, noise = attained, _noise(analysis, budget, points, attained)
    if analysis.structure.tied_unknowns and ((allowed := precise.within_sums(points)) != points).any():
        noise = np.maximum(noise, np.abs(_chances(analysis, budget, allowed) - attained))
    outwards = np.array([[-1], [1]]) * noise
    if (
        is_cut_short
        and is_sensitive(
            leaves, np.concatenate([*points.swapaxes(0, 1), *corners(analysis).swapaxes(0, 1)], axis=-1)
        ).any()
    ):
        outer = analysis.circuit.bounds(leaves.enclosure(analysis.box), budget)  # the search's own lack digits
    outer = inner if outer is None else np.array([np.minimum(outer, inner)[LOW], np.maximum(outer, inner)[HIGH]])

    def is_zero(end: int, cut: int) -> bool:
        table = precise.table(leaves, points[:, end, :, cut, None])
        return not (is_cut_short or analysis.circuit.can_be_true(table[:, 0]))

    gaps = np.abs(outer + outwards - inner) if is_searched else None
    bracket = cache(partial(closer_look, analysis, budget, points, gaps))
    result = award(
        why,
        analysis.alphas,
        outer + outwards,
        inner,
        is_zero=is_zero,
        is_cut_short=is_cut_short,
        closer=None if is_cut_short else bracket,
    )
    if result.guarantee is not Guarantee.EXACT:
        least, most = (inner - outwards)[:, 0].tolist()
        return replace(result, inner=(least, most) if result.inner and least <= most else None)
    low, high = analysis.box[VALUE, :, :, 0].tolist()
    unknowns = {row: leaves.unknowns[row] for row in np.flatnonzero(analysis.signs == BOTH)}
    free = {unknown.name: UnknownRange(low[row], high[row], unknown.dimension) for row, unknown in unknowns.items()}
    closer = result.bracket if is_cut_short else bracket
    return replace(result, witness=witness_at(analysis, points), non_monotone=free, bracket=closer)


def witness_at(analysis: Analysis, points: Floats) -> Witness:
    names = [unknown.name for unknown in analysis.structure.leaves.unknowns]
    return Witness(*(dict(zip(names, values, strict=True)) for values in points[VALUE, :, :, 0].tolist()))


def _chances(analysis: Diagrammed, budget: Budget, points: Floats) -> Floats:
    """[end, cut]"""
    leaves = analysis.structure.leaves
    columns = np.concatenate([points[:, LOW], points[:, HIGH]], axis=-1) if leaves.unknowns else points[:, LOW]
    table = analysis.circuit.table(analysis.derived(Precise).table(leaves, columns), budget)
    return np.resize(table[-1].clip(0, 1), (2, points.shape[-1]))


def _noise(analysis: Diagrammed, budget: Budget, points: Floats, attained: Floats) -> Floats:
    """[end, cut]: how far rounding can have misled a search that stopped inside the intervals.

    It meets the sums of modes only to rounding, and it compares chances in which floats may have cancelled.
    """
    structure, precise, leaves = analysis.structure, analysis.derived(Precise), analysis.structure.leaves
    noise, step = np.zeros_like(attained), np.zeros_like(points)
    for row in np.flatnonzero(analysis.signs == BOTH).tolist():
        for end, cut in np.ndindex(noise.shape):
            if tuple(points[:, end, row, cut].tolist()) not in precise.values_of(leaves.unknowns[row]):
                noise[end, cut] = 1
                if leaves.unknowns[row] in structure.constraints:
                    step[:, end, row, cut] = np.array([1, -1]) * _ROUNDING_OF_SUMS * points[VALUE, end, row, cut]
    if noise.any():
        in_floats = [analysis.circuit.table(leaves.table(points[:, end]), budget)[-1] for end in (LOW, HIGH)]
        noise *= 2 * np.abs(in_floats - attained)
    if step.any():
        noise += np.maximum(*(np.abs(_chances(analysis, budget, points + way * step) - attained) for way in (1, -1)))
    return noise
