"""Asks `relang` about a drawn model, and compares each claim with the oracle."""

import math
import random
import time
import traceback
from collections import Counter
from fractions import Fraction
from functools import cache, partial

import numpy as np

import relang
from mixed.generator import WITH_DEPENDENCE, draw
from mixed.search import Region, ends_of

EQUAL = 1e-30  # docs/limits.md counts an end this near to its limit as equal to it
TIME_LIMITS = (0.03,) * 6 + (0.005, 0.001)  # a method that is cut short must still be right
EXACT = 1.01e-9  # what `exact` promises, and the oracle's own error
ROUNDING, QUADRATURE = 2e-13, 2e-11  # the oracle's error without and with an integral or a search over time
NO_ANSWER, METHOD_REFUSES, BAD_QUERY = "E0504", "E0502", "E0501"
# Words in a model's text, by which its features are counted.
FEATURES = ("detected", "beta_detected", "finds", "Twin", "split = rate", "exposure", "time / age", "frequency")
FEATURES += ("erlang", "standby", "in_order", "first_of", "fails_with", "markov", "network", "event_tree", "later")


class Claims:
    """One model and its queries. `counts` has the comparisons made, by kind, and `faults` those that failed."""

    def __init__(self, seed, kind):
        self.seed, self.kind, self.rng = seed, kind, random.Random(seed)
        self.draft = draw(self.rng, self.kind)
        self.system, self.top = self.draft.system, self.draft.top
        self.region = cache(partial(Region, self.system))
        self.counts, self.faults, self.query, self.was_hurried = Counter(), [], "", False
        self.levels = f", levels = {self.rng.choice([2, 2, 3])}"

    def report(self):
        return "\n".join([f"# seed {self.seed}, {self.kind}", self.draft.text.rstrip(), *self.faults, ""])

    def expect(self, what, is_right, complaint):
        self.counts[what] += 1
        if not is_right:
            self.faults.append(f"{self.query}\n# FAULT in {what}: {complaint}")

    def ask(self, query, time_limits=TIME_LIMITS):
        """None if the query is refused, or is too hard for its short time."""
        time_limit = self.rng.choice(time_limits)
        self.query = f"{query}  # --time-limit {time_limit}"
        try:
            model = relang.loads(f"{self.draft.text}{query}\n")
            started = time.perf_counter()
            [result] = model.evaluate(time_limit=time_limit)
            self.was_hurried = time.perf_counter() - started > time_limit / 2
        except relang.RelangError as error:
            codes = {str(item.code) for item in error.diagnostics if item.severity == "error"}
            self.expect("refusal", codes <= {NO_ANSWER, *self.fair_refusals(str(error))}, str(error))
        except Exception:
            self.expect("crash", False, traceback.format_exc(limit=-2))
        else:
            self.counts[f"{result.kind} by {result.method}"] += result.guarantee != "estimate"
            self.counts.update(f"with {word}" for word in FEATURES if word in self.draft.text)
            return result
        return None

    def fair_refusals(self, message):
        is_first_state = "crew.both" in self.draft.text or "phase.z" in self.draft.text  # it negates the other states
        may_negate = not self.draft.is_monotone or self.draft.sequences or is_first_state
        if may_negate and "made new at set moments" in message and "at =" not in self.query:
            yield METHOD_REFUSES  # a mean frequency, if a test may bring the event about
        if "cutsets" in self.query and "order of failures" in message and (self.draft.kind == "ranking" or may_negate):
            yield METHOD_REFUSES
        if "method" in self.query or ("cutsets" in self.query and "phase" in self.top.text):
            yield METHOD_REFUSES  # for cut sets, where the event negates every mode
        if self.draft.kind not in WITH_DEPENDENCE and "assume" in self.draft.text:
            yield METHOD_REFUSES  # an assumption on other components may narrow a param of this event
        if "given" in self.query:
            yield BAD_QUERY  # the given state may have no chance

    # Ranges

    def compare(self, what, guarantee, claimed, ends, error=ROUNDING, inner=None, is_whole=True):
        """`is_whole` is false if the true range may hold values of which the oracle knows nothing."""
        (lower, upper), (least, greatest) = claimed, ends
        if guarantee == "estimate" or (math.isinf(least.value) and least.value > greatest.value):
            return
        is_exact = guarantee == "exact"
        zero = 1e-12 * upper if math.isfinite(upper) else 0  # how nearly an end of 0 must be met
        if is_whole and (is_exact or inner):
            low, high = claimed if is_exact else inner
            is_met = least.reaches(low * (1 + EXACT) + (zero if low <= zero else 0))
            is_met &= greatest.reaches(high * (1 - EXACT) - 1e-290)
            is_met &= lower <= low * (1 + EXACT) and low <= high * (1 + EXACT) and high <= upper * (1 + EXACT)
            complaint = f"{low!r} to {high!r} is said to be attained; found {least.value!r} to {greatest.value!r}"
            self.expect(f"{what} {'exact' if is_exact else 'inner'}", is_met, complaint)
        slack = EXACT if is_exact else error
        is_zero = least.value <= 1e-24 * zero  # just after a renewal, 0 is only approached
        is_held = lower <= least.value * (1 + slack) + (zero if is_exact and is_zero else 0)
        is_held &= greatest.value * (1 - slack) <= upper
        complaint = f"{guarantee} {lower!r} to {upper!r}, but {least.value!r} to {greatest.value!r} is attained"
        self.expect(what, is_held, complaint)

    def ranges(self, measure):
        """The ends of a measure for each α, found once."""

        @cache
        def ends(alpha):
            found = ends_of(self.region(alpha), measure)
            for end in found:
                end.polish()
            return found

        return ends

    def check_range(self, query, ranges, **options):
        if result := self.ask(query):
            claimed = result.lower, result.upper
            self.compare(self.kind, result.guarantee, claimed, ranges(0), inner=result.inner, **options)
            for cut in result.cuts or ():
                ends = ranges(Fraction(cut.alpha))
                self.compare("cut", result.guarantee, (cut.lower, cut.upper), ends, **options)
        return result

    # Verdicts

    def is_rational(self, event):
        return all(self.system.laws[axis].is_rational for axis in {*event.axes, *self.system.group})

    def true_ends(self, ends, rational, opposite):
        """Attained values as fractions, to more digits than a float has if there is a way to get them."""
        region, found = self.region(0), []
        for end in ends:
            ties = [region.seeds[at] for at in np.flatnonzero(end.at_seeds >= end.score * (1 - end.sign * 1e-12))]
            points, side = region.array([end.point, *ties[: len(region.vertices)]]), end.sign > 0
            if rational:
                values = [Fraction(value) for value in rational(points)[side]]
            elif opposite and end.value > 0.5:
                values = [1 - Fraction(value) for value in opposite(points)[not side]]
            else:
                values = [end.value if math.isinf(end.value) else Fraction(end.value)]
            found.append(max(values) if side else min(values))
        return found

    def check_verdict(self, call, ranges, rational=None, opposite=None, unit="", **options):
        """`rational` gives the measure in fractions, and `opposite` gives 1 minus the measure."""
        error, way = options.get("error", ROUNDING), self.rng.choice([1, 1, -1])  # -1 asks for `>=`

        def room(value):
            return min(value, 1 - value) if rational or opposite else value

        least, greatest = self.true_ends(ranges(0), rational, opposite)
        end = self.rng.choice([least, greatest, greatest if way > 0 else least])
        end = Fraction(1) if end == math.inf else end
        step = self.rng.choice([0] * 6 * bool(rational) + [1e-2, 1e-6, 1e-8, 1e-10]) * self.rng.choice([1, -1])
        limit = min(max(end + Fraction(step) * room(end), 0), math.inf if unit else 1)
        if step or limit.denominator > 10**100:
            digits = 25 - math.floor(math.log10(room(end) or 1))
            limit = Fraction(round(limit * 10**digits), 10**digits)
        if limit.denominator > 10**200:  # too long to write
            limit = Fraction(1, 10**200)
        claim = f"{'<=' if way > 0 else '>='} ({limit.numerator} / {limit.denominator}){unit}"
        if not (result := self.check_range(f"require {call} {claim}", ranges, **options)):
            return None
        least, greatest = self.true_ends(ranges(0), rational, opposite)  # the search may have gone further
        best, worst = sorted(way * (end - limit) if end < math.inf else way * end for end in (least, greatest))
        doubt = Fraction(EQUAL if rational else error) * room(limit)
        clear = Fraction(2 * EXACT) * room(limit)
        if result.verdict == "holds":
            is_right = worst <= doubt
        elif result.verdict == "violated":
            is_right = best > -doubt
        else:
            # The oracle's search may stop just short of an extreme that lies inside the intervals.
            beyond = way * ((result.upper if way > 0 else result.lower) - limit)
            is_at_limit = bool(rational) and worst == 0 and beyond <= limit * 1e-13
            is_right = not (result.guarantee == "exact" and (worst < -clear or best > clear or is_at_limit))
        gaps = f"the ends lie {float(best):.3g} and {float(worst):.3g} on the wrong side of the limit"
        self.expect(f"{self.kind} verdict", is_right, f"{result.guarantee}, {result.verdict}, but {gaps}")
        if result.holds_from_alpha is not None:
            attained = ranges(Fraction(result.holds_from_alpha))[way > 0].value
            is_right = way * attained * (1 - way * error) <= way * limit
            self.expect("holds_from_alpha", is_right, f"{attained!r} is attained in that cut")
        self.counts["verdict on >="] += way < 0
        self.counts["limit equal to an end"] += limit in (least, greatest)
        return result
