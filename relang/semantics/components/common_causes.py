"""Lowers `common_cause`, and checks the groups of every format."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from fractions import Fraction

from relang.building.builder import Builder
from relang.building.common_cause import count_common_events
from relang.diagnostics import Code, Label, Problem, Span, listing
from relang.ir.distributions import Means, draws_in, redrawn, unknowns_with_parameters
from relang.ir.expr import ONE, ZERO, Expr, Unknown, linear_form, total, unknowns_in
from relang.ir.laws import Exposed, Initiator, Law, Maintained, Markov, Modes
from relang.ir.logic import Kind, bottom_up
from relang.ir.model import CommonCause, Variable
from relang.ir.quantities import show
from relang.ir.queries import Cycles, Query
from relang.ir.substitution import as_written, exprs_in, mapped, with_values
from relang.semantics.components.dependence import Grouping
from relang.semantics.components.mode_sums import ROUNDING, reach
from relang.semantics.declarations import check_settings, settings_by_name
from relang.semantics.habits import CAUSE_HABITS
from relang.semantics.loading.loader import Program
from relang.semantics.values import ranges
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import GivenUp, Instance, Lazy, Quantity, Value, excerpt
from relang.semantics.values.logic import literal_of
from relang.semantics.values.upkeep import SHARE
from relang.syntax import tree

MOST_COMMON_EVENTS = 4096
_EXAMPLES = {"beta": "10%", "mgl": "(0.1, 0.3)", "alpha": "(0.95, 0.04, 0.01)"}


def add_common_causes(
    evaluator: Evaluator, program: Program, grouping: Grouping, queries: Sequence[Query], rows: Mapping[str, Span]
) -> None:
    """Leaves the sound groups on the builder, among them those that the readers of other formats put there."""
    builder = evaluator.builder
    for statement in (item for module in program.modules for item in module.statements):
        if isinstance(statement, tree.CommonCause):
            with builder.reporter:
                builder.common_causes.append(_lower(evaluator, statement))
    stated, builder.common_causes = builder.common_causes, []
    homes: dict[int, CommonCause] = {}
    params = _of_dotted_params(evaluator) if stated else set()
    for group in stated:
        with builder.reporter:
            members = _members(builder, group, homes)
            is_one_law = _have_one_law(builder, group, members, rows, params)
            _check_factors(group)
            grouping.refuse_common_cause(group)
            builder.common_causes.append(group)
            if is_one_law:
                _share_unknowns(builder, group, members)
    for policy in dict.fromkeys(query.policy for query in queries if isinstance(query, Cycles) and homes):
        if below := [2 * index for index in bottom_up(builder.graph, [policy.no_go]) if 2 * index in homes]:
            with builder.reporter:
                message = f"`{_variable(builder, below[0]).name}` has a common cause, which `cycles` cannot honour"
                advice = "at most one component fails in a cycle: make the common cause a component of its own"
                site = Label(homes[below[0]].span, "its group is here")
                raise Problem(Code.BAD_COMMON_CAUSE, message, policy.span, advice, related=[site])


def alpha_sums(groups: Sequence[CommonCause]) -> Iterator[Variable]:
    """Alpha factors are bound as modes are, of which one must hold."""
    for group in groups:
        if group.kind == "alpha":
            yield Variable(f"{group.name}.alpha", Modes((), group.factors, is_exhaustive=True), 0, group.span)


def _lower(evaluator: Evaluator, statement: tree.CommonCause) -> CommonCause:
    def member(value: Value, span: Span) -> int:
        if isinstance(value, Instance) and value.is_choice:
            return evaluator.variable(value)  # refused later, with all that has modes
        literal = literal_of(evaluator.as_logic(value, span))
        if literal & 1 or evaluator.builder.graph[literal >> 1].kind is not Kind.VARIABLE:
            message = f"`common_cause` takes components, and `{excerpt(span)}` is something else"
            advice = "list the components themselves, as in `common_cause (lane[1].pump, lane[2].pump)`"
            raise Problem(Code.BAD_COMMON_CAUSE, message, span, advice)
        return literal

    def factor(value: Value, span: Span) -> Expr:
        return evaluator.arithmetic.checked(value, ranges.PROBABILITY, span)

    scope, first = evaluator.home_of(statement.span), statement.members[0]
    span = first.span._replace(end=statement.members[-1].span.end)
    nodes = [item for node in statement.members for item in (node.items if isinstance(node, tree.List) else [node])]
    members = evaluator.spread(nodes, scope, member)
    name = "+".join(excerpt(node.span) for node in nodes)
    kind, stated = _settings(statement, span)
    node = stated[kind]
    place = f"{name}.{kind}"
    if isinstance(node, tree.List):
        places = {f"{place}[{at}]": item for at, item in enumerate(node.items, 1)}
        factors = [evaluator.checked(item, scope, ranges.PROBABILITY, own) for own, item in places.items()]
    else:
        factors = evaluator.at(place, lambda: evaluator.spread([node], scope, factor))
    detected = None
    if "beta_detected" in stated:
        detected = evaluator.checked(stated["beta_detected"], scope, SHARE, f"{name}.beta_detected")
    splits_rate = _splits_rate(stated, [_variable(evaluator.builder, literal) for literal in members])
    return CommonCause(name, span, tuple(members), kind, tuple(factors), splits_rate, detected)


def _settings(statement: tree.CommonCause, span: Span) -> tuple[str, dict[str, tree.Expr]]:
    """The kind of its factors, and all that it states."""
    advice = f"write one of {listing((f'{name} = {value}' for name, value in _EXAMPLES.items()), 'or')}"
    check_settings(statement.body, "a common cause", [*_EXAMPLES, "beta_detected", "split"], advice, CAUSE_HABITS)
    if any(isinstance(item, tree.Broken) for item in statement.body):
        raise GivenUp
    sets = [item for item in statement.body if isinstance(item, tree.Setting) and item.name.text in _EXAMPLES]
    if len(sets) > 1:
        raise Problem(Code.BAD_COMMON_CAUSE, "a common cause takes one set of factors", sets[1].span, advice)
    if not sets or sets[0].value is None:
        raise Problem(Code.BAD_COMMON_CAUSE, "this common cause has no factors", span, advice)
    example = "write it as in `{ beta = 10%, beta_detected = 5%, split = rate }`"
    kind, stated = sets[0].name.text, settings_by_name(statement.body, Code.BAD_COMMON_CAUSE, example)
    if kind != "beta" and "beta_detected" in stated:
        advice = f"remove it, so that `{kind}` serves detected failures too; or use `beta`"
        message = f"`beta_detected` does not go with `{kind}`"
        raise Problem(Code.BAD_COMMON_CAUSE, message, stated["beta_detected"].span, advice)
    return kind, stated


def _splits_rate(stated: Mapping[str, tree.Expr], members: Sequence[Variable]) -> bool:
    split = stated.get("split")
    if split is None:
        return "beta_detected" in stated or any(_has_rate(item.law) and not _is_simple(item.law) for item in members)
    if not isinstance(split, tree.Name) or split.text not in ("rate", "probability"):
        advice = "write `split = rate`, as IEC 61508-6 does, or `split = probability`"
        raise Problem(Code.BAD_COMMON_CAUSE, f"a common cause cannot split `{excerpt(split.span)}`", split.span, advice)
    if split.text == "probability" and "beta_detected" in stated:
        message = "`beta_detected` divides a rate, so it does not go with `split = probability`"
        raise Problem(Code.BAD_COMMON_CAUSE, message, split.span, "write `split = rate`, or remove `beta_detected`")
    return split.text == "rate"


def _has_rate(law: Law) -> bool:
    return law.with_rate_shares(ONE, ONE) is not None


def _is_simple(law: Law) -> bool:
    """With at most one of `repair_time`, `inspect_every` and `replace_every`. Such members split their probability."""
    if not isinstance(law, Maintained):
        return not isinstance(law, Exposed)
    regimes = len(law.tests) + (law.repair_time is not None) + (law.replace_every is not None)
    return regimes <= 1 and law.detected is None and not any(test.name for test in law.tests)


def _variable(builder: Builder, literal: int) -> Variable:
    variable = builder.variables.get(builder.graph[literal >> 1].number)
    if variable is None:  # its law has had an error
        raise GivenUp
    return variable


def _problem(group: CommonCause, message: str, advice: str, *related: Label) -> Problem:
    return Problem(Code.BAD_COMMON_CAUSE, message, group.span, advice, related=related)


def _members(builder: Builder, group: CommonCause, homes: dict[int, CommonCause]) -> list[Variable]:
    members = [_variable(builder, literal) for literal in group.members]
    for member in members:
        if isinstance(member.law, Modes):
            advice = "make the mode with the common cause a component of its own"
            raise _problem(group, f"`{member.name}` has modes, so it cannot have a common cause", advice)
        if isinstance(member.law, Markov):
            advice = "describe both in one block, with a move for the common cause"
            raise _problem(group, f"`{member.name}` is a `markov` block, so it cannot have a common cause", advice)
        if isinstance(member.law, Initiator):
            advice = "make the shared cause an initiator of its own, and join it to the members with `or`"
            raise _problem(group, f"`{member.name}` is an initiator, so it cannot have a common cause", advice)
        if group.splits_rate and not _has_rate(member.law):
            message = f"`{member.name}` has no constant `rate`, so its rate cannot be split"
            raise _problem(group, message, "give it a `rate`, or remove `split = rate` and `beta_detected`")
        if homes.get(member.literal) is group:
            raise _problem(group, f"`{member.name}` is listed twice", "name each member once")
        if member.literal in homes:
            advice = "join the groups, or make the second cause a component of its own"
            first = Label(homes[member.literal].span, "the first is here")
            raise _problem(group, f"`{member.name}` is in two common-cause groups", advice, first)
        homes[member.literal] = group
    if len(members) < 2:
        raise _problem(group, "a common cause needs two or more members", "list an array, or several components")
    return members


def _have_one_law(
    builder: Builder, group: CommonCause, members: Sequence[Variable], rows: Mapping[str, Span], params: Set[Unknown]
) -> bool:
    """Laws that differ only in their spread are an error only for a query of that."""
    try:
        _check_laws(group, members, rows, params)
    except Problem as problem:
        at_means = [replace(member, law=mapped(member.law, Means())) for member in members]
        if unknowns_in(exprs_in(tuple(member.law for member in at_means))):
            raise
        _check_laws(group, at_means, rows, params)
        builder.about_spread += problem.diagnostics
        return False
    return True


def _check_laws(
    group: CommonCause, members: Sequence[Variable], rows: Mapping[str, Span], params: Set[Unknown]
) -> None:
    """`rows` are the places at which tables set components."""
    first, wanted = members[0], _as_written(members[0], group.splits_rate, params)
    for member in members[1:]:
        if member.law is not first.law and _as_written(member, group.splits_rate, params) != wanted:
            message = f"`{first.name}` and `{member.name}` have different laws, so they cannot share a common cause"
            same = _differences(first, member, group.splits_rate, params)
            advice = f"give them the same {same}, or make the common cause a component of its own"
            sites = [Label(item.span, f"`{item.name}` is declared here") for item in (first, member)]
            if _has_rate(first.law) and _as_written(member, True, params) == _as_written(first, True, params):
                advice = "write `split = rate`, which lets the members' tests differ in `first`"
            elif tabled := [item.name for item in (first, member) if item.name in rows]:
                advice = "give every member the same value in the table; an array's name sets all its elements"
                sites = [Label(rows[name], f"`{name}` is set here") for name in tabled]
            raise _problem(group, message, advice, *sites)


def _share_unknowns(builder: Builder, group: CommonCause, members: Sequence[Variable]) -> None:
    """The members have one law. So where it uses a type's argument, their subsystems have one value of that too."""
    if not group.splits_rate and not any("." in member.name for member in members):
        return
    first, *others = (unknowns_with_parameters(exprs_in(_common_law(member, group.splits_rate))) for member in members)
    same: dict[Unknown, Expr] = {
        own: shared for unknowns in others for own, shared in zip(unknowns, first, strict=True) if own is not shared
    }
    if not same.keys().isdisjoint(first):
        message = "these members use the same unknowns in different places, so their laws differ"
        raise _problem(group, message, "give them the same properties, with one `param` for each shared value")
    if builder.draw_count and not all(own.distribution for own in same):
        laws = tuple((item.law, item.initially_failed) for item in builder.variables.values())
        same = redrawn(draws_in(exprs_in(laws)), same)
    for number, item in builder.variables.items() if same else ():
        law, initially = with_values((item.law, item.initially_failed), same)
        builder.variables[number] = replace(item, law=law, initially_failed=initially)


