"""Each measure takes a system and points, and gives its least and its greatest value at each point.

The two differ only under unknown dependence. NaN marks a point that the model rules out.
"""

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from functools import cache, reduce
from operator import and_

import numpy as np

from mixed.chains import Stopped
from mixed.joint import distributions, joint_states
from mixed.moments import Moment, instant
from mixed.system import AXES, constant
from mixed.values import ONE, Linear, as_floats, exact


def chances_of(system, event, moment):
    return {axis: system.laws[axis].chances(moment) for axis in event.axes}


def _allowed(system, points, values):
    """An assumption can rule out values of the unknowns, whatever event is asked about."""
    if system.assumption:
        is_possible = distributions(system, instant(points, system.mission), system.assumption)[1]
        return np.where(is_possible.any(axis=0), values, np.nan)
    return values + np.zeros(points.shape[1], dtype=int)


def _ratio(top, bottom):
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), np.nan)


def probability(system, event, points, time=None, given=None, real=as_floats):
    moment = instant(points, time or system.mission, real)
    if given and given.table.sum() == 1 and len(given.axes) == 1:  # one state is forced, even if its chance is 0
        event, given = event.where({given.axes[0]: given.table.argmax()}), None
    event = event & given if given else event
    chances = chances_of(system, event, moment)
    zero = real(np.zeros(points.shape[1], dtype=object))
    if system.is_linked(event):
        is_at_end = time is None or (not system.mission.terms and time.constant == system.mission.constant)
        is_at_end |= not system.assumption or all(
            system.laws[axis].is_timeless for axis in system.assumption.event.axes
        )
        joint, is_possible = distributions(system, moment, system.assumption if is_at_end else None)
        weights = np.array([event.where(states).chance(chances) + zero for states in joint_states(system)])
        values = (joint * weights).sum(axis=1)
        ends = np.where(is_possible, values, 2).min(axis=0), np.where(is_possible, values, -1).max(axis=0)
    else:
        ends = (event.chance(chances) + zero,)
    ends = _allowed(system, points, np.array(ends))
    if given:
        ends = _ratio(ends, given.chance(chances))
    return ends[0], ends[-1]


# Over time

# Tanh-sinh quadrature, whose nodes crowd towards the ends, where a Weibull law or a quick repair bends most.
_STEPS = np.arange(-39, 40) / 12
_NODES = np.array([0, *(1 / (1 + np.exp(-np.pi * np.sinh(_STEPS[:-1])))), 1])[:, None, None]
_WEIGHTS = np.array([0, *(np.pi / 48 * np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2)[:-1], 0])
_FINE = np.linspace(0, 1, 17)[:, None, None]


class _Timeline:
    """Arrays have the axes: place within a segment, segment, point. No maintenance falls inside a segment."""

    def __init__(self, system, event, points, until):
        self.system, self.event, self.until = system, event, until
        schedules = {schedule for axis in event.axes for schedule in system.laws[axis].schedules}
        cuts = Moment(points, None).cuts(schedules, until)
        self.moment = Moment(points, cuts[:-1])
        self.start, self.length = as_floats(cuts[:-1]), as_floats(np.diff(cuts, axis=0))

    def moments(self, shares):
        return replace(self.moment, offset=shares * self.length)

    def at(self, shares):
        moment = self.moments(shares)
        return self.event.chance(chances_of(self.system, self.event, moment)) + np.zeros(moment.offset.shape)

    def mean(self, at_nodes):
        return (np.tensordot(_WEIGHTS, at_nodes * self.length, 1)).sum(axis=0) / (self.until / ONE)

    def with_summits(self):
        """Shares of each segment and the values there. The highest node is moved to the top of its hill."""
        values = self.at(_NODES)
        shares, best = _NODES + np.zeros(values.shape), values.argmax(axis=0)[None]
        if (values.max(axis=0) > np.maximum(values[0], values[-1]) * (1 + 1e-13)).any():
            near, heights, top = shares, values, best
            for _ in range(6):
                left, right = (np.take_along_axis(near, np.clip(top + step, 0, len(near) - 1), 0) for step in (-1, 1))
                near = left + (right - left) * _FINE
                heights = self.at(near)
                top = heights.argmax(axis=0)[None]
            best = np.clip(best, 1, len(shares) - 2)
            np.put_along_axis(shares, best, np.take_along_axis(near, top, 0), 0)
            np.put_along_axis(values, best, np.take_along_axis(heights, top, 0), 0)
        return shares, values


