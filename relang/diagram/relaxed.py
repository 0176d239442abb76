"""Bounds on a diagram's chance when its weights are only known to lie in ranges: each node takes its own best."""

from collections.abc import Mapping

import numpy as np

from relang.budget import Budget
from relang.diagram.flat import Diagram
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats

_ROUNDING = 1e-15
_ROUNDING_OF_A_CHANCE = 1e-13
# Values are kept as (-least, greatest), so that one maximum serves both ends.
BOTH_BOUNDS = np.eye(2)[:, :, None, None] * np.array([-1.0, 1.0])[:, None]


def chance_bounds(diagram: Diagram, ends: Floats, budget: Budget) -> Floats:
    """[end, false or true, batch], from the weights' `ends` [end, row, batch]."""
    width = budget.columns(4 * diagram.size)
    batches = (ends[..., start : start + width] for start in range(0, ends.shape[-1], width))
    roots = np.concatenate(
        [relaxed_values(diagram, batch, BOTH_BOUNDS, {})[diagram.root].copy() for batch in batches], axis=-1
    )
    return np.stack([-roots[:, LOW], roots[:, HIGH]]).clip(0, 1)


def relaxed_values(diagram: Diagram, ends: Floats, terminals: Floats, options_by_row: Mapping[int, Floats]) -> Floats:
    """[node, outcome, negated least or greatest, batch]. An input may list its options [state, option, batch]."""
    low, high = _complementary(diagram, ends)
    is_fixed = (low == high).all(axis=1).tolist()
    values = np.empty((diagram.size, *terminals.shape[1:-1], low.shape[-1]))
    values[:2] = terminals
    for level in diagram.levels:
        below, row = values.take(level.children, axis=0), level.row
        if len(below) == 2:
            out = np.add(below[0] * high[row], below[1] * low[row + 1], out=values[level.nodes])
            if not (is_fixed[row] and is_fixed[row + 1]):
                np.maximum(out, below[0] * low[row] + below[1] * high[row + 1], out=out)
        elif (options := options_by_row.get(row)) is not None:
            out = values[level.nodes]
            out[:] = -np.inf
            for option in options.swapaxes(0, 1):
                np.maximum(out, (below * option[:, None, None, None]).sum(axis=0), out=out)
        else:
            values[level.nodes] = _best_in_box(below, low[level.rows], high[level.rows])
    return values


def _complementary(diagram: Diagram, ends: Floats) -> Floats:
    """Each of two outcomes bounded by the other too. A node pairs their ends, which is sound only if they sum to 1."""
    first = np.array([level.row for level in diagram.levels if len(level.children) == 2], dtype=np.intp)
    rows, others = np.concatenate([first, first + 1]), np.concatenate([first + 1, first])
    tight = ends.copy()
    tight[LOW, rows] = np.maximum(ends[LOW, rows], 1 - ends[HIGH, others] - _ROUNDING_OF_A_CHANCE)
    tight[HIGH, rows] = np.minimum(ends[HIGH, rows], 1 - ends[LOW, others] + _ROUNDING_OF_A_CHANCE)
    return tight


def _best_in_box(below: Floats, low: Floats, high: Floats) -> Floats:
    """The most that weights between `low` and `high` can give: the lesser of two bounds, one using their sum."""
    low, high = low[:, None, None, None], high[:, None, None, None]
    change = below[1:] - below[0]
    summing = below[0] + np.maximum(change * low[1:], change * high[1:]).sum(axis=0)
    plain = np.maximum(below * low, below * high).sum(axis=0)
    return np.asarray(np.minimum(plain, summing + _ROUNDING * np.abs(below[0])))
