"""Runs a method on a model: on its diagrams where they fit, and on sampled evaluations where they do not."""

from dataclasses import replace

import numpy as np

from relang.backends.narrow.estimate import estimate
from relang.backends.narrow.response import Effort, Method, Response
from relang.backends.narrow.sampled import SampledResponse
from relang.backends.sampling.logic import Logic
from relang.backends.sampling.system import packed, unpacked
from relang.backends.subject import Subject
from relang.budget import Budget
from relang.ir.results import Cut, Result
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Flags, Floats

_SHARE_FOR_DIAGRAMS = 0.4


def refusal(subject: Subject) -> str | None:
    if tied := subject.structure.tied_unknowns:
        return f"`{tied[0][0].name}` cannot move alone, since a sum of modes constrains it"
    return None


def answer(subject: Subject, method: Method) -> Result:
    subject.patience = min(subject.patience, _SHARE_FOR_DIAGRAMS)
    source = "exact" if subject.has_circuit else "sampled"
    query, count = subject.query, len(subject.alphas)
    effort = Effort(query.samples, query.precision, query.confidence)
    results = []
    for cut in range(count):
        response = _response(subject, cut, effort, subject.budget.share(1 / (count - cut)))
        results.append(estimate(response, method, effort, subject.random(), query.span))
    # Each cut holds those above it.
    lowers = np.minimum.accumulate([result.lower for result in reversed(results)])[::-1].tolist()
    uppers = np.maximum.accumulate([result.upper for result in reversed(results)])[::-1].tolist()
    warnings = {warning.code: warning for result in reversed(results) for warning in result.warnings}
    return replace(
        results[0],
        lower=lowers[0],
        upper=uppers[0],
        why=f"{results[0].why}; evaluations are {source}",
        samples=sum(result.samples or 0 for result in results),
        cuts=tuple(map(Cut, map(float, subject.alphas), lowers, uppers)) if count > 1 else None,
        warnings=tuple(warnings.values()),
    )


def _response(subject: Subject, cut: int, effort: Effort, budget: Budget) -> Response:
    leaves = subject.structure.leaves
    low, high = (subject.box[:, end, :, cut : cut + 1] for end in (LOW, HIGH))
    if not subject.has_circuit:
        return _sampled(subject, (low, high), effort, budget)
    circuit = subject.circuit

    def chances(points: Floats) -> Floats:
        width = budget.columns(2 * leaves.tape.size + circuit.rows)
        parts = []
        for start in range(0, points.shape[-1], width):
            budget.check()
            parts.append(circuit.table(leaves.table(points[..., start : start + width]), budget)[-1].copy())
        return np.concatenate(parts)

    return Response(chances, low, high, budget)


def _sampled(subject: Subject, box: tuple[Floats, Floats], effort: Effort, budget: Budget) -> Response:
    """A variable's modes lie end to end from 0, and each has its far end as its threshold."""
    leaves, logic = subject.structure.leaves, subject.shared(Logic)
    counts = np.array(leaves.states, dtype=np.intp) - 1
    owners = np.repeat(np.arange(len(counts)), counts)
    rows = np.arange(len(owners)) + owners + 1
    ranks = rows - np.array(leaves.first_rows)[owners] - 1
    later = np.flatnonzero(ranks)

    def thresholds(points: Floats) -> Floats:
        ends = leaves.table(points)[rows]
        for rank in range(1, counts.max(initial=0)):
            ends[ranks == rank] += ends[np.flatnonzero(ranks == rank) - 1]
        return ends

    def fails(is_below: Flags) -> Flags:
        outcomes = []
        for start in range(0, is_below.shape[1], logic.widest):
            flags = is_below[:, start : start + logic.widest]
            batch = packed(np.ascontiguousarray(flags))
            batch[later] &= ~batch[later - 1]
            outcomes.append(unpacked(logic.fails(batch, flags.shape[1]), flags.shape[1]))
        return np.concatenate(outcomes)

    return SampledResponse(thresholds, owners, fails, box, effort, subject.random(), budget)
