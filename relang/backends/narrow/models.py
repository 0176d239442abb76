"""Runs a method on a model: on its diagrams where they fit, and on sampled evaluations where they do not."""

from dataclasses import replace

import numpy as np

from relang.backends.narrow.estimate import estimate
from relang.backends.narrow.response import Effort, Method, Response
from relang.backends.subject import Subject
from relang.budget import Budget
from relang.ir.results import Cut, Result
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats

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
    circuit = subject.circuit

    def chances(points: Floats) -> Floats:
        width = budget.columns(2 * leaves.tape.size + circuit.rows)
        parts = []
        for start in range(0, points.shape[-1], width):
            budget.check()
            parts.append(circuit.table(leaves.table(points[..., start : start + width]), budget)[-1].copy())
        return np.concatenate(parts)

    return Response(chances, low, high, budget)
