"""From the points that a method found to a result, labelled by what was proved."""

import numpy as np

from relang.backends.subject import Subject
from relang.ir.results import Guarantee, Result, Witness
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE, Floats
from relang.structure.polarity import DOWN

# Well inside the promised 1e-9, and 1e-12 for an end of 0.
_CLOSE = 2e-10
_CLOSE_TO_ZERO = 5e-13
# Below this, terms that underflowed may have mattered.
_LEAST_TRUSTED = 1e-290


def corners(subject: Subject) -> Floats:
    """[pair, end, unknown, cut]: each unknown at the end of its interval that lowers, and raises, the chance."""
    return np.where((subject.unknown_signs == DOWN)[:, None], subject.box[:, ::-1], subject.box)


def answer(subject: Subject, why: str, points: Floats, outer: Floats | None = None) -> Result:
    """`points` [pair, end, unknown, cut] attain the ends, or come near the bounds `outer` [end, cut]."""
    leaves = subject.structure.leaves
    if leaves.unknowns:
        inner = subject.table(np.concatenate([points[:, LOW], points[:, HIGH]], axis=-1))[-1].reshape(2, -1)
    else:
        inner = np.tile(subject.table(points[:, LOW])[-1], (2, 1))
    inner = np.sort(inner.clip(0, 1), axis=0)
    outer = inner.copy() if outer is None else np.array([np.minimum(outer, inner)[LOW], np.maximum(outer, inner)[HIGH]])
    close = np.abs(outer - inner) <= _CLOSE * inner
    close[LOW] |= (outer[LOW] <= 0) & (inner[LOW] <= _CLOSE_TO_ZERO * inner[HIGH])
    for end, cut in zip(*np.nonzero(outer < _LEAST_TRUSTED), strict=True):
        if subject.circuit.can_be_true(leaves.table(points[:, end, :, cut, None])[:, 0]) and close[end, cut]:
            close[end, cut] = end == LOW and inner[HIGH, cut] * _CLOSE_TO_ZERO > _LEAST_TRUSTED
            outer[end, cut], inner[end, cut] = end * _LEAST_TRUSTED, 0
    if close.all():
        witness = Witness(*(_named(subject, points[VALUE, end, :, 0]) for end in (LOW, HIGH)))
        lower, upper = inner[:, 0].tolist()
        return Result(guarantee=Guarantee.EXACT, why=why, lower=lower, upper=upper, witness=witness)
    lower, upper = outer[:, 0].tolist()
    if upper <= _LEAST_TRUSTED:
        return Result(guarantee=Guarantee.ENCLOSURE, why=f"{why}; too small for floating point", lower=0, upper=upper)
    return Result(guarantee=Guarantee.ENCLOSURE, why=why, lower=lower, upper=upper, inner=tuple(inner[:, 0].tolist()))


def _named(subject: Subject, values: Floats) -> dict[str, float]:
    return dict(zip((unknown.name for unknown in subject.structure.leaves.unknowns), values.tolist(), strict=True))
