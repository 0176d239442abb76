"""Takes draws in blocks on all cores, until there are enough. Each block has its own seed, so cores do not matter."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from math import ceil
from typing import NamedTuple

import numpy as np

from relang import machine
from relang.backends.analyses.uncertainty.figure import SHARES_OF_MEMORY, Figure
from relang.budget import Budget, OutOfBudget
from relang.ir.queries import Statistic
from relang.numeric.chains import ledger
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats

_WORK_A_BLOCK, _FLOATS_A_BLOCK = 1 << 25, 1 << 19
_FEWEST_COLUMNS, _MOST_DRAWS_A_BLOCK = 64, 8192
_CHAIN_SECONDS_A_BLOCK, _FEWEST_WITH_CHAINS = 0.4, 8  # a solver refuses a block that would overrun the time limit
_MOST_VALUES = 40_000_000
_SPARE, _GROWTH = 1.3, 1.5
_FIRST_SHARE = 0.7  # of the chance of error, for the first look

# From a generator and a count, the values [end, cut, draw]. There may be one end for both.
Draw = Callable[["np.random.Generator", int], Floats]
# From such values and the chance of error on each side, intervals [side, end, cut, statistic].
Judge = Callable[[Floats, float], Floats]


class Sample(NamedTuple):
    values: Floats
    intervals: Floats
    tail: float
    setback: str | None  # why there are fewer draws than were wanted

    @property
    def size(self) -> int:
        return int(self.values.shape[-1])

    @property
    def ends(self) -> Floats:
        """[end, cut, statistic]"""
        return np.stack([self.intervals[LOW, 0], self.intervals[HIGH, -1]])


class Stream:
    """The draws of one key, which can be taken further."""

    def __init__(self, figure: Figure, draw: Draw, cuts: int, most: int | None, key: tuple[int, ...]) -> None:
        self._draw, self._key, self.values_a_draw = draw, key, cuts * (1 + figure.is_wide)
        fewest = ceil(_FEWEST_COLUMNS / figure.times)
        wanted = min(_WORK_A_BLOCK // (figure.work_a_draw * cuts), _FLOATS_A_BLOCK // (figure.leaves.tape.size + 1))
        self._block = min(max(wanted, fewest), _MOST_DRAWS_A_BLOCK, most or _MOST_DRAWS_A_BLOCK)
        if seconds := figure.chain_seconds_a_draw * cuts:
            self._block = min(self._block, max(int(_CHAIN_SECONDS_A_BLOCK / seconds), _FEWEST_WITH_CHAINS))
        self._blocks: list[Floats] = []

    def first(self, wanted: int, budget: Budget) -> Floats:
        """Fewer if the time runs out."""
        workers = 1 if machine.cap() is not None else min(machine.cores(), 2 * SHARES_OF_MEMORY)
        needed = ceil(wanted / self._block)

        def block(number: int) -> Floats | None:
            if number and budget.expired:
                return None
            try:
                return self._draw(np.random.default_rng([*self._key, number]), self._block)
            except OutOfBudget:
                if number:  # the earlier blocks still give an answer
                    return None
                raise

        has_time = True  # a solver may refuse a block before the deadline has come
        with ThreadPoolExecutor(workers, initializer=ledger.join, initargs=(ledger.current(),)) as pool:
            while has_time and (done := len(self._blocks)) < needed and not (done and budget.expired):
                numbers = range(done, min(done + 4 * workers, needed))
                for values in pool.map(block, numbers) if workers > 1 else map(block, numbers):
                    if values is None:
                        has_time = False
                        break
                    self._blocks.append(values)
                budget.report(f"{min(len(self._blocks) * self._block, wanted):,} of {wanted:,} draws")
        return np.concatenate(self._blocks, axis=-1)[..., :wanted]


def sample(streams: Callable[[int], Stream], judge: Judge, query: Statistic, pilot: int, budget: Budget) -> Sample:
    """A pilot run, which is then dropped, fixes the counts at which to look. The looks share the chance of error."""
    tail = (1 - query.confidence) / 2
    main = streams(0)
    most = min(budget.memory // 32, _MOST_VALUES) // main.values_a_draw

    def look(wanted: int, tail: float) -> Sample:
        values = main.first(min(wanted, most), budget)
        limit = "the time ran out first" if values.shape[-1] < min(wanted, most) else "no more draws fit in memory"
        return Sample(values, judge(values, tail), tail, limit if values.shape[-1] < wanted else None)

    if query.samples:
        return look(query.samples, tail)
    trial = streams(1).first(min(pilot, most), budget.share(0.15))
    error = _relative_error(judge(trial, _FIRST_SHARE * tail))
    wanted = ceil(max(_SPARE * trial.shape[-1] * min(error / query.precision, 1e9) ** 2, pilot)) if error < 1 else pilot
    for looks in count():
        found = look(wanted, tail * ((1 - _FIRST_SHARE) / (looks * (looks + 1)) if looks else _FIRST_SHARE))
        if _relative_error(found.intervals) <= query.precision:
            return found._replace(setback=None)
        if found.setback:
            break
        wanted = ceil(wanted * (_GROWTH if error < 1 else _GROWTH**2))
    return found


def _relative_error(intervals: Floats) -> float:
    """The greatest half-width over its middle. The width that the model's own intervals cause does not count."""
    low, high = intervals
    with np.errstate(invalid="ignore"):
        return float(np.nan_to_num(np.where(low == high, 0, (high - low) / (high + low)), nan=1).max(initial=0))
