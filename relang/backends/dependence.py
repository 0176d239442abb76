"""How the model's `dependent` groups bear on one query."""

from collections import Counter
from collections.abc import Iterable

from relang.backends.subject import Subject
from relang.ir.expr import ZERO, Unknown, unknowns_in
from relang.ir.laws import needs_time, state_chances
from relang.ir.logic import variables_below
from relang.ir.model import Assumption


class Dependence:
    def __init__(self, subject: Subject) -> None:
        model, time = subject.model, subject.query.time
        self.group_of: dict[int, int] = {}  # the variables that take part, by their numbers in the model
        self.assumptions: dict[int, list[Assumption]] = {}  # of the groups whose assumptions touch the event
        self.assumed: set[int] = set()  # the variables of those assumptions
        self.flaw: str | None = None  # what had to be left out, so that bounds can only be an enclosure
        if not model.groups:
            return
        involved, unknowns = set(subject.structure.numbers), set(subject.structure.leaves.unknowns)
        spoken = [variables_below(model.graph, [item.event for item in group.assumptions]) for group in model.groups]

        def unknowns_of(numbers: Iterable[int]) -> list[Unknown]:
            laws = (model.variables[number].law for number in numbers)
            return unknowns_in(expr for law in laws for expr in state_chances(law, time or ZERO))

        # Through an assumption, the event also feels the unknowns of components that it does not mention.
        unknowns.update(unknowns_of(n for numbers in spoken if not involved.isdisjoint(numbers) for n in numbers))
        for index, (group, spoken_of) in enumerate(zip(model.groups, spoken, strict=True)):
            laws = [model.variables[number].law for number in spoken_of]
            if involved.isdisjoint(spoken_of):
                if shared := unknowns.intersection(unknowns_of(spoken_of)):
                    self.flaw = f"an assumption elsewhere may narrow `{min(unknown.name for unknown in shared)}`"
            elif time != model.mission and any(map(needs_time, laws)):
                self.flaw = "the assumptions hold at the end of the mission, and were left out at this time"
            else:
                self.assumptions[index] = list(group.assumptions)
                self.assumed.update(spoken_of)
            self.group_of |= {n: index for n in group.variables if n in involved or n in self.assumed}
        sizes = Counter(self.group_of.values())
        self.group_of = {n: group for n, group in self.group_of.items() if sizes[group] > 1 or n in self.assumed}

    @property
    def matters(self) -> bool:
        return bool(self.group_of or self.flaw)


def needs_independence(subject: Subject) -> str | None:
    """The refusal of every method that multiplies chances."""
    if not subject.shared(Dependence).matters:
        return None
    return "it needs independent components, and a `dependent` group bears on this event"
