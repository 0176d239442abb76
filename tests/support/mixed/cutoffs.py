"""The questions about a `cutoff`, and about the figures that `mcub` and `rare_event` make from cut sets."""

from collections import Counter
from functools import partial

import numpy as np

from mixed import oracle
from mixed.claims import EXACT, Claims
from mixed.moments import instant
from mixed.search import ends_of

SETTLED = 5e-6  # where the search for the range of a figure may stop
TIME_LIMITS = (0.1,) * 7 + (0.01,)


class CutoffChecks(Claims):
    def upper_ends(self, sets, measure):
        ends = {own: ends_of(self.region(0), partial(measure, oracle.all_of(self.system, own)))[1] for own in sets}
        for end in ends.values():
            end.polish()
        return ends

    def cutoff_near(self, ends, factors, most):
        end = self.rng.choice([end.value for end in ends.values() if end.value > 1e-200] or [1e-3])
        return float(f"{min(end * self.rng.choice(factors), most):.14e}")

    def check_cutoff(self):
        system, call, unit = self.system, "top", ""
        measure = partial(oracle.probability, system)
        if self.draft.kind != "cutsets":
            kinds = ["average", "frequency", "per_flight_hour"] if self.draft.kind == "ranking" else ["frequency"]
            kind, moment = self.rng.choice(kinds), self.moment()
            is_instant, unit = kind == "frequency" and self.rng.random() < 0.4, " / h" * (kind != "average")
            call = f"{kind}(top, {'at' if is_instant else 'until'} = {moment})"
            options = {"time": moment} if is_instant else {"until": moment.constant}
            measure = partial(getattr(oracle, kind), system, **options)
        ends = self.upper_ends(oracle.cut_sets(self.top), measure)
        cutoff = self.cutoff_near(ends, [0.3, 1 - 1e-7, 1, 1 + 1e-7, 1 + 1e-7, 3], np.inf if unit else 1)
        result = self.ask(f"query cutsets({call}, cutoff = {cutoff}{unit}, show = 1000)", TIME_LIMITS)
        if not result or any(self.is_switch(axis) and not system.laws[axis].frequency for axis in self.top.axes):
            return
        ends = {frozenset(system.names[axis] for axis in own): end for own, end in ends.items()}
        needed = {names for names, end in ends.items() if end.value >= cutoff * (1 - 1e-13)}
        listed, missing = {frozenset(own.members) for own in result.sets}, result.count - len(result.sets)
        is_whole = not Counter(map(len, needed)) - Counter(dict(result.by_order)) and len(needed - listed) <= missing
        self.expect("sets above the cutoff", is_whole and (self.was_hurried or not missing), f"{listed} lack {needed}")
        if "as far as their bounds tell" not in result.why:
            is_right = all(names in ends and ends[names].reaches(cutoff * (1 - EXACT)) for names in listed)
            self.expect("sets below the cutoff", is_right, f"{listed} are more than {needed}")
        self.counts["cutoff that divides"] += 0 < result.count < len(ends)

    def demands(self, event):
        """The event that follows each initiator, by its axis or else by None. Certain failures are folded away."""
        system, moment = self.system, instant(self.region(0).seed_points, self.system.mission)
        laws = {axis: system.laws[axis] for axis in event.axes}
        certain = {axis: 1 for axis, law in laws.items() if law.is_timeless and not np.any(law.chances(moment)[0])}
        absent = {axis: 0 for axis, law in laws.items() if law.frequency}
        return {axis: event.where(certain | absent | {axis: 1}) for axis in absent} or {None: event.where(certain)}

    def check_approximation(self):
        """The label is `estimate`, but the range is said to be that of the formula."""
        system, method = self.system, self.rng.choice(["mcub", "rare_event"])
        call, events, arguments, options, unit = "P(top", [self.top], self.levels, {}, ""
        measure = partial(oracle.probability, system)
        if self.draft.kind == "sequences":
            call = "sequences(run"
            events = [event for name, (_, event) in self.draft.sequences.items() if name.startswith("run")]
        if any(system.laws[axis].frequency for axis in events[0].axes):
            (arguments, options), call, unit = self.frequency_options(), call.replace("P(", "frequency("), " / h"
            measure = partial(oracle.frequency, system, **options)
        families = [{axis: oracle.cut_sets(own) for axis, own in self.demands(event).items()} for event in events]
        if self.rng.random() < 0.4:
            whole = {own | {axis} - {None} for family in families for axis, sets in family.items() for own in sets}
            ends = self.upper_ends(sorted(whole, key=sorted), measure)
            cutoff = self.cutoff_near(ends, [0.7, 1.3], np.inf if unit else 0.9)
            if any(0.9 < end.value / cutoff < 1.01 for end in ends.values()):  # the oracle's search may fall short
                return
            arguments += f", cutoff = {cutoff}{unit}"
            for family in families:
                for axis, sets in family.items():
                    sets[:] = [own for own in sets if ends[own | {axis} - {None}].value > cutoff]
        if not (result := self.ask(f"query {call}{arguments}, method = {method})", TIME_LIMITS)):
            return
        ranges = []
        for family in families:
            terms = [(None if axis is None else system.laws[axis].frequency, sets) for axis, sets in family.items()]
            ranges.append(self.ranges(partial(oracle.from_sets, system, terms, method=method, **options))(0))
        self.compare_figure(result, ranges, 1 if call == "P(top" else np.inf)
        self.counts.update([f"by {result.method}", f"figure of {result.kind}"])
        self.counts["figure with a cutoff"] += "cutoff" in arguments

    def compare_figure(self, result, ranges, most):
        """The figure is a sum of terms, and each has its own range."""
        error = SETTLED if len(self.region(0).seeds) > 1 else EXACT

        def sums():
            return [min(sum(end.value for end in ends), most) for ends in zip(*ranges, strict=True)]

        if "may be narrower" not in result.why and not self.was_hurried:
            lower, upper = result.lower * (1 + error) + 1e-11 * result.upper, result.upper * (1 - error)
            for low, high in ranges:  # each term in turn tries to make up what is missing
                low.reaches(low.value + lower - sums()[0])
                high.reaches(high.value + upper - sums()[1])
            complaint = f"{result.lower!r} to {result.upper!r}, but only {sums()} is found"
            self.expect("approximation attained", sums()[0] <= lower and upper <= sums()[1], complaint)
        least, greatest = sums()
        is_held = result.lower <= least * (1 + error) + 1e-11 * greatest and greatest * (1 - error) <= result.upper
        complaint = f"{result.guarantee} {result.lower!r} to {result.upper!r}, but {sums()} is attained"
        self.expect("approximation", is_held and result.guarantee == "estimate", complaint)
