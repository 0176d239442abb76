"""A model as the oracle sees it. An event is its truth table, with one axis for each variable."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

AXES = 20


@dataclass(frozen=True, eq=False)
class Event:
    text: str
    table: np.ndarray

    def __str__(self):
        return self.text

    def __invert__(self):
        return Event(f"not {self}", ~self.table)

    def __and__(self, other):
        return Event(f"({self} and {other})", self.table & other.table)

    def __or__(self, other):
        return Event(f"({self} or {other})", self.table | other.table)

    @cached_property
    def axes(self):
        """The variables that the event mentions, even to no effect."""
        return [axis for axis, size in enumerate(self.table.shape) if size > 1]

    def where(self, states):
        """The event with some variables held in the given states."""
        held = {axis: slice(state, state + 1) for axis, state in states.items() if axis in self.axes}
        return Event(self.text, self.table[tuple(held.get(axis, slice(None)) for axis in range(AXES))])

    def turning(self, axis, before, after):
        """The event that this move of one variable makes this event true."""
        if (key := (axis, before, after)) not in self._turnings:
            self._turnings[key] = ~self.where({axis: before}) & self.where({axis: after})
        return self._turnings[key]

    @cached_property
    def _turnings(self):
        return {}

    @cached_property
    def _steps(self):
        """Sums over the table one axis at a time, and does like rows once."""
        entries, steps = self.table.ravel().astype(int).tolist(), []
        for axis in reversed(self.axes):
            size, rows = self.table.shape[axis], {}
            entries = [rows.setdefault(row, len(rows)) for row in zip(*[iter(entries)] * size, strict=True)]
            steps.append((axis, list(rows)))
        return steps, entries[0]

    def chance(self, chances):
        """`chances[axis][state]` may be arrays of floats or of fractions."""
        steps, last = self._steps
        sums = [0, 1]
        for axis, rows in steps:
            sums = [
                sums[row[0]]
                if len(set(row)) == 1
                else sum(own * sums[entry] for own, entry in zip(chances[axis], row, strict=True))
                for row in rows
            ]
        return sums[last]


def constant(flag):
    return Event(str(flag).lower(), np.full((1,) * AXES, flag))


@dataclass
class Assumption:
    event: Event
    low: int
    high: int


@dataclass
class Policy:
    accept: object
    check_every: int | None = None
    initially_failed: dict = field(default_factory=dict)
    defer_for: dict = field(default_factory=dict)


@dataclass
class System:
    mission: object = None
    unknowns: list = field(default_factory=list)
    names: list = field(default_factory=list)
    laws: list = field(default_factory=list)
    sums: list = field(default_factory=list)  # each a Linear, and whether it equals 1 or is at most 1
    group: tuple = ()
    assumption: Assumption | None = None
    policy: Policy | None = None

    def state(self, axis, state):
        size = self.laws[axis].size
        return Event("", (np.arange(size) == state).reshape([size if own == axis else 1 for own in range(AXES)]))

    def add(self, name, law):
        """Gives the truth table of each state of the new variable."""
        self.names.append(name)
        self.laws.append(law)
        return [self.state(len(self.laws) - 1, state).table for state in range(law.size)]

    def component(self, name, law):
        return Event(name, ~self.add(name, law)[0])

    def is_linked(self, event):
        """Whether the `dependent` group bears on the event."""
        members = set(self.group) & set(event.axes)
        return len(members) > 1 or bool(members and self.assumption)
