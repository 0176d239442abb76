"""What each initiator adds to an event, so that its frequency can be taken outside."""

from collections.abc import Iterator
from dataclasses import replace

from relang.analysis.analysis import Analysis
from relang.analysis.space import exact_ends
from relang.ir.features import Feature
from relang.ir.laws import Initiator
from relang.ir.logic import FALSE, Kind, variables_below
from relang.ir.model import Model, Variable
from relang.numeric.intervals import HIGH
from relang.numeric.pairs import VALUE
from relang.numeric.tape import Tape
from relang.structure.formula import Interner


def frequency_of(law: Initiator) -> float:
    """Its upper end."""
    tape = Tape([law.frequency])
    if ends := exact_ends(law.frequency, {unknown: unknown.domain.support for unknown in tape.unknowns}):
        return float(ends[HIGH])
    return float(tape.enclosure(tape.box())[VALUE, HIGH, tape.outputs[0], 0])


def _initiators(analysis: Analysis) -> dict[int, Initiator]:
    found = zip(analysis.structure.numbers, analysis.structure.variables, strict=True)
    return {number: variable.law for number, variable in found if isinstance(variable.law, Initiator)}


def starters_without_initiator(analysis: Analysis) -> list[Variable]:
    """The components that may bring the event about by failing or being repaired, while no initiator is there."""
    made, (graph, root) = Interner(), analysis.structure.formula
    without = made.copy(graph, [root], dict.fromkeys(_initiators(analysis), 0))
    variables = (analysis.model.variables[number] for number in variables_below(made.graph, without))
    return [item for item in variables if item.law.needs_time or Feature.EXPOSURE in item.features]


def demands(analysis: Analysis) -> Iterator[tuple[Initiator, Model, int]]:
    """Each initiator, with the event of being false without it and true with it, and a model that has that event."""
    initiators, (graph, root) = _initiators(analysis), analysis.structure.formula
    made, absent = Interner(), dict.fromkeys(initiators, 0)
    [without] = made.copy(graph, [root], absent)
    events = [made.all_of([made.copy(graph, [root], absent | {n: 1})[0], without ^ 1]) for n in initiators]
    # The model's own nodes stay, since its variables and groups name them.
    nodes, literals = list(analysis.model.graph), [FALSE]
    for node in made.graph[1:]:
        if node.kind is Kind.VARIABLE:
            literals.append(analysis.model.variables[node.number].literal)
        else:
            literals.append(2 * len(nodes))
            nodes.append(node._replace(args=tuple(literals[arg >> 1] ^ (arg & 1) for arg in node.args)))
    model = replace(analysis.model, graph=tuple(nodes))
    for law, event in zip(initiators.values(), events, strict=True):
        yield law, model, literals[event >> 1] ^ (event & 1)
