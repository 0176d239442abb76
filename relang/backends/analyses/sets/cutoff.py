"""The minimal cut sets whose upper end reaches a cutoff.

Mostly that end is a product over the members, and the family is pruned by it. Otherwise two products bound it, and the
sets between them are looked at one by one.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from math import inf, log

import numpy as np

from relang.analysis.analysis import Analysis
from relang.backends.analyses.sets.chances import Chances
from relang.backends.analyses.sets.contributions import Contributions
from relang.backends.analyses.sets.family import Family, Member, members_of
from relang.backends.analyses.sets.initiators import frequency_of, starters_without_initiator
from relang.backends.analyses.sets.pruning import pruned
from relang.bounding.label import LEAST_TRUSTED
from relang.budget import Budget, OutOfBudget
from relang.diagram.family import EMPTY_SET, NO_SETS
from relang.diagram.truncated import Limit
from relang.ir.expr import Op, apply
from relang.ir.laws import Initiator
from relang.ir.queries import Frequency, MeanFrequency, Query
from relang.numeric.intervals import HIGH, LOW
from relang.structure.leaves import Leaves
from relang.structure.polarity import BOTH, DOWN, FLAT, UP

# Whole costs add up to the same in any order.
_COST_OF_A_NAT, _COST_OF_ZERO = 1 << 42, 1 << 58
_SAME = 1e-10  # a set this close to the cutoff, relatively, reaches it
_MOST_IN_DOUBT = 200_000


class Cutoff:
    """`by` is the measure of a set, or None for its probability. No set that is kept is beyond one of the `limits`."""

    def __init__(self, analysis: Analysis, by: Query | None, cutoff: Fraction, budget: Budget) -> None:
        self._analysis, self._by, self._budget = analysis, by, budget
        self._members, self._least = members_of(analysis), float(cutoff) * (1 - _SAME)
        self._log = log(cutoff.numerator) - log(cutoff.denominator) - _SAME
        self._sure: Limit | None = None  # a set within it is kept
        self.limits: list[Limit] = []
        self.is_sharp = True  # no set was kept for want of a close bound on it
        is_instant = isinstance(by, Frequency) and not isinstance(by, MeanFrequency)
        if is_instant and not starters_without_initiator(analysis):
            self._by_initiators()
        elif by is None:
            self._by_products(analysis.structure.leaves, 1)
        else:
            self.limits.append(self._limit([self._values.bounds(m)[1] for m in self._members], self._values.scale))

    @cached_property
    def _values(self) -> Chances | Contributions:
        if self._by is None:
            return Chances(self._analysis, self._budget)
        return Contributions(self._analysis, self._by, inf, self._budget)

    def _limit(self, factors: Iterable[float], scale: float) -> Limit:
        """That `scale` times the members' factors reaches the cutoff."""
        costs = [round(-log(factor) * _COST_OF_A_NAT) if factor > 0 else _COST_OF_ZERO for factor in factors]
        return Limit(costs, round((log(scale) - self._log) * _COST_OF_A_NAT))

    def _by_initiators(self) -> None:
        """A set has a frequency only if it has just one initiator: that one's, times the chances of the others."""
        structure = self._analysis.structure
        laws = [variable.law for variable in structure.variables]
        scale = max((frequency_of(law) for law in laws if isinstance(law, Initiator)), default=0) or 1
        chances = [
            (apply(Op.DIV, law.frequency, Fraction(scale)),) * 2 if isinstance(law, Initiator) else own
            for law, own in zip(laws, structure.leaves.chances, strict=True)
        ]
        at_most_one = Limit([int(isinstance(laws[member.source], Initiator)) for member in self._members], 1)
        self.limits += at_most_one, at_most_one._replace(most=0).opposite()
        self._by_products(Leaves(chances), scale)

    def _by_products(self, leaves: Leaves, scale: float) -> None:
        """Members are at their upper ends together, unless an unknown pulls both ways or is tied to others."""
        structure, dependence = self._analysis.structure, self._analysis.dependence
        rows = [leaves.first_rows[source] + state for source, state in self._members]
        rising = np.full(leaves.rows, FLAT)
        rising[rows] = UP
        signs, box = leaves.signs_of_unknowns(rising), leaves.tape.box()
        is_free = (signs == BOTH) | np.array([unknown in structure.constraints for unknown in leaves.unknowns], bool)
        corner = np.where((signs == DOWN)[:, None], box[:, LOW], box[:, HIGH])
        floors, ceilings = leaves.enclosure(np.where(is_free[:, None], box, corner[:, None]))[:, rows, 0]
        if not is_free.any() and np.allclose(floors, ceilings, _SAME / 100, LEAST_TRUSTED):  # no digits have cancelled
            floors = ceilings = leaves.table(corner)[rows, 0]
        if not dependence.assumptions:
            self._sure = self._limit(floors.tolist(), scale)
        # Dependent members are together no likelier than the least of them, and so than their geometric mean.
        groups = [dependence.group_of.get(number) for number in structure.numbers]
        sizes = Counter(groups)
        sharers = [1 if (group := groups[member.source]) is None else sizes[group] for member in self._members]
        self.limits.append(self._limit((ceilings ** (1 / np.array(sharers))).tolist(), scale))

    def applied(self, family: Family) -> Family:
        for limit in self.limits:
            family = pruned(family, limit, self._budget)
        if self._sure == self.limits[-1]:
            return family
        sure = self._sure or Limit([0] * len(self._members), -1)
        in_doubt, kept = pruned(family, sure.opposite(), self._budget), pruned(family, sure, self._budget)
        if (count := in_doubt.count()) > _MOST_IN_DOUBT:
            raise OutOfBudget(f"{count:,} sets would each have to be compared with the cutoff", "try a higher cutoff")
        node_of = {member: node for node, member in enumerate(family.members, 2)}
        for members in filter(self._reaches, in_doubt):
            one_set = EMPTY_SET
            for member in members:
                one_set = kept.join(NO_SETS, node_of[member], one_set)
            kept.root = kept.join(kept.root, one_set, EMPTY_SET)
        return kept

    def _reaches(self, members: Sequence[Member]) -> bool:
        self._budget.check()
        if self._values.ceiling(members) < self._least:
            return False
        if self._values.floor(members) >= self._least:
            return True
        lower, upper, is_exact = self._values.of(members)
        self.is_sharp &= is_exact or not lower < self._least <= upper
        return upper >= self._least
