"""`naive`: p·high + (1 − p)·low at each node in plain interval arithmetic (Jacob et al. 2011, equation 12)."""

import numpy as np

from relang.backends.ranges.answer import enclosure
from relang.backends.subject import Subject
from relang.diagram.flat import BOTH_OUTCOMES
from relang.ir.results import Result


def refusal(subject: Subject) -> str | None:
    return None


def solve(subject: Subject) -> Result:
    leaves, circuit = subject.structure.leaves, subject.circuit
    ends = leaves.table_bounds(leaves.tape.bounds(subject.box))
    table = np.empty((circuit.rows, 2 * ends.shape[-1]))
    table[: leaves.rows] = np.concatenate(ends, axis=-1)
    for diagram, inputs, output in circuit.parts:
        with np.errstate(over="ignore", invalid="ignore"):
            table[output] = np.fmin(diagram.values(table[inputs], BOTH_OUTCOMES)[diagram.root], 1)
    return enclosure(subject, "interval arithmetic at each node", table[-1].reshape(2, -1))
