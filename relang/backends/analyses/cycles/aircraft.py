"""The system of a `cycles` query as its methods see it, checked against what the cycle model can honour."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from relang.analysis.analysis import Analysis, sharpened
from relang.analysis.space import Space, as_floats, exact_ends
from relang.answers import Band, Result
from relang.answers.cycles import Departures
from relang.budget import Budget
from relang.diagnostics import Code, Diagnostic, Label, Problem, listing
from relang.ir.expr import ONE, ZERO, Expr, Op, apply, evaluate, total
from relang.ir.quantities import show
from relang.ir.queries import Cycles
from relang.numeric.extremes import least
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import REST, VALUE, Flags, Floats, pair_of
from relang.numeric.tape import Tape
from relang.structure.polarity import DOWN

_LIKELY_ENOUGH = 0.05  # the share of failures that would share their cycle with another


class Aircraft:
    """Its components are those that `no_go` mentions, by rising number in the model.

    The tape's outputs are each component's chance of failing in a cycle, then each one's chance of starting failed,
    and last `accept`. `failing`, `initially` and `accept` bound those over each α-cut: [end, …, cut].
    `limits` holds each component's `defer_for`, or the horizon where a check or the end always comes first.
    """

    def __init__(self, analysis: Analysis, budget: Budget, merged: Sequence[Sequence[int]] = ()) -> None:
        """In each `merged` group of components, the first fails for all, and the others never do."""
        assert isinstance(analysis.query, Cycles)
        self.analysis, self.query, self.policy = analysis, analysis.query, analysis.query.policy
        self.budget, self.numbers, self.components = budget, list(analysis.mentioned), list(analysis.mentioned.values())
        place = {number: at for at, number in enumerate(self.numbers)}
        self.in_structure = [place[number] for number in analysis.structure.numbers]
        self.count, self.size = self.query.count, len(self.numbers)
        self.chances = [item.law.chance(self.query.time or ZERO) for item in self.components]
        stated = (self.horizon if item.defer_for is None else item.defer_for for item in self.components)
        self.limits = np.array([min(limit, self.horizon) for limit in stated], dtype=np.intp)
        starts = [ZERO if item.defer_for == 0 else item.initially_failed for item in self.components]
        self.merged_away = {at for group in merged for at in group[1:]}
        for group in merged:
            self.chances[group[0]] = _in_pairs(Op.ADD, [self.chances[at] for at in group])
            starts[group[0]] = apply(Op.SUB, ONE, _in_pairs(Op.MUL, [apply(Op.SUB, ONE, starts[at]) for at in group]))
        for at in self.merged_away:
            self.chances[at] = starts[at] = ZERO
        exprs = [*self.chances, *starts, self.policy.accept]
        self.exprs, self.tape = exprs, Tape(exprs)
        self.space = Space(analysis.model, self.tape.unknowns, self.query.levels)
        self.alphas = self.space.alphas
        self.box = as_floats(self.tape.unknowns, self.space.cuts)
        self.bounds = self._bounds()
        chances, self.refuse = self.bounds[VALUE], self.bounds[REST, ::-1, -1]
        self.failing, self.initially, self.accept = chances[:, : self.size], chances[:, self.size : -1], chances[:, -1]
        self._check_monotone()
        self._check_sum()

    @property
    def is_certain(self) -> bool:
        return not self.tape.unknowns

    @property
    def has_limits(self) -> bool:
        """If so, the mean need not rise with a chance: a component that fails sooner is also repaired sooner."""
        return bool((self.limits < self.horizon).any())

    @property
    def non_monotone(self) -> list[str]:
        """The unknowns in which the mean is not known to be monotone."""
        if self.is_certain:
            return []
        rises, falls = self.directions(-1)
        doubtful = rises | falls if self.has_limits else rises & falls
        return [unknown.name for unknown in compress(self.tape.unknowns, doubtful)]

    @property
    def horizon(self) -> int:
        """The most cycles between two planned checks."""
        return min(self.count, self.policy.check_every or self.count)

    def _bounds(self) -> Floats:
        """[pair, end, output, cut]. A chance that is monotone in its unknowns gets its ends in exact arithmetic."""
        bounds = self.tape.enclosure(self.box)[:, :, self.tape.outputs]
        for output, expr in enumerate(self.exprs):
            for cut, box in enumerate(self.space.cuts):
                if ends := exact_ends(expr, box):
                    bounds[:, :, output, cut] = np.array([pair_of(end) for end in ends]).T
        return bounds.clip(0, 1)

    def directions(self, by_start: float) -> tuple[Flags, Flags]:
        """[unknown]: whether the mean can rise with it, and whether it can fall.

        Likelier failures and a greater `accept` only bring each No-Go forward. A worse start can do either, since one
        that is No-Go is repaired uncounted: `by_start` is the least slope to allow for it. See also `has_limits`.
        """
        weights = np.zeros((2, len(self.exprs), 1))
        weights[HIGH], weights[LOW, self.size : -1] = 1, by_start
        slopes = self.tape.slopes(self.tape.bounds(self.box[..., :1]), weights)[..., 0]
        return ~(slopes[HIGH] <= 0), ~(slopes[LOW] >= 0)

    def corner(self, end: int, cut: int) -> Floats | None:
        """[pair, output] at a point that should give this end, if one is found that respects the sums of modes."""
        box, rises = self.space.cuts[cut], self.directions(0)[0].tolist()
        wanted = {u: box[u][end if up else 1 - end] for u, up in zip(self.tape.unknowns, rises, strict=True)}
        if (point := self.space.allowed(wanted, box, dict.fromkeys(wanted, 1))) is None:
            return None
        return np.array([pair_of(evaluate(expr, point)) for expr in self.exprs]).T.clip(0, 1)

    def over_all_cycles(self, first: Floats, later: Floats) -> Floats:
        """Join what happens before the first check and after each one. Both are [cycle, …], as long as the horizon."""
        return np.concatenate([first, *[later] * ((self.count - 1) // self.horizon)])[: self.count]

    def result(self, mean: Result, outcomes: Sequence[Floats], shares: dict[str, float] | None = None) -> Result:
        """The outcomes are No-Go, accepted and refused, each [end, cycle], at α = 0."""
        no_go, accepted, refused = (Band(*map(tuple, ends.clip(0, 1).tolist())) for ends in outcomes)
        return replace(mean, payload=Departures(no_go, accepted, refused, shares), warnings=self._warnings())

    def _check_monotone(self) -> None:
        structure = self.analysis.structure
        signs = structure.signs_of_rows(structure.polarities)
        if (signs[: structure.leaves.rows] & DOWN).any():
            circuit = self.analysis.with_diagrams(self.budget).circuit
            signs = structure.signs_of_rows(
                sharpened(structure, circuit, [True] * len(structure.variables), self.budget)
            )
        falling = [
            item.name for at, item in enumerate(structure.variables) if signs[structure.first_rows[at] + 1] & DOWN
        ]
        if falling:
            message = f"`no_go` must be monotone, but a failure of {listing(falling, 'or')} can end a No-Go"
            advice = "write it without `not` or `xor`, so that more failures never help"
            raise Problem(Code.BAD_POLICY, message, self.policy.span, advice)
        if not self.analysis.structure.formula.root ^ 1:
            message = "`no_go` holds even when everything works"
            raise Problem(Code.BAD_POLICY, message, self.policy.span, "name an event that needs a failure")

    def _check_sum(self) -> None:
        if self.failing[HIGH, :, 0].sum() > 1 + 1e-12:
            found = least(apply(Op.SUB, ONE, total(self.chances)), -1e-12, self.space.constraints)
            if not found.certain > -1e-12:
                message = (
                    f"the chances of failing in one cycle can sum to {show(1 - found.attained, digits=4)}, above 1"
                )
                advice = "at most one component fails in a cycle: shorten the mission, or check the probabilities"
                cause = Label(self.components[int(self.failing[HIGH, :, 0].argmax())].span, "the likeliest to fail")
                raise Problem(Code.BAD_POLICY, message, self.policy.span, advice, related=[cause])

    def _warnings(self) -> tuple[Diagnostic, ...]:
        chances = self.failing[HIGH, :, 0]
        crowded = chances.sum() - chances @ chances / (chances.sum() or 1)
        if crowded < _LIKELY_ENOUGH:
            return ()
        message = f"about {crowded:.0%} of failures would share their cycle with another, which this model rules out"
        return (Diagnostic(Code.CROWDED_CYCLE, message, self.policy.span, "use shorter cycles, or read it as rough"),)


def _in_pairs(op: Op, terms: Sequence[Expr]) -> Expr:
    """Their sum or product. A tape takes one step for each level, and this has few."""
    while len(terms) > 1:
        terms = [*map(partial(apply, op), terms[::2], terms[1::2]), *terms[len(terms) // 2 * 2 :]]
    return terms[0]
