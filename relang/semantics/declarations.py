"""What a model declares, where each name can be seen, and what each use of a name refers to."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import TYPE_CHECKING

from relang.diagnostics import Code, Diagnostic, Label, Problem, Reporter, Span, listing, nearest, similar
from relang.formats.imported import ImportedEvent, ImportedParam, OpenValue
from relang.ir.event_trees import EventTree, Outcome
from relang.syntax import tree

if TYPE_CHECKING:
    from relang.formats.graphs.graph import Edge
    from relang.ir.networks import Position

MISSION = "mission_time"
TIME_ASKED = "time"


@dataclass(slots=True)
class Layout:
    """Of a network. Nodes are numbered in the order of their declarations."""

    links: list[tuple[Edge, tree.Expr | None]] = field(default_factory=list)  # without an event, it gets a component
    outs: dict[int, tree.Expr] = field(default_factory=dict)
    positions: list[Position | None] = field(default_factory=list)


@dataclass(eq=False, repr=False, slots=True)
class Declaration:
    """`kind` is the statement's word, or `argument`, `event` (of another format) or `broken`.

    A house event of another format is a `param`.
    A broken one has had its error already: whatever depends on it is given up in silence.
    """

    kind: str
    name: str
    span: Span
    node: tree.Item | ImportedEvent | ImportedParam | EventTree | Outcome | None = None
    label: str | None = None
    size: tree.Expr | None = None
    members: dict[str, Declaration] = field(default_factory=dict)
    modes: dict[str, Declaration] = field(default_factory=dict)  # unlike members, reached only through a dot
    is_broken: bool = False
    layout: Layout | None = None

    @property
    def is_house_event(self) -> bool:
        return self.kind == "param" and isinstance(self.node, ImportedEvent)

    @property
    def mode_word(self) -> str:
        return "state" if self.kind == "markov" else "mode"

    @property
    def parameters(self) -> tuple[tree.Setting, ...]:
        return self.node.parameters if isinstance(self.node, tree.Definition | tree.Section) else ()


@dataclass(eq=False, repr=False, slots=True)
class Namespace:
    names: dict[str, Declaration]
    parent: Namespace | None = None

    def chain(self) -> Iterator[dict[str, Declaration]]:
        space: Namespace | None = self
        while space:
            yield space.names
            space = space.parent

    def find(self, name: str, kind: str | None = None) -> Declaration | None:
        space: Namespace | None = self
        while space:
            found = space.names.get(name)
            if found and (kind is None or found.kind in (kind, "broken")):
                return found
            space = space.parent
        return None


@dataclass(eq=False, repr=False)
class Resolution:
    """All that is known of a model's names before anything is evaluated."""

    library: Namespace
    top: Namespace
    references: dict[Span, Declaration] = field(default_factory=dict)
    units: set[Span] = field(default_factory=set)  # names that stand for a unit
    clocks: set[Span] = field(default_factory=set)  # names that stand for the time that a query asks about
    block_conditions: set[Span] = field(default_factory=set)
    order: list[Declaration] = field(default_factory=list)  # each after those that its value needs
    settings: dict[Declaration, tree.Expr] = field(default_factory=dict)  # from `--set`
    open_values: list[OpenValue] = field(default_factory=list)  # of other formats, in terms of params
    components: list[Declaration] = field(default_factory=list)
    # Those of another format are here even if their names stand for something else in `top`.
    event_trees: dict[str, Declaration] = field(default_factory=dict)
    outcomes: dict[str, Declaration] = field(default_factory=dict)
    transfers: dict[Declaration, Span] = field(default_factory=dict)  # trees that others lead to, and the first place
    faults: dict[int, Diagnostic] = field(default_factory=dict)  # by the node of each event of a tree that has one
    is_incomplete: bool = False


def add_declaration(names: dict[str, Declaration], new: Declaration, reporter: Reporter) -> None:
    first = names.setdefault(new.name, new)
    if first is new:
        return
    if "broken" not in (first.kind, new.kind):
        reporter.add(*duplicate(f"`{new.name}` is declared twice", new.span, first.span).diagnostics)
    first.is_broken = True  # its uses may mean either


def duplicate(message: str, span: Span, first: Span, advice: str = "rename or remove one of them") -> Problem:
    return Problem(Code.DUPLICATE, message, span, advice, related=[Label(first, "the first is here")])


def misplaced_arrow(arrow: tree.Arrow) -> Problem:
    advice = "write it as in `markov pump { start = up, up -> down = 1e-3 / h }`"
    return Problem(Code.MISPLACED, "an arrow belongs in a `markov` block or a `network`", arrow.span, advice)


