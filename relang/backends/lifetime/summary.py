"""`segments`: the range of `average`, `peak` or `due`, with each unknown keeping one value for the whole time."""

import heapq
from dataclasses import replace
from functools import partial
from itertools import count
from math import inf, isclose

import numpy as np

from relang.backends.lifetime.functionals import Effort, Functional, average, first_above, peak
from relang.backends.lifetime.timeline import Timeline
from relang.backends.ranges.answer import LEAST_TRUSTED
from relang.backends.subject import Subject
from relang.budget import Budget
from relang.diagnostics import counted, listing
from relang.ir.queries import Average, Due
from relang.ir.results import Cut, Guarantee, Result
from relang.numeric.extremes import halves, radii
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats

_TIGHT, _CLOSE = 2e-10, 5e-10
_MARGIN_IF_CANCELLING = 1e-3
_WORK, _WORK_FOR_A_BOX = 4e8, 4e6
# Free unknowns are bisected with bounds that tighten only in step, so that search settles for less.
_ROUGH, _MOST_BOXES = 1e-3, 120


def refusal(subject: Subject) -> str | None:
    subject.shared(Timeline).subject.circuit  # noqa: B018  # it needs the diagram, and nothing else
    return None


def solve(subject: Subject) -> Result:
    timeline, query = subject.shared(Timeline), subject.query
    timeline.subject.budget = subject.budget
    functional: Functional = average if isinstance(query, Average) else peak
    is_time = isinstance(query, Due)
    if isinstance(query, Due):
        functional = partial(first_above, query.threshold)
    alphas = timeline.subject.alphas
    jobs = [(end, cut) for cut in range(len(alphas)) for end in (LOW, HIGH)]
    found: dict[bytes, tuple[float, float]] = {}
    outer, inner = np.empty((2, 2, len(alphas)))
    for done, (end, cut) in enumerate(jobs):
        box = timeline.box(end ^ is_time, cut)  # likelier failures make maintenance due sooner
        budget = subject.budget.share(0.8 / (len(jobs) - done))
        if timeline.is_free.any():
            outer[end, cut], inner[end, cut] = _search(timeline, functional, box, end, budget, len(alphas))
        else:
            if box.tobytes() not in found:
                found[box.tobytes()] = functional(timeline, box, Effort(_TIGHT, _WORK / len(alphas), budget))
            outer[end, cut], inner[end, cut] = found[box.tobytes()][end], found[box.tobytes()][1 - end]
    is_exact = all(isclose(a, b, rel_tol=_CLOSE) for a, b in zip(outer.flat, inner.flat, strict=True))
    margin = _MARGIN_IF_CANCELLING if timeline.cancels else _TIGHT
    is_exact &= margin == _TIGHT
    if not is_time and (outer[HIGH] < LEAST_TRUSTED).any() and not timeline.is_impossible:
        outer[LOW, outer[LOW] < LEAST_TRUSTED], outer[HIGH], is_exact = 0, outer[HIGH].clip(LEAST_TRUSTED), False
    segments = len(timeline.segments(timeline.box(HIGH, 0)).starts)
    why = f"time split into {counted(segments, 'segment')}"
    if not is_exact and timeline.is_free.any():
        names = [timeline.leaves.unknowns[row].name for row in np.flatnonzero(timeline.is_free)]
        why += f"; not monotone in {listing(names, most=3)}"
    ends = (outer + inner) / 2 if is_exact else outer * [[1 - margin], [1 + margin]]
    lower, upper = ends.clip(0, inf if is_time else 1).tolist()
    cuts = tuple(map(Cut, map(float, alphas), lower, upper)) if len(alphas) > 1 else None
    guarantee = Guarantee.EXACT if is_exact else Guarantee.ENCLOSURE
    result = Result(guarantee=guarantee, why=why, lower=lower[0], upper=upper[0], cuts=cuts, until=timeline.until)
    if not is_exact and inner[LOW, 0] < inner[HIGH, 0]:
        result = replace(result, inner=(float(inner[LOW, 0]), float(inner[HIGH, 0])))
    return replace(result, limit=query.threshold) if isinstance(query, Due) else result


def _search(
    timeline: Timeline, functional: Functional, box: Floats, end: int, budget: Budget, cuts: int
) -> tuple[float, float]:
    """A certain bound on one end over the free unknowns, and a value that some point reaches or passes."""
    sign, effort = (1 if end == HIGH else -1), Effort(_ROUGH / 4, _WORK_FOR_A_BOX, budget)
    can_try = not timeline.subject.structure.tied_unknowns  # a point of the box might break a sum of modes
    widths, arrivals, began = np.maximum(radii(box[..., None]), 1e-300), count(), timeline.work

    def tried(*points: Floats) -> float:
        scores = (sign * functional(timeline, np.stack([point] * 2, axis=1), effort)[1 - end] for point in points)
        return max(scores) if can_try else -inf

    best = tried(box[:, LOW], box[:, HIGH])
    waiting = [(-sign * functional(timeline, box, effort)[end], next(arrivals), box)]
    for _ in range(_MOST_BOXES // cuts):
        bound = -waiting[0][0]
        if bound <= best or isclose(bound, best, rel_tol=_ROUGH) or budget.expired or timeline.work - began > _WORK:
            break
        widest = heapq.heappop(waiting)[2][..., None]
        best = max(best, tried(widest[..., 0].mean(axis=1)))
        for half in halves(widest, (radii(widest) / widths).argmax(axis=0)):
            score = min(bound, sign * functional(timeline, half[..., 0], effort)[end])
            heapq.heappush(waiting, (-score, next(arrivals), half[..., 0]))
    return sign * max(-waiting[0][0], best), sign * best
