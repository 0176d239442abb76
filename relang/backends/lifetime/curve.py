"""`curve`: the range of the chance at evenly spaced times. Its `lower` and `upper` are those of the last."""

from dataclasses import replace

import numpy as np

from relang.backends.dependence import Dependence
from relang.backends.lifetime.timeline import Timeline
from relang.backends.ranges.answer import LEAST_TRUSTED
from relang.backends.subject import Subject
from relang.ir.queries import Curve
from relang.ir.results import Band, Guarantee, Result
from relang.numeric.intervals import HIGH, LOW

_WEAKEST_FIRST = (Guarantee.ESTIMATE, Guarantee.ENCLOSURE, Guarantee.EXACT)


def refusal(subject: Subject) -> str | None:
    return None


def solve(subject: Subject) -> Result:
    query = subject.query
    assert isinstance(query, Curve)
    times = [query.until * at / (query.points - 1) for at in range(query.points)]
    hours = np.array([float(time) for time in times])
    last = subject.probability(time=query.until, budget=subject.budget.share(0.7))
    found, timeline = [last], None if subject.model.groups and subject.shared(Dependence).matters else Timeline(subject)
    if timeline and last.guarantee is Guarantee.EXACT and not timeline.is_free.any() and not timeline.cancels:
        boxes = {timeline.box(end, 0).tobytes(): timeline.box(end, 0) for end in (LOW, HIGH)}
        ends = [timeline.at(box, hours)[0].tolist() for box in boxes.values()]
        band = Band(tuple(ends[0]), tuple(ends[-1]))
        if not any(0 < chance < LEAST_TRUSTED for chance in band.upper):
            return _result(last, found, hours.tolist(), band)
    for done, time in enumerate(times[:-1]):
        found.insert(-1, subject.probability(time=time, levels=2, budget=subject.budget.share(1 / (len(times) - done))))
    band = Band(tuple(item.lower for item in found), tuple(item.upper for item in found))
    return _result(last, found, hours.tolist(), band)


def _result(last: Result, found: list[Result], times: list[float], band: Band) -> Result:
    guarantee = min((item.guarantee for item in found), key=_WEAKEST_FIRST.index)
    why = f"{len(times):,} times by `{last.method}`: {last.why}"
    result = Result(guarantee=guarantee, why=why, lower=last.lower, upper=last.upper, cuts=last.cuts)
    return replace(result, times=tuple(times), curve=band, until=times[-1], warnings=last.warnings)
