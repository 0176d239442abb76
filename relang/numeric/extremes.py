"""Whether an expression stays above a floor over all of its box. The compiler's checks rest on this."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from relang.budget import Budget
from relang.ir.expr import Expr, unknowns_in
from relang.ir.model import Constraint
from relang.ir.ties import tied_groups, unknowns_of
from relang.numeric.intervals import HIGH, LOW, magnitude
from relang.numeric.pairs import VALUE, Floats, Indices
from relang.numeric.sums import Sums
from relang.numeric.tape import Tape

_MOST_BOXES = 20_000
_MOST_ROUNDS = 200


class Least(NamedTuple):
    certain: float  # no value is below this
    attained: float


def least(expr: Expr, floor: float, constraints: Iterable[Constraint] = (), budget: Budget | None = None) -> Least:
    """Narrow down the least value until it is known to lie above the floor or not, or the effort is spent."""
    ties = [item for group in tied_groups(unknowns_in([expr]), constraints) for item in group]
    tape = Tape([expr], unknowns_of(ties))
    output, boxes, sums = tape.outputs[0], tape.box(), Sums(tape.unknowns, ties)
    settled = attained = np.inf
    for _ in range(_MOST_ROUNDS):
        is_alive = sums.tighten(boxes)
        boxes = boxes[..., is_alive]
        slopes = tape.slopes(tape.bounds(boxes), np.ones((2, 1, boxes.shape[-1])))
        boxes[:, HIGH] = np.where((slopes[LOW] >= 0) & sums.may_fall, boxes[:, LOW], boxes[:, HIGH])
        boxes[:, LOW] = np.where((slopes[HIGH] <= 0) & sums.may_rise, boxes[:, HIGH], boxes[:, LOW])
        centre = tape.enclosure(np.stack([boxes.mean(axis=1)] * 2, axis=1))[VALUE, LOW, output]
        for points in (boxes.mean(axis=1), boxes[:, LOW].copy(), boxes[:, HIGH].copy()):
            is_allowed = sums.repair(points, boxes)
            values = tape.values(points, tolerance=None)[VALUE, output, is_allowed]
            attained = np.fmin.reduce(values, initial=attained)
        radius = radii(boxes)
        spread = np.where(radius > 0, magnitude(slopes), 0) * radius
        with np.errstate(invalid="ignore"):
            certain = np.fmax(tape.enclosure(boxes)[VALUE, LOW, output], centre - spread.sum(axis=0))
        undecided = certain <= floor
        settled = min(settled, certain[~undecided].min(initial=np.inf))
        if attained <= floor or not 0 < undecided.sum() * len(radius) <= _MOST_BOXES:
            break
        if budget:
            budget.check()
        widest = np.where(np.isfinite(spread).all(axis=0), spread, radius / radii(tape.box())).argmax(axis=0)
        boxes = np.concatenate(halves(boxes[..., undecided], widest[undecided]), axis=-1)
    return Least(float(min(settled, certain.min(initial=np.inf))), float(attained))


def radii(box: Floats) -> Floats:
    """[unknown, batch], from whichever half of the pair has the more digits."""
    widths = np.abs(box[:, HIGH] - box[:, LOW])
    return np.asarray(np.where(np.abs(box[VALUE, LOW] - 1) < 0.25, widths[1] / 2, widths[0] / 2))


def halves(boxes: Floats, unknowns: Indices) -> tuple[Floats, Floats]:
    """Cut each box in two across its own unknown."""
    columns = np.arange(len(unknowns))
    middle = boxes[:, :, unknowns, columns].mean(axis=1)
    lower, upper = boxes.copy(), boxes.copy()
    lower[:, HIGH, unknowns, columns] = upper[:, LOW, unknowns, columns] = middle
    return lower, upper
