"""`draws`: the statistics of a measure, each in an interval that holds it for every value of the model's intervals."""

from contextlib import suppress
from dataclasses import replace
from math import inf

import numpy as np

from relang.analysis.analysis import Analysis
from relang.answers import Band, Guarantee, Result
from relang.answers.uncertainty import Ends, Shape, Spread, percent_key
from relang.backends.analyses.lifetime import summary
from relang.backends.analyses.sequences import forest
from relang.backends.analyses.uncertainty import HONOURED, undrawn
from relang.backends.analyses.uncertainty.averaging import Averages
from relang.backends.analyses.uncertainty.clipping import clip_warnings
from relang.backends.analyses.uncertainty.figure import Figure
from relang.backends.analyses.uncertainty.hiding import hiding_draws
from relang.backends.analyses.uncertainty.mean import Found, has_endless_flow, mean_of
from relang.backends.analyses.uncertainty.measure import as_course, asked, inner_of
from relang.backends.analyses.uncertainty.percentiles import between_ranks, fewest_draws, sample_percentiles
from relang.backends.analyses.uncertainty.proof import proved
from relang.backends.analyses.uncertainty.sampler import Sample
from relang.backends.analyses.uncertainty.shares import shares_of_variance
from relang.bounding.label import CLOSE, LEAST_TRUSTED, estimate, nested
from relang.bounding.verdict import rounded
from relang.budget import Budget
from relang.diagnostics import Code, Diagnostic, Problem, counted, listing
from relang.ir.expr import ZERO, to_float
from relang.ir.queries import OverTime, Percentile, PerFlightHour, Sequences, Statistic, Uncertainty
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import Floats

_LEVELS = np.arange(1, 200) / 200  # of the cumulative distribution
_BINS = 48
_TINY, _HUGE = 1e-140, 1e15
_MOST_NODES_TO_SEARCH = 200_000  # for a closer point value


def refusal(analysis: Analysis, budget: Budget) -> str | None:
    inner, draws, _ = analysis.derived(inner_of)
    if not draws:
        return "no distribution is below this event"
    if inner.query.cutoff is not None:
        return "it uses no cut sets, so it cannot honour a `cutoff`"
    if others := [feature for feature in inner.features if feature not in HONOURED]:  # `given` can bring more
        return f"it cannot honour {others[0].value}"
    return (forest.refusal if isinstance(inner.query, Sequences) else summary.refusal)(inner, budget)


def solve(analysis: Analysis, budget: Budget) -> Result:
    query, inner, seed = asked(analysis), analysis.derived(inner_of).analysis, analysis.seed
    budget = replace(budget, patience=1).share(0.97)
    figure = Figure(as_course(inner, budget), query.precision, budget)
    most, cuts = query.measure.most, len(figure.alphas)

    def padded(ends: Floats) -> Floats:
        return _trusted(np.stack([ends[LOW] * (1 - figure.error), ends[HIGH] * (1 + figure.error)]), most)

    def shown(ends: Floats) -> Ends:
        return Ends(*(rounded(end, most) for end in ends.tolist()))

    point = figure.ends(figure.inputs.at_means())[:, 0]
    point = padded(point) if figure.error > CLOSE or point[HIGH] > _HUGE else point
    if not figure.is_tight and figure.circuit.size <= _MOST_NODES_TO_SEARCH and query.of.time == query.time:
        with suppress(Problem):
            searched = undrawn.measured(analysis, replace(query.of, levels=1), budget.share(0.1))
            point = point if searched.guarantee is Guarantee.ESTIMATE else point.clip(searched.lower, searched.upper)
    payload, mean, plain = Spread(point=shown(point)), None, None
    of = query.of.each if isinstance(query.of, Sequences) else query.of
    time = of.until if isinstance(of, OverTime | PerFlightHour) else of.time or ZERO
    warnings = clip_warnings(inner.model.clips, figure.inputs.draws, time, budget)
    if isinstance(query, Percentile):
        plain = sample_percentiles(figure, query, cuts, seed, budget)
        ends = nested(padded(plain.ends[..., 0]))
    else:
        hiding = hiding_draws(figure, analysis.derived(inner_of).settings)
        averages = Averages(figure, cuts, query.precision, hiding.from_integration, budget)
        hidden = [figure.inputs.draws[at].name for at in averages.sampled if at in hiding.from_sampling]
        needs_proof = bool(hidden and query.limit is not None and query.states_confidence and figure.can_be_true)
        is_endless = has_endless_flow(figure)  # now, since the draws may take all the time that is left
        share = 0.4 if isinstance(query, Uncertainty) or needs_proof else 1
        mean = mean_of(figure, averages, query, seed, budget.share(share))
        ends = nested(padded(mean.ends))
        ends[HIGH] = np.maximum(ends[HIGH], LEAST_TRUSTED * figure.can_be_true)
        if is_endless:
            ends[HIGH] = most
            message = "the mean has no upper bound, since a frequency's tail is too heavy"
            warnings.append(Diagnostic(Code.DOUBTFUL_ESTIMATE, message, query.span, "ask for a percentile"))
        if needs_proof:
            limit, estimated = to_float(query.limit or ZERO), ends[HIGH, 0]
            ends = nested(_trusted(proved(ends, limit, min(most, _HUGE), figure, averages, budget), most))
            if estimated <= limit < ends[HIGH, 0]:
                names = listing(hidden, most=3)
                message = f"draws of {names} can miss a narrow peak or a rare step, so the upper end is a proved bound"
                advice = "`query` gives the estimate alone; percentiles are not affected"
                warnings.append(Diagnostic(Code.DOUBTFUL_ESTIMATE, message, query.span, advice))
        if isinstance(query, Uncertainty):
            shares = shares_of_variance(figure, averages, budget.share(0.25))
            plain = sample_percentiles(figure, query, 1, seed, budget)
            found = zip(map(percent_key, query.percentiles), map(shown, padded(plain.ends[:, 0]).T), strict=True)
            payload = Spread(payload.point, shown(ends[:, 0]), dict(found), shares, _shape(plain, most))
    counted_sample = plain or (mean and mean.sample)
    return replace(
        estimate(_why(figure, mean, plain), figure.alphas, ends),
        confidence=query.confidence,
        samples=counted_sample.size if counted_sample else None,
        can_decide=query.states_confidence,
        payload=payload,
        warnings=(*warnings, *_doubts(query, mean, plain)),
    )


