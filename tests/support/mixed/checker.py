"""For each kind of query: what to ask, and which measure of the oracle gives the truth."""

import itertools
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np

from mixed import oracle
from mixed.claims import EXACT, QUADRATURE, ROUNDING
from mixed.cutoffs import CutoffChecks
from mixed.moments import instant
from mixed.numbers import known
from mixed.search import ends_of
from mixed.values import Linear, as_fractions

CHAIN = 2e-12  # the oracle's error after the many steps of a chain
KINK = 5e-3  # and in a mean over a distribution
PARTS = 100  # into which a distribution is cut, for its percentiles
PER_HOUR = " / (1 h)"
METHODS = ("endpoint", "enumerate", "branch", "truncate", "naive", "lp", "frechet", "pairwise")


class Trial(CutoffChecks):
    def __init__(self, seed, kind=None):
        super().__init__(seed, kind or KINDS[seed % len(KINDS)])

    def run(self):
        getattr(self, f"check_{self.kind}")()
        return self

    def check_P(self, given=None):
        at = self.moment() if self.rng.random() < 0.25 else None
        arguments = f"top{self.levels}" + (f", at = {at}" if at else "") + (f", given = {given}" if given else "")
        measure = partial(oracle.probability, self.system, self.top, time=at, given=given)
        # Where the given state has no chance, the answer is a what-if that the oracle does not make.
        is_whole = not given or oracle.probability(self.system, given, self.region(0).seed_points, at)[0].min() > 0
        is_whole |= bool(given) and given.table.sum() == 1 and len(given.axes) == 1
        ranges = self.ranges(measure)
        method = self.rng.choice(METHODS[5:] if self.system.is_linked(self.top) else METHODS)
        self.check_range(f"query P({arguments}, method = {method})", ranges, is_whole=is_whole)
        if is_whole:
            is_rational = self.is_rational(self.top & given if given else self.top)
            rational = partial(measure, real=as_fractions) if is_rational else None
            opposite = partial(oracle.probability, self.system, ~self.top, time=at, given=given)
            self.check_verdict(f"P({arguments})", ranges, rational, opposite)
        else:
            self.check_range(f"query P({arguments})", ranges, is_whole=False)

    def check_given(self):
        free = [event for event in self.draft.events if not set(event.axes) & set(self.system.group)]
        given = self.rng.choice(free) if free else None
        self.check_P(~given if given and self.rng.random() < 0.5 else given)

    def moment(self):
        return known(self.draft.hours * Decimal(self.rng.choice(["0.5", "1", "1", "0.37", "1.5"])), " h")

    def horizon(self):
        """The end of the time asked about, and the argument that says so."""
        if self.system.mission.terms or self.rng.random() < 0.2:
            until = self.moment()
            return until.constant, f"{self.levels}, until = {until}"
        return self.system.mission.constant, self.levels

    def check_summary(self):
        until, arguments = self.horizon()
        ranges = self.ranges(partial(getattr(oracle, self.kind), self.system, self.top, until=until))
        call = f"{self.kind}(top{arguments})"
        if self.rng.random() < 0.4:
            self.check_range(f"query {call}", ranges, error=QUADRATURE)
        else:
            at_any_time = partial(oracle.probability, self.system, self.top, real=as_fractions)
            self.check_verdict(call, ranges, at_any_time if self.is_rational(self.top) else None, error=QUADRATURE)

    check_average = check_peak = check_summary

    def check_measure(self, call, measure, unit, error=QUADRATURE):
        ranges = self.ranges(measure)
        if self.rng.random() < 0.4:
            return self.check_range(f"query {call}", ranges, error=error)
        return self.check_verdict(call, ranges, unit=unit, error=error)

    def frequency_options(self):
        """For the query, and for the oracle."""
        if self.rng.random() < 0.3:
            at = self.moment()
            return f"{self.levels}, at = {at}", {"time": at}
        until, arguments = self.horizon()
        return arguments, {"until": until}

    def check_frequency(self):
        arguments, options = self.frequency_options()
        if "repair_time" in self.draft.text and self.rng.random() < 0.4:
            arguments, options = f"{arguments}, hidden_only = true", options | {"hidden_only": True}
        measure = partial(oracle.frequency, self.system, self.top, **options)
        self.check_measure(f"frequency(top{arguments})", measure, PER_HOUR)

    def check_per_flight_hour(self):
        until = self.moment()
        measure = partial(oracle.per_flight_hour, self.system, self.top, until=until.constant)
        self.check_measure(f"per_flight_hour(top{self.levels}, until = {until})", measure, PER_HOUR, ROUNDING)

    def check_ever(self):
        until, arguments = self.horizon()
        self.check_measure(f"ever(top{arguments})", partial(oracle.ever, self.system, self.top, until=until), "", CHAIN)

    def check_mttf(self):
        self.check_measure(f"mttf(top{self.levels})", partial(oracle.mttf, self.system, self.top), " * 1 h", ROUNDING)

    def check_order(self):
        ranges, limit = self.ranges(partial(oracle.order, self.system, self.top)), self.rng.randint(0, 3)
        if result := self.check_range(f"require order(top) >= {limit}", ranges):
            least, greatest = (end.value for end in ranges(0))
            truth = "holds" if least >= limit else "violated" if greatest < limit else "undecided"
            is_right = result.verdict == truth or (result.verdict == "undecided" and result.guarantee != "exact")
            self.expect("order verdict", is_right, f"{result.verdict}, but the order is {least} to {greatest}")

    def check_sequences(self):
        if "frequency" in self.draft.text:
            arguments, options = self.frequency_options()
            measure, unit, error = partial(oracle.frequency, self.system, **options), PER_HOUR, QUADRATURE
        else:
            arguments, measure, unit, error = self.levels, partial(oracle.probability, self.system), "", ROUNDING
        sequences = self.draft.sequences
        choice = self.rng.choice(["run", *(outcome for outcome, _ in sequences.values())])
        chosen = {name: own for name, own in sequences.items() if choice in (name.split("[")[0], own[0])}

        def sum_of(events):
            return lambda points: (sum(measure(event, points)[0] for event in events),) * 2

        whole = sum_of([event for _, event in chosen.values()])
        if not (result := self.check_measure(f"sequences({choice}{arguments})", whole, unit or " * 1", error)):
            return
        listed = {name: own.outcome for name, own in result.sequences.items()}
        self.expect("list of sequences", listed == {name: own[0] for name, own in chosen.items()}, str(listed))
        name = self.rng.choice(list(chosen))
        outcome, event = chosen[name]
        rows = {"sequence": (result.sequences[name], [event])}
        rows["outcome"] = result.outcomes[outcome], [own for end, own in chosen.values() if end == outcome]
        for what, (row, events) in rows.items():
            self.compare(what, result.guarantee, (row.lower, row.upper), ends_of(self.region(0), sum_of(events)), error)

    def drawn_measure(self):
        kind, until = self.rng.choice(["P", "P", "P", "average", "frequency", "per_flight_hour"]), self.moment()
        kind = "P" if kind == "per_flight_hour" and self.system.mission.terms else kind
        call, measure = "P(top)", partial(oracle.probability, self.system, self.top)
        if kind != "P":
            call = f"{kind}(top, until = {until})"
            measure = partial(getattr(oracle, kind), self.system, self.top, until=until.constant)
        return call, measure

    def check_mean(self):
        """The interval is an estimate, but one that may miss only once in a billion runs."""
        call, measure = self.drawn_measure()
        if result := self.ask(f"query mean({call}, samples = 300, confidence = 1 - 1e-9{self.levels})", [0.15]):
            means = oracle.mean(measure, self.system, self.draft.drawn, self.region(0).seed_points[:, -3:])
            is_held = result.lower * (1 - KINK) <= means.min() and means.max() <= result.upper * (1 + KINK)
            self.expect("mean", is_held, f"{result.lower!r} to {result.upper!r} misses {means}")
            self.counts["close mean"] += 0 < result.upper < 1.5 * result.lower

    def check_percentile(self):
        """No more of the distribution may lie beyond an end than the percentile leaves there."""
        (call, measure), percent = self.drawn_measure(), self.rng.choice([5, 20, 50, 80, 95])
        arguments = f"{percent}%, samples = {4000 if call == 'P(top)' else 500}, confidence = 1 - 1e-9{self.levels}"
        if not (result := self.ask(f"query percentile({call}, {arguments})", [0.15])):
            return
        for alpha, ends in [(0, result), *((Fraction(cut.alpha), cut) for cut in (result.cuts or ())[1:])]:
            points = self.region(alpha).seed_points[:, [0, 1, -1] if call == "P(top)" else [0, -1]]
            values = oracle.evenly_drawn(measure, self.system, self.draft.drawn, points, PARTS)
            below = 100 * (values < ends.lower * (1 - EXACT)).mean(axis=1).max()
            above = 100 * (values > ends.upper * (1 + EXACT)).mean(axis=1).max()
            is_held = max(below - percent, above - (100 - percent)) <= 100 / PARTS  # each crossing costs half a part
            complaint = f"{below}% lie below {ends.lower!r}, and {above}% above {ends.upper!r}"
            self.expect("percentile", is_held, complaint)
            self.counts["close percentile"] += below + above > 80

    def check_due(self):
        until, arguments = self.horizon()
        peaks = oracle.peak(self.system, self.top, self.region(0).seed_points, until)[0]
        height = self.rng.choice([np.nanmin(peaks), np.nanmax(peaks)]) or 0.5
        limit = f"{min(height * self.rng.choice([0.1371, 0.7371, 0.9871, 1.0371]), 0.9371):.5g}"
        ranges = self.ranges(partial(oracle.due, self.system, self.top, until=until, limit=float(limit)))
        self.check_range(f"query due(top, limit = {limit}{arguments})", ranges, error=QUADRATURE)

    def check_curve(self):
        (until, arguments), steps = self.horizon(), self.rng.choice([1, 2, 3, 4, 6])
        times = [Linear("", until * step // steps) for step in range(steps + 1)]
        measures = [partial(oracle.probability, self.system, self.top, time=at) for at in times]
        query = f"query curve(top, points = {steps + 1}{arguments})"
        if result := self.check_range(query, self.ranges(measures[-1])):
            band = list(zip(result.curve.lower, result.curve.upper, strict=True))
            is_same = np.allclose(band[-1], (result.lower, result.upper), rtol=EXACT, atol=0)
            self.expect("curve's end", is_same, f"{band[-1]} is not {result.lower!r} to {result.upper!r}")
            for claimed, measure in zip(band, measures, strict=True):
                self.compare("curve's point", result.guarantee, claimed, ends_of(self.region(0), measure))

    def check_deferral(self):
        self.check_cycles(counts=(3, 4, 7), methods=("series",))

    def check_cycles(self, counts=(1, 2, 4, 7), methods=("renewal", "renewal", "renewal", "bounds")):
        count, region = self.rng.choice(counts), self.region(0)
        measure = partial(oracle.cycles, self.system, self.top, count=count)
        ranges, outcomes = self.ranges(measure), partial(oracle.outcomes, self.system, self.top, count=count)
        at_seeds, arguments = outcomes(region.seed_points), f"line, count = {count}{self.levels}"
        rational = partial(measure, real=as_fractions) if self.is_rational(self.top) and count < 4 else None

        def check_bands(result):
            for name, at in itertools.product(("no_go", "accepted", "refused") if result else (), range(count)):
                band, row = getattr(result, name), at_seeds[name][at]
                ends = ends_of(region, lambda own, name=name, at=at: [outcomes(own)[name][at]] * 2, [row] * 2)
                self.compare(f"cycles' {name}", result.guarantee, (band.lower[at], band.upper[at]), ends)
            if result and result.guarantee != "estimate" and result.grounded_by and len(region.seeds) == 1:
                shares = {
                    self.system.names[axis]: at_seeds[axis][0] / at_seeds["no_go"].sum() for axis in self.top.axes
                }
                is_right = all(np.isclose(result.grounded_by.get(n, 0), own, EXACT, 0) for n, own in shares.items())
                self.expect("grounded_by", is_right, f"{result.grounded_by} is not {shares}")
            self.counts["limit that runs out"] += bool(result) and any(
                own < count for own in self.draft.limits.values()
            )

        check_bands(self.check_verdict(f"cycles({arguments})", ranges, rational))  # the planner takes `markov`
        method = self.rng.choice(methods)
        check_bands(self.check_range(f"query cycles({arguments}, method = {method})", ranges))

    def check_importance(self):
        ranges = self.ranges(partial(oracle.probability, self.system, self.top))
        result, region = self.check_range("query importance(top)", ranges), self.region(0)
        for axis, name, middle in self.ranked(result, region):
            found = oracle.sensitivity(self.system, self.top, middle, axis)
            whole, failed, working, causes, prevents, own = map(np.float64, found)
            with np.errstate(all="ignore"):
                slope, noise = causes - prevents, ROUNDING * prevents
                share = own / whole if whole else np.nan  # a criticality is undefined where P is 0
                expected = {"birnbaum": (slope, noise), "criticality": (slope * share, noise * share)}
                expected |= {"raw": (failed / whole, 0), "rrw": (whole / working, 0)}
            self.compare_figures("importance measure", result, name, expected)

    def ranked(self, result, region):
        """The axis and the name of each component whose figures can be checked, and the point where they are taken."""
        middle = region.inside([tuple((low + high) // 2 for low, high in region.box)])
        if result and result.guarantee == "exact" and middle and not self.system.assumption:
            for axis in self.top.axes:
                if self.system.laws[axis].size == 2 and self.system.names[axis] in result.components:
                    yield axis, self.system.names[axis], region.array(middle)

    def compare_figures(self, what, result, name, expected):
        for field, (value, margin) in expected.items():
            claimed = getattr(result.components[name], field)
            is_right = np.isclose(claimed, value, EXACT, np.nan_to_num(margin), equal_nan=True)
            self.expect(what, is_right, f"{field} of {name} is {value}, not {claimed}")

    def check_ranking(self):
        """`importance` or `cutsets` by a measure over time."""
        kind, until = self.rng.choice(["average", "frequency", "per_flight_hour"]), self.moment()
        measure, region = partial(getattr(oracle, kind), self.system, until=until.constant), self.region(0)
        ranges, call = self.ranges(partial(measure, self.top)), f"{kind}(top, until = {until})"
        if self.rng.random() < 0.3:
            result = self.check_range(f"query cutsets({call})", ranges, error=QUADRATURE)
            self.compare_sets("ranked set", result, measure, QUADRATURE)
            return
        result = self.check_range(f"query importance({call})", ranges, error=QUADRATURE)
        for axis, name, middle in self.ranked(result, region):
            events = self.top, self.top.where({axis: 1}), self.top.where({axis: 0})
            whole, failed, working = (np.float64(measure(event, middle)[0][0]) for event in events)
            with np.errstate(all="ignore"):
                expected = {"birnbaum": (failed - working, QUADRATURE * working), "raw": (failed / whole, 0)}
                expected |= {
                    "criticality": (1 - working / whole if whole else np.nan, QUADRATURE),
                    "rrw": (whole / working, 0),
                }
            self.compare_figures("ranking measure", result, name, expected)

    def check_cutsets(self):
        measure = partial(oracle.probability, self.system)
        result = self.check_range("query cutsets(top)", self.ranges(partial(measure, self.top)))
        self.compare_sets("cut set", result, measure, ROUNDING)

    def compare_sets(self, what, result, measure, error):
        system = self.system
        if not result or any(system.laws[axis].size > 2 for axis in self.top.axes):
            return
        expected = {frozenset(system.names[axis] for axis in own): own for own in oracle.cut_sets(self.top)}
        if any(self.is_switch(axis) for axis in self.top.axes):
            return
        listed = {frozenset(own.members): own for own in result.sets}
        is_right = dict(result.by_order) == Counter(map(len, expected)) and result.count == len(expected)
        is_right &= listed.keys() <= expected.keys()
        is_right &= len(listed) == min(len(expected), 20) or self.was_hurried
        self.expect("list of cut sets", is_right, f"{[*map(set, listed)]} are not {[*map(set, expected)]}")
        for names in sorted(listed.keys() & expected.keys(), key=sorted)[:4]:
            ends = ends_of(self.region(0), partial(measure, oracle.all_of(system, expected[names])))
            self.compare(what, result.guarantee, (listed[names].lower, listed[names].upper), ends, error)

    def is_switch(self, axis):
        """A component that is certain to work or to fail may be folded into the logic."""
        moment = instant(self.region(0).seed_points, self.system.mission)
        return any(not np.any(chance) for chance in self.system.laws[axis].chances(moment))


KINDS = ("P", "given", "average", "cycles", "P", "peak", "curve", "importance", "P", "due", "cutsets")
KINDS += ("frequency", "per_flight_hour", "ever", "mttf", "frequency", "order", "sequences", "ranking", "mean")
# These are asked for by name, so that a seed alone keeps its kind and its model.
FURTHER_KINDS = ("percentile", "approximation", "cutoff", "deferral")