def average(system, event, points, until):
    line = _Timeline(system, event, points, until)
    return (_allowed(system, points, line.mean(line.at(_NODES))),) * 2


def peak(system, event, points, until):
    values = _Timeline(system, event, points, until).with_summits()[1]
    return (_allowed(system, points, values.max(axis=(0, 1))),) * 2


def due(system, event, points, until, limit):
    line = _Timeline(system, event, points, until)
    shares, values = line.with_summits()
    is_reached = (values > limit).any(axis=0)
    for _ in range(11):
        first = (values > limit).argmax(axis=0)[None]
        left, right = (np.take_along_axis(shares, place, 0) for place in (np.maximum(first - 1, 0), first))
        shares = left + (right - left) * _FINE
        values = line.at(shares)
        values[-1] = np.inf
    times = np.where(is_reached, line.start + right[0] * line.length, np.inf).min(axis=0)
    return (_allowed(system, points, times),) * 2


def _comings(system, event, moment, hidden_only):
    """How often, per hour, a move of one variable turns the event true."""
    chances, total = chances_of(system, event, moment), np.zeros(np.shape(moment.age()))
    for axis in event.axes:
        for before, after, flow in system.laws[axis].flows(moment, hidden_only):
            total = total + flow * event.turning(axis, before, after).chance(chances)
    return total


def frequency(system, event, points, until=None, time=None, hidden_only=False):
    if time:
        return (_allowed(system, points, _comings(system, event, instant(points, time), hidden_only)),) * 2
    line = _Timeline(system, event, points, until)
    return (_allowed(system, points, line.mean(_comings(system, event, line.moments(_NODES), hidden_only))),) * 2


def per_flight_hour(system, event, points, until):
    flight = system.mission.constant
    landings = np.array([[start + flight - 1] * points.shape[1] for start in range(0, until, flight)], dtype=object)
    aged, fresh = Moment(points, landings, flight=flight), instant(points, system.mission)
    laws = {axis: system.laws[axis] for axis in event.axes}
    risks = event.chance({axis: law.chances(aged if law.schedules else fresh) for axis, law in laws.items()})
    return (_allowed(system, points, (risks + np.zeros(landings.shape)).mean(axis=0) / (flight / ONE)),) * 2


def ever(system, event, points, until):
    return (_allowed(system, points, Stopped(system, event, points).ever(until)),) * 2


def mttf(system, event, points):
    return (_allowed(system, points, Stopped(system, event, points).mean_time()),) * 2


