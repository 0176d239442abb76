"""Gives every declaration its value: first params and instances, then their laws, then trees and gates."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import TypeVar

from relang.diagnostics import Code, Label, Problem, Span
from relang.formats.imported import ImportedEvent, ImportedParam
from relang.ir import limits
from relang.ir.expr import Expr, Trapezoid
from relang.ir.laws import Markov, Modes, NoValue
from relang.ir.model import Gate
from relang.ir.quantities import TIME, show
from relang.records import record
from relang.semantics.components.event_trees import TreeLowering
from relang.semantics.components.markov import fields_of_markov
from relang.semantics.components.modes import add_modes
from relang.semantics.components.open_values import fill_open_values, param_value
from relang.semantics.components.policies import lower_policy
from relang.semantics.components.proof_tests import tests_in
from relang.semantics.components.properties import EXAMPLES, Fields, Layer, fields_of
from relang.semantics.components.triggers import Triggers
from relang.semantics.declarations import MISSION, Declaration, match_parameters
from relang.semantics.loading.data import Tables
from relang.semantics.loading.memory import Memory
from relang.semantics.values import ranges
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import (
    Event,
    GivenUp,
    Instance,
    Items,
    Lazy,
    Mode,
    NamedNetwork,
    NamedPolicy,
    NamedTree,
    NetworkNode,
    Quantity,
    Scope,
    Value,
    describe,
    wrong_kind,
)
from relang.semantics.values.logic import literal_of
from relang.syntax import tree

T = TypeVar("T")
_WITH_VARIABLES = ("component", "modes", "markov", "network")
_NAMED_LAWS = (Modes, Markov, NoValue)  # they carry names, and so cannot be shared


@record(eq=False, slots=True)
class _Leaf:
    layers: list[Layer]
    origin: tuple[int, Scope]  # the statement and its scope: such leaves differ in nothing but their unknowns


class Elaborator:
    def __init__(self, evaluator: Evaluator, tables: Tables, memory: Memory | None = None) -> None:
        self.tables, self.memory = tables, memory
        self.evaluator, self.builder, self.resolution = evaluator, evaluator.builder, evaluator.resolution
        self.arrays: list[tuple[Declaration, list[Instance]]] = []
        self.trees = TreeLowering(evaluator)
        self.quotes = None
        if self.builder.origins:
            from relang.semantics.components.quotes import Quotes  # only a report or a comparison needs it

            self.quotes = Quotes(self.resolution, self.builder.origins)
        self._triggers = Triggers(evaluator)
        self._count = 0
        self._least_counts: dict[Declaration, int] = {}
        self._leaves: dict[Instance, _Leaf] = {}
        self._gates: list[tuple[Event, tree.Definition, Scope]] = []
        self._late: list[Lazy] = []  # arguments, policies and networks, which are checked even if nothing needs them

    def run(self) -> Expr | None:
        """Returns the mission."""
        evaluator, resolution, reporter = self.evaluator, self.resolution, self.builder.reporter
        mission = resolution.library.find(MISSION, "mission")
        built_in = evaluator.library.parent = Scope({})
        self._declare({MISSION: mission} if mission and mission.node else {}, built_in, "")
        self._declare(resolution.library.names, evaluator.library, "")
        self._declare(resolution.top.names, evaluator.top, "")
        for declaration in resolution.order:
            home = built_in if declaration is mission else evaluator.home_of(declaration.span)
            if declaration.name in home.names and declaration.kind not in ("event_tree", "outcome"):
                with reporter:
                    evaluator.force(home.names[declaration.name])
        spaces = (resolution.library, evaluator.library), (resolution.top, evaluator.top)
        for space, scope in spaces:
            self._define_variables(
                [scope.names[name] for name, item in space.names.items() if item.kind in _WITH_VARIABLES]
            )
        fill_open_values(evaluator)
        self.tables.apply(self.builder)
        self.trees.run()
        for event, definition, scope in self._gates:
            with reporter:
                self._define_gate(event, definition, scope)
        self._triggers.lower()
        for lazy in self._late:
            with reporter:
                evaluator.force(lazy)
        time = built_in.names.get(MISSION)
        value = time.value if isinstance(time, Lazy) else None
        return value.value if isinstance(value, Quantity) and not isinstance(value.value, Trapezoid) else None

    def _declare(self, declarations: Mapping[str, Declaration], scope: Scope, prefix: str) -> None:
        for name, declaration in declarations.items():
            node, full = declaration.node, prefix + name
            if isinstance(node, ImportedEvent) and declaration.kind != "param" and not declaration.is_broken:
                scope.names[name] = Event(node.literal, name, node.label)
                continue
            lazy = scope.names[name] = Lazy(full, declaration.span)
            if declaration.is_broken:
                continue
            if isinstance(node, tree.Component):
                lazy.compute = partial(self._component, declaration, node, scope, full)
            elif isinstance(node, ImportedEvent):
                lazy.compute = partial(self._house_event, declaration, node)
            elif isinstance(node, ImportedParam):
                lazy.compute = partial(param_value, self.evaluator, declaration)
            elif declaration.kind == "modes":
                lazy.compute = partial(self._choice, declaration, scope, full)
            elif declaration.kind == "markov":
                lazy.compute = partial(self._markov, declaration, scope, full)
            elif declaration.kind == "network":
                lazy.compute = partial(self._network, declaration, scope)
            elif isinstance(node, tree.Section) and node.keyword == "policy":
                lazy.compute = partial(lower_policy, self.evaluator, node, scope)
                self._late.append(lazy)
            elif isinstance(node, tree.Mission):
                lazy.compute = partial(self._recall, declaration, full, partial(self._mission, node))
                lazy.uses_mission = True
            elif isinstance(node, tree.Definition) and node.keyword == "param":
                lazy.compute = partial(self._recall, declaration, full, partial(self._param, declaration, node, scope))
            elif isinstance(node, tree.Definition) and node.keyword != "def":
                literal = self.builder.declare_gate(Gate(full, declaration.span, node.label, node.keyword == "block"))
                event = scope.names[name] = Event(literal, full, node.label)
                self._gates.append((event, node, scope))

    def _recall(self, declaration: Declaration, name: str, compute: Callable[[], T]) -> T:
        """Only what stands alone is remembered: an array shares one result, and a type's arguments are made anew."""
        node = declaration.node
        is_lone = not isinstance(node, tree.Component) or (
            len(node.declared) == 1 and name == declaration.name and not declaration.members
        )
        if self.memory is None or not is_lone:
            return compute()
        evaluator, builder = self.evaluator, self.builder
        before, drawn = evaluator.mission_uses, builder.draw_count
        value, uses, draws = self.memory.recall(
            node, name, lambda: (compute(), evaluator.mission_uses - before, builder.draw_count - drawn)
        )
        evaluator.mission_uses += uses
        builder.draw_count += draws
        # These may hold components of the last compile.
        return compute() if isinstance(value, Items | NamedNetwork | NetworkNode) else value

    def _mission(self, node: tree.Mission) -> Value:
        return Quantity(self.evaluator.checked(node.value, self.evaluator.top, ranges.DURATION, "mission"), TIME)

    def _param(self, declaration: Declaration, node: tree.Definition, scope: Scope) -> Value:
        evaluator, name = self.evaluator, declaration.name
        setting = self.resolution.settings.get(declaration)
        if setting is None:
            return _without_events(evaluator.bound(node.value, scope, name), node.value.span)
        value, replaced = evaluator.both(
            lambda: _without_events(evaluator.bound(setting, evaluator.top, name), setting.span),
            lambda: evaluator.bound(node.value, scope, f"{name} as declared"),
        )
        if describe(value) != describe(replaced):
            message = f"`{name}` is {describe(replaced)}, and cannot be set to {describe(value)}"
            advice = f"write it like the model's own `{' '.join(node.value.span.text.split())}`"
            declared = Label(declaration.span, "declared here")
            raise Problem(Code.BAD_OPTION, message, setting.span, advice, related=[declared])
        return value

    def _house_event(self, declaration: Declaration, event: ImportedEvent) -> bool:
        state: Value = bool(event.state)
        if (setting := self.resolution.settings.get(declaration)) is not None:
            state = self.evaluator.bound(setting, self.evaluator.top, declaration.name)
            if not isinstance(state, bool):
                message = f"`{declaration.name}` is a house event, and cannot be set to {describe(state)}"
                declared = Label(declaration.span, "declared here")
                raise Problem(Code.BAD_OPTION, message, setting.span, "write `true` or `false`", related=[declared])
        self.builder.define_gate(event.literal, literal_of(bool(state)))
        return bool(state)

    def _component(self, declaration: Declaration, node: tree.Component, scope: Scope, name: str) -> Value:
        self._check_room(self._least_count(declaration) if node.type or declaration.members else 1, declaration.span)
        if declaration.size is None:
            return self._instance(declaration, node, scope, name)
        span = declaration.size.span
        size = self.evaluator.integer(declaration.size, scope, "the size of an array", Code.OUT_OF_RANGE)
        if size < 1:
            raise Problem(Code.OUT_OF_RANGE, f"an array cannot have {show(size)} elements", span, "use 1 or more")
        self._check_room(size, span)
        before = self._count
        elements = [self._instance(declaration, node, scope, f"{name}[1]")]
        self._check_room((size - 1) * (self._count - before), span)
        elements += [self._instance(declaration, node, scope, f"{name}[{at}]") for at in range(2, size + 1)]
        self.arrays.append((declaration, elements))
        return Items(tuple(elements))

    def _least_count(self, declaration: Declaration, depth: int = 0) -> int:
        """The components in this one if each array had one element, so that types that multiply are never built."""
        node = declaration.node
        if not isinstance(node, tree.Component) or declaration.is_broken or depth > limits.NESTING:
            return 0
        kind = self.resolution.references.get(node.type.function.span) if node.type else None
        members = (kind.members if kind and not kind.is_broken else {}) | declaration.members
        if members and declaration not in self._least_counts:
            self._least_counts[declaration] = 1 + sum(self._least_count(item, depth + 1) for item in members.values())
        return self._least_counts.get(declaration, 1)

    def _check_room(self, more: int, span: Span) -> None:
        if self._count + more > limits.COMPONENTS:
            message = f"this takes the model past the limit of {limits.COMPONENTS:,} components"
            raise Problem(Code.OVER_LIMIT, message, span, "check the sizes of the arrays")

    def _new(self, declaration: Declaration, name: str) -> Instance:
        if self._count > limits.COMPONENTS:
            raise GivenUp
        self._count += 1
        self._check_room(0, declaration.span)
        return Instance(name, declaration, declaration.label, {})

    def _choice(self, declaration: Declaration, scope: Scope, name: str) -> Instance:
        instance = self._new(declaration, name)
        add_modes(instance, declaration.modes, scope)
        self._leaves[instance] = _Leaf([], (id(declaration.node), scope))
        return instance

    def _markov(self, declaration: Declaration, scope: Scope, name: str) -> Instance:
        instance = self._new(declaration, name)
        instance.modes = {item.name: Mode(at, item, scope, None) for at, item in enumerate(declaration.modes.values())}
        self._leaves[instance] = _Leaf([], (id(declaration.node), scope))
        return instance

    def _network(self, declaration: Declaration, scope: Scope) -> NamedNetwork:
        from relang.semantics.components.networks import make_network

        def instance(element: Declaration, name: str) -> Instance:
            assert isinstance(element.node, tree.Component)
            self._check_room(self._least_count(element), declaration.span)
            return self._instance(element, element.node, scope, name)

        network = make_network(self.evaluator, declaration, self.tables, instance)
        self._late.append(network.wiring)
        return network

    def _instance(self, declaration: Declaration, node: tree.Component, scope: Scope, name: str) -> Instance:
        instance = self._new(declaration, name)
        layers = [self._from_type(instance, node.type, scope)] if node.type else []
        own = Scope(instance.members, scope) if instance.members or declaration.members else scope
        if declaration.members:
            self._declare(declaration.members, own, f"{name}.")
        if declaration.modes:
            add_modes(instance, declaration.modes, own)
        layers.append(Layer(_settings(node.body), tests_in(node.body), own))
        if instance.members:
            self._subsystem(instance, layers)
        else:
            self._leaves[instance] = _Leaf(layers, (id(node), scope))
        return instance

    def _from_type(self, instance: Instance, call: tree.Call, caller: Scope) -> Layer:
        kind = self.resolution.references.get(call.function.span)
        if kind is None or kind.is_broken or not isinstance(kind.node, tree.Section):
            raise GivenUp
        given = match_parameters(call, kind.parameters)
        if self.quotes:
            self.quotes.note_arguments(instance, kind, given)
        scope = self.evaluator.home_of(kind.span)
        for _, name, _, default in kind.parameters:
            node, place = given.get(name.text, default), f"{instance.name}.{name.text}"
            assert node is not None  # match_parameters has seen to that
            lazy = Lazy(
                place, node.span, partial(self.evaluator.bound, node, caller if name.text in given else scope, place)
            )
            scope = Scope({name.text: lazy}, scope)
            if name.text in given:
                self._late.append(lazy)
        scope = Scope({}, scope)
        self._declare(kind.members, scope, f"{instance.name}.")
        instance.members |= scope.names
        add_modes(instance, kind.modes, scope)
        instance.label = instance.label or kind.label
        return Layer(_settings(kind.node.body), tests_in(kind.node.body), scope)

    def _subsystem(self, instance: Instance, layers: list[Layer]) -> None:
        evaluator, span = self.evaluator, instance.declaration.span
        is_sound = not any(isinstance(item, Lazy) and not item.compute for item in instance.members.values())
        stated = [item.name for layer in layers for item in layer.settings if item.name.text in EXAMPLES]
        stated += (test.name._replace(text="test") for layer in layers for test in layer.tests)
        for name in stated if is_sound else ():
            message = f"a subsystem cannot have {'an' if name.text[0] in 'aeiou' else 'a'} `{name.text}` of its own"
            advice = "move it into a component inside the subsystem"
            self.builder.reporter.report(Code.BAD_LAW, message, name.span, advice)
        if is_sound and instance.modes:
            first = next(iter(instance.modes.values())).declaration
            advice = "move them into a component inside the subsystem"
            self.builder.reporter.report(Code.BAD_MODES, "a subsystem cannot have modes of its own", first.span, advice)
        evaluator.spend(len(instance.members), span)
        evaluator.descend(span)
        for member in instance.members.values():
            with self.builder.reporter:
                evaluator.force(member)
        evaluator.depth -= 1

    def _define_variables(self, roots: list[Value | Lazy]) -> None:
        """In order of declaration, whatever the order in which the instances came to be needed."""
        shared: dict[tuple[int, Scope], Fields | None] = {}
        stack = roots[::-1]
        while stack:
            item = stack.pop()
            value = item.value if isinstance(item, Lazy) else item
            if isinstance(value, Instance):
                if value.members:
                    stack += reversed(value.members.values())
                elif leaf := self._leaves.pop(value, None):
                    self._define_variable(value, leaf, shared)
            elif isinstance(value, Items):
                stack += reversed(value.values)
            elif isinstance(value, NamedNetwork):
                stack += reversed(value.arrays.values())

    def _define_variable(
        self, component: Instance, leaf: _Leaf, shared: dict[tuple[int, Scope], Fields | None]
    ) -> None:
        if self.tables.names(component.name):
            shared = {}  # the table may supply its law
        fields, unknowns = shared.get(leaf.origin), self.evaluator.arithmetic.unknown_names
        if leaf.origin not in shared:
            before = len(unknowns)
            with self.builder.reporter:
                if self.memory is None or len(leaf.layers) != 1:
                    fields = self._fields(component, leaf)
                else:
                    fields = self._recall(component.declaration, component.name, partial(self._fields, component, leaf))
            if fields is None or (len(unknowns) == before and type(fields["law"]) not in _NAMED_LAWS):
                shared[leaf.origin] = fields
        literal = self.evaluator.variable(component)
        self._triggers.add(literal, leaf.layers, leaf.origin)
        if fields is not None:
            span, family = component.declaration.span, _family(component)
            self.builder.define_variable(
                literal, component.name, span=span, label=component.label, family=family, **fields
            )
            if self.quotes:
                self.quotes.add_component(literal, component, leaf.layers)

    def _fields(self, component: Instance, leaf: _Leaf) -> Fields:
        if component.declaration.kind == "markov":
            return fields_of_markov(self.evaluator, component, leaf.origin[1])
        return fields_of(self.evaluator, component, leaf.layers, self.tables)

    def _define_gate(self, event: Event, definition: tree.Definition, scope: Scope) -> None:
        evaluator = self.evaluator
        value = evaluator.bound(definition.value, scope, event.name or "")
        convert = evaluator.as_member if definition.keyword == "block" else evaluator.as_logic
        self.builder.define_gate(event.literal, literal_of(convert(value, definition.value.span)))


def _family(component: Instance) -> str | None:
    node = component.declaration.node
    if isinstance(node, tree.Component) and node.type:
        return node.type.function.text
    return None if component.declaration.size is None else component.name.rpartition("[")[0]


def _settings(body: Iterable[tree.Item]) -> list[tree.Setting]:
    return [item for item in body if isinstance(item, tree.Setting)]


def _without_events(value: Value, span: Span) -> Value:
    if isinstance(value, Event | Instance | NamedPolicy | NamedTree):
        raise wrong_kind("a number or a flag", value, span, "name an event with `gate`")
    return value
