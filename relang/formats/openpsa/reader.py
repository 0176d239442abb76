"""Declares what the documents define, and then builds their gates, events and common-cause groups."""

from collections.abc import Sequence
from fractions import Fraction

from relang.diagnostics import Code, Problem
from relang.formats.imported import Imported, ImportedEvent
from relang.formats.openpsa.elements import arguments, contents, label_of, leaf, one_of, truth, unsupported
from relang.formats.openpsa.expressions import Expressions
from relang.formats.openpsa.names import Definition, Names, Scope
from relang.formats.xml import Element
from relang.ir.builder import Builder
from relang.ir.laws import Law
from relang.ir.logic import FALSE, TRUE, Kind
from relang.ir.model import CommonCause, Gate
from relang.ir.quantities import read_number, show

_EVENTS = ("gate", "basic-event", "house-event")
_DEFINITIONS = {f"define-{kind}": kind for kind in _EVENTS}
_EVENT_TREES = ("define-event-tree", "define-initiating-event", "define-initiating-event-group", "define-rule")
_CONSEQUENCES = ("define-consequence", "define-consequence-group")
# The kind of node, and whether it is negated.
_CONNECTIVES = {
    "and": (Kind.AND, 0),
    "or": (Kind.OR, 0),
    "xor": (Kind.XOR, 0),
    "nand": (Kind.AND, 1),
    "nor": (Kind.OR, 1),
}
_GROUP_MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha"}


