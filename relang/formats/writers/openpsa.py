"""Writes a model in the Open-PSA Model Exchange Format."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from relang.diagnostics import Code, Problem, RelangError, Reporter, Span, listing
from relang.formats.writers.dynamics import refused_by_open_psa
from relang.formats.writers.forks import own_gates, without_faulty_trees
from relang.formats.writers.openpsa_deviates import Parameters
from relang.formats.writers.openpsa_laws import Unwritable, expression, law_element
from relang.formats.writers.openpsa_logic import Gates
from relang.formats.writers.openpsa_parts import with_parts_as_events
from relang.formats.writers.openpsa_text import annotate, mend
from relang.formats.writers.openpsa_trees import Trees
from relang.formats.writers.shared import Names, declared
from relang.ir.distributions import Means, draws_in, has_draw, redrawn, unclipped, unknowns_with_parameters
from relang.ir.expr import CLOCK, ZERO, Expr, Unknown, quick_bounds, total
from relang.ir.laws import Modes, PeriodicTest
from relang.ir.logic import bottom_up
from relang.ir.model import CommonCause, Model, Variable
from relang.ir.quantities import show
from relang.ir.queries import Cycles, Probability, Query, Sequences, Statistic
from relang.ir.substitution import exprs_in, mapped, with_values

T = TypeVar("T")
VALUES: dict[str, Callable[[Unknown], Fraction]] = {
    "low": lambda unknown: unknown.domain.support[0],
    "middle": lambda unknown: sum(unknown.domain.core, ZERO) / 2,
    "high": lambda unknown: unknown.domain.support[1],
}
_MODELS = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor"}


def write_open_psa(model: Model, reporter: Reporter, title: str, values: str | None = None) -> str:
    """`values` is a key of VALUES. Without it, an unknown is an error."""
    assert not model.network_events, "`without_networks` comes first"
    if refusals := list(refused_by_open_psa(model)):
        raise RelangError(refusals)
    for group in model.groups:
        members = [model.variables[number] for number in sorted(group.variables)]
        message = f"Open-PSA cannot hold the unknown dependence of {listing(item.name for item in members)}"
        advice = "its tools would take them as independent: remove `dependent` and `assume` if that is meant"
        reporter.report(Code.CANNOT_HOLD, message, members[0].span, advice)
    model = _with_one_value_each(without_faulty_trees(model.drawn or model, reporter), reporter, values)
    root = Element("opsa-mef") if reporter.failed else _Writer(model, reporter).document(title)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _with_one_value_each(model: Model, reporter: Reporter, values: str | None) -> Model:
    chosen: dict[Unknown, Expr] = {}  # a draw is made anew only once, and so stays shared

    def known(item: T, span: Span | None) -> T:
        found = unknowns_with_parameters(exprs_in(item))
        unknowns = [unknown for unknown in found if unknown is not CLOCK and not unknown.distribution]
        item = mapped(item, unclipped) if found else item  # a reader clips a draw again
        if values is not None:
            draws = {draw: own for draw, own in draws_in(found).items() if draw not in chosen}
            chosen.update(redrawn(draws, {unknown: VALUES[values](unknown) for unknown in unknowns}))
            return with_values(item, {unknown: chosen[unknown] for unknown in found if unknown in chosen})
        if unknowns:
            what = "a fuzzy number" if unknowns[0].is_fuzzy else "an interval"
            advice = "choose one value for each unknown with `--values low`, `--values middle` or `--values high`"
            reporter.report(
                Code.CANNOT_HOLD, f"`{unknowns[0].name}` is {what}, which Open-PSA cannot hold", span, advice
            )
        return item

    variables, groups = [], []
    for item in model.variables:
        if isinstance(item.law, Modes):
            message = f"Open-PSA cannot hold the modes of `{item.name}`, which exclude each other"
            advice = "its events are independent: make each mode a component, if that is close enough"
            reporter.report(Code.CANNOT_HOLD, message, item.span, advice)
        else:
            law = known(item.law, item.span) if item.law.has_value else item.law
            if has_draw(*exprs_in(tuple(law.renewals))):
                law = law.with_moments(Means())
                _warn_of_means(item, "the times of its tests", reporter)
            variables.append(replace(item, law=law))
    for group in model.common_causes:
        factors, detected = known((group.factors, group.beta_detected), group.span)
        groups.append(group._replace(factors=factors, beta_detected=detected))
        if group.kind == "alpha" and factors != group.factors and (whole := Means()(total(factors))) != 1 and values:
            message = f"at their {values} values these alpha factors sum to {show(quick_bounds(whole)[0])}, not to 1"
            reporter.report(Code.CANNOT_HOLD, message, group.span, "give them single values that sum to 1")
    mission = mapped(known(model.mission, None), Means())
    queries = tuple(replace(query, time=mission) if query.time == model.mission else query for query in model.queries)
    return replace(model, variables=tuple(variables), common_causes=tuple(groups), mission=mission, queries=queries)


def _warn_of_means(variable: Variable, what: str, reporter: Reporter) -> None:
    message = f"Open-PSA cannot hold a distribution of `{variable.name}` in {what}, so the mean is written"
    reporter.report(Code.LEFT_OUT, message, variable.span, "keep the `.rel` file for its spread")


def _notes(variable: Variable) -> dict[str, str]:
    """What changes no probability is kept as attributes."""
    notes = {"source": variable.source, "defer-for": variable.defer_for}
    return {name: str(value) for name, value in notes.items() if value is not None}


def _refusal(variable: Variable, what: str) -> Problem:
    message = f"`{variable.name}` has {what}, which cannot be written as Open-PSA"
    return Problem(Code.CANNOT_HOLD, message, variable.span, "give it another law, or keep the model as `.rel`")


class _Writer:
    def __init__(self, model: Model, reporter: Reporter) -> None:
        self.stated = {variable.literal >> 1: variable for variable in model.variables}
        model = with_parts_as_events(model)
        self.trees, self.reporter = Trees(model), reporter
        # No formula can name a sequence or an outcome, so where one is used, it is written out.
        self.model = replace(model, gates={index: model.gates[index] for index in own_gates(model)})
        originals = declared(self.model)
        taken = [name for name, _ in originals.values()]
        self.names = Names(
            [*taken, *(item.name for item in model.outcomes), *(item.name for item in model.event_trees)], mend
        )
        self.own = {index: self.names.keep(name) for index, (name, _) in originals.items()}

    def document(self, title: str) -> Element:
        model = self.model
        root = annotate(Element("opsa-mef"), None, self._mission())
        tree = SubElement(root, "define-fault-tree", name=mend(title))
        for group in model.common_causes:
            with self.reporter:
                root.append(self._common_cause(group))
        data = SubElement(root, "model-data")
        members = {literal for group in model.common_causes for literal in group.members}
        for variable in model.variables:
            if variable.literal not in members and variable.literal >> 1 not in self.trees.initiators:
                with self.reporter:
                    event = self._definition("define-basic-event", variable.literal >> 1, variable.name, variable.label)
                    event.extend([self._law(variable)] if variable.law.has_value else [])
                    data.append(event)
        if self.reporter.failed:
            return root
        houses = {index for index, gate in model.gates.items() if gate.is_house}
        gates = Gates(model.graph, self.own, houses, self.names, tree)
        for index, gate in model.gates.items():
            (formula,) = model.graph[index].args
            if gate.is_house:
                data.append(self._definition("define-house-event", index, gate.name, gate.label))
                SubElement(data[-1], "constant", value=str(bool(formula)).lower())
            else:
                gates.define(self._definition("define-gate", index, gate.name, gate.label), formula)
        parameters = Parameters(Names((), mend), self.reporter)
        root[-1:-1] = list(self.trees.elements(gates, self.names, parameters, self.reporter))
        parameters.name_draws(root)
        data.extend(parameters.definitions)
        self._queries(gates)
        for literal, name in gates.constants.items():
            SubElement(SubElement(data, "define-house-event", name=name), "constant", value=str(bool(literal)).lower())
        return root

    def _definition(self, tag: str, index: int, original: str, label: str | None) -> Element:
        name = self.own[index]
        notes = {} if name == original else {"original-name": original}
        return annotate(
            Element(tag, name=name), label, notes | _notes(self.stated[index]) if index in self.stated else notes
        )

    def _mission(self) -> dict[str, str]:
        if not isinstance(self.model.mission, Fraction):
            return {}
        hours = show(self.model.mission, digits=15)
        message = f"Open-PSA has no mission, so that of {hours} h is kept only as an attribute"
        advice = f"run SCRAM with `--mission-time {hours}`, and relc with `--mission '{hours} h'`"
        self.reporter.report(Code.LEFT_OUT, message, None, advice)
        return {"mission-hours": hours}

    def _queries(self, gates: Gates) -> None:
        """Tools evaluate the gates that nothing uses, so each event that is asked for gets one."""
        model = self.model
        used = set(bottom_up(model.graph, (model.graph[index].args[0] for index in model.gates)))
        events = {query.event for query in model.queries if self._needs_gate(query)}
        asked = {event >> 1 for event in events if event >> 1 not in model.gates or event & 1}
        used.update(bottom_up(model.graph, (2 * index for index in asked)))
        tops = {2 * index for index, gate in model.gates.items() if index not in used and not gate.is_house}
        for query in model.queries:
            if lost := self._lost(query):
                advice = "keep the `.rel` file for it"
                self.reporter.report(
                    Code.LEFT_OUT, f"Open-PSA cannot hold {lost}, so it is left out", query.span, advice
                )
            if query.event in events and query.event not in tops:
                tops.add(query.event)
                gate = Element("define-gate", name=self.names.fresh(f"query_{query.event_name[:40]}"))
                gates.define(annotate(gate, query.label or query.event_name, {}), query.event)
        if started := [variable for variable in self.stated.values() if variable.initially_failed != 0]:
            message = f"Open-PSA cannot hold `initially_failed` of {listing(item.name for item in started)}"
            self.reporter.report(
                Code.LEFT_OUT, f"{message}, so it is left out", started[0].span, "only `cycles` uses it"
            )

    def _needs_gate(self, query: Query) -> bool:
        below = bottom_up(self.model.graph, [query.event]) if self.trees.initiators else ()
        asked = query.of if isinstance(query, Statistic) else query
        return not isinstance(asked, Sequences) and self.trees.initiators.isdisjoint(below)

    def _lost(self, query: Query) -> str | None:
        if isinstance(query, Cycles):
            return f"the policy `{query.policy.name}` with `{query.text}`"
        if query.limit is not None:
            return f"the requirement on `{query.text}`"
        if isinstance(query, Sequences):
            is_plain = query.text == "sequences()"
        else:
            is_plain = isinstance(query, Probability) and not query.given and query.time == self.model.mission
            is_plain = is_plain and query.method is None and query.cutoff is None and self._needs_gate(query)
        return None if is_plain else f"the query `{query.text}`"

    def _law(self, variable: Variable) -> Element:
        law = variable.law
        if isinstance(law, PeriodicTest) and (law.bad_restart != 0 or law.breaks != 0 or not law.available):
            message = f"`{variable.name}` is written as Open-PSA defines `periodic-test`, and SCRAM reads it otherwise"
            advice = "there a bad restart follows only a repair, and a test is already under way at its first instant"
            self.reporter.report(Code.READ_OTHERWISE, message, variable.span, advice)
        try:
            return law_element(law)
        except Unwritable as what:
            if not has_draw(*exprs_in(law)):
                raise _refusal(variable, str(what)) from None
        _warn_of_means(variable, "such a law", self.reporter)
        return self._law(replace(variable, law=mapped(law, Means())))

    def _common_cause(self, group: CommonCause) -> Element:
        members = [self.model.variables[self.model.graph[literal >> 1].number] for literal in group.members]
        if not members[0].law.has_value:
            raise _refusal(members[0], "a common cause but no value")
        names = [self.own[literal >> 1] for literal in group.members]
        # A member has no definition of its own to carry these.
        named = list(zip(names, members, strict=True))
        notes = {f"original-name-{name}": member.name for name, member in named if name != member.name}
        notes |= {f"label-{name}": member.label for name, member in named if member.label}
        notes |= {f"{key}-{name}": text for name, member in named for key, text in _notes(member).items()}
        element = Element("define-CCF-group", name=self.names.fresh(group.name[:60]), model=_MODELS[group.kind])
        SubElement(annotate(element, None, notes), "members").extend([Element("basic-event", name=n) for n in names])
        SubElement(element, "distribution").append(self._law(members[0]))
        holder = element if group.kind == "beta" else SubElement(element, "factors")
        for level, factor in enumerate(group.factors, len(members) - len(group.factors) + 1):
            SubElement(holder, "factor", level=str(level)).append(expression(factor))
        return element