def _trusted(ends: Floats, most: float) -> Floats:
    """Draws and frequencies are cut off at their far ends, and a value that may be so is no bound."""
    lower, upper = ends
    return np.stack([lower * (lower > _TINY), np.where(upper < _HUGE, np.minimum(upper, most), most)])


def _why(figure: Figure, mean: Found | None, plain: Sample | None) -> str:
    weighted = mean and mean.sample
    parts = [counted(len(figure.inputs.draws), "distribution")]
    if mean:
        parts.append(
            f"the mean from {counted(weighted.size, 'weighted draw')}" if weighted else "the mean is integrated"
        )
    if not figure.is_tight:
        parts.append(f"each draw is only enclosed: not known to be monotone in {listing(figure.non_monotone, most=3)}")
    elif figure.is_wide:
        parts.append("each draw at both ends of " + ("each cut" if len(figure.alphas) > 1 else "the intervals"))
    return "; ".join([*parts, *dict.fromkeys(own.setback for own in (weighted, plain) if own and own.setback)])


def _doubts(query: Statistic, mean: Found | None, plain: Sample | None) -> list[Diagnostic]:
    doubts, more = [], "raise `samples`" if query.samples else "raise --time-limit"
    if mean and not mean.has_all_tails:
        advice = "raise --time-limit, or ask about the gates below this one; percentiles are not affected"
        doubts.append(("the mean has no upper bound, since far tails that add to it were still being found", advice))
    elif mean and mean.is_doubtful:
        doubts.append(("too few draws carry the mean to bound it from above", more))
    if plain and query.percentiles:
        needed, share = max((fewest_draws(float(share), plain.tail), share) for share in query.percentiles)
        if needed > plain.size:
            message = f"{counted(plain.size, 'draw')} cannot bound the {percent_key(share)}% percentile on both sides"
            doubts.append((message, f"{more}: at this confidence it needs {needed:,} draws or more"))
    return [Diagnostic(Code.DOUBTFUL_ESTIMATE, message, query.span, advice) for message, advice in doubts]


def _shape(plain: Sample, most: float) -> Shape | None:
    """The values must be sorted. Each half per cent at the far ends is left out."""
    values = plain.values[:, 0]
    low, high = float(values[0, int(_LEVELS[0] * plain.size)]), float(values[-1, int(_LEVELS[-1] * plain.size)])
    if not low * (1 + 1e-9) < high < inf:
        return None
    sides = between_ranks(_LEVELS.tolist(), most, plain.values, plain.tail)
    band = Band(tuple(sides[0, 0, 0].tolist()), tuple(sides[1, -1, 0].tolist()))
    is_log = 0 < 10 * low < high
    edges = (np.geomspace if is_log else np.linspace)(low, high, _BINS + 1)
    edges[-1] = np.nextafter(high, inf)
    counts = tuple(tuple(np.diff(np.searchsorted(own, edges)).tolist()) for own in values)
    return Shape(tuple(_LEVELS.tolist()), band, low, high, is_log, counts)
