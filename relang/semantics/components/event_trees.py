"""Checks `event_tree`, evaluates its conditions once, and expands it into its sequences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from relang.building.builder import Path
from relang.diagnostics import Code, Diagnostic, Problem, RelangError, Reporter, Source, Span, listing
from relang.ir.event_trees import EventTree, Outcome, Step
from relang.ir.logic import TRUE
from relang.semantics.declarations import Declaration, check_settings, settings_by_name
from relang.semantics.habits import EVENT_TREE_HABITS
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import Event, GivenUp, Lazy, NamedTree
from relang.semantics.values.logic import literal_of
from relang.syntax import tree

SETTINGS = ("initiator", "leads_to")
_EXAMPLE = "leads_to = if no_alarm then fire else safe"


@dataclass(eq=False, repr=False, slots=True)
class _Fork:
    no: Step
    yes: Step
    otherwise: "_Branch"
    then: "_Branch"


_Branch: TypeAlias = _Fork | Outcome


def setting(section: tree.Section, name: str) -> tree.Expr | None:
    return next(
        (item.value for item in section.body if isinstance(item, tree.Setting) and item.name.text == name), None
    )


def bare(node: tree.Expr) -> tree.Expr:
    while isinstance(node, tree.Parenthesised):
        node = node.inner
    return node


def declare_event_tree(section: tree.Section, reporter: Reporter) -> Declaration:
    name = section.name
    declaration = Declaration("event_tree", name.text, name.span, section, section.label, is_broken=True)
    with reporter:
        check_settings(section.body, "an event tree", SETTINGS, f"it has {listing(SETTINGS)}", EVENT_TREE_HABITS)
        advice = f"write it as in `initiator = leak` and `{_EXAMPLE}`"
        if "leads_to" not in settings_by_name(section.body, Code.BAD_EVENT_TREE, advice):
            message = f"the event tree `{name.text}` has no `leads_to`"
            raise Problem(Code.BAD_EVENT_TREE, message, name.span, f"say how it ends, as in `{_EXAMPLE}`")
        declaration.is_broken = False
    return declaration


def own_result(name: str, path: Sequence[str], place: Span) -> Diagnostic:
    """The error for a tree whose way depends on where it leads."""
    shown = path if len(path) <= 12 else [*path[:6], "…", *path[-5:]]
    message = f"the event tree `{name}` depends here on its own result: {' → '.join(shown)}"
    advice = "ask about components and gates; to go on from an outcome, lead to another tree in its place"
    return Diagnostic(Code.CYCLE, message, place, advice)


class TreeLowering:
    """Gives the evaluator a value for each tree and outcome."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.builder, self.resolution = evaluator, evaluator.builder, evaluator.resolution
        self._branches: dict[Declaration, _Branch] = {}  # where a sequence goes from a leaf of that name
        self._conditions: dict[int, Span] = {}  # by the identity of a step
        self._initiators: dict[str, Span] = {}  # by the name of the tree
        values = evaluator.trees_and_outcomes
        for item in self.resolution.outcomes.values():
            outcome = item.node
            if not isinstance(outcome, Outcome):
                outcome = self.builder.declare_outcome(item.name, item.span, item.label)
            self._branches[item], values[item] = outcome, Event(outcome.literal, item.name, item.label)
        for item in self.resolution.event_trees.values():
            if isinstance(item.node, EventTree):
                values[item] = NamedTree.of(item, item.node)
            elif not item.is_broken:
                values[item] = Lazy(item.name, item.span, partial(self._tree, item))

    def run(self) -> None:
        """In this order a tree finds those that it needs ready, so a long chain of them needs no recursion."""
        for declaration in self.resolution.order:
            with self.builder.reporter:
                if declaration.kind == "event_tree":
                    self.evaluator.tree_or_outcome(declaration)

    def explain_cycle(self, nodes: Sequence[int]) -> Diagnostic | None:
        """The error for a cycle in the graph, if it passes through a sequence of these trees."""
        places = {node: at for at, node in enumerate(nodes)}
        own = (item for item in self.builder.event_trees if item.name in self._initiators)
        sequence = next((each for item in own for each in item.sequences if each.literal >> 1 in places), None)
        if sequence is None:
            return None
        at = places[sequence.literal >> 1]
        path = [*nodes[at:], *nodes[: at + 1]]  # the sequence, the AND of its steps, one of those, and so on
        asked = (self._conditions[id(step)] for step in sequence.steps if step.literal >> 1 == path[2])
        names = [self.builder.gates[node].name for node in path if node in self.builder.gates]
        return own_result(sequence.tree, names, next(asked, self._initiators[sequence.tree]))

    def _tree(self, own: Declaration) -> NamedTree:
        assert isinstance(own.node, tree.Section)
        start, leads_to = setting(own.node, "initiator"), setting(own.node, "leads_to")
        assert leads_to  # or the tree would be broken
        initiator, self._branches[own] = self.evaluator.both(
            lambda: literal_of(self._event(start, own)) if start else TRUE, lambda: self._branch(leads_to, own)
        )
        if own in self.resolution.transfers:
            return NamedTree(own, None, {})
        self._initiators[own.name] = start.span if start else own.span
        paths = _paths(self._branches[own])
        return NamedTree.of(own, self.builder.add_event_tree(own.name, own.span, own.label, initiator, paths))

    def _event(self, node: tree.Expr, own: Declaration) -> Event | bool:
        return self.evaluator.as_logic(self.evaluator.bound(node, self.evaluator.top, own.name), node.span)

    def _branch(self, node: tree.Expr, own: Declaration, is_open: bool = True) -> _Branch:
        """A branch that a flag has closed keeps its sequences, so that no flag changes their numbers.

        As in a gate, its conditions are not evaluated. The parser has bounded the depth.
        """
        node = bare(node)
        if not isinstance(node, tree.Conditional):
            target = self.resolution.references[node.span]
            self.evaluator.tree_or_outcome(target)
            return self._branches[target]
        asked: Event | bool | None = None
        try:
            asked = self._event(node.condition, own) if is_open else False
        except RelangError as error:
            self.evaluator.report(error)
        is_open &= asked is not None
        then, otherwise = self.evaluator.both(
            lambda: self._branch(node.then, own, is_open and asked is not False),
            lambda: self._branch(node.otherwise, own, is_open and asked is not True),
        )
        if asked is None:
            raise GivenUp
        heading, literal = _heading(node.condition), literal_of(asked)
        fork = _Fork(Step(heading, False, literal ^ 1), Step(heading, True, literal), otherwise, then)
        self._conditions[id(fork.no)] = self._conditions[id(fork.yes)] = node.condition.span
        return fork


def _heading(condition: tree.Expr) -> str:
    node = bare(condition)
    if isinstance(node, tree.Name):
        return node.text
    lines = node.span.text.split("\n")
    if "#" in node.span.text:
        from relang.syntax.scanner import scan  # Lark is slow to load

        lines = [line[0].span.to(line[-1].span).text for line in scan(Source("", node.span.text))]
    return " ".join(" ".join(lines).split())


def _paths(root: _Branch) -> Iterator[Path]:
    """Each `else` comes before its `then`."""
    stack: list[tuple[_Branch, tuple[Step, ...]]] = [(root, ())]
    number = 0
    while stack:
        branch, steps = stack.pop()
        if isinstance(branch, _Fork):
            stack += (branch.then, (*steps, branch.yes)), (branch.otherwise, (*steps, branch.no))
        else:
            number += 1
            yield Path(number, steps, branch)
