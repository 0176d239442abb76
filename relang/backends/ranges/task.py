"""The search for one end of one region's range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from relang.budget import Budget
from relang.diagram.circuit import Part, complete
from relang.numeric.pairs import Floats, Indices


class Choice(NamedTuple):
    rows: slice
    options: Floats  # [state, option]


@dataclass(frozen=True)
class Task:
    """Make one outcome of the last part as likely as possible: false for the lower end, true for the upper."""

    parts: list[Part]
    table: Floats  # one column, which holds the chances of all that is fixed
    choices: list[Choice]
    outcome: int

    def chances(self, picks: Indices, budget: Budget) -> Floats:
        """[false or true, batch], for an option of each choice in each column."""
        table = np.repeat(self.table, picks.shape[1], axis=1)
        for choice, pick in zip(self.choices, picks, strict=True):
            table[choice.rows] = choice.options[:, pick]
        return complete(self.parts, table, budget)[-2:]

    def best_column(self, chances: Floats) -> int:
        """Judged by the rarer outcome, which has the more digits."""
        wanted, other = chances[self.outcome], chances[1 - self.outcome]
        return int(wanted.argmax() if wanted.max() < 0.5 else other.argmin())


class Found(NamedTuple):
    bound: Floats  # [false or true]: no point does better
    picks: Indices  # the best option of each choice


Search: TypeAlias = Callable[[Task, Budget], Found]
