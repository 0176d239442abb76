"""The value of a name, an element or a member."""

from relang.diagnostics import Code, Problem, RelangError
from relang.ir.expr import CLOCK
from relang.ir.quantities import TIME, UNITS, show
from relang.semantics.declarations import member_of, no_member
from relang.semantics.values.evaluator import Evaluator, Rule
from relang.semantics.values.kinds import (
    Event,
    GivenUp,
    Instance,
    Items,
    NamedNetwork,
    NamedTree,
    NetworkNode,
    Quantity,
    Scope,
    Value,
    excerpt,
    wrong_kind,
)
from relang.syntax import tree


def _name(evaluator: Evaluator, node: tree.Name, scope: Scope) -> Value:
    declaration = evaluator.resolution.references.get(node.span)
    if declaration is None and node.span in evaluator.resolution.units:
        return Quantity(*UNITS[node.text])
    if declaration is None and node.span in evaluator.resolution.clocks:
        return Quantity(CLOCK, TIME)
    if declaration is None or declaration.is_broken:
        raise GivenUp
    if declaration.kind in ("event_tree", "outcome"):
        return evaluator.tree_or_outcome(declaration)
    if declaration.kind in ("def", "type"):
        advice = f"call it: `{node.text}(…)`" if declaration.kind == "def" else f"declare `component a: {node.text}`"
        raise Problem(Code.WRONG_KIND, f"`{node.text}` is a {declaration.kind}, and has no value", node.span, advice)
    if declaration.kind == "mission" and declaration.node is None:
        raise Problem(Code.NO_MISSION, "the model has no mission", node.span, "add a line such as `mission 5 h`")
    while node.text not in scope.names and scope.parent:
        scope = scope.parent
    return evaluator.force(scope.names[node.text])


def _index(evaluator: Evaluator, node: tree.Index, scope: Scope) -> Value:
    target, position = evaluator.both(
        lambda: evaluator.value(node.target, scope),
        lambda: evaluator.integer(node.position, scope, "an index", Code.BAD_INDEX),
    )
    if isinstance(target, NamedTree):
        return _sequence(evaluator, target, position, node)
    if not isinstance(target, Items):
        raise wrong_kind("an array or a list", target, node.target.span, "remove the index")
    if not 1 <= position <= len(target.values):
        message = f"`{excerpt(node.target.span)}` has no element {show(position)}"
        advice = f"its elements are numbered from 1 to {len(target.values)}"
        raise Problem(Code.BAD_INDEX, message, node.position.span, advice)
    return target.values[position - 1]


def _sequence(evaluator: Evaluator, named: NamedTree, number: int, node: tree.Index) -> Event:
    found, numbers = evaluator.counted(named, node.target.span), named.literals
    if number in numbers:
        return Event(numbers[number], f"{found.name}[{number}]")
    if found.fault:
        raise RelangError([found.fault])
    advice = "it has none"
    if numbers:
        first, last = min(numbers), max(numbers)
        advice = f"its sequences are numbered from {first} to {last}"
        advice += ", with gaps; `sequences` lists them" if len(numbers) <= last - first else ""
    raise Problem(Code.BAD_INDEX, f"`{found.name}` has no sequence {show(number)}", node.position.span, advice)


def _member(evaluator: Evaluator, node: tree.Member, scope: Scope) -> Value:
    target = evaluator.value(node.target, scope)
    if isinstance(target, NamedNetwork):
        name, is_node = node.name.text, member_of(target.declaration, node.name).kind == "node"
        return NetworkNode(target, target.numbers[name]) if is_node else target.arrays[name]
    if not isinstance(target, Instance):
        pick = f"pick one element, as in `{excerpt(node.target.span)}[1].{node.name.text}`"
        advice = pick if isinstance(target, Items) else "only a subsystem has members"
        raise wrong_kind("a subsystem", target, node.target.span, advice)
    evaluator.use(target)
    if mode := target.modes.get(node.name.text):
        variable = evaluator.variable(target)
        literal = evaluator.builder.mode(variable, mode.state) if mode.state else variable ^ 1
        return Event(literal, f"{target.name}.{node.name.text}", mode.label)
    if node.name.text not in target.members:
        noun = target.declaration.mode_word if target.modes else "member"
        raise no_member(target.name, node.name, [*target.members, *target.modes], noun)
    return evaluator.force(target.members[node.name.text])


REFERENCES: dict[type, Rule] = {
    tree.Name: _name,
    tree.Index: _index,
    tree.Member: _member,
}