def check_settings(
    body: Iterable[tree.Item], owner: str, known: Collection[str], advice: str, habits: Mapping[str, str] | None = None
) -> None:
    """Refuses all but the `known` properties, up to the first syntax error. `owner` reads as in "a mode"."""
    for item in takewhile(lambda item: not isinstance(item, tree.Broken), body):
        if isinstance(item, tree.Arrow):
            raise misplaced_arrow(item)
        if not isinstance(item, tree.Setting):
            raise Problem(Code.MISPLACED, f"{owner} cannot hold declarations", item.span, advice)
        if item.name.text not in known:
            message = f"{owner} has no property called `{item.name.text}`"
            raise not_found(Code.UNKNOWN_PROPERTY, message, item.name, known, advice, habits or {})


def settings_by_name(body: Iterable[tree.Item], code: Code, advice: str) -> dict[str, tree.Expr]:
    """Each must have a value, and stand once."""
    names: dict[str, tree.Name] = {}
    values: dict[str, tree.Expr] = {}
    for _, name, _, value in (item for item in body if isinstance(item, tree.Setting)):
        if (first := names.setdefault(name.text, name)) is not name:
            raise duplicate(f"`{name.text}` is set twice", name.span, first.span, "remove one of them")
        if value is None:
            raise Problem(code, f"`{name.text}` has no value", name.span, advice)
        values[name.text] = value
    return values


def not_found(
    code: Code,
    message: str,
    name: tree.Name,
    candidates: Iterable[str],
    otherwise: str,
    habits: Mapping[str, str] | None = None,
) -> Problem:
    """`habits` has the advice for words, in lower case, that mean something of their own."""
    candidates, word = list(candidates), name.text.casefold()
    habit = habits.get(word) if habits else None
    guess = nearest(name.text, (other for other in candidates if not habit or other.casefold() == word))
    if guess is None:
        return Problem(code, message, name.span, habit or otherwise)
    from relang.syntax.scanner import RESERVED

    is_plain = guess.isidentifier() and (guess not in RESERVED or guess == "all")
    return Problem(
        code, message, name.span, f"did you mean `{guess}`?", replacement=guess if is_plain else f"`{guess}`"
    )


def no_member(owner: str, name: tree.Name, members: Iterable[str], noun: str = "member") -> Problem:
    known = list(members)
    advice = f"it has {listing(known)}" if known else "only a subsystem has members, and this component has no modes"
    message = f"`{owner}` has no {noun} called `{name.text}`"
    return not_found(Code.UNKNOWN_MEMBER, message, name, known, advice)


def member_of(network: Declaration, name: tree.Name) -> Declaration:
    """In backticks, `link` and `node` are nodes with those names."""
    array, node = network.members.get(name.text), network.modes.get(name.text)
    if found := (node or array) if name.is_quoted else (array or node):
        return found
    if name.text in ("link", "node"):
        advice = f"`{name.text}s = Type` in the network gives each {name.text} a component of that type"
        raise Problem(Code.UNKNOWN_MEMBER, f"`{network.name}` has no array `{name.text}`", name.span, advice)
    raise no_node(network, name)


def no_node(network: Declaration, name: tree.Name) -> Problem:
    alike = similar(name.text, network.modes)
    advice = f"the nearest are {listing(alike)}" if alike[1:] else f"it has {listing(network.modes)}"
    advice = f"the nearest is `{alike[0]}`" if len(alike) == 1 else advice
    message = f"`{network.name}` has no node called `{name.text}`"
    return not_found(Code.UNKNOWN_MEMBER, message, name, [*network.modes, *network.members], advice)


def match_arguments(call: tree.Call, names: Sequence[str], required: Iterable[str]) -> dict[str, tree.Argument]:
    """The argument that a call gives for each parameter."""
    function = call.function.text
    takes = f"`{function}` takes {listing(names, most=20) or 'no arguments'}"
    given: dict[str, tree.Argument] = {}
    after_keyword = False
    for position, argument in enumerate(call.args):
        if isinstance(argument, tree.Keyword):
            name, after_keyword = argument.name, True
            if name.text not in names:
                raise not_found(Code.BAD_ARGUMENTS, f"`{function}` has no argument `{name.text}`", name, names, takes)
            if name.text in given:
                raise Problem(Code.BAD_ARGUMENTS, f"`{name.text}` is given twice", name.span, "remove one of them")
            given[name.text] = argument.value
        elif position >= len(names):
            raise Problem(Code.BAD_ARGUMENTS, f"too many arguments for `{function}`", argument.span, takes)
        elif after_keyword:
            message = "an argument without a name cannot follow one with a name"
            raise Problem(Code.BAD_ARGUMENTS, message, argument.span, f"name it too: {takes}")
        else:
            given[names[position]] = argument
    if missing := [name for name in required if name not in given]:
        raise Problem(Code.BAD_ARGUMENTS, f"`{function}` needs a value for {listing(missing)}", call.span, takes)
    return given


def match_parameters(call: tree.Call, parameters: Sequence[tree.Setting]) -> dict[str, tree.Argument]:
    required = [item.name.text for item in parameters if item.value is None]
    return match_arguments(call, [item.name.text for item in parameters], required)
