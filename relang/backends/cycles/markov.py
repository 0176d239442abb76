"""`markov`: the exact chain on the reachable states, with interchangeable components lumped.

More or likelier failures only bring each No-Go forward, so the mean rises with every failure chance and with
`accept`. It need not rise with an initial chance, since a start that is No-Go is not counted.
"""

from dataclasses import replace

import numpy as np

from relang.backends.cycles import sweep
from relang.backends.cycles.aircraft import Aircraft
from relang.backends.cycles.chain import Chain, Run
from relang.backends.cycles.lumping import interchangeable
from relang.backends.cycles.states import States
from relang.backends.subject import Subject
from relang.budget import OutOfBudget
from relang.ir.results import Guarantee, Result
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import REST, VALUE, Floats

_MOST_CYCLES = 1_000_000  # rounding grows with each one, and must stay within that of an exact result
_SHARE_OF_TIME = 0.6  # the rest is for the next method, should the forecast be wrong
_SECONDS_PER_STEP, _SECONDS_PER_TERM = 1e-5, 2.5e-9
_STEPS_PER_SWEEP = 24  # its four passes take as long as this many steps of the chain
_ROUNDING = 1e-12


def refusal(subject: Subject) -> str | None:
    if subject.shared(Aircraft).horizon > _MOST_CYCLES:
        return f"it follows at most {_MOST_CYCLES:,} cycles between two checks"
    return None


def solve(subject: Subject) -> Result:
    system = _System(subject.shared(Aircraft))
    aircraft, states = system.aircraft, system.states
    highest = system.run(system.corners[:, HIGH, :, 0])
    why = f"the chain has {states.size:,} state{'s' * (states.size > 1)}"
    if len(states.lumps) < aircraft.size:
        why += ", with like components lumped"
    if aircraft.is_certain:
        outcomes = [np.stack([each, each]) for each in highest.outcomes.T]
        result = aircraft.result(Guarantee.EXACT, why, np.full((2, 1), highest.mean), outcomes)
    else:
        result = _enclosure(system, why)
    return replace(result, grounded_by=_shares(system, highest))


class _System:
    """`bounds` and `corners` are [pair, end, output of the tape, cut]. Only the corners are sure to be attained."""

    def __init__(self, aircraft: Aircraft) -> None:
        self.aircraft, tape = aircraft, aircraft.tape
        bounds = tape.bounds(aircraft.box)
        self.bounds = self.corners = bounds[:, :, tape.outputs].clip(0, 1)
        if tape.unknowns:
            weights = np.ones((2, len(tape.outputs), 1))
            falls = tape.slopes(bounds[..., :1], weights)[HIGH] <= 0
            points = np.where(falls, aircraft.box[:, ::-1], aircraft.box)
            values = [tape.values(points[:, end])[:, tape.outputs] for end in (LOW, HIGH)]
            self.corners = np.stack(values, axis=1).clip(0, 1)
        self.is_start_known = bool((aircraft.initially[LOW] == aircraft.initially[HIGH]).all())
        self.states = States(aircraft, self._lumps(), self._most_work())
        self._runs: dict[bytes, Run] = {}

    def run(self, chances: Floats) -> Run:
        key = chances.tobytes()
        if key not in self._runs:
            self._runs[key] = Chain(self.aircraft, self.states, chances).run()
        return self._runs[key]

    def mean(self, end: int, cut: int) -> float:
        """One end of the mean, from that end of every chance."""
        aircraft, chances = self.aircraft, self.bounds[:, end, :, cut]
        if chances[VALUE, : aircraft.size].sum() > 1 + sweep.ROUNDING:
            return 1.0 if end == HIGH else 0.0  # they cannot all be there at once, and make no chain
        if self.is_start_known:
            return self.run(chances).mean
        means = Chain(aircraft, self.states, chances).mean_by_start()
        return sweep.over_starts(self.states, means, aircraft.initially[..., cut], end)

    def _lumps(self) -> list[list[int]]:
        aircraft = self.aircraft
        chances = np.concatenate([self.bounds, self.corners])
        keys = {number: chances[:, :, [at, aircraft.size + at]].tobytes() for at, number in enumerate(aircraft.numbers)}
        place = {number: at for at, number in enumerate(aircraft.numbers)}
        lumps = interchangeable(aircraft.subject.structure.formula, keys)
        return [[place[number] for number in lump] for lump in lumps]

    def _most_work(self) -> float:
        """The most states and moves that there is time for."""
        aircraft = self.aircraft
        starting = int(np.count_nonzero(aircraft.initially[HIGH, :, 0]))
        passes = 2 if starting and aircraft.count > aircraft.horizon else 1
        if not aircraft.is_certain:
            passes = passes * (2 * len(aircraft.alphas) + 1) + _STEPS_PER_SWEEP + 2 * starting
        each_step = _SHARE_OF_TIME * aircraft.subject.budget.remaining / (passes * aircraft.horizon)
        if each_step < _SECONDS_PER_STEP:
            raise OutOfBudget(f"{aircraft.horizon:,} cycles would exceed the time limit")
        return (each_step - _SECONDS_PER_STEP) / _SECONDS_PER_TERM


def _enclosure(system: _System, why: str) -> Result:
    aircraft = system.aircraft
    no_go, others = sweep.bands(aircraft, system.states)
    means = np.array([[system.mean(end, cut) for cut in range(len(aircraft.alphas))] for end in (LOW, HIGH)])
    means = np.stack([np.maximum(means[LOW], no_go[LOW].mean()), np.minimum(means[HIGH], no_go[HIGH].mean())])
    # A cut lies within each one below it.
    means = np.stack([np.maximum.accumulate(means[LOW]), np.minimum.accumulate(means[HIGH])])
    refuse = np.sort(system.bounds[REST, :, -1], axis=0)[:, :1]
    outcomes = no_go, others * aircraft.accept[:, :1], others * refuse
    padding = 1 + np.array([[-1], [1]]) * (_ROUNDING + sweep.ROUNDING * aircraft.horizon)
    low, high = sorted(min(system.run(system.corners[:, end, :, 0]).mean, 1.0) for end in (LOW, HIGH))
    if np.allclose(means[:, 0], [low, high], rtol=1e-10, atol=0):
        why += "; both ends of the mean are attained, and each cycle is enclosed"
    result = aircraft.result(Guarantee.ENCLOSURE, why, means * padding, [ends * padding for ends in outcomes])
    return replace(result, inner=(low, high))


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
