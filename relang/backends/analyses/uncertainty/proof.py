"""Where a draw can hide a part of a mean, no verdict may rest on the estimate's upper end."""

import numpy as np

from relang.backends.analyses.uncertainty.averaging import Averages
from relang.backends.analyses.uncertainty.cells import Cells
from relang.backends.analyses.uncertainty.figure import Figure
from relang.budget import Budget
from relang.numeric.intervals import HIGH
from relang.numeric.pairs import Floats

_TIE = 1e-9


def proved(ends: Floats, limit: float, most: float, figure: Figure, averages: Averages, budget: Budget) -> Floats:
    """[end, cut]. An upper end stays within the limit only if that is proved, and else gives way to the proved one."""
    ends, aim = ends.copy(), limit * (1 - _TIE) / (1 + figure.error)
    cuts = np.flatnonzero(ends[HIGH] <= limit * (1 + _TIE)).tolist()
    for cut in cuts:
        low, high = Cells(figure, averages, cut).bounds(aim, most, budget if cut == cuts[-1] else budget.share(0.5))
        if high > aim or low > ends[HIGH, cut]:
            ends[:, cut] = np.maximum(ends[:, cut], [low * (1 - figure.error), high * (1 + figure.error)])
        if high <= aim:  # and so for the cuts within this one
            break
    return ends
