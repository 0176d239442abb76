"""Where to look, within the ranges of the unknowns, for each end of one draw's value."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from itertools import pairwise, product

import numpy as np

from relang.ir.expr import Unknown
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Flags, Floats
from relang.structure.leaves import Leaves
from relang.structure.polarity import BOTH, DOWN


class Corner:
    """A part of any box. It has two shares [end, unknown] of each range, which are equal where it is a point."""

    def __init__(self, shares: Floats) -> None:
        self._shares = shares[..., None]
        self.is_point = bool((shares[LOW] == shares[HIGH]).all())
        self._is_lowest = not shares.any()

    def of(self, box: Floats) -> Floats:
        low, high = box[:, :1], box[:, 1:]
        return np.broadcast_to(low, box.shape) if self._is_lowest else low * (1 - self._shares) + high * self._shares


def corners_of(
    leaves: Leaves, is_wide: Flags, signs: Mapping[Unknown, int], linear: Set[int], most: int
) -> tuple[list[Corner], list[Corner]]:
    """For each end, at most so many corners, of which the best gives a bound."""
    if not is_wide.any():
        same = [Corner(np.zeros((2, len(is_wide))))]
        return same, same
    ways = np.array([signs.get(unknown, BOTH) for unknown in leaves.unknowns])
    free = np.flatnonzero(is_wide & (ways == BOTH)).tolist()
    options: dict[int, Sequence[tuple[float, float]]] = dict.fromkeys(free, ((0.0, 1.0),))
    for row in free:
        if row in linear and most > 1:
            options[row], most = ((0.0, 0.0), (1.0, 1.0)), most // 2
    # A draw is not cut in pieces: one value of its parameters need not stay in the same piece from draw to draw.
    if curved := [row for row in free if len(options[row]) == 1 and not leaves.unknowns[row].distribution]:
        edges = np.linspace(0, 1, int(most ** (1 / len(curved))) + 1).tolist()
        options |= dict.fromkeys(curved, tuple(pairwise(edges)))

    def corner(end: int, choice: Sequence[tuple[float, float]]) -> Corner:
        shares = np.tile(is_wide * ((ways == DOWN) ^ bool(end)), (2, 1)).astype(float)
        shares[:, free] = np.array(choice).T
        return Corner(shares)

    lower, upper = ([corner(end, choice) for choice in product(*options.values())] for end in (LOW, HIGH))
    return lower, upper


def linear_unknowns(leaves: Leaves, time_rows: Set[int]) -> set[int]:
    """Those that move one fixed chance one way, and nothing else. The extremes have each of them at an end."""
    uses = Counter(row for rows in leaves.unknowns_of for row in rows)
    signs = leaves.own_signs()
    plain = (rows for rows, n in zip(leaves.unknowns_of, leaves.states, strict=True) if n == 2)
    rows_of = (rows for rows in plain if time_rows.isdisjoint(rows))
    return {row for rows in rows_of for row in rows if uses[row] == 1 and signs[row] != BOTH}
