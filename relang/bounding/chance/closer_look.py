"""One end of an exact range in exact arithmetic, for a limit that is too near it for floats."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product

import numpy as np

from relang.analysis.analysis import Diagrammed
from relang.analysis.space import Point
from relang.answers import Bracket
from relang.bounding.chance.precise import Precise
from relang.budget import Budget
from relang.numeric.intervals import HIGH
from relang.numeric.pairs import Floats
from relang.structure.polarity import BOTH

_ROUNDING_OF_CONSTANTS = 1e-30
_LEAST_GAP, _SHORTFALL = Fraction(1, 10**10), 2e-12  # of a search, relatively
_MOST_RIVALS, _WORK_FOR_RIVALS, _WORK_A_ROW = 80, 200_000, 50  # in visits of a node


def closer_look(
    analysis: Diagrammed, budget: Budget, points: Floats, gaps: Floats | None, end: int, cut: int
) -> Bracket:
    """`points` [pair, end, unknown, cut] attain the ends, or after a search lie within `gaps` [end, cut] of them."""
    precise, way = analysis.derived(Precise), 1 if end == HIGH else -1
    found = precise.exact(points[:, end, :, cut], cut)
    if gaps is None:
        [chance] = precise.chances(analysis, budget, [found])
        return Bracket(chance, chance, _ROUNDING_OF_CONSTANTS)
    tried = [found, *_rivals(analysis, found, cut)]
    chance, point = max(zip(precise.chances(analysis, budget, tried), tried, strict=True), key=lambda own: way * own[0])
    gap = _LEAST_GAP * min(chance, 1 - chance)
    if gaps[end, cut] > _SHORTFALL * chance:  # the search settled for less than usual
        return Bracket(chance + way * max(gap, Fraction(gaps[end, cut])), chance, _ROUNDING_OF_CONSTANTS)
    is_at_ends = all(value in precise.values_of(unknown).values() for unknown, value in point.items())
    return Bracket(chance + way * gap, chance, _ROUNDING_OF_CONSTANTS, 0 if is_at_ends else _SHORTFALL)


def _rivals(analysis: Diagrammed, found: Point, cut: int) -> list[Point]:
    """A search in floats cannot tell apart points that differ only past the last digit, and may keep the worse."""
    precise, leaves = analysis.derived(Precise), analysis.structure.leaves
    if leaves.tape.has_chains:  # they have no more digits to give
        return []
    free = [leaves.unknowns[row] for row in np.flatnonzero(analysis.signs == BOTH)]
    ends = [unknown.domain.cut(analysis.alphas[cut]) for unknown in free]

    def moves() -> Iterator[Point]:
        """Each unknown alone to each of its ends, and then the corners."""
        for unknown, own in zip(free, ends, strict=True):
            yield from ({unknown: value} for value in own if value != found[unknown])
        if len(free) > 1:
            yield from (dict(zip(free, corner, strict=True)) for corner in product(*ends))

    most = _WORK_FOR_RIVALS // (analysis.circuit.size + _WORK_A_ROW * (leaves.rows + leaves.tape.size))
    rivals = (precise.allowed(found | move, cut, move) for move in islice(moves(), min(most, _MOST_RIVALS)))
    return [rival for rival in rivals if rival is not None]
