"""Evaluates a chunk of a sweep's cases. Those that differ only in numbers share one compile and one sweep.

The model is compiled with each varied param as an interval over the chunk's values. That proves every case valid, and
makes each param an unknown, to which each column of a batch then gives a value of its own.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from relang.bounding.chance.answer import corners
from relang.bounding.chance.precise import is_sensitive
from relang.bounding.label import award_each
from relang.bounding.verdict import plain_verdict, rounded
from relang.budget import OutOfBudget
from relang.diagnostics import RelangError
from relang.diagram.library import Library
from relang.formats.files import Files
from relang.ir.expr import Unknown
from relang.ir.model import Model
from relang.ir.quantities import UNITS, read_number
from relang.ir.queries import Probability, Query
from relang.numeric.intervals import HIGH, LOW
from relang.numeric.pairs import pair_of
from relang.planner.evaluate import Planner
from relang.planner.options import Options
from relang.semantics.compile import Compilation, Overrides, compile_model
from relang.semantics.loading.memory import Memory
from relang.structure.polarity import BOTH

# The `.rel` text of each param that a case sets.
Case: TypeAlias = Mapping[str, str]

_BATCH = 1000
_MEASURE = re.compile(r"\s*([0-9.][0-9.eE+-]*)\s*(?:(%)|(/\s*)?([A-Za-z]+))?\s*")


@dataclass(frozen=True)
class Job:
    """All that a worker needs, files included."""

    paths: tuple[Path, ...]
    files: Files
    overrides: Overrides
    options: Options


class Row(NamedTuple):
    """The answer to one query in one case. A case that does not compile has one row, with no query."""

    query: str
    lower: float | None = None
    upper: float | None = None
    guarantee: str | None = None
    method: str | None = None
    verdict: str | None = None
    error: str | None = None  # a diagnostic, with its place and code
    unit: str | None = None
    comparison: str | None = None
    requirement: str | None = None

    @classmethod
    def of(cls, query: Query, *answer: Any, error: str | None = None) -> "Row":
        comparison = ">=" if query.is_at_least else None
        row = cls(query.text, *answer)
        return row._replace(error=error, unit=query.measure.unit, comparison=comparison, requirement=query.requirement)


OPTIONAL_FIELDS = ("unit", "comparison", "requirement")  # written only where they apply


class Worker:
    """Keeps parse trees and diagrams from chunk to chunk. It serves one chunk at a time."""

    def __init__(self, job: Job) -> None:
        self.job, self._memory = job, Memory()
        self._evaluator = Planner(job.options, Library(job.options.engine))

    def chunk_size(self, first: Case) -> int:
        """How many cases to take together. It depends on the model alone, never on who does the work."""
        model = self._compile(first).model or self._compile({}).model
        is_batched = model is not None and all(self._is_plain(model, query) for query in model.queries)
        return _BATCH if is_batched and any(map(_measure, first.values())) else 1

    def evaluate(self, cases: Sequence[Case]) -> list[list[Row]]:
        alike: dict[object, list[int]] = {}
        for at, case in enumerate(cases):
            kinds = tuple((name, measure[1] if (measure := _measure(text)) else text) for name, text in case.items())
            alike.setdefault(kinds, []).append(at)
        rows: list[list[Row]] = [[] for _ in cases]
        for places in alike.values():
            for at, found in zip(places, self._together([cases[at] for at in places]), strict=True):
                rows[at] = found
        return rows

    def _compile(self, case: Case) -> Compilation:
        overrides = replace(self.job.overrides, params={**self.job.overrides.params, **case})
        return compile_model(self.job.paths, overrides, self.job.files, memory=self._memory)

    def _alone(self, case: Case) -> list[Row]:
        compiled = self._compile(case)
        if (model := compiled.model) is None:
            return [Row("", error=str(RelangError(compiled.diagnostics)))]
        rows = []
        for query in model.queries:
            try:
                found = self._evaluator.answer(model, query)
                rows.append(Row.of(query, found.lower, found.upper, found.guarantee.value, found.method, found.verdict))
            except RelangError as error:
                placed = (replace(item, span=item.span and compiled.place(item.span)) for item in error.diagnostics)
                rows.append(Row.of(query, error=str(RelangError(placed))))
        return rows

    def _together(self, cases: Sequence[Case]) -> list[list[Row]]:
        if len(cases) < 3:
            return [self._alone(case) for case in cases]
        hull, by_name = dict(cases[0]), {}
        for name in cases[0]:
            numbers = [measure[0] for case in cases if (measure := _measure(case[name]))]
            if numbers and min(numbers) < max(numbers):
                by_name[name] = numbers
                hull[name] = "[{}, {}]".format(*(cases[numbers.index(end(numbers))][name] for end in (min, max)))
        compiled = self._compile(hull)
        if (model := compiled.model) is None:  # a bad case, or a param that cannot be an interval
            return self._together(cases[: len(cases) // 2]) + self._together(cases[len(cases) // 2 :])
        divisors = {text.partition("/")[2].strip() for case in cases for text in case.values()}
        if any(compiled.resolution.top.find(word) for word in divisors & UNITS.keys()):  # a param hides that unit
            return [self._alone(case) for case in cases]
        # An unknown's own name does not say whose it is: the mission's may be that of a param too.
        values = {compiled.unknowns[name]: numbers for name, numbers in by_name.items()}
        by_query = [self._batch(model, query, values, len(cases)) for query in model.queries]
        rows = ([row for found in by_query if (row := found[at])] for at in range(len(cases)))
        return [own if len(own) == len(by_query) else self._alone(case) for own, case in zip(rows, cases, strict=True)]

    def _is_plain(self, model: Model, query: Query) -> bool:
        is_planned = (query.method or self.job.options.method) in (None, "endpoint")
        is_exact = isinstance(query, Probability) and is_planned and query.cutoff is None
        return is_exact and not model.groups and not self.job.overrides.widen

    def _batch(
        self, model: Model, query: Query, values: Mapping[Unknown, list[Fraction]], count: int
    ) -> list[Row | None]:
        """None for a case that needs the planner's whole care."""
        if not self._is_plain(model, query):
            return [None] * count
        try:
            budget = self._evaluator.budget(query.text)
            analysis = self._evaluator.analysis(model, query).with_diagrams(budget)
            leaves, circuit = analysis.structure.leaves, analysis.circuit
        except (RelangError, OutOfBudget):
            return [None] * count
        varied = {row: values[unknown] for row, unknown in enumerate(leaves.unknowns) if unknown in values}
        if (
            model.constraints
            or leaves.tape.is_blurred
            or leaves.tape.has_chains
            or BOTH in np.delete(analysis.signs, list(varied))
        ):
            return [None] * count
        points = np.repeat(corners(analysis)[..., :1], count, axis=-1)
        for row, numbers in varied.items():
            points[:, :, row] = np.array([pair_of(number) for number in numbers]).T[:, None]
        sides = [points[:, end] for end in ((LOW,) if len(varied) == len(leaves.unknowns) else (LOW, HIGH))]
        ends = [circuit.table(leaves.table(side, None), budget)[-1] for side in sides]
        labels = award_each(ends[0], np.any([is_sensitive(leaves, side).any(axis=0) for side in sides], axis=0))
        rows: list[Row | None] = []
        for low, high, label in zip(ends[0].tolist(), ends[-1].tolist(), labels, strict=True):
            lower, upper = rounded(low, query.measure.most), rounded(high, query.measure.most)
            judged = None if query.limit is None else plain_verdict(low, high, query)
            is_judged = query.limit is None or judged is not None
            rows.append(Row.of(query, lower, upper, label.value, "endpoint", judged) if label and is_judged else None)
        return rows


@lru_cache(maxsize=4 * _BATCH)
def _measure(text: str) -> tuple[Fraction, tuple[int, bool]] | None:
    """A plain number with its unit: its value, and its dimension and whether it is a percentage."""
    match = _MEASURE.fullmatch(text)
    if not match or (match[4] and match[4] not in UNITS):
        return None
    scale, dimension = UNITS[match[4]] if match[4] else (Fraction(1, 100 if match[2] else 1), 0)
    try:
        number = read_number(match[1], None)
    except RelangError:
        return None
    return (number / scale, (-dimension, False)) if match[3] else (number * scale, (dimension, bool(match[2])))
