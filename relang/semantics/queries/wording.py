"""Decides the units and the words in which each query's answer is shown."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from relang.building.builder import Builder
from relang.ir.features import Feature
from relang.ir.laws import Maintained
from relang.ir.logic import variables_below
from relang.ir.model import Variable
from relang.ir.quantities import RATE, TIME
from relang.ir.queries import (
    UNAVAILABILITY,
    Average,
    Curve,
    Frequency,
    Measure,
    Peak,
    PerFlightHour,
    Probability,
    Query,
    Sequences,
    Statistic,
)
from relang.ir.units import PER_FLIGHT_HOUR, Unit, Units, unit_called
from relang.semantics.checks.asked import measured
from relang.semantics.checks.standards import is_partly_detected
from relang.semantics.declarations import MISSION, Resolution
from relang.semantics.loading.loader import Program
from relang.semantics.values.sources import sources
from relang.syntax import tree

_MOST_SETTINGS = 300  # these are enough to tell a large model's habits
_DIMENSIONS = {"rate": RATE, "frequency": RATE} | dict.fromkeys(
    ("repair_time", "inspect_every", "replace_every", "exposure", "every", "first", "life"), TIME
)
_PER_YEAR_FILES = (".jsinp", ".ftp")  # these formats give each frequency per year
_PFH = "hidden failures only, as in the PFH of IEC 61508-6: a detected one is taken to trip the plant"
_NOT_PFH = "detected failures count too: for the PFH of IEC 61508-6, add `hidden_only = true`"


class Wording:
    """A query takes the unit of its limit or its own times, else of the mission or initiators, else the commonest."""

    def __init__(self, program: Program, resolution: Resolution, builder: Builder) -> None:
        self._resolution, self._builder = resolution, builder
        own = (item for module in program.modules if not module.is_library for item in module.statements)
        used, of_initiators = Counter[Unit](), Counter[Unit]()
        for name, value in islice(_settings(own), _MOST_SETTINGS):
            found = self._written(value, _DIMENSIONS[name])
            used.update(found)
            of_initiators.update(found if name == "frequency" else ())
        special = [item for item in builder.variables.values() if item.law.features]
        files = {item.span.source.name for item in special if Feature.INITIATOR in item.features}
        if any(name.lower().endswith(_PER_YEAR_FILES) for name in files):
            of_initiators.update(filter(None, [unit_called("year", RATE)]))
        mission = resolution.library.find(MISSION, "mission")
        first = self._written(mission.node, TIME) if mission and isinstance(mission.node, tree.Mission) else []
        self.units = Units((*first, *_commonest(of_initiators), *_commonest(used)))
        self._is_plain = not special

    def worded(self, query: Query, claim: tree.Claim | None = None) -> Query:
        asked, measure = measured(query), query.measure
        numbers = [] if self._is_plain else variables_below(self._builder.graph, [query.event])
        below = [self._builder.variables[number] for number in numbers if number in self._builder.variables]
        units = [PER_FLIGHT_HOUR] if isinstance(asked, PerFlightHour) else []
        if claim and isinstance(claim.value, tree.Chain) and measure.dimension:
            units += self._written(claim.value.operands[-1], measure.dimension)
        if claim:
            units += (unit for value in _times_in(claim.value) for unit in self._written(value, TIME))
        if isinstance(asked, Probability | Average | Peak | Curve) and any(map(_is_restored, below)):
            measure = UNAVAILABILITY._replace(most=measure.most)  # a sum of sequences can pass 1
        if isinstance(asked, Frequency) and (asked.hidden_only or any(map(is_partly_detected, below))):
            measure = measure._replace(remark=_PFH if asked.hidden_only else _NOT_PFH)
        measure = measure._replace(units=Units((*units, *self.units.written)))
        return _with_measure(query, measure)

    def _written(self, value: tuple[object, ...], dimension: int) -> Sequence[Unit]:
        """Its first unit, if it has any."""
        names = (name for name in sources(value, self._resolution) if isinstance(name, str))
        return [*islice(filter(None, (unit_called(name, dimension) for name in names)), 1)]


def _with_measure(query: Query, measure: Measure) -> Query:
    if isinstance(query, Sequences):
        query = replace(query, each=replace(query.each, worded_measure=measure))
    elif isinstance(query, Statistic):
        query = replace(query, of=_with_measure(query.of, measure))
    return replace(query, worded_measure=measure)


def _commonest(counts: Counter[Unit]) -> list[Unit]:
    return [unit for unit, _ in counts.most_common()]


def _settings(items: Iterable[tree.Item]) -> Iterator[tuple[str, tree.Expr]]:
    for item in items:
        if isinstance(item, tree.Setting) and item.value and item.name.text in _DIMENSIONS:
            yield item.name.text, item.value
        yield from _settings(getattr(item, "body", ()))


def _times_in(node: tree.Argument) -> Iterator[tree.Expr]:
    if isinstance(node, tree.Keyword) and node.name.text in ("at", "until"):
        yield node.value
    elif isinstance(node, tree.Chain):
        yield from _times_in(node.operands[0])
    elif isinstance(node, tree.Call):
        for argument in node.args:
            yield from _times_in(argument)


def _is_restored(variable: Variable) -> bool:
    law = variable.law
    return bool(law.inspections) or (isinstance(law, Maintained) and law.repair_time is not None)
