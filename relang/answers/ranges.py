"""The parts of a range. Fields carry the names of the JSON document."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple


class Guarantee(StrEnum):
    EXACT = "exact"
    ENCLOSURE = "enclosure"
    ESTIMATE = "estimate"


class Bracket(NamedTuple):
    """One exact end, as closely as it is known."""

    bound: Fraction | float  # nothing lies beyond it
    attained: Fraction | float
    error: float = 1e-14  # the relative rounding of `attained`
    shortfall: float = 0  # a limit this much further out, relatively, may be the end that a search stopped short of


@dataclass(frozen=True)
class Witness:
    """The values of the unknowns that attain each end. Rates are per hour, and times in hours."""

    lower: Mapping[str, float]
    upper: Mapping[str, float]


@dataclass(frozen=True)
class Estimate:
    lower: float
    upper: float
    confidence: float | None = None


@dataclass(frozen=True)
class Cut:
    alpha: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Band:
    """Bounds at each of a row of times or cycles."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]


class UnknownRange(NamedTuple):
    """The interval of an unknown, to say where in it a witness lies."""

    low: float
    high: float
    dimension: int
