"""The probabilities of sequences that exclude each other sum to that of their union, which `P` knows more closely."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import isclose

from relang.analysis.analysis import Analysis
from relang.answers import Bracket, Guarantee, Result
from relang.backends import probability
from relang.backends.analyses.sequences.listing import Places, asked
from relang.backends.choice import by_best_method
from relang.bounding.label import weakened
from relang.budget import Budget, OutOfBudget
from relang.diagnostics import Problem
from relang.ir.expr import to_float
from relang.ir.logic import Kind, Node
from relang.ir.queries import Probability
from relang.numeric.intervals import HIGH, LOW
from relang.structure.paths import Trie, in_groups, steps_of

_NEAR = 1e-9
_LEAST_WITHOUT_DIGITS = Fraction(99, 100)


def of_union(analysis: Analysis, places: Places, budget: Budget) -> Result | None:
    """None for frequencies, for sequences that may hold together, and if there is no certain answer."""
    query, model = asked(analysis), analysis.model
    if not isinstance(query.each, Probability) or analysis.influence:
        return None
    sequences = [query.sequences[at] for at in places]
    trie = Trie(*in_groups(model.graph, steps_of(model, sequences), [range(len(places))], {}))
    if len(trie.layers(trie.paths)) == 1:
        graph = (*model.graph, Node(Kind.OR, tuple(sequence.literal for sequence in sequences)))
        with suppress(Problem, OutOfBudget):
            own = analysis.about(replace(query.each, event=2 * len(model.graph)), replace(model, graph=graph))
            found = by_best_method(probability.METHODS, own, budget)
            return None if found.guarantee is Guarantee.ESTIMATE else found
    return None


def fit_for_verdict(analysis: Analysis, answer: Result, budget: Budget) -> Result:
    """Near 1 it is the distance from 1 that counts, and a sum of floats has few digits of that."""
    query, limit = asked(analysis), analysis.query.limit
    if limit is None or not isinstance(query.each, Probability) or answer.guarantee is not Guarantee.EXACT:
        return answer
    ends = [answer.lower, answer.upper, *(end for cut in answer.cuts or () for end in (cut.lower, cut.upper))]
    if not any(isclose(end, to_float(limit), rel_tol=_NEAR) for end in ends):
        return answer
    union = of_union(analysis, tuple(range(len(query.sequences))), budget)
    if union and (bracket := union.bracket):
        last = len(union.cuts or [union]) - 1  # a union that is not fuzzy has one cut for all

        share = float(abs(1 - limit) / limit) if 2 * limit > 1 else 1  # its error is of the rarer outcome

        def closer(end: int, cut: int) -> Bracket:
            bound, attained, error, shortfall = bracket(end, min(cut, last))
            return Bracket(bound, attained, error * share, shortfall * share)

        if all(isinstance(bracket(end, 0).attained, Fraction) for end in (LOW, HIGH)):
            return replace(answer, bracket=closer)
    if limit < _LEAST_WITHOUT_DIGITS:
        return answer
    return weakened(replace(answer, why=f"{answer.why}; too near the limit to tell"), [Guarantee.ENCLOSURE])
