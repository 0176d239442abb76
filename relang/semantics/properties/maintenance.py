"""`repair_time`, `inspect_every` and `replace_every`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from relang.diagnostics import Code, Label, Problem
from relang.ir.laws import Exponential, Fixed, Modes, Weibull
from relang.ir.quantities import TIME
from relang.semantics import ranges
from relang.semantics.evaluator import Evaluator
from relang.semantics.properties.trait import Fields, Stated, Trait
from relang.syntax import tree


class _Regime(NamedTuple):
    field: str  # of the law
    allowed: ranges.Range
    laws: tuple[type, ...]


_REPAIR_TIME = ranges.Range("a repair time", TIME, "8 h", "above 0", excludes_zero=True)
_PERIOD = ranges.Range("a period", TIME, "500 h", "above 0", excludes_zero=True)
_REGIMES = {
    "repair_time": _Regime("repair_time", _REPAIR_TIME, (Exponential,)),
    "inspect_every": _Regime("period", _PERIOD, (Exponential,)),
    "replace_every": _Regime("period", _PERIOD, (Exponential, Weibull)),
}
_MISMATCHES: dict[type, tuple[str, str]] = {
    Fixed: ("`probability`", "a probability does not change with time: give a `rate` in its place, or remove `{}`"),
    Weibull: ("`life`", "a `life` goes with `replace_every` alone: use that, or give `{}` a `rate`"),
    Modes: ("modes", "remove `{}`, or make each mode a component with a `rate` of its own"),
}


def refuse_two_regimes(names: Mapping[str, tree.Name]) -> None:
    stated = [name for text, name in names.items() if text in _REGIMES]
    if len(stated) > 1:
        first, second = stated[:2]
        message = f"a component cannot have both `{first.text}` and `{second.text}`"
        advice = (
            "keep one: `repair_time` if a failure shows at once, `inspect_every` if it stays hidden, "
            "or `replace_every` if the part is renewed on a schedule"
        )
        related = [Label(first.span, "its maintenance is set here")]
        raise Problem(Code.BAD_LAW, message, second.span, advice, related=related)


def _maintained(regime: _Regime, evaluator: Evaluator, stated: Stated, fields: Fields) -> Fields:
    law, name = fields["law"], stated.name
    if type(law) not in regime.laws:
        other, advice = _MISMATCHES[type(law)]
        raise Problem(Code.BAD_LAW, f"`{name.text}` does not go with {other}", name.span, advice.format(name.text))
    time = evaluator.checked(stated.value, stated.scope, regime.allowed, stated.place)
    return {"law": replace(law, **{regime.field: time})}


TRAITS = {name: Trait(regime.allowed.example, partial(_maintained, regime)) for name, regime in _REGIMES.items()}
