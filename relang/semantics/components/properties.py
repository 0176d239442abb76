"""Every property of a component, and the fields of the variable that they make together."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

from relang.diagnostics import Code, Label, Problem
from relang.ir.distributions import clipped, has_draw
from relang.ir.expr import ONE, ZERO, Trapezoid
from relang.ir.laws import Exponential, Fixed, Formula, Initiator, NoValue
from relang.records import record
from relang.semantics.components.modes import law_of_modes
from relang.semantics.components.proof_tests import lower_tests
from relang.semantics.loading.data import Tables
from relang.semantics.values import ranges
from relang.semantics.values.dynamic_gates import DORMANT
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import GivenUp, Instance, Life, Quantity, Scope, wrong_kind
from relang.semantics.values.upkeep import (
    DEFERRAL,
    FREQUENCY,
    UPKEEP,
    deferral,
    needs_repair_time,
    refuse_on_initiator,
    with_upkeep,
)
from relang.syntax import tree

Fields: TypeAlias = Mapping[str, Any]  # of a `Variable`


@record(eq=False, slots=True)
class Layer:
    """The properties in one pair of braces: a type's, or an instance's own."""

    settings: Sequence[tree.Setting]
    tests: Sequence[tree.Section]
    scope: Scope

    def has_only_a_law(self) -> bool:
        return len(self.settings) == 1 and self.settings[0].name.text in LAWS and not self.tests


@record(eq=False, slots=True)
class Stated:
    """A property as one component has it. `place` names it in messages and results, as in `pump[1].rate`."""

    name: tree.Name
    value: tree.Expr
    scope: Scope
    place: str


class Property(NamedTuple):
    """`lower` sees the fields so far, and returns those that it sets or replaces."""

    example: str
    lower: Callable[[Evaluator, Stated, Fields], Fields]
    role: Literal["law"] | None = None  # a component has one law


def _number(allowed: ranges.Range, make: Callable[[Any], Fields], role: Literal["law"] | None = None) -> Property:
    def lower(evaluator: Evaluator, stated: Stated, _: Fields) -> Fields:
        return make(evaluator.checked(stated.value, stated.scope, allowed, stated.place))

    return Property(allowed.example, lower, role)


def _life(evaluator: Evaluator, stated: Stated, _: Fields) -> Fields:
    value = evaluator.bound(stated.value, stated.scope, stated.place)
    if not isinstance(value, Life):
        advice = f"write `{EXAMPLES['life']}`; for a mean life, write `rate = 1 / 1000 h`"
        raise wrong_kind("a life law", value, stated.value.span, advice)
    return {"law": value.law}


def _probability(evaluator: Evaluator, stated: Stated, _: Fields) -> Fields:
    span, arithmetic = stated.value.span, evaluator.arithmetic
    value = evaluator.bound(stated.value, stated.scope, stated.place)
    chance = value.value if isinstance(value, Quantity) and not value.dimension else None
    if type(chance) is Fraction:
        return {"law": Fixed(ranges.within(chance, ranges.PROBABILITY, span, stated.place))}
    if chance is not None and not isinstance(chance, Trapezoid) and arithmetic.is_timed(chance):
        if evaluator.builder.draw_count and has_draw(chance):
            chance = clipped(chance, ZERO, ONE, Label(span, stated.place))
        return {"law": Formula(chance, span)}
    return {"law": Fixed(evaluator.at(stated.place, lambda: arithmetic.checked(value, ranges.PROBABILITY, span)))}


def _upkeep(evaluator: Evaluator, stated: Stated, fields: Fields) -> Fields:
    value = evaluator.checked(stated.value, stated.scope, UPKEEP[stated.name.text], stated.place)
    return {"law": with_upkeep(fields["law"], stated.name.text, value, stated.name.span)}


def _initially_failed(evaluator: Evaluator, stated: Stated, fields: Fields) -> Fields:
    refuse_on_initiator(fields["law"], "initially_failed", stated.name.span)
    return {"initially_failed": evaluator.checked(stated.value, stated.scope, ranges.PROBABILITY, stated.place)}


def _defer_for(evaluator: Evaluator, stated: Stated, fields: Fields) -> Fields:
    refuse_on_initiator(fields["law"], "defer_for", stated.name.span)
    return {
        "defer_for": deferral(evaluator.checked(stated.value, stated.scope, DEFERRAL, stated.place), stated.value.span)
    }


def _dormant(evaluator: Evaluator, stated: Stated, fields: Fields) -> Fields:
    refuse_on_initiator(fields["law"], "dormant", stated.name.span)
    return {"dormant": evaluator.checked(stated.value, stated.scope, DORMANT, stated.place)}


def source_text(value: tree.Expr) -> str:
    if not isinstance(value, tree.Text):
        advice = f"put it in quotes, as in `source = {EXAMPLES['source']}`"
        raise Problem(Code.WRONG_KIND, "`source` takes text", value.span, advice)
    return value.text


# The law is lowered first, then the tests, and then the others in this order.
PROPERTIES = {
    "probability": Property(ranges.PROBABILITY.example, _probability, "law"),
    "rate": _number(ranges.FAILURE_RATE, lambda value: {"law": Exponential(value)}, "law"),
    "life": Property("weibull(shape = 1.5, scale = 1000 h)", _life, "law"),
    "frequency": _number(FREQUENCY, lambda value: {"law": Initiator(value)}, "law"),
    "initially_failed": Property(ranges.PROBABILITY.example, _initially_failed),
    **{name: Property(allowed.example, _upkeep) for name, allowed in UPKEEP.items()},
    "defer_for": Property(DEFERRAL.example, _defer_for),
    "dormant": Property(DORMANT.example, _dormant),
    "fails_with": Property("surge", lambda *_: {}),  # it is an event, and is lowered with the gates
    "source": Property('"Vendor report 12"', lambda _, stated, __: {"source": source_text(stated.value)}),
}
EXAMPLES = {name: item.example for name, item in PROPERTIES.items()}
LAWS = {name for name, item in PROPERTIES.items() if item.role == "law"}


def fields_of(evaluator: Evaluator, component: Instance, layers: Sequence[Layer], tables: Tables) -> Fields:
    """Of each property, the last layer that has it wins."""
    before = evaluator.mission_uses
    if len(layers) == 1 and layers[0].has_only_a_law() and not component.modes:  # a large model has little else
        law = _lower(evaluator, component, layers[0].settings[0], layers[0].scope, {})["law"]
        return {"law": law, "is_for_mission": evaluator.mission_uses > before and not law.needs_time}
    last: dict[str, tuple[tree.Setting, Scope]] = {}
    for layer in layers:
        if not LAWS.isdisjoint(last) and any(setting.name.text in LAWS for setting in layer.settings):
            last.pop("source", None)  # it was that of the value that is replaced
        last |= {setting.name.text: (setting, layer.scope) for setting in layer.settings}
    fields = dict(_law_of(evaluator, component, layers, tables, is_misspelt=not last.keys() <= PROPERTIES.keys()))
    fields["is_for_mission"] = evaluator.mission_uses > before and not fields["law"].needs_time
    tests = [(test, layer.scope) for layer in layers for test in layer.tests]
    for test, span in lower_tests(evaluator, component.name, tests):
        fields["law"] = with_upkeep(fields["law"], "test", test, span)
    for name in PROPERTIES:
        if name in last and name not in LAWS:
            fields |= _lower(evaluator, component, *last[name], fields)
    if "detected" in last and "repair_time" not in last and "repair_time" not in tables.settings(component.name):
        raise needs_repair_time(last["detected"][0].name.span)
    return fields


def _lower(evaluator: Evaluator, component: Instance, setting: tree.Setting, scope: Scope, fields: Fields) -> Fields:
    if setting.value is None:
        raise GivenUp
    stated = Stated(setting.name, setting.value, scope, f"{component.name}.{setting.name.text}")
    return PROPERTIES[setting.name.text].lower(evaluator, stated, fields)


def _law_of(
    evaluator: Evaluator, component: Instance, layers: Sequence[Layer], tables: Tables, *, is_misspelt: bool
) -> Fields:
    """The last layer that has a law wins. `is_misspelt` says that an unknown property may be meant as the law."""
    if component.modes:
        beside = [item.name for layer in reversed(layers) for item in layer.settings if item.name.text in LAWS]
        return {"law": law_of_modes(evaluator, component, beside)}
    for layer in reversed(layers):
        laws = [setting for setting in layer.settings if setting.name.text in LAWS]
        if not laws:
            continue
        name = laws[0].name
        if other := next((law.name for law in laws if law.name.text != name.text), None):
            message = f"a component cannot have both `{name.text}` and `{other.text}`"
            first = Label(name.span, "its law is set here")
            raise Problem(Code.BAD_LAW, message, other.span, "keep one of them", related=[first])
        return _lower(evaluator, component, laws[0], layer.scope, {})
    if law := tables.law(component.name):
        return {"law": law}
    if evaluator.resolution.is_incomplete or tables.is_incomplete or is_misspelt:
        raise GivenUp
    declared = component.declaration
    if any(layer.tests or any(item.name.text in UPKEEP for item in layer.settings) for layer in layers):
        message = f"`{declared.name}` has maintenance, but no failure law"
        advice = "give it a `rate`, as in `{ rate = 1e-5 / h }`, or a row in a table"
        raise Problem(Code.BAD_LAW, message, declared.span, advice)
    return {"law": NoValue.of(component.name)}
