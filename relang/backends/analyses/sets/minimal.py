"""`cutsets` and `pathsets`: count the minimal sets by order, and list the most probable."""

from bisect import insort
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from math import exp, log

from relang.analysis.analysis import Analysis
from relang.answers import Guarantee, Result
from relang.answers.sets import ListedSets, MinimalSet
from relang.backends.analyses.folding import folded_if_large
from relang.backends.analyses.ranking import measured, range_note
from relang.backends.analyses.sets.chances import Chances, Range
from relang.backends.analyses.sets.contributions import Contributions
from relang.backends.analyses.sets.cutoff import Cutoff
from relang.backends.analyses.sets.family import (
    MEMORY_UNTRUNCATED,
    SHARE_UNTRUNCATED,
    Family,
    Member,
    can_work,
    members_of,
    minimal_sets,
)
from relang.backends.analyses.sets.pruning import pruned
from relang.backends.analyses.sets.search import cheapest_first
from relang.bounding.label import CLOSE, borrowed, weakened
from relang.bounding.verdict import rounded
from relang.budget import Budget, OutOfBudget
from relang.diagnostics import Code, Diagnostic, Problem, counted, listing
from relang.diagram.family import EMPTY_SET, NO_SETS
from relang.diagram.truncated import Limit
from relang.ir.laws import Markov, Modes
from relang.ir.queries import MinimalSets, PathSets
from relang.structure.given import certain_states
from relang.structure.polarity import DOWN

_COST_OF_A_NAT = 1 << 50
_COST_OF_ZERO = 1 << 80
_BITS_OF_THE_LOWER_END = 110
_SAME = 1e-10  # chances this close, relatively, are tied
# How many sets to try beyond those asked for: among ties, and while one that is more probable may yet come.
_MOST_TIED, _MOST_TRIED = 100, 20_000
# Of the time. Where no small diagram fits, a large one may never come, and the sets should not wait for it.
_SHARE_FOR_THE_RANGE, _SHARE_IF_LARGE = 0.6, 0.25


def refusal(analysis: Analysis, budget: Budget) -> str | None:
    structure = analysis.structure
    restless = [source for source, variable in enumerate(structure.variables) if not can_work(variable)]
    if isinstance(analysis.query, PathSets) or not restless:
        return None
    signs = structure.signs_of_rows(structure.polarities)
    names = [structure.variables[at].name for at in restless if (signs[structure.rows_of(at)[1:]] & DOWN).all()]
    if not names:
        return None
    return f"the event negates every mode of {listing(names)}, and none is the normal one: leave that one bare"


def solve(analysis: Analysis, budget: Budget) -> Result:
    query = analysis.query
    assert isinstance(query, MinimalSets)
    attempt = partial(minimal_sets, paths=isinstance(query, PathSets))
    if query.max_order is None and not query.cutoff:
        return folded_if_large(analysis, budget, _solve, attempt)
    small = replace(budget, memory=min(budget.memory, MEMORY_UNTRUNCATED))
    certain = [n for n in certain_states(analysis.model) if n in analysis.mentioned]
    folded = analysis.about(query, folds=True) if certain else analysis
    try:
        folded.with_diagrams(small.share(SHARE_UNTRUNCATED))
    except (OutOfBudget, MemoryError):
        return _with_note_on(certain, analysis, _solve(folded, budget, share=_SHARE_IF_LARGE))
    return folded_if_large(analysis, budget, _solve, attempt)


def _with_note_on(certain: Sequence[int], analysis: Analysis, result: Result) -> Result:
    if not certain:
        return result
    names = listing([analysis.model.variables[number].name for number in certain])
    message = f"to keep this small, what has a probability of 0 or 1 was folded away: {names}"
    note = Diagnostic(Code.FOLDED_AWAY, message, analysis.query.span, "they appear in no set")
    why = f"{counted(len(certain), 'certain component')} folded away; {result.why}"
    return replace(result, why=why, warnings=(*result.warnings, note))


def _family(analysis: Analysis, query: MinimalSets, budget: Budget) -> tuple[Family, list[str]]:
    """With remarks on it. Sets above `max_order` may still be in it."""
    paths = isinstance(query, PathSets)
    limits = [] if query.max_order is None else [Limit([1] * len(members_of(analysis, paths)), query.max_order)]
    above = Cutoff(analysis, query.by, query.cutoff, budget) if query.cutoff else None
    family = minimal_sets(analysis, budget, paths, limits + (above.limits if above else []))
    remarks = _remarks(analysis, family, query)
    if above:
        family = above.applied(pruned(family, limits[0], budget) if limits else family)
        remarks.append("sets below the cutoff are left out" + ", as far as their bounds tell" * (not above.is_sharp))
    return family, remarks


def _solve(analysis: Analysis, budget: Budget, share: float = _SHARE_FOR_THE_RANGE) -> Result:
    """`share` of the time that is left after the sets are counted may go on the event's own range."""
    query = analysis.query
    assert isinstance(query, MinimalSets)
    paths = isinstance(query, PathSets)
    family, remarks = _family(analysis, query, budget)
    by_order = family.by_order(query.max_order, budget)
    counts = ListedSets(sum(by_order.values()), by_order, are_paths=paths)
    if valueless := [variable.name for variable in analysis.structure.variables if not variable.law.has_value]:
        reason = f"no probabilities, since no value is given for {listing(valueless, most=3)}"
        why = "; ".join([*remarks, reason])
        listed = replace(counts, sets=_smallest(analysis, budget, family, query))
        return Result(guarantee=Guarantee.ENCLOSURE, why=why, lower=0.0, upper=query.measure.most, payload=listed)
    whole, on_the_range = _own_range(analysis, budget.share(share))
    sets, is_exact, is_ranked = _most_probable(analysis, budget, family, query, max(by_order, default=0))
    whole = weakened(whole, [] if is_exact else [Guarantee.ENCLOSURE])
    if whole.guarantee is Guarantee.ENCLOSURE:
        sets = [
            replace(s, lower=s.lower * (1 - CLOSE), upper=min(query.measure.most, s.upper * (1 + CLOSE))) for s in sets
        ]
    notes = [
        *remarks,
        *([] if is_ranked else [f"sets that are not listed may {'matter more' if query.by else 'be more probable'}"]),
        on_the_range,
    ]
    result = replace(borrowed(whole, "; ".join(notes)), confidence=whole.confidence, estimate=whole.estimate)
    return replace(result, payload=replace(counts, sets=tuple(sets)))


