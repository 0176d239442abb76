"""`initially_failed`."""

from relang.semantics import ranges
from relang.semantics.evaluator import Evaluator
from relang.semantics.properties.trait import Fields, Stated, Trait


def _initially_failed(evaluator: Evaluator, stated: Stated, _: Fields) -> Fields:
    return {"initially_failed": evaluator.checked(stated.value, stated.scope, ranges.PROBABILITY, stated.place)}


TRAITS = {"initially_failed": Trait(ranges.PROBABILITY.example, _initially_failed)}
