"""Finds both ends of the range, region by region from the bottom up, with any search."""

import numpy as np

from relang.backends.ranges.answer import answer, corners
from relang.backends.ranges.regions import Region, Regions
from relang.backends.ranges.task import Choice, Found, Search, Task
from relang.backends.subject import Subject
from relang.ir.results import Result
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats
from relang.structure.polarity import BOTH, DOWN


def search_range(subject: Subject, regions: Regions, search: Search, why: str) -> Result:
    points = corners(subject)
    if not regions.bottom_up:
        return answer(subject, why, points)
    outer = np.empty((2, points.shape[-1]))
    for cut in range(points.shape[-1]):
        for end in (LOW, HIGH):
            one_end = _End(subject, regions, points[:, end, :, cut], subject.box[..., cut])
            outer[end, cut] = one_end.solve(end, search)
    return answer(subject, why, points, outer)


class _End:
    """One end of one cut. `point` has the monotone unknowns in place, and receives the free ones."""

    def __init__(self, subject: Subject, regions: Regions, point: Floats, box: Floats) -> None:
        self.subject, self.regions, self.point = subject, regions, point
        self.by_root = {region.root: region for region in regions.bottom_up}
        # [pair, unknown, option]: the free unknowns where they make their own variable least, and most, likely.
        own_ends = np.where(regions.own_signs == DOWN, box[:, ::-1], box).swapaxes(1, 2)
        self.own_ends = np.where(regions.is_free[:, None], own_ends, point[..., None])
        self.leaves = subject.structure.leaves.table(self.own_ends)
        self.table = subject.circuit.table(self.leaves[:, :1], subject.budget)
        self.found: dict[tuple[int, int], Found] = {}

    def solve(self, end: int, search: Search) -> float:
        top = self.subject.structure.top
        needed = {top: {end}}
        for region in reversed(self.regions.bottom_up):
            for source, sign in region.choices.items():
                if source in self.by_root:
                    ends = needed[region.root]
                    needed[source] = {LOW, HIGH} if sign == BOTH else {_along(sign, end) for end in ends}
        for region in self.regions.bottom_up:
            for wanted in sorted(needed[region.root]):
                self.found[region.root, wanted] = search(self._task(region, wanted), self.subject.budget)
        self._write_witness(top, end)
        return float(self.found[top, end].bound[1])

    def _option(self, source: int, end: int) -> Floats:
        if source in self.by_root:
            return self.found[source, end].bound
        return self.leaves[self.subject.structure.rows_of(source), end]

    def _task(self, region: Region, end: int) -> Task:
        table, choices = self.table[region.rows], []
        for source, sign in region.choices.items():
            rows = slice(region.first_rows[source], region.first_rows[source] + 2)
            if sign == BOTH:
                choices.append(Choice(rows, np.stack([self._option(source, LOW), self._option(source, HIGH)], axis=1)))
            else:
                table[rows, 0] = self._option(source, _along(sign, end))
        return Task(region.parts, table, choices, end)

    def _write_witness(self, top: int, end: int) -> None:
        waiting = [(top, end)]
        while waiting:
            source, option = waiting.pop()
            if source in self.by_root:
                picks = iter(self.found[source, option].picks.tolist())
                choices = self.by_root[source].choices.items()
                waiting += [(input, next(picks) if sign == BOTH else _along(sign, option)) for input, sign in choices]
            else:
                rows = self.regions.free_of[source]
                self.point[:, rows] = self.own_ends[:, rows, option]


def _along(sign: int, end: int) -> int:
    """The end of an input that gives this end of something monotone in it."""
    return 1 - end if sign == DOWN else end
