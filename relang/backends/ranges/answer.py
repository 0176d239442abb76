"""From the points that a method found to a result, labelled by what was proved."""

from dataclasses import replace

import numpy as np

from relang.backends.ranges.precise import Precise
from relang.backends.subject import Subject
from relang.ir.results import Cut, Guarantee, Result, UnknownRange, Witness
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE, Floats, Indices
from relang.structure.polarity import BOTH, DOWN

# Well inside the promised 1e-9, and 1e-12 for an end of 0.
_CLOSE = 2e-10
_CLOSE_TO_ZERO = 5e-13
_ROUNDING_OF_SUMS = 3e-15
# Below this, terms that underflowed may have mattered.
LEAST_TRUSTED = 1e-290


def corners(subject: Subject, signs: Indices | None = None) -> Floats:
    """[pair, end, unknown, cut]: each unknown at the end of its interval that lowers, and raises, the chance."""
    signs = subject.unknown_signs if signs is None else signs
    return np.where((signs == DOWN)[:, None], subject.box[:, ::-1], subject.box)


def ranged(subject: Subject, guarantee: Guarantee, why: str, ends: Floats) -> Result:
    """`ends` is [end, cut]."""
    lower, upper = ends.clip(0, 1).tolist()
    cuts = tuple(map(Cut, map(float, subject.alphas), lower, upper)) if len(subject.alphas) > 1 else None
    return Result(guarantee=guarantee, why=why, lower=lower[0], upper=upper[0], cuts=cuts)


def enclosure(subject: Subject, why: str, outer: Floats, inner: Floats | None = None) -> Result:
    """The cuts are nested, so a bound on a wide one holds for the narrower, and what they attain it attains."""
    lower = np.maximum.accumulate(np.where(outer[LOW] < LEAST_TRUSTED, 0, outer[LOW]))
    upper = np.minimum.accumulate(np.maximum(outer[HIGH], LEAST_TRUSTED))
    result = ranged(subject, Guarantee.ENCLOSURE, why, np.stack([lower, upper]))
    return result if inner is None else replace(result, inner=(float(inner[LOW].min()), float(inner[HIGH].max())))


def answer(
    subject: Subject, why: str, points: Floats, outer: Floats | None = None, is_cut_short: bool = False
) -> Result:
    """`points` [pair, end, unknown, cut] attain the ends, or come near the bounds `outer` [end, cut]."""
    leaves = subject.structure.leaves
    inner = np.sort(_chances(subject, points), axis=0)
    outer = inner if outer is None else np.array([np.minimum(outer, inner)[LOW], np.maximum(outer, inner)[HIGH]])
    outwards = np.array([[-1], [1]]) * _noise_of_sums(subject, points, inner)
    outer = outer + outwards
    close = np.abs(outer - inner) <= _CLOSE * inner
    # A search that is cut short may have a bound of 0 merely because it has not got further.
    close[LOW] |= (outer[LOW] <= 0) & (inner[LOW] - outer[LOW] <= _CLOSE_TO_ZERO * inner[HIGH]) & (not is_cut_short)
    if not close.all():
        reason = "the time ran out before the bounds met" if is_cut_short else "rounding hides the exact ends"
        return enclosure(subject, f"{why}; {reason}", outer, np.sort(inner - outwards, axis=0))
    for end, cut in zip(*np.nonzero(inner < LEAST_TRUSTED), strict=True):
        is_negligible = end == LOW and inner[HIGH, cut] * _CLOSE_TO_ZERO > LEAST_TRUSTED
        if not is_negligible and subject.circuit.can_be_true(leaves.table(points[:, end, :, cut, None])[:, 0]):
            return enclosure(subject, f"{why}; too small for floating point", outer)
    free = {
        leaves.unknowns[row].name: UnknownRange(*subject.box[VALUE, :, row, 0].tolist(), leaves.unknowns[row].dimension)  # type: ignore[call-arg]
        for row in np.flatnonzero(subject.unknown_signs == BOTH)
    }
    return replace(ranged(subject, Guarantee.EXACT, why, inner), witness=witness_at(subject, points), _free=free)


def witness_at(subject: Subject, points: Floats) -> Witness:
    names = [unknown.name for unknown in subject.structure.leaves.unknowns]
    return Witness(*(dict(zip(names, values, strict=True)) for values in points[VALUE, :, :, 0].tolist()))


def _chances(subject: Subject, points: Floats) -> Floats:
    """[end, cut]"""
    leaves = subject.structure.leaves
    columns = np.concatenate([points[:, LOW], points[:, HIGH]], axis=-1) if leaves.unknowns else points[:, LOW]
    table = subject.circuit.table(subject.shared(Precise).table(leaves, columns), subject.budget)
    return np.resize(table[-1].clip(0, 1), (2, points.shape[-1]))


def _noise_of_sums(subject: Subject, points: Floats, inner: Floats) -> Floats | float:
    """A search meets the sums of modes only to rounding. This is how far that can move the chance."""
    structure, precise = subject.structure, subject.shared(Precise)
    step = np.zeros_like(points)
    for row, unknown in enumerate(structure.leaves.unknowns if structure.tied_unknowns else ()):
        for end, cut in np.ndindex(inner.shape) if unknown in structure.constraints else ():
            if tuple(points[:, end, row, cut].tolist()) not in precise.values_of(unknown):
                step[:, end, row, cut] = np.array([1, -1]) * _ROUNDING_OF_SUMS * points[VALUE, end, row, cut]
    if not step.any():
        return 0.0
    return np.asarray(np.maximum(*(np.abs(_chances(subject, points + way * step) - inner) for way in (1, -1))))
