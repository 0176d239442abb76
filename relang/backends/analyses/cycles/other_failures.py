"""Bounds on the failures that do not ground the aircraft, for methods that follow only those that do."""

import numpy as np

from relang.backends.analyses.cycles.aircraft import Aircraft
from relang.numeric.intervals import HIGH
from relang.numeric.pairs import Floats

_PADDING = 1 + np.array([[-1e-11], [1e-11]])


def other_failures(aircraft: Aircraft, no_go: Floats) -> tuple[Floats, Floats]:
    """[end, cycle]: the chance of an accepted failure and of a refused one, from bounds on that of a No-Go."""
    failing, accept = aircraft.failing[..., 0], aircraft.accept[:, :1]
    # Failed components cannot fail again, and there are no more of them than with no repair at all.
    first, later = np.zeros((2, aircraft.horizon))
    ages = np.arange(aircraft.horizon)
    for (least, most), initially in zip(failing.T, aircraft.initially[HIGH, :, 0], strict=True):
        # Near 1, the chance of staying sound has lost its digits.
        staying = accept[HIGH, 0] * most
        own = least * (np.exp(ages * np.log1p(-staying)) if staying < 0.999 else ages == 0)
        first, later = first + own * (1 - initially), later + own
    fewest = aircraft.over_all_cycles(first, later)
    # Padded before the subtraction, which may cancel nearly every digit.
    any_failure = np.stack([fewest, np.full_like(fewest, failing[HIGH].sum())]) * _PADDING
    others = (any_failure - (no_go * _PADDING)[::-1]).clip(0) * _PADDING
    return others * accept, others * aircraft.refuse[:, :1]
