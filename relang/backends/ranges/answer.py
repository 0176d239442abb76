"""From the points that a method found to a result, labelled by what was proved."""

from dataclasses import replace

import numpy as np

from relang.backends.subject import Subject
from relang.ir.results import Cut, Guarantee, Result, UnknownRange, Witness
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE, Flags, Floats
from relang.structure.polarity import BOTH, DOWN

# Well inside the promised 1e-9, and 1e-12 for an end of 0.
_CLOSE = 2e-10
_CLOSE_TO_ZERO = 5e-13
# Below this, terms that underflowed may have mattered.
LEAST_TRUSTED = 1e-290


def corners(subject: Subject) -> Floats:
    """[pair, end, unknown, cut]: each unknown at the end of its interval that lowers, and raises, the chance."""
    return np.where((subject.unknown_signs == DOWN)[:, None], subject.box[:, ::-1], subject.box)


def are_close(outer: Floats, inner: Floats) -> Flags:
    """[end, cut]: whether certain bounds and attained values agree well enough to be called exact."""
    close = np.abs(outer - inner) <= _CLOSE * inner
    close[LOW] |= (outer[LOW] <= 0) & (inner[LOW] <= _CLOSE_TO_ZERO * inner[HIGH])
    return np.asarray(close)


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


def answer(subject: Subject, why: str, points: Floats, outer: Floats | None = None) -> Result:
    """`points` [pair, end, unknown, cut] attain the ends, or come near the bounds `outer` [end, cut]."""
    leaves = subject.structure.leaves
    if leaves.unknowns:
        inner = subject.table(np.concatenate([points[:, LOW], points[:, HIGH]], axis=-1))[-1].reshape(2, -1)
    else:
        inner = np.tile(subject.table(points[:, LOW])[-1], (2, 1))
    inner = np.sort(inner.clip(0, 1), axis=0)
    outer = inner if outer is None else np.array([np.minimum(outer, inner)[LOW], np.maximum(outer, inner)[HIGH]])
    if not are_close(outer, inner).all():
        return enclosure(subject, f"{why}; the search stopped short of the exact ends", outer, inner)
    for end, cut in zip(*np.nonzero(inner < LEAST_TRUSTED), strict=True):
        is_negligible = end == LOW and inner[HIGH, cut] * _CLOSE_TO_ZERO > LEAST_TRUSTED
        if not is_negligible and subject.circuit.can_be_true(leaves.table(points[:, end, :, cut, None])[:, 0]):
            return enclosure(subject, f"{why}; too small for floating point", outer)
    names = [unknown.name for unknown in leaves.unknowns]
    witness = Witness(*(dict(zip(names, values, strict=True)) for values in points[VALUE, :, :, 0].tolist()))
    free = {
        names[row]: UnknownRange(*subject.box[VALUE, :, row, 0].tolist(), leaves.unknowns[row].dimension)  # type: ignore[call-arg]
        for row in np.flatnonzero(subject.unknown_signs == BOTH)
    }
    return replace(ranged(subject, Guarantee.EXACT, why, inner), witness=witness, _free=free)
