"""The system of a `cycles` query as its methods see it, checked against what the cycle model can honour."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relang.backends.subject import Subject
from relang.diagnostics import Code, Diagnostic, Label, Problem, listing
from relang.ir.expr import ONE, ZERO, Op, apply, total
from relang.ir.laws import chance_failed
from relang.ir.logic import variables_below
from relang.ir.quantities import show
from relang.ir.queries import Cycles
from relang.ir.results import Band, Cut, Guarantee, Result
from relang.numeric.extremes import least
from relang.numeric.intervals import HIGH
from relang.numeric.pairs import VALUE, Floats
from relang.numeric.tape import Tape
from relang.structure.polarity import DOWN

_LIKELY_ENOUGH = 0.05  # the share of failures that would share their cycle with another


class Aircraft:
    """Its components are those that `no_go` mentions, by rising number in the model.

    The tape's outputs are each component's chance of failing in a cycle, then each one's chance of starting failed,
    and last `accept`. `failing`, `initially` and `accept` bound those over each α-cut: [end, …, cut].
    """

    def __init__(self, subject: Subject) -> None:
        assert isinstance(subject.query, Cycles)
        self.subject, self.query, self.policy = subject, subject.query, subject.query.policy
        self.numbers = variables_below(subject.model.graph, [self.policy.no_go])
        self.components = [subject.model.variables[number] for number in self.numbers]
        self.count, self.size = self.query.count, len(self.numbers)
        self.chances = [chance_failed(item.law, self.query.time or ZERO) for item in self.components]
        self.tape = Tape([*self.chances, *(item.initially_failed for item in self.components), self.policy.accept])
        self.alphas = subject.alphas_of(self.tape.unknowns)
        self.box = self.tape.box(self.alphas)
        bounds = self.tape.bounds(self.box)[VALUE][:, self.tape.outputs].clip(0, 1)
        self.failing, self.initially, self.accept = bounds[:, : self.size], bounds[:, self.size : -1], bounds[:, -1]
        self._check_monotone()
        self._check_sum()

    @property
    def is_certain(self) -> bool:
        return not self.tape.unknowns

    @property
    def horizon(self) -> int:
        """The most cycles between two planned checks."""
        return min(self.count, self.policy.check_every or self.count)

    def over_all_cycles(self, first: Floats, later: Floats) -> Floats:
        """Join what happens before the first check and after each one. Both are [cycle, …], as long as the horizon."""
        return np.concatenate([first, *[later] * ((self.count - 1) // self.horizon)])[: self.count]

    def result(self, guarantee: Guarantee, why: str, means: Floats, outcomes: Sequence[Floats]) -> Result:
        """`means` is [end, cut]. The outcomes are No-Go, accepted and refused, each [end, cycle], at α = 0."""
        lower, upper = means.clip(0, 1).tolist()
        no_go, accepted, refused = (Band(*map(tuple, ends.clip(0, 1).tolist())) for ends in outcomes)
        cuts = tuple(map(Cut, map(float, self.alphas), lower, upper)) if len(self.alphas) > 1 else None
        found = Result(
            guarantee=guarantee, why=why, lower=lower[0], upper=upper[0], cuts=cuts, warnings=self._warnings()
        )
        return replace(found, no_go=no_go, accepted=accepted, refused=refused)

    def _check_monotone(self) -> None:
        structure = self.subject.structure
        signs = structure.signs_of_rows(structure.polarities)
        if (signs[: structure.leaves.rows] & DOWN).any():
            signs = structure.signs_of_rows(self.subject.true_module_signs([True] * len(structure.variables)))
        falling = [
            item.name for at, item in enumerate(structure.variables) if signs[structure.first_rows[at] + 1] & DOWN
        ]
        if falling:
            message = f"`no_go` must be monotone, but a failure of {listing(falling, 'or')} can end a No-Go"
            advice = "write it without `not` or `xor`, so that more failures never help"
            raise Problem(Code.BAD_POLICY, message, self.policy.span, advice)
        if not self.subject.structure.formula.root ^ 1:
            message = "`no_go` holds even when everything works"
            raise Problem(Code.BAD_POLICY, message, self.policy.span, "name an event that needs a failure")

    def _check_sum(self) -> None:
        if self.failing[HIGH, :, 0].sum() > 1 + 1e-12:
            found = least(apply(Op.SUB, ONE, total(self.chances)), -1e-12)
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