def _own_range(analysis: Analysis, budget: Budget) -> tuple[Result, str]:
    """The sets are worth having even if nothing is known of the event itself."""
    try:
        whole = measured(analysis, budget)
    except Problem as problem:
        if problem.diagnostics[0].code is not Code.NO_ANSWER:
            raise
        anything = Result(guarantee=Guarantee.ENCLOSURE, lower=0.0, upper=analysis.query.measure.most)
        return anything, "the event's own range is not known, since its diagram did not fit the limits"
    return whole, range_note(analysis, whole)


def _remarks(analysis: Analysis, family: Family, query: MinimalSets) -> list[str]:
    paths, remarks = isinstance(query, PathSets), []
    if family.constant is not None:
        remarks.append(f"the event is {'always' if family.constant else 'never'} true")
    elif family.root == EMPTY_SET:
        remarks.append("the event is false when all has failed" if paths else "the event is true when all works")
    elif family.root == NO_SETS and not family.is_truncated:
        remarks.append("no set of working components prevents the event in every mode of the others")
    elif query.max_order is not None:
        remarks.append(f"sets up to order {query.max_order}")
    if names := [variable.name for variable in analysis.structure.variables if not can_work(variable)]:
        treatment = "may be in any mode" if paths else "counts only in the sets that name a mode"
        remarks.append(f"with no bare mode, {listing(names, 'or', most=3)} {treatment}")
    return remarks


def _smallest(analysis: Analysis, budget: Budget, family: Family, query: MinimalSets) -> tuple[MinimalSet, ...]:
    """The sets of the lowest orders, each with the whole range of the measure."""
    found: list[tuple[int, tuple[str, ...]]] = []
    with suppress(OutOfBudget):
        sets = cheapest_first(family, [1] * len(family.members), query.max_order, budget)
        for order, members in islice(sets, query.show):
            insort(found, (order, tuple(sorted(_name(analysis, member) for member in members))))
    return tuple(MinimalSet(names, 0.0, query.measure.most) for _, names in found)


def _most_probable(
    analysis: Analysis, budget: Budget, family: Family, query: MinimalSets, greatest_order: int
) -> tuple[list[MinimalSet], bool, bool]:
    """The sets, whether their ranges are all exact, and whether it is proved that no other is more probable."""
    if not query.show or family.root == NO_SETS:
        return [], True, True
    chances = Contributions(analysis, query.by, query.show, budget) if query.by else Chances(analysis, budget)
    costs = _costs(chances, family.members, greatest_order)
    # The ends are negated, and lose a digit so that rounding breaks no tie.
    best: list[tuple[float, float, tuple[str, ...], Range]] = []
    is_ranked, tied = True, 0
    try:
        for tried, (cost, members) in enumerate(cheapest_first(family, costs, query.max_order, budget)):
            if len(best) == query.show:
                needed = -best[-1][0]
                ceiling = chances.scale * exp(-(cost >> _BITS_OF_THE_LOWER_END) / _COST_OF_A_NAT)
                is_ranked = ceiling <= needed * (1 + _SAME)
                tied += is_ranked
                if ceiling < needed * (1 - _SAME) or tied > _MOST_TIED or tried > query.show + _MOST_TRIED:
                    break
                is_ranked = True
                if chances.ceiling(members) < needed * (1 - _SAME):
                    continue
            own = chances.of(members)
            names = tuple(sorted(_name(analysis, member) for member in members))
            insort(best, (-float(f"{own.upper:.13g}"), -float(f"{own.lower:.13g}"), names, own))
            del best[query.show :]
    except OutOfBudget:
        is_ranked = False
    most = query.measure.most
    sets = [MinimalSet(names, rounded(own.lower, most), rounded(own.upper, most)) for *_, names, own in best]
    return sets, all(own.is_exact for *_, own in best), is_ranked


def _costs(chances: Chances | Contributions, members: Sequence[Member], greatest_order: int) -> list[int]:
    """Minus the logarithm of each upper end, and in the low bits that of the lower end.

    Dependent members are together no likelier than the least of them, and so than their geometric mean.
    """

    def cost(chance: float) -> int:
        return round(-log(chance) * _COST_OF_A_NAT) if chance > 0 else _COST_OF_ZERO

    sizes, costs = Counter(chances.groups), []
    for member in members:
        (lower, upper), group = chances.bounds(member), chances.groups[member.source]
        sharers = 1 if group is None else max(1, min(sizes[group], greatest_order))
        costs.append((cost(upper) // sharers << _BITS_OF_THE_LOWER_END) + cost(lower))
    return costs


def _name(analysis: Analysis, member: Member) -> str:
    variable = analysis.structure.variables[member.source]
    if isinstance(law := variable.law, Modes | Markov):
        if member.state == 0:
            return law.rest or variable.name
        if analysis.structure.states[member.source] == len(law.names) + 1:
            return law.names[member.state - 1]
    return f"not {law.rest}" if isinstance(law, Markov) else variable.name
