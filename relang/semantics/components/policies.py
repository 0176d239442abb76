"""Checks and lowers `policy`."""

from relang.diagnostics import Code, Problem, Reporter, listing
from relang.ir.expr import ONE, Expr
from relang.ir.logic import Graph, Kind
from relang.ir.quantities import show
from relang.ir.queries import Policy
from relang.semantics.declarations import Declaration, duplicate, misplaced_arrow, not_found
from relang.semantics.values import ranges
from relang.semantics.values.arithmetic import as_integer
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import NamedPolicy, Quantity, Scope, wrong_kind
from relang.semantics.values.logic import literal_of
from relang.syntax import tree

_EXAMPLES = {"no_go": "top", "accept": "0.8", "check_every": "600"}


def declare_policy(section: tree.Section, reporter: Reporter) -> Declaration:
    name = section.name
    policy = Declaration("policy", name.text, name.span, section, section.label, is_broken=True)
    with reporter:
        seen: dict[str, tree.Setting] = {}
        for item in section.body:
            if isinstance(item, tree.Arrow):
                raise misplaced_arrow(item)
            if not isinstance(item, tree.Setting):
                advice = "move it to the top level of the file"
                raise Problem(Code.MISPLACED, "a policy cannot hold declarations", item.span, advice)
            _check_setting(item, seen.setdefault(item.name.text, item))
        if "no_go" not in seen:
            advice = "name the event that grounds the aircraft, as in `no_go = top`"
            raise Problem(Code.BAD_POLICY, f"the policy `{name.text}` has no `no_go`", name.span, advice)
        policy.is_broken = False
    return policy


def _check_setting(setting: tree.Setting, first: tree.Setting) -> None:
    name = setting.name
    if name.text not in _EXAMPLES:
        message = f"a policy has no property called `{name.text}`"
        raise not_found(Code.UNKNOWN_PROPERTY, message, name, _EXAMPLES, f"it has {listing(_EXAMPLES)}")
    if first is not setting:
        raise duplicate(f"`{name.text}` is set twice", name.span, first.name.span, "remove one of them")
    if setting.value is None:
        advice = f"write it as in `{name.text} = {_EXAMPLES[name.text]}`"
        raise Problem(Code.BAD_POLICY, f"`{name.text}` has no value", name.span, advice)


def lower_policy(evaluator: Evaluator, section: tree.Section, scope: Scope) -> NamedPolicy:
    name = section.name.text
    stated = {item.name.text: item.value for item in section.body if isinstance(item, tree.Setting) and item.value}
    span = next(item.span for item in section.body if isinstance(item, tree.Setting) and item.name.text == "no_go")

    def no_go() -> int:
        node = stated["no_go"]
        literal = literal_of(evaluator.as_logic(evaluator.bound(node, scope, f"{name}.no_go"), node.span))
        if evaluator.builder.dynamics and _has_own_standby(evaluator.builder.graph, literal):
            message = "a policy cannot hold a `standby`: `cycles` refuses it, and no other query would see it"
            advice = "write it in a gate, where it acts in every query; for `cycles`, use `all(…)`"
            raise Problem(Code.BAD_POLICY, message, node.span, advice)
        return literal

    def accept() -> Expr:
        node = stated.get("accept")
        return evaluator.checked(node, scope, ranges.PROBABILITY, f"{name}.accept") if node else ONE

    def check_every() -> int | None:
        return _period(evaluator, stated["check_every"], scope) if "check_every" in stated else None

    def terms() -> tuple[Expr, int | None]:
        return evaluator.both(accept, check_every)

    event, stated_terms = evaluator.both(no_go, terms)
    return NamedPolicy(Policy(name, span, event, *stated_terms), section.label)


def _has_own_standby(graph: Graph, literal: int) -> bool:
    """One that stands in no named gate or network."""
    stack, seen = [literal >> 1], set[int]()
    while stack:
        node = graph[index := stack.pop()]
        if node.kind is Kind.STANDBY:
            return True
        if index not in seen and node.kind not in (Kind.NAMED, Kind.NETWORK):
            seen.add(index)
            stack += (arg >> 1 for arg in node.args)
    return False


def _period(evaluator: Evaluator, node: tree.Expr, scope: Scope) -> int:
    value = evaluator.value(node, scope)
    if not isinstance(value, Quantity) or value.dimension:
        raise wrong_kind("a number of cycles", value, node.span, "count cycles, as in `check_every = 600`")
    period = as_integer(value, node.span, "the number of cycles between checks", Code.OUT_OF_RANGE)
    if period < 1:
        advice = "use 1 or more, or leave it out for no planned checks"
        raise Problem(Code.OUT_OF_RANGE, f"`check_every` cannot be {show(period)}", node.span, advice)
    return period
