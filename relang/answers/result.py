"""The envelope that every answer has. Fields carry the names of the JSON document."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from math import inf, nextafter
from typing import Any

from relang.answers.numbers import span_of, unpadded
from relang.answers.ranges import Bracket, Cut, Estimate, Guarantee, UnknownRange, Witness
from relang.answers.views import View
from relang.diagnostics import Diagnostic, counted
from relang.ir.quantities import RATE, TIME
from relang.ir.queries import UNAVAILABILITY, Measure

NOT_IN_JSON = {"json": False}  # metadata for a field


@dataclass(frozen=True)
class Payload:
    """What one kind of query finds beside its range.

    The fields of a subclass become fields of the JSON result, and attributes of `relang.Result`.
    """

    def views(self, result: "Result") -> Iterable[View]:
        """Its tables, plots and notes, in the order of reading."""
        return ()

    def when(self, result: "Result") -> str | None:
        """The time that the range is for, in words."""
        if result.until is not None and result.time:
            return (
                f"mean over {counted(round(result.until / result.time), 'flight')} of {result.time_text(result.time)}"
            )
        if result.until is not None:
            return f"{'mean ' * (result.measure.dimension == RATE)}from 0 to {result.time_text(result.until)}"
        return None if result.time is None else f"at {result.time_text(result.time)}"


@dataclass(frozen=True, kw_only=True, init=False, eq=False, repr=False)  # each subclass has those of its own
class CommonFields:
    """What the envelope shares with `relang.Result`. A field that does not apply is None."""

    query: str = ""
    kind: str = ""
    event: str = ""
    label: str | None = None
    time: float | None = None
    method: str = ""
    why: str = ""
    guarantee: Guarantee
    lower: float
    upper: float
    confidence: float | None = None
    samples: int | None = None  # trials, or calls of a black box
    order: int | None = None  # the number of failures in the likeliest cut sets, as `rescale` found it
    estimate: Estimate | None = None
    inner: tuple[float, float] | None = None
    witness: Witness | None = field(default=None, repr=False)
    cuts: tuple[Cut, ...] | None = field(default=None, repr=False)
    until: float | None = None
    limit: float | None = None
    comparison: str | None = None  # ">=" for a lower limit
    requirement: str | None = None  # its label
    verdict: str | None = None
    holds_from_alpha: float | None = None  # the least α among the cuts at which the limit is met
    # In the JSON document these are among the diagnostics.
    warnings: tuple[Diagnostic, ...] = field(default=(), repr=False, metadata=NOT_IN_JSON)


@dataclass(frozen=True, kw_only=True)
class Result(CommonFields):
    """The answer to one query. `bounding.label` makes it, a backend adds the payload, and the planner names it."""

    measure: Measure = field(default=Measure("value"), metadata=NOT_IN_JSON)
    payload: Payload = field(default=Payload(), repr=False, metadata=NOT_IN_JSON)
    # Gives a closer look at one end of one cut, until the verdict is made.
    bracket: Callable[[int, int], Bracket] | None = field(default=None, repr=False, metadata=NOT_IN_JSON)
    # It is an estimate whose confidence the query has stated, and so accepts for a verdict.
    can_decide: bool = field(default=False, repr=False, metadata=NOT_IN_JSON)
    # The unknowns in which the event is not known to be monotone. Only their witnesses are worth showing.
    non_monotone: Mapping[str, UnknownRange] = field(default_factory=dict, repr=False, metadata=NOT_IN_JSON)

    def flat(self) -> dict[str, Any]:
        """The fields of the JSON result."""
        unit = {"unit": self.measure.unit} if self.measure.unit else {}
        return json_fields(self) | unit | json_fields(self.payload)

    @property
    def context(self) -> str:
        noun = self.measure.noun if self.measure.noun == UNAVAILABILITY.noun else None
        return ", ".join(filter(None, [self.label, " ".join(filter(None, [noun, self.payload.when(self)]))]))

    def time_text(self, time: float) -> str:
        return self.measure.units.show(time, TIME)

    @property
    def shown_limit(self) -> float | None:
        return None if self.limit is None else self.measure.shown_in.amount(self.limit)

    def shown(self, value: float) -> float:
        """In the unit that people read. It stays on its own side of the limit."""
        found, limit = self.measure.shown_in.amount(value), self.shown_limit
        if self.limit is None or limit is None or value == self.limit:
            return found
        return max(found, nextafter(limit, inf)) if value > self.limit else min(found, nextafter(limit, 0))

    @property
    def range_text(self) -> str:
        return self.text_of(self.lower, self.upper)

    @property
    def unbounded_text(self) -> str:
        return self.measure.unbounded.format(until=self.time_text(self.until or 0))

    def text_of(self, lower: float, upper: float) -> str:
        """A range in this result's measure, such as one of its cuts. It is rounded outwards, and has its unit."""
        if lower == inf:
            return self.unbounded_text
        if self.measure.is_whole and upper == inf:
            return f"{counted(int(lower), 'failure')} or more, or perhaps {self.unbounded_text}"
        if self.measure.is_whole:
            return (f"{lower:,.0f} … " if lower < upper else "") + counted(int(upper), "failure")
        unit, is_moment = self.measure.shown_in, self.measure.is_moment
        # An unbounded range has no width to choose the digits by, so a wide one stands in for it.
        ends = lower, 2 * lower if upper == inf else upper
        low, _, high = self.span(*ends, digits=4 if is_moment else 3).partition(" … ")
        if upper == inf:
            return f"{unit.after(low)} {'at the earliest, perhaps' if is_moment else '…'} {self.unbounded_text}"
        if is_moment and lower != upper:
            return f"{unit.after(low)} at the earliest, {unit.after(high or low)} at the latest"
        return f"{low} … {unit.after(high)}" if high else unit.after(low)

    def span(self, lower: float, upper: float, digits: int = 3) -> str:
        """The numbers alone."""
        lower, upper, limit = self.shown(lower), self.shown(upper), self.shown_limit
        if self.guarantee is Guarantee.ENCLOSURE:
            lower, upper = unpadded(lower, limit), unpadded(upper, limit)
        return span_of(lower, upper, limit, digits)


def json_fields(record: Any) -> dict[str, Any]:
    """A field at its default of None does not apply, and is left out. Any other None is a meaningful null."""
    found = ((own, getattr(record, own.name)) for own in fields(record) if own.metadata.get("json", True))
    return {own.name: value for own, value in found if not (value is None and own.default is None)}