def _common_law(member: Variable, splits_rate: bool) -> Law:
    """What all members must agree in. Where rates are split, their tests may be staggered."""
    law = member.law
    if splits_rate and isinstance(law, Maintained):
        return replace(law, tests=tuple(replace(test, first=ZERO) for test in law.tests))
    return law


def _differences(first: Variable, second: Variable, splits_rate: bool, params: Set[Unknown]) -> str:
    """In words. Only maintenance is told apart, since it has many settings."""
    laws = [_common_law(member, splits_rate) for member in (first, second)]
    if not any(isinstance(law, Maintained) for law in laws):
        return "properties"
    one, two = (law if isinstance(law, Maintained) else Maintained(law) for law in laws)
    parts = {"life": "failure law", "tests": "tests or inspections"}
    parts |= {name: f"`{name}`" for name in ("detected", "repair_time", "replace_every")}
    names = [
        name
        for name in parts
        if _written(getattr(one, name), first, params) != _written(getattr(two, name), second, params)
    ]
    return " and ".join(parts[name] for name in names) or "properties"


def _as_written(variable: Variable, splits_rate: bool, params: Set[Unknown]) -> object:
    return _written(_common_law(variable, splits_rate), variable, params)


def _written(part: object, variable: Variable, params: Set[Unknown]) -> object:
    """The component's own unknowns count by their values, and params by identity."""
    own = variable.name.partition(".")[0] + "."
    return as_written(part, lambda item: item.domain if item.name.startswith(own) and item not in params else item)