def mean(measure, system, drawn, points):
    """Over the unknown with the index `drawn`, which is uniform. A kink in the measure costs some digits."""
    (nodes, weights), (low, high) = np.polynomial.legendre.leggauss(20), system.unknowns[drawn].cut(0)
    spread = points.repeat(len(nodes), axis=1)
    spread[drawn] = [low + (high - low) * exact((node + 1) / 2) // ONE for node in nodes] * points.shape[1]
    return measure(spread)[0].reshape(-1, len(nodes)) @ weights / 2


def evenly_drawn(measure, system, drawn, points, count):
    """By point: the measure at the middles of `count` equally likely parts of the uniform unknown."""
    (low, high), spread = system.unknowns[drawn].cut(0), points.repeat(count, axis=1)
    spread[drawn] = [low + (high - low) * (2 * at + 1) // (2 * count) for at in range(count)] * points.shape[1]
    return measure(spread)[0].reshape(-1, count)


# Flight cycles


def outcomes(system, no_go, points, count, real=as_floats):
    """The chance of each outcome by cycle and point, from the chain over every logbook.

    A logbook has each failed component, with the cycle after which it must be repaired. Beside the outcomes, each
    component's axis has its expected number of No-Gos.
    """
    policy, moment, axes = system.policy, instant(points, system.mission, real), no_go.axes
    failing = {axis: chances[1] for axis, chances in chances_of(system, no_go, moment).items()}
    accept, refuse = moment(policy.accept), real(ONE - policy.accept(points))
    zero, fresh = 0 * accept, frozenset()

    @cache
    def is_grounded(failed):
        return no_go.where({axis: int(axis in failed) for axis in axes}).table.item()

    def entry(axis, cycle):
        return axis, cycle + policy.defer_for.get(axis, math.inf)

    now, starts = defaultdict(lambda: zero), {a: own(points) for a, own in policy.initially_failed.items() if a in axes}
    for flags in itertools.product((False, True), repeat=len(starts)):
        failed = frozenset(itertools.compress(starts, flags))
        chance = math.prod((real(own if axis in failed else ONE - own) for axis, own in starts.items()), start=zero + 1)
        book = fresh if is_grounded(failed) else frozenset(entry(axis, 0) for axis in failed)
        now[book] = now[book] + chance
    stopped, degraded, causes = [], [], dict.fromkeys(axes, zero)
    for cycle in range(1, count + 1):
        landed, stops, lesser = [], zero, zero
        for book, chance in now.items():
            failed, staying = frozenset(axis for axis, _ in book), chance
            for axis in set(axes) - failed:
                flow, target = chance * failing[axis], book | {entry(axis, cycle)}
                if is_grounded(failed | {axis}):
                    stops, target, causes[axis] = stops + flow, fresh, causes[axis] + flow
                else:
                    lesser, flow = lesser + flow, flow * accept
                staying = staying - flow
                landed.append((target, flow))
            landed.append((book, staying))
        stopped.append(stops)
        degraded.append(lesser)
        now = defaultdict(lambda: zero)
        for book, chance in [(fresh, zero + 1)] if policy.check_every and cycle % policy.check_every == 0 else landed:
            still_open = frozenset(own for own in book if own[1] > cycle)
            now[still_open] = now[still_open] + chance
    others = np.array(degraded)
    return {"no_go": np.array(stopped), "accepted": others * accept, "refused": others * refuse, **causes}


def cycles(system, no_go, points, count, real=as_floats):
    return (outcomes(system, no_go, points, count, real)["no_go"].sum(axis=0) / count,) * 2


# Structure


def order(system, event, points):
    early = instant(points, Linear("", system.mission.constant // 10 or ONE // 10))
    failures = np.where(event.table, 0, np.inf)[..., None] + np.zeros(points.shape[1])
    for axis in event.axes:
        own = np.array(np.broadcast_arrays(*system.laws[axis].failures(early)))
        failures = (failures + own.reshape(len(own), *[1] * (AXES - axis - 1), -1)).min(axis=axis, keepdims=True)
    return (_allowed(system, points, failures.ravel()),) * 2


def cut_sets(event):
    """The minimal sets of failed variables, for an event whose variables each have two states."""
    found, table = [], event.table.reshape([2] * len(event.axes))
    for states in sorted(np.argwhere(table).tolist(), key=sum):
        failed = frozenset(itertools.compress(event.axes, states))
        if not any(smaller <= failed for smaller in found):
            found.append(failed)
    return found


def all_of(system, axes):
    return reduce(and_, (system.state(axis, 1) for axis in axes), constant(True))


def from_sets(system, terms, points, method, until=None, time=None):
    """`rare_event` or `mcub`, at one time or as a mean. A term has an initiator's frequency or None, and cut sets."""
    members = all_of(system, {axis for _, sets in terms for own in sets for axis in own})
    line = until and _Timeline(system, members, points, until)
    moment = line.moments(_NODES) if line else instant(points, time or system.mission)
    chances, total = chances_of(system, members, moment), np.zeros(np.shape(moment.age()))
    for factor, sets in terms:
        figure = 0
        for own in sets:
            chance = math.prod(chances[axis][1] for axis in own)
            figure = figure + chance * (1 - figure if method == "mcub" else 1)
        total = total + figure * (moment(factor) if factor else 1)
    return (_allowed(system, points, line.mean(total) if line else total),) * 2


def sensitivity(system, event, point, axis):
    """P(event) as it is, with one variable failed and with it working; the chance that the failure causes the event,
    that it prevents it, and that it happens."""
    chances = chances_of(system, event, instant(point, system.mission))
    failed, working = event.where({axis: 1}), event.where({axis: 0})
    events = event, failed, working, failed & ~working, working & ~failed
    return [np.ravel(value)[0] for value in (*(own.chance(chances) for own in events), chances[axis][1])]
