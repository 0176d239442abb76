"""`markov`: the exact chain on the reachable states, with interchangeable components lumped.

More or likelier failures only bring each No-Go forward, so the mean rises with every failure chance and with
`accept`. It need not rise with an initial chance, since a start that is No-Go is not counted. With deferral limits
it need not rise with anything, and its ends come from `bands`.
"""

import numpy as np

from relang.analysis.analysis import Analysis
from relang.answers import Result
from relang.backends.analyses.cycles import bands
from relang.backends.analyses.cycles.aircraft import Aircraft
from relang.backends.analyses.cycles.chain import Chain, Run
from relang.backends.analyses.cycles.lumping import interchangeable
from relang.backends.analyses.cycles.states import States
from relang.backends.analyses.cycles.timed_states import TimedStates
from relang.bounding.label import LEAST_TRUSTED, award, enclosure
from relang.budget import Budget, OutOfBudget
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import VALUE, Floats

_MOST_CYCLES = 1_000_000  # rounding grows with each one, and must stay within that of an exact result
_SHARE_OF_TIME = 0.6  # the rest is for the next method, should the forecast be wrong
_SECONDS_PER_STEP, _SECONDS_PER_TERM = 1e-5, 2.5e-9
_STEPS_PER_SWEEP = 24  # its four passes take as long as this many steps of the chain
_ROUNDING = 1e-12


def refusal(analysis: Analysis, budget: Budget) -> str | None:
    if Aircraft(analysis, budget).horizon > _MOST_CYCLES:
        return f"it follows at most {_MOST_CYCLES:,} cycles between two checks"
    return None


def solve(analysis: Analysis, budget: Budget) -> Result:
    return by_chain(Aircraft(analysis, budget))


def by_chain(aircraft: Aircraft) -> Result:
    system = _System(aircraft)
    states = system.states
    highest = system.run(system.corners[HIGH]) if system.corners else None
    shares = _shares(system, highest) if highest else None
    why = f"the chain has {states.size:,} state{'s' * (states.size > 1)}"
    if any(len(set(lump) - aircraft.merged_away) > 1 for lump in states.lumps):
        why += ", with like components lumped"
    if aircraft.is_certain and highest:
        outcomes = [np.stack([each, each]) for each in highest.outcomes.T]
        means = np.full((2, 1), highest.mean)
        mean = award(why, aircraft.alphas, means, means, is_zero=lambda end, cut: not system.may_underflow)
        return aircraft.result(mean, outcomes, shares)
    return _enclosure(system, why, shares)


class _System:
    """`corners` holds the chances at a point for each end, or nothing if the sums of modes left none to be found."""

    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft = aircraft
        corners = [found for end in (LOW, HIGH) if (found := aircraft.corner(end, 0)) is not None]
        self.corners = corners if len(corners) == 2 else []
        self.is_start_known = bool((aircraft.initially[LOW] == aircraft.initially[HIGH]).all())
        self.states = (TimedStates if aircraft.has_limits else States)(aircraft, self._lumps(), self._most_work())
        self._runs: dict[bytes, Run] = {}

    @property
    def may_underflow(self) -> bool:
        """Whether a No-Go can take failures that are together too unlikely for a float."""
        chances = self.aircraft.bounds[:, HIGH, :, 0]
        failures = int((self.states.sizes - self.states.working).sum(axis=1).max()) + 1
        return bool(chances[chances > 0].min() ** (2 * failures) < LEAST_TRUSTED)

    def run(self, chances: Floats) -> Run:
        key = chances.tobytes()
        if key not in self._runs:
            self._runs[key] = Chain(self.aircraft, self.states, chances).run()
        return self._runs[key]

    def mean(self, end: int, cut: int) -> float:
        """One end of the mean. Without limits it comes from that end of every chance."""
        aircraft, chances = self.aircraft, self.aircraft.bounds[:, end, :, cut]
        if aircraft.has_limits:
            return bands.mean(aircraft, self.states, end, cut)
        if chances[VALUE, : aircraft.size].sum() > 1 + bands.ROUNDING:
            return 1.0 if end == HIGH else 0.0  # they cannot all be there at once, and make no chain
        if self.is_start_known:
            return self.run(chances).mean
        means = Chain(aircraft, self.states, chances).mean_by_start()
        return bands.over_starts(self.states, means, aircraft.initially[..., cut], end)

    def _lumps(self) -> list[list[int]]:
        aircraft = self.aircraft
        chances = np.concatenate([*aircraft.bounds.swapaxes(0, 1), *(own[..., None] for own in self.corners)], axis=2)
        place = {number: at for at, number in enumerate(aircraft.numbers)}
        keys = {n: (chances[:, [at, aircraft.size + at]].tobytes(), aircraft.limits[at]) for n, at in place.items()}
        lumps = interchangeable(aircraft.analysis.structure.formula, keys)
        return [[place[number] for number in lump] for lump in lumps]

    def _most_work(self) -> float:
        """The most states and moves that there is time for."""
        aircraft = self.aircraft
        starting = int(np.count_nonzero(aircraft.initially[HIGH, :, 0]))
        passes = 2 if starting and aircraft.count > aircraft.horizon else 1
        if not aircraft.is_certain:
            passes = passes * (2 * len(aircraft.alphas) + 1) + _STEPS_PER_SWEEP + 2 * starting
            passes += aircraft.has_limits * len(aircraft.alphas) * _STEPS_PER_SWEEP // 2
        each_step = _SHARE_OF_TIME * aircraft.budget.remaining / (passes * aircraft.horizon)
        if each_step < _SECONDS_PER_STEP:
            raise OutOfBudget(f"{aircraft.horizon:,} cycles would exceed the time limit")
        return (each_step - _SECONDS_PER_STEP) / _SECONDS_PER_TERM


def _enclosure(system: _System, why: str, shares: dict[str, float] | None) -> Result:
    aircraft = system.aircraft
    no_go, others = bands.by_cycle(aircraft, system.states)
    means = np.array([[system.mean(end, cut) for cut in range(len(aircraft.alphas))] for end in (LOW, HIGH)])
    means = np.stack([np.maximum(means[LOW], no_go[LOW].mean()), np.minimum(means[HIGH], no_go[HIGH].mean())])
    # A cut lies within each one below it.
    means = np.stack([np.maximum.accumulate(means[LOW]), np.minimum.accumulate(means[HIGH])])
    outcomes = no_go, others * aircraft.accept[:, :1], others * aircraft.refuse[:, :1]
    padding = 1 + np.array([[-1], [1]]) * (_ROUNDING + bands.ROUNDING * aircraft.horizon)
    inner = np.sort([[min(system.run(corner).mean, 1.0)] for corner in system.corners], axis=0)
    if len(inner) and np.allclose(means[:, :1], inner, rtol=1e-10, atol=0):
        why += "; both ends of the mean are attained, and each cycle is enclosed"
    mean = enclosure(
        why, aircraft.alphas, means * padding, inner if len(inner) else None, lambda end, cut: not system.may_underflow
    )
    return aircraft.result(mean, [ends * padding for ends in outcomes], shares)


def _shares(system: _System, run: Run) -> dict[str, float]:
    """Of the components that ever complete a No-Go."""
    whole = run.grounded_by.sum()
    shares = [
        (at, float(completed / whole / len(lump)))
        for lump, completed in zip(system.states.lumps, run.grounded_by, strict=True)
        if completed
        for at in lump
    ]
    shares.sort(key=lambda item: (-item[1], item[0]))
    return {system.aircraft.components[at].name: share for at, share in shares}