def read_open_psa(documents: Sequence[Element], builder: Builder) -> Imported:
    return _Reader(builder).read(documents)


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.imported = Imported()
        self.names = Names("event")
        self.expressions = Expressions(builder.reporter)
        self.definitions: list[Definition] = []
        self.groups: list[tuple[Element, Scope, list[Definition]]] = []
        self.used: set[str] = set()
        self.has_skipped = False

    def read(self, documents: Sequence[Element]) -> Imported:
        reporter = self.builder.reporter
        for document in documents:
            with reporter:
                if document.tag != "opsa-mef":
                    message = f"expected an Open-PSA model, found `<{document.tag}>`"
                    raise Problem(Code.MALFORMED_FILE, message, document.span, "its root must be `<opsa-mef>`")
                self.declare_all(document, Scope())
        self.expressions.evaluate_parameters()
        for definition in self.definitions:
            with reporter:
                self.define(definition)
        for group in self.groups:
            with reporter:
                self.define_group(*group)
        self.imported.tops = [
            item.name for item in self.definitions if item.kind == "gate" and item.name not in self.used
        ]
        return self.imported

    def declare_all(self, container: Element, scope: Scope) -> None:
        for element in contents(container):
            with self.builder.reporter:
                if element.tag in _DEFINITIONS:
                    self.definitions.append(self.declare(element, _DEFINITIONS[element.tag], scope))
                elif element.tag == "define-parameter":
                    self.expressions.parameters.define(element, "parameter", scope)
                elif element.tag in ("define-fault-tree", "define-component"):
                    self.declare_all(element, scope.enter(element))
                elif element.tag == "model-data":
                    self.declare_all(element, scope)
                elif element.tag == "define-CCF-group":
                    self.declare_group(element, scope.with_role_of(element))
                elif element.tag in _EVENT_TREES or element.tag in _CONSEQUENCES:
                    self.skip(element)
                else:
                    raise unsupported(element, "a fault tree, or the definition of an event, a parameter or a group")

    def skip(self, element: Element) -> None:
        if not self.has_skipped:
            advice = "the fault trees are read on their own, with each house event as it is defined"
            self.builder.reporter.report(Code.EVENT_TREES_SKIPPED, "event trees are skipped", element.span, advice)
        self.has_skipped = True

    def declare(self, element: Element, kind: str, scope: Scope) -> Definition:
        definition, span, label = self.names.define(element, kind, scope), element.span, label_of(element)
        if kind == "basic-event":
            literal = self.builder.declare_variable()
        else:
            literal = self.builder.declare_gate(Gate(definition.name, span, label))
        self.imported.events[definition.name] = ImportedEvent(literal, span, label)
        return definition

    def define(self, definition: Definition) -> None:
        name, kind, element, scope = definition
        literal = self.imported.events[name].literal
        if kind == "gate":
            self.builder.define_gate(literal, self.formula(contents(element, 1)[0], scope))
        elif kind == "house-event":
            for state in contents(element, 0, 1):  # without one it stays false
                if state.tag not in ("constant", "bool"):
                    raise unsupported(state, '`<constant value="true"/>` or `<constant value="false"/>`')
                self.builder.define_gate(literal, TRUE if truth(state) else FALSE)
        elif values := contents(element, 0, 1):
            self.give_law(name, self.expressions.law(values[0], scope))
        elif law := self.builder.tabled_law(name):
            self.give_law(name, law)
        else:
            advice = 'give it one, as in `<float value="0.01"/>`, or a row in a table'
            raise Problem(Code.BAD_LAW, f"`{name}` has no probability", element.span, advice)

    def give_law(self, name: str, law: Law) -> None:
        event = self.imported.events[name]
        self.builder.define_variable(event.literal, name, law, event.span, event.label)

    def formula(self, element: Element, scope: Scope) -> int:
        if element.tag in _EVENTS or element.tag == "event":
            return self.reference(element, scope)
        if element.tag in _CONNECTIVES:
            kind, negation = _CONNECTIVES[element.tag]
            return self.builder.add(kind, self.formulas(arguments(element), scope)) ^ negation
        match element.tag:
            case "constant":
                return TRUE if truth(element) else FALSE
            case "not":
                return self.formula(contents(element, 1)[0], scope) ^ 1
            case "iff":
                return self.builder.add(Kind.XOR, self.formulas(contents(element, 2), scope)) ^ 1
            case "imply":
                premise, conclusion = self.formulas(contents(element, 2), scope)
                return self.builder.add(Kind.OR, [premise ^ 1, conclusion])
            case "atleast" | "cardinality":
                return self.count(element, self.formulas(arguments(element), scope))
        raise unsupported(element, "an event, a constant, or a connective such as `<and>`, `<or>` or `<atleast>`")

    def formulas(self, elements: Sequence[Element], scope: Scope) -> list[int]:
        return [self.formula(element, scope) for element in elements]

    def reference(self, element: Element, scope: Scope) -> int:
        kind: str | None = element.tag
        # Most of a file is plain references, and unless some name is private they need no search.
        if len(element.attributes) == 1 and not (self.names.has_paths or element.children or element.text):
            known = self.names.defined.get(element.attributes.get("name", ""))
            if known and kind in (known.kind, "event"):
                self.used.add(known.name)
                return self.imported.events[known.name].literal
        if kind == "event":
            kind = one_of(element, "type", *_EVENTS) if "type" in element.attributes else None
        name = self.names.find(leaf(element, "name", "type"), kind, element, scope).name
        self.used.add(name)
        return self.imported.events[name].literal

    def count(self, element: Element, args: Sequence[int]) -> int:
        least = _whole(element, "min", 0, len(args))
        if element.tag == "atleast" and "max" in element.attributes:
            raise Problem(Code.BAD_COUNT, "`<atleast>` takes no `max`", element.span, "use `<cardinality>`")
        if element.tag == "cardinality" and (most := _whole(element, "max", least, len(args))) < len(args):
            return self.builder.between(least, most, args, element.span)
        return self.builder.at_least(least, args, element.span)

    def declare_group(self, group: Element, scope: Scope) -> None:
        """A group defines its members."""
        members = []
        for member in arguments(_part(group, "members")):
            if member.tag != "basic-event":
                raise unsupported(member, "`<basic-event>`")
            contents(member, 0)
            members.append(self.declare(member, "basic-event", scope))
        self.groups.append((group, scope, members))

    def define_group(self, group: Element, scope: Scope, members: Sequence[Definition]) -> None:
        if group.require("model") == "phi-factor":
            advice = "use `beta-factor`, `MGL` or `alpha-factor`, or define the common events as basic events"
            raise Problem(Code.UNSUPPORTED_CONSTRUCT, "the `phi-factor` model is not supported", group.span, advice)
        kind = _GROUP_MODELS[one_of(group, "model", *_GROUP_MODELS)]
        law = self.expressions.law(contents(_part(group, "distribution"), 1)[0], scope)
        for member in members:
            self.give_law(member.name, law)
        factors = self.factors(group, kind, len(members), scope)
        literals = tuple(self.imported.events[member.name].literal for member in members)
        self.builder.common_causes.append(CommonCause(group.require("name"), group.span, literals, kind, factors))

    def factors(self, group: Element, kind: str, size: int, scope: Scope) -> tuple[Fraction, ...]:
        """In the order of their levels. A factor without one follows the factor before it."""
        parts = [part for part in contents(group) if part.tag not in ("members", "distribution")]
        lowest = 1 if kind == "alpha" else 2
        level, found = lowest - 1, {}
        for factor in (item for part in parts for item in (contents(part) if part.tag == "factors" else [part])):
            if factor.tag != "factor":
                raise unsupported(factor, "`<members>`, `<distribution>` and `<factor>`")
            level = _whole(factor, "level", lowest, max(size, 2)) if "level" in factor.attributes else level + 1
            if level in found:
                raise Problem(Code.BAD_COMMON_CAUSE, f"level {level} has two factors", factor.span, "keep one")
            found[level] = self.expressions.probability(contents(factor, 1)[0], scope)
        if kind != "beta" and (missing := [level for level in range(lowest, size + 1) if level not in found]):
            advice = f"give one for each level from {lowest} to {size}; it may be 0"
            raise Problem(Code.BAD_COMMON_CAUSE, f"this group has no factor of level {missing[0]}", group.span, advice)
        return tuple(found[level] for level in sorted(found))


def _part(group: Element, tag: str) -> Element:
    parts = [part for part in contents(group) if part.tag == tag]
    if len(parts) != 1:
        message = f"a common-cause group must hold one `<{tag}>`, and this holds {len(parts)}"
        raise Problem(Code.MALFORMED_FILE, message, group.span, "check the export")
    return parts[0]


def _whole(element: Element, attribute: str, least: int, most: int) -> int:
    number = read_number(element.require(attribute), element.span)
    if number.denominator != 1 or not least <= number <= most:
        message = f"`{attribute}` cannot be {show(number)} with {most} events"
        raise Problem(Code.BAD_COUNT, message, element.span, f"use a whole number from {least} to {most}")
    return int(number)
