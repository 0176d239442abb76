"""The law of one event of a common-cause group."""

from collections.abc import Callable
from dataclasses import replace
from typing import Self

from relang.ir.expr import Expr, Op, apply
from relang.ir.features import Feature
from relang.ir.laws.law import Flow, Law, Series, Setting
from relang.records import record


@record(slots=True)
class Share(Law):
    """At any time, a share of the chance that the members' law gives; or with `detected`, a share of their rates."""

    whole: Law
    share: Expr
    detected: Expr | None = None  # the share of the detected rate; `share` is then that of the hidden rate

    @property
    def needs_time(self) -> bool:  # type: ignore[override]
        return self.whole.needs_time

    @property
    def has_value(self) -> bool:  # type: ignore[override]
        return self.whole.has_value

    @property
    def only_fails(self) -> bool:  # type: ignore[override]
        return self.whole.only_fails

    def _of_rates(self) -> Law | None:
        return None if self.detected is None else self.whole.with_rate_shares(self.share, self.detected)

    def chance_at(self, time: Expr) -> Expr:
        law = self._of_rates()
        return law.chance(time) if law else apply(Op.MUL, self.share, self.whole.chance(time))

    def flows(self, time: Expr, *, hidden_only: bool, with_repairs: bool) -> list[Flow] | None:
        law = self._of_rates()
        flows = (law or self.whole).flows(time, hidden_only=hidden_only, with_repairs=with_repairs)
        if law or flows is None:
            return flows
        return [flow._replace(frequency=apply(Op.MUL, self.share, flow.frequency)) for flow in flows]

    def settings(self) -> list[Setting]:
        return self.whole.settings()  # the share is the group's to state

    @property
    def features(self) -> tuple[Feature, ...]:
        return Feature.COMMON_CAUSE, *self.whole.features

    @property
    def certain_state(self) -> int | None:
        return 0 if (self._of_rates() or self.whole).certain_state == 0 else None

    @property
    def inspections(self) -> list[Series]:
        return self.whole.inspections

    @property
    def renewals(self) -> list[Series]:
        return self.whole.renewals

    @property
    def upkeep(self) -> list[tuple[str, Series]]:
        return self.whole.upkeep

    def with_moments(self, move: Callable[[Expr], Expr]) -> Self:
        return replace(self, whole=self.whole.with_moments(move))
