"""Evaluates expressions by a rule for each kind of node.

A mistake in one operand is reported, and the other operands are still checked.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias, TypeVar

from relang.building.builder import Builder
from relang.building.order import cycle
from relang.diagnostics import Code, Label, Problem, RelangError, Source, Span, listing
from relang.formats.imported import ImportedEvent
from relang.ir import limits
from relang.ir.event_trees import EventTree
from relang.ir.expr import Expr
from relang.ir.quantities import read_number
from relang.semantics.declarations import Declaration, Resolution
from relang.semantics.values.arithmetic import Arithmetic, as_integer, as_number
from relang.semantics.values.kinds import (
    Event,
    GivenUp,
    Instance,
    Items,
    Lazy,
    NamedNetwork,
    NamedTree,
    NetworkNode,
    Quantity,
    Scope,
    Value,
    describe,
    excerpt,
    wrong_kind,
)
from relang.semantics.values.ranges import Range
from relang.syntax import tree

T = TypeVar("T")
U = TypeVar("U")
Rule: TypeAlias = Callable[["Evaluator", Any, Scope], Value]  # for one class of node


class Function(NamedTuple):
    call: Callable[["Evaluator", tree.Call, Scope], Value]
    parameters: tuple[str, ...] | None = None  # None takes any number of arguments, and only `optional` by name
    home: str | None = None  # "gate" or "block", if it belongs to one alone
    optional: tuple[str, ...] = ()


class Evaluator:
    def __init__(
        self, resolution: Resolution, builder: Builder, libraries: Iterable[Source], rules: Mapping[type, Rule]
    ) -> None:
        self.resolution, self.builder, self._rules = resolution, builder, rules
        self.arithmetic = Arithmetic(has_clock=bool(resolution.clocks), may_draw=lambda: builder.draw_count)
        self.library = Scope({})
        self.top = Scope({}, self.library)
        self.reached: set[Declaration] = set()  # components that were used, however they were named
        self.trees_and_outcomes: dict[Declaration, Value | Lazy] = {}  # not by name, which may be an event's too
        self.depth = 0
        self.mission_uses = 0  # rises whenever a value is taken that rests on `mission_time`
        self._libraries = set(libraries)
        self._user_call: Span | None = None  # the call that led into the standard library
        self._expansion: Span | None = None  # the outermost call or comprehension in hand
        self._steps = 0
        self._forcing: list[Lazy] = []

    def report(self, error: RelangError) -> None:
        for item in error.diagnostics:
            if self._user_call and item.span and item.span.source in self._libraries:
                message = f"in `{excerpt(self._user_call)}`: {item.message}"
                item = replace(item, message=message, span=self._user_call, replacement=None)
            self.builder.reporter.add(item)

    def each(self, items: Iterable[T], work: Callable[[T], U]) -> list[U]:
        """Do all the work that can be done, and then give up if any of it failed."""
        results, failed = [], False
        for item in items:
            try:
                results.append(work(item))
            except RelangError as error:
                self.report(error)
                failed = True
        if failed:
            raise GivenUp
        return results

    def both(self, first: Callable[[], T], second: Callable[[], U]) -> tuple[T, U]:
        works: list[Callable[[], Any]] = [first, second]
        one, two = self.each(works, lambda work: work())
        return one, two

    def spend(self, steps: int, span: Span) -> None:
        if self._steps > limits.EXPANSION_STEPS:
            raise GivenUp
        self._steps += steps
        if self._steps > limits.EXPANSION_STEPS:
            message = f"expanding this takes the model past the limit of {limits.EXPANSION_STEPS:,} steps"
            raise Problem(Code.OVER_LIMIT, message, span, "shorten its ranges, or name repeated parts as gates")

    def descend(self, span: Span) -> None:
        if self.depth >= limits.NESTING:
            message = f"this is nested deeper than the limit of {limits.NESTING} levels"
            raise Problem(Code.OVER_LIMIT, message, self._expansion or span, "give its parts names of their own")
        self.depth += 1

    def force(self, item: Value | Lazy) -> Value:
        if not isinstance(item, Lazy):
            return item
        if item.value is None and item.compute:
            compute, item.compute = item.compute, None
            self._forcing.append(item)
            before = self.mission_uses
            try:
                item.value = compute()
            except RelangError as error:
                self.report(error)
            self._forcing.pop()
            item.uses_mission |= self.mission_uses > before
        elif item.value is None and item in self._forcing:
            path = self._forcing[self._forcing.index(item) :]
            raise RelangError([cycle([Label(step.span, step.name) for step in path])])
        if item.value is None:
            raise GivenUp
        self.mission_uses += item.uses_mission
        return item.value

    def at(self, place: str, work: Callable[[], T]) -> T:
        outer, self.arithmetic.place = self.arithmetic.place, place
        try:
            return work()
        finally:
            self.arithmetic.place = outer

    def bound(self, node: tree.Argument, scope: Scope, place: str) -> Value:
        if type(node) is tree.Number and not self._expansion:  # by far the commonest
            return written_number(node)
        return self.at(place, lambda: self.arithmetic.bind(self.value(node, scope), is_whole=True))

    def checked(self, node: tree.Argument, scope: Scope, allowed: Range, place: str) -> Expr:
        return self.at(place, lambda: self.arithmetic.checked(self.value(node, scope), allowed, node.span))

    def value(self, node: tree.Argument, scope: Scope) -> Value:
        if self._expansion:
            self.spend(1, self._expansion)
        self.descend(node.span)
        try:
            return self._rules[type(node)](self, node, scope)
        finally:
            self.depth -= 1

    def number(self, node: tree.Argument, scope: Scope) -> Quantity:
        return as_number(self.value(node, scope), node.span)

    def integer(self, node: tree.Argument, scope: Scope, what: str, code: Code) -> int:
        return as_integer(self.value(node, scope), node.span, what, code)

    def condition(self, node: tree.Argument, scope: Scope) -> Event | bool:
        return self.as_logic(self.value(node, scope), node.span)

    def spread(self, nodes: Iterable[tree.Argument], scope: Scope, convert: Callable[[Value, Span], T]) -> list[T]:
        """The arguments, with each array or list replaced by its elements."""
        results: list[T] = []

        def add(node: tree.Argument) -> None:
            whole = self.value(node, scope)
            stack = [whole]
            while stack:
                value = stack.pop()
                if isinstance(value, Items):
                    if self._expansion or value is not whole:
                        self.spend(len(value.values), self._expansion or node.span)
                    stack += reversed(value.values)
                else:
                    results.append(convert(value, node.span))

        self.each(nodes, add)
        return results

    def variable(self, component: Instance) -> int:
        if component.literal is None:
            component.literal = self.builder.declare_variable()
        return component.literal

    def tree_or_outcome(self, declaration: Declaration) -> Value:
        if declaration.is_broken or declaration not in self.trees_and_outcomes:
            raise GivenUp
        return self.force(self.trees_and_outcomes[declaration])

    def counted(self, named: NamedTree, span: Span) -> EventTree:
        if named.tree is None:
            message = f"`{named.declaration.name}` goes on from another tree, and its sequences count only there"
            transfer = Label(self.resolution.transfers[named.declaration], "the transfer is here")
            raise Problem(Code.BAD_EVENT_TREE, message, span, "name the tree in which they start", related=[transfer])
        return named.tree

    def as_logic(self, value: Value, span: Span) -> Event | bool:
        if not isinstance(value, Instance):
            if isinstance(value, Event | bool):
                return value
            raise wrong_kind("an event", value, span, _how_to_name_an_event(value, span.text))
        if value.is_choice:
            names = listing((f"{value.name}.{name}" for name in value.modes), "or")
            advice = f"name one of its {value.declaration.mode_word}s: {names}"
            raise Problem(Code.WRONG_KIND, f"`{value.name}` is {describe(value)}, not an event", span, advice)
        self.use(value)
        if not value.members:
            return Event(self.variable(value), value.name, value.label)
        if "fails" not in value.members:
            if any(isinstance(member, Lazy) and member.value is None for member in value.members.values()):
                raise GivenUp
            advice = f"add `gate fails = …` to it, or name a member such as `{value.name}.{next(iter(value.members))}`"
            raise Problem(Code.WRONG_KIND, f"the subsystem `{value.name}` has no `fails`", span, advice)
        fails = self.as_member(self.force(value.members["fails"]), span)
        return Event(fails.literal, value.name, value.label or fails.label)

    def as_member(self, value: Value, span: Span) -> Event:
        event = self.as_logic(value, span)
        if isinstance(event, bool):
            named = self.resolution.references.get(span)
            if named and isinstance(named.node, ImportedEvent):  # a house event, of which true means failed
                return Event(named.node.literal, named.name, named.label)
            advice = "in a block it could mean working or failed: write `if flag then … else …`"
            raise wrong_kind("a component, gate or block", value, span, advice)
        return event

    def use(self, instance: Instance) -> None:
        instance.is_used = True
        self.reached.add(instance.declaration)

    def expand(self, span: Span, work: Callable[[], Value]) -> Value:
        outer = self._expansion, self._user_call
        self._expansion = self._expansion or span
        if span.source not in self._libraries:
            self._user_call = span
        try:
            return work()
        except RelangError as error:
            self.report(error)
            raise GivenUp from None
        finally:
            self._expansion, self._user_call = outer

    def home_of(self, span: Span) -> Scope:
        return self.library if span.source in self._libraries else self.top


def _how_to_name_an_event(value: Value, text: str) -> str:
    match value:
        case Items():
            return "pick one element, or write `any(…)`, `all(…)` or `series(…)`"
        case NamedTree():
            return f"name an outcome, or a sequence such as `{text}[1]`"
        case NamedNetwork():
            return f"write `split({text})`"
        case NetworkNode():
            return f"write `cut_off({text}, from = …)`"
    return "name a component or a gate; a probability goes in a component"


def written_number(node: tree.Number) -> Quantity:
    return Quantity(read_number(node.span.text, node.span))
