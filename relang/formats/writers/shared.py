"""What both writers need: names without clashes, decimals, and the wording of a refusal."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields
from decimal import Context, Decimal
from fractions import Fraction

from relang.diagnostics import Code, Problem, Span
from relang.ir.laws import FailsOnDemand, Law, OfTime, ShiftedWeibull, Staggered
from relang.ir.model import Model, Variable

_LAWS: dict[type, str] = {
    FailsOnDemand: "a GLM law with a probability of failure on demand",
    ShiftedWeibull: "a Weibull life with a shift in time",
    Staggered: "inspections of which the first has a time of its own",
    OfTime: "a formula of the mission time",
}


class Names:
    """A name that the format allows is kept. Any other is mended, and numbered if that one is taken."""

    def __init__(self, originals: Iterable[str], mend: Callable[[str], str]) -> None:
        self._mend = mend
        self._free = {name for name in originals if mend(name) == name}
        self._taken = set(self._free)
        self._counts: Counter[str] = Counter()

    def keep(self, name: str) -> str:
        if name not in self._free:
            return self.fresh(name)
        self._free.remove(name)
        return name

    def fresh(self, wish: str) -> str:
        name = stem = self._mend(wish)
        while name in self._taken:
            self._counts[stem] += 1
            name = f"{stem}_{self._counts[stem] + 1}"
        self._taken.add(name)
        return name

    def part_of(self, owner: str) -> str:
        return self.fresh(f"{owner}_part")


def declared(model: Model) -> dict[int, tuple[str, Span]]:
    """The components and gates, by node."""
    found = {variable.literal >> 1: (variable.name, variable.span) for variable in model.variables}
    return found | {index: (gate.name, gate.span) for index, gate in model.gates.items()}


def rounded(value: Fraction, digits: int) -> Decimal:
    context = Context(prec=digits)
    return context.normalize(context.divide(value.numerator, value.denominator))


def spell(number: Decimal) -> str:
    return f"{number:f}" if -4 < number.adjusted() < 7 else f"{number:e}".replace("e+", "e")


def has_only(law: Law, *known: str) -> bool:
    """Every other field is at its default, so that a writer never drops one that it does not know."""
    others = (field for field in fields(law) if field.name not in known)
    return all(field.default is not MISSING and getattr(law, field.name) == field.default for field in others)


def refuse_law(variable: Variable, target: str, what: str | None = None) -> Problem:
    what = what or _LAWS.get(type(variable.law), "such a law")
    message = f"`{variable.name}` has {what}, which cannot be written as {target}"
    advice = "give it another law, or leave it in its file, which a `.rel` file can `use`"
    return Problem(Code.CANNOT_HOLD, message, variable.span, advice)
