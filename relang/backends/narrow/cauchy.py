"""`cauchy`: the half-width as the likeliest scale of Cauchy deviates, in calls that do not grow with the unknowns."""

import numpy as np

from relang.backends.narrow.deviates import likeliest_scale, spread_by_deviates
from relang.backends.narrow.models import answer, refusal
from relang.backends.narrow.response import Effort, Response, Spread
from relang.backends.subject import Subject
from relang.ir.results import Result

__all__ = ["refusal", "solve", "spread"]

_VARIANCE = 2.0  # the inverse of the Fisher information


def solve(subject: Subject) -> Result:
    return answer(subject, spread)


def spread(response: Response, effort: Effort, random: "np.random.Generator") -> Spread:
    return spread_by_deviates(response, effort, random, likeliest_scale, _VARIANCE)
