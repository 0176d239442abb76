"""What the editor shows for the word under the pointer, in Markdown."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from relang.answers import Guarantee
from relang.building.builder import Builder
from relang.diagnostics import RelangError, Reporter, Span, counted
from relang.formats.imported import ImportedEvent
from relang.ir import laws
from relang.ir.distributions import PLAIN_PARAMETERS, Distribution, Family, Means, has_draw, unclipped
from relang.ir.event_trees import EventSequence
from relang.ir.expr import Expr, Operation, Trapezoid, Unknown, unknowns_in
from relang.ir.features import Feature
from relang.ir.influence import influence_on
from relang.ir.logic import Kind, Node, variables_below
from relang.ir.model import Model
from relang.ir.quantities import TIME, UNITS, show
from relang.ir.queries import DRAWN_MEASURES
from relang.ir.substitution import exprs_in
from relang.lsp.navigation import Index, nodes
from relang.output.text import safe
from relang.semantics.checks.formulas import check_formulas
from relang.semantics.declarations import Declaration
from relang.semantics.queries.glance import glance_at
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import Dimension, Items, Lazy, Quantity, Scope, Value
from relang.semantics.values.rules import RULES
from relang.syntax import tree

_SECONDS = 1.0  # for all the probabilities of one hover
_BYTES = 200 * 10**6
_MOST_NODES = 50_000  # past this, finding the structure alone is not cheap
_MOST_INSTANCES = 4
_MOST_LINES, _MOST_COLUMNS = 12, 160


class _Subject(NamedTuple):
    """One of the events that a declaration stands for: an array has several, as has a member of a type."""

    name: str
    literal: int | None
    law: str | None = None
    path: str | None = None  # of a sequence


@cache
def manual() -> dict[str, dict[str, list[str]]]:
    """By section and word, an example and what it means."""
    return tomllib.loads(files(__package__).joinpath("manual.toml").read_text(encoding="utf-8"))


def entry(section: str, word: str) -> str | None:
    if section == "unit" and word in UNITS:
        word = next(name for name in manual()["unit"] if UNITS.get(name) == UNITS[word])
    found = manual()[section].get(word)
    return f"{_code(found[0])}\n\n{found[1]}" if found else None


def escaped(text: str) -> str:
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", safe(text))


def _code(text: str) -> str:
    lines = [safe(line.expandtabs(2)) for line in text.split("\n", _MOST_LINES)[:_MOST_LINES]]
    lines = [line if len(line) <= _MOST_COLUMNS else f"{line[:_MOST_COLUMNS]}…" for line in lines]
    shown = "\n".join([*lines, "…"] if text.count("\n") >= _MOST_LINES else lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", shown))])
    return f"{fence}rel\n{shown}\n{fence}"


def hover(index: Index, path: Path, offset: int) -> tuple[Span, str] | None:
    """May take a second, so it belongs off the event loop."""
    if mention := index.mention_at(path, offset):
        return mention.span, "\n\n".join(_describe(index, mention.declaration, _number_after(mention.span)))
    statement = index.statement_at(path, offset)
    for section, span in _built_ins(index, statement) if statement else ():
        if index.covers(span, offset) and (text := entry(section, span.text)):
            return index.compilation.place(span), text
    return None


def _number_after(name: Span) -> int | None:
    found = re.match(r"\[ *([0-9]{1,9}) *\]", name.source.text[name.end : name.end + 20])
    return int(found[1]) if found else None


def _built_ins(index: Index, statement: tree.Statement) -> Iterator[tuple[str, Span]]:
    for node in nodes(statement):
        if isinstance(node, tree.Statement) and (word := re.match(r"\w+", node.span.text)):
            yield "statement", node.span._replace(end=node.span.start + word.end())
        match node:
            case (
                tree.Claim(value=tree.Call() as call) | tree.Claim(value=tree.Chain(operands=[tree.Call() as call, *_]))
            ):
                yield from _words_of_query(call)
            case tree.Call():
                yield "function", node.function.span
                if node.function.text == "standby":
                    yield from (("property", item.name.span) for item in node.args if isinstance(item, tree.Keyword))
            case tree.Setting():
                yield "property", node.name.span
            case tree.WithUnit():
                yield "unit", node.unit.span
            case tree.Name() if node.span in index.resolution.units:
                yield "unit", node.span
            case tree.Name() if node.span in index.resolution.clocks:
                yield "value", node.span


def _words_of_query(call: tree.Call) -> Iterator[tuple[str, Span]]:
    yield "query", call.function.span
    for item in call.args:
        if isinstance(item, tree.Keyword):
            yield "argument", item.name.span
        if isinstance(inner := item.value if isinstance(item, tree.Keyword) else item, tree.Call):
            yield from _words_of_query(inner) if inner.function.text in DRAWN_MEASURES else ()


def _describe(index: Index, declaration: Declaration, number: int | None) -> Iterator[str]:
    node, model = declaration.node, index.compilation.model
    is_written = (
        isinstance(node, tree.Statement | tree.Setting) and declaration.kind != "mode" and declaration.span.text
    )
    yield _code(node.span.text if node and is_written else f"{declaration.kind} {declaration.name}")
    if declaration.label:
        yield escaped(declaration.label)
    if declaration.kind == "mission":
        yield "The time that `mission` sets."
    if declaration.kind in ("param", "mission"):
        if value := _value_of(index, declaration):
            yield f"Value: {value}"
    elif declaration in index.resolution.transfers:
        yield "Its sequences count only in the trees that lead to it."
    elif declaration.layout:
        yield f"{counted(len(declaration.modes), 'node')} and {counted(len(declaration.layout.links), 'link')}"
    elif declaration.kind == "markov":
        yield f"States: {escaped(', '.join([*declaration.modes][:_MOST_LINES]))}" + ", …" * (
            len(declaration.modes) > _MOST_LINES
        )
    elif declaration.kind in ("component", "gate", "block", "event", "modes", "mode", "state", "outcome", "event_tree"):
        if model is None:
            yield "No probability while the model has errors."
        elif declaration.kind in ("outcome", "event_tree"):
            yield from _of_event_trees(index, model, declaration, number)
        elif declaration.kind == "state":
            yield from _of_state(index, model, declaration)
        else:
            yield from _probabilities(model, list(_subjects(index, model, declaration)))


def _of_state(index: Index, model: Model, state: Declaration) -> Iterator[str]:
    """The model has a node only for the states that it uses, so each gets a new one."""
    block = next(item for item in index.declarations if item.modes.get(state.name) is state)
    number, declared = list(block.modes).index(state.name), index.key(block.span)
    graph, subjects = list(model.graph), []
    for variable in model.variables:
        if isinstance(variable.law, laws.Markov) and index.key(variable.span) == declared:
            subjects.append(
                _Subject(f"{variable.name}.{state.name}", 2 * len(graph) if number else variable.literal ^ 1)
            )
            graph += [Node(Kind.MODE, (variable.literal,), number)] if number else []
    drawn = model.drawn and replace(model.drawn, graph=tuple(graph))
    yield from _probabilities(replace(model, graph=tuple(graph), drawn=drawn), subjects)


def _of_event_trees(index: Index, model: Model, declaration: Declaration, number: int | None) -> Iterator[str]:
    name = declaration.name
    sequences = [sequence for item in model.event_trees for sequence in item.sequences]
    if declaration.kind == "outcome":
        sequences = [item for item in sequences if item.outcome == name]
        subjects = [_Subject(name, item.literal) for item in model.outcomes if item.name == name]
    else:
        sequences = [item for item in sequences if item.tree == name]
        chosen = [item for item in sequences if item.number == number] or sequences
        subjects = [_Subject(item.name, item.literal, path=_path(item)) for item in chosen[:_MOST_INSTANCES]]
    faults = (index.resolution.faults.get(item.literal >> 1) for item in subjects if item.literal)
    if fault := getattr(declaration.node, "fault", None) or next(filter(None, faults), None):
        yield f"No result: {escaped(fault.message)}"
        return
    yield counted(len(sequences), "sequence")
    names = {item.tree for item in sequences}
    starts = {item.initiator for item in model.event_trees if item.name in names}
    if len({_has_initiator(model, start) for start in starts}) > 1:
        yield "No result: some of them have frequencies, and others probabilities."
    else:
        yield from _probabilities(model, subjects)


def _has_initiator(model: Model, literal: int) -> bool:
    return any(Feature.INITIATOR in model.variables[at].features for at in variables_below(model.graph, [literal]))


def _path(sequence: EventSequence) -> str:
    steps = [step.text for step in sequence.steps[:_MOST_LINES]] + ["…"] * (len(sequence.steps) > _MOST_LINES)
    return escaped(f"{', '.join(steps)} → {sequence.outcome}".lstrip())


def _value_of(index: Index, declaration: Declaration) -> str | None:
    """Evaluates params alone, so that it works in a model with errors. One that counts components is given up."""
    resolution = index.resolution
    libraries = [module.source for module in index.compilation.modules if module.is_library]
    evaluator = Evaluator(resolution, Builder(Reporter()), libraries, RULES)
    built_in = evaluator.library.parent = Scope({})
    lazies = {}
    for names, scope in zip(resolution.top.chain(), (evaluator.top, evaluator.library, built_in), strict=True):
        for name, item in names.items():
            lazy = scope.names[name] = lazies[item] = Lazy(name, item.span)
            if item.kind in ("param", "mission") and isinstance(item.node, tree.Definition | tree.Mission):
                home = evaluator.top if scope is built_in else scope
                lazy.compute = None if item.is_broken else partial(evaluator.bound, item.node.value, home, name)
            elif isinstance(item.node, ImportedEvent):
                lazy.value = item.node.state  # only a house event has one
    for item in resolution.order:  # in this order, a long chain of params needs no deep recursion
        if item in lazies:
            with evaluator.builder.reporter:
                evaluator.force(lazies[item])
        if item is declaration:
            break
    value = lazies[declaration].value if declaration in lazies else None
    return None if value is None else _value(value)


def _value(value: Value) -> str | None:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Items):
        return f"a list of {len(value.values)}"
    return _number(value.value, value.dimension) if isinstance(value, Quantity) else None


def _number(value: Expr | Trapezoid, dimension: Dimension = 0) -> str:
    value = value if isinstance(value, Trapezoid) else unclipped(value)
    if isinstance(value, Fraction):
        return show(value, dimension)
    if isinstance(value, Unknown) and value.distribution:
        return _distribution(value.distribution, dimension)
    if isinstance(value, Operation):  # its quick bounds may be loose, and would be taken for its range
        names = [escaped(unknown.name) for unknown in unknowns_in([value])]
        text = "depends on " + ", ".join(names[:_MOST_INSTANCES]) + (", …" if names[_MOST_INSTANCES:] else "")
        mean = Means()(value)
        return f"{text} ({show(mean, dimension)} at the means)" if isinstance(mean, Fraction) else text
    domain = value.domain if isinstance(value, Unknown) else value
    (a, d), (b, c) = domain.support, domain.core
    core = show(b, dimension) if b == c else f"{show(b)} … {show(c, dimension)}"
    return f"{show(a)} … {show(d, dimension)}" + ("" if (a, d) == (b, c) else f" (fuzzy, most possible at {core})")


def _distribution(distribution: Distribution, dimension: Dimension) -> str:
    family, parameters, mean = distribution
    named = {} if family is Family.HISTOGRAM else dict(zip(family.value, parameters, strict=True))
    named |= {"mean": mean} if isinstance(mean, Fraction) else {}
    parts = (
        f"{name.replace('_', ' ')} {_number(value, 0 if name in PLAIN_PARAMETERS else dimension)}"
        for name, value in named.items()
    )
    return f"{family.function} ({', '.join(parts)})"


def _law(law: laws.Law) -> str:
    settings = (setting._replace(text=setting.text.replace(" = ", " ")) for setting in law.settings())
    return ", ".join(filter(None, [law.title, *(setting.filled(_number, escaped) for setting in settings)]))


def _subjects(index: Index, model: Model, declaration: Declaration) -> Iterator[_Subject]:
    declared = index.key(declaration.span)
    is_top = index.resolution.top.names.get(declaration.name) is declaration
    fails = re.compile(rf"{re.escape(declaration.name)}(\[\d+\])?\.fails")
    for node, gate in model.gates.items():
        if (is_top and declaration.kind == "component" and fails.fullmatch(gate.name)) or (
            gate.name.endswith(declaration.name) and index.key(gate.span) == declared
        ):
            yield _Subject(gate.name, 2 * node)
    for variable in (model.drawn or model).variables:
        if declaration.name not in variable.name or index.key(variable.span) != declared:
            continue
        law = variable.law
        if not isinstance(law, laws.Share):
            yield _Subject(variable.name, None if declaration.kind == "modes" else variable.literal, _law(law))
            continue
        # The variable is only the member's own share: the member itself fails with any event of its group.
        number = model.graph[variable.literal >> 1].number
        members = (member for group in model.common_causes for member in group.members)
        owners = [member for member in members if number in variables_below(model.graph, [member])]
        if len(owners) == 1:
            name = variable.name.removesuffix(" alone")
            yield _Subject(name, owners[0], f"{_law(law.whole)}, with common causes")


def _probabilities(model: Model, subjects: list[_Subject]) -> Iterator[str]:
    deadline = monotonic() + _SECONDS
    for name, literal, law, path in subjects[:_MOST_INSTANCES]:
        lines = [f"Law: {law}"] if law else [path] if path else []
        if literal is not None:
            lines.append(_probability(model, literal, name, deadline - monotonic()))
        yield "  \n".join([f"**{escaped(name)}**", *lines] if len(subjects) > 1 else lines)
    if more := subjects[_MOST_INSTANCES:]:
        yield f"… and {len(more):,} more"


def _probability(model: Model, literal: int, name: str, seconds: float) -> str:
    from relang.planner.evaluate import Planner  # loads numpy
    from relang.planner.options import Options

    too_heavy = "No quick answer: run `relc` for its probability."
    if seconds <= 0 or len(model.graph) > _MOST_NODES:
        return too_heavy
    influence = influence_on(model, [literal])
    events = [2 * index for index in influence.nodes] if influence else [literal]
    below = [model.variables[at] for at in variables_below(model.graph, events)]
    is_timed = any(item.law.needs_time for item in below)
    has_initiator = any(Feature.INITIATOR in item.features for item in below)
    query = glance_at(model, literal, name, is_timed=is_timed, has_initiator=has_initiator)
    if query is None and has_initiator:
        return "Its frequency depends on time, and the model has no known `mission`."
    if query is None:
        return "Its probability depends on time, and the model has no `mission`."
    try:
        check_formulas([query], model.mission, model.graph, dict(enumerate(model.variables)))
        result = Planner(Options(time_limit=seconds, memory_limit=_BYTES)).answer(model, query)
    except RelangError:
        return too_heavy
    what = "Frequency" if has_initiator else "Probability of failure"
    gate, is_state = model.gates.get(literal >> 1), [item.features for item in below] == [(Feature.MARKOV,)]
    if not has_initiator and (gate.is_of_event_tree if gate else is_state):
        what = "Probability"
    if is_timed and isinstance(model.mission, Fraction):
        what += f"{', mean over' if has_initiator else ' at'} {model.units.show(model.mission, TIME)}"
    drawn = (model.drawn.variables[at].law for at in variables_below(model.graph, [literal])) if model.drawn else ()
    what += ", with each distribution at its mean" if has_draw(*exprs_in(tuple(drawn))) else ""
    meaning = {
        Guarantee.EXACT: "exact",
        Guarantee.ENCLOSURE: "enclosure: the true range lies inside",
        Guarantee.ESTIMATE: "estimate: not guaranteed",
    }[result.guarantee]
    return f"{what}: **{result.range_text}** ({meaning})"
