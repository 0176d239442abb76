"""What the user asks of a model."""

from dataclasses import FrozenInstanceError, dataclass, fields
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeVar, dataclass_transform

from relang.diagnostics import Span
from relang.ir.event_trees import EventSequence
from relang.ir.expr import ONE, Expr
from relang.ir.quantities import RATE, TIME
from relang.ir.units import Unit, Units
from relang.records import record

T = TypeVar("T")


class Measure(NamedTuple):
    """The quantity that a query's range is of. Its values run from 0 to `most`."""

    noun: str
    dimension: int = 0
    most: float = inf
    unit: str | None = None  # as the JSON names it
    unbounded: str = "unbounded"  # what an infinite end means; `{until}` stands for the end of the time covered
    is_moment: bool = False  # its ends are "the earliest" and "the latest"
    is_whole: bool = False  # it is a count
    units: Units = Units()  # in which people read it, and the times and rates beside it
    remark: str = ""  # what its value could be misread without

    @property
    def shown_in(self) -> Unit:
        return self.units.of(self.dimension)

    @property
    def axis(self) -> str:
        return self.shown_in.axis(self.noun)


PROBABILITY = Measure("probability", most=1)
UNAVAILABILITY = Measure("unavailability", most=1)
FREQUENCY = Measure("frequency", RATE, unit="1/h")
DRAWN_MEASURES = ("P", "average", "frequency", "per_flight_hour", "sequences")  # what a `Statistic` can be of


@dataclass_transform(kw_only_default=True)
def _with_fields(cls: type[T]) -> type[T]:
    """A dataclass with no methods of its own. Writing them for each kind would be a twentieth of the start-up."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # or it would work out a signature to put there
    return dataclass(init=False, repr=False, eq=False, kw_only=True)(cls)


@_with_fields
class Query:
    kind: ClassVar[str]
    folds: ClassVar[bool] = False  # it does not speak of each component, so certain ones may become constants

    text: str
    span: Span
    event: int
    event_name: str
    label: str | None = None
    time: Expr | None = None
    method: str | None = None
    levels: int = 11  # α-cuts, if any unknown is fuzzy
    precision: float = 0.01  # sampling stops when the half-width is within this share of the value
    confidence: float = 0.997
    samples: int | None = None  # fixes the count instead
    cutoff: Fraction | None = None  # cut sets whose upper end is below it are left out; it is in the query's measure
    limit: Fraction | None = None  # set by `require`
    is_at_least: bool = False  # the limit is a lower one
    requirement: str | None = None  # its label
    worded_measure: Measure | None = None  # in the model's own words and units

    if not TYPE_CHECKING:

        def __init__(self, **given: object) -> None:
            if strays := given.keys() - {own.name for own in fields(self)}:
                raise TypeError(f"{type(self).__name__} has no field {min(strays)}")
            self.__dict__.update(given)

        def __setattr__(self, name: str, value: object) -> None:
            raise FrozenInstanceError(name)

    @property
    def shown_as(self) -> Measure:
        return self.worded_measure or self.measure

    @property
    def measure(self) -> Measure:
        """Every kind states its own, as a class attribute or, if its arguments decide, as a property."""
        raise NotImplementedError


@_with_fields
class Probability(Query):
    kind, measure, folds = "P", PROBABILITY, True

    order: int | None = None  # how many results `pairwise` bounds together; 2 by default
    given: tuple[int, ...] = ()  # literals of VARIABLE and MODE nodes


@_with_fields
class RankedBy(Query):
    """It ranks by another query of the same event, or by `P` at its own time."""

    by: Query | None = None

    @property
    def measure(self) -> Measure:
        return self.by.measure if self.by else PROBABILITY


@_with_fields
class MinimalSets(RankedBy):
    max_order: int | None = None
    show: int = 20


class CutSets(MinimalSets):
    kind = "cutsets"


class PathSets(MinimalSets):
    kind = "pathsets"


@record()
class Policy:
    name: str
    span: Span
    no_go: int
    accept: Expr = ONE
    check_every: int | None = None


@_with_fields
class Cycles(Query):
    """Its event is the policy's `no_go`, and its time the length of one cycle."""

    kind, measure = "cycles", PROBABILITY

    policy: Policy
    count: int


@_with_fields
class OverTime(Query):
    folds = True
    until: Fraction


@_with_fields
class Curve(OverTime):
    kind, measure = "curve", PROBABILITY

    points: int = 51
    further: tuple[tuple[Fraction, Fraction], ...] = ()  # more times, in series: each has its first and its step


class Average(OverTime):
    kind, measure = "average", PROBABILITY


class Peak(OverTime):
    kind, measure = "peak", PROBABILITY


@_with_fields
class Due(OverTime):
    kind = "due"
    measure = Measure("time", TIME, unit="h", unbounded="not by {until}", is_moment=True)

    threshold: float


@_with_fields
class Frequency(Query):
    """At its time."""

    kind, measure, folds = "frequency", FREQUENCY, True
    hidden_only: bool = False  # a detected failure is taken to trip the plant, and adds nothing


@_with_fields
class MeanFrequency(Frequency, OverTime):
    pass


@_with_fields
class Sequences(Query):
    """Its range is that of their sum. Its event is that any of them holds."""

    kind, folds = "sequences", True

    sequences: tuple[EventSequence, ...]
    each: Probability | Frequency  # what is asked of each of them, but for its event

    @property
    def measure(self) -> Measure:
        return self.each.measure._replace(most=inf)  # the probabilities of several trees can sum to more than 1


@_with_fields
class PerFlightHour(Query):
    """Its time is the length of one flight."""

    kind, measure, folds = "per_flight_hour", Measure("risk per flight hour", RATE, unit="1/h"), True
    until: Fraction  # a whole number of flights


class Order(Query):
    kind = "order"
    measure = Measure("count of failures", unit="count", unbounded="no set of failures causes it", is_whole=True)


class Importance(RankedBy):
    kind = "importance"


@_with_fields
class Clustered(Query):
    accuracy: float | None = None
    radius: float | None = None


class Signature(Clustered):
    kind, measure = "signature", PROBABILITY


class Clusters(Clustered):
    kind, measure = "clusters", PROBABILITY


@_with_fields
class Statistic(Query):
    """Of another query's value, over the distributions of its inputs. It has that query's event, time and measure."""

    of: Query  # as it reads in `Model.drawn`. It may have a `given` or a `cutoff`, and may be `sequences`
    percentiles: tuple[Fraction, ...] = ()  # as shares of 1
    states_confidence: bool = False  # only then can an estimate decide a `require`

    @property
    def measure(self) -> Measure:
        return self.of.measure


class Uncertainty(Statistic):
    kind = "uncertainty"


class Mean(Statistic):
    kind = "mean"


class Percentile(Statistic):
    kind = "percentile"


class Ever(OverTime):
    kind, measure = "ever", PROBABILITY


class MeanTime(Query):
    """Until its event first comes about. It needs no mission."""

    kind, folds = "mttf", True
    measure = Measure("mean time", TIME, unit="h", unbounded="unbounded, since it may never come about")