def _of_dotted_params(evaluator: Evaluator) -> set[Unknown]:
    """A param in backquotes, or of another format, can have a name like that of a component's own unknown."""
    values = (item.value for name, item in evaluator.top.names.items() if "." in name and isinstance(item, Lazy))
    exprs = exprs_in(tuple(value.value for value in values if isinstance(value, Quantity)))
    return set(unknowns_with_parameters(exprs))


def _check_factors(group: CommonCause) -> None:
    size = len(group.members)
    wanted, advice = {
        "beta": (1, "give the share of a member's failures that strike them all"),
        "mgl": (size - 1, "give one for each member after the first, starting with beta; the last ones may be 0"),
        "alpha": (size, "give one for each number of members that can fail together, from 1 up; some may be 0"),
    }[group.kind]
    if len(group.factors) != wanted:
        needs = f"{wanted} factor{'s' * (wanted != 1)}"
        raise _problem(group, f"`{group.kind}` over {size} members takes {needs}, not {len(group.factors)}", advice)
    if group.kind == "alpha":
        _check_sum(group)
    if count_common_events(group) > MOST_COMMON_EVENTS:
        message = f"these {size} members have more subsets that fail together than the limit of {MOST_COMMON_EVENTS:,}"
        raise _problem(group, message, "use `beta`, set the later factors to 0, or make the group smaller")


def _check_sum(group: CommonCause) -> None:
    form = linear_form(Means()(total(group.factors)))
    if form is None:
        message = "the sum of these alpha factors is not linear in its unknowns, so it cannot be held at 1"
        raise _problem(group, message, "write each factor as a number, an interval or a fuzzy number")
    slack = Fraction(0) if form.terms else ROUNDING
    for alpha, where in (ZERO, ""), (ONE, "in the cores of their fuzzy numbers, "):
        low, high = reach(form, alpha)
        if low > 1 + slack or high < 1 - slack:
            nearest, bound = (low, "at least ") if low > 1 else (high, "at most ")
            message = f"{where}these alpha factors sum to {bound * (low < high)}{show(nearest, 0, 15)}, not to 1"
            raise _problem(group, message, f"they are shares of all failures: {'lower' if low > 1 else 'raise'} one")
