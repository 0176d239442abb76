"""The pipeline from files to a model."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from relang.building.builder import Builder
from relang.building.common_cause import expand
from relang.building.dynamics import with_dynamics
from relang.building.widen import widen
from relang.diagnostics import Code, Diagnostic, Label, Reporter, Span
from relang.formats.files import Files
from relang.ir import limits
from relang.ir.expr import Expr, Unknown
from relang.ir.logic import variables_below
from relang.ir.model import Assumption, Model
from relang.ir.origins import Origins
from relang.ir.quantities import HOURS_PER_YEAR
from relang.ir.queries import MeanTime, Order, Probability, Query, Sequences, Statistic
from relang.records import record
from relang.semantics.checks.deferral import warn_of_idle_limits
from relang.semantics.checks.demands import warn_of_demands
from relang.semantics.checks.formulas import check_drawn_formulas, check_formulas
from relang.semantics.checks.needs import answerable, asked_from_outside, require_values
from relang.semantics.checks.pitfalls import warn_of_pitfalls
from relang.semantics.checks.spread import report_on_spread
from relang.semantics.checks.unused import warn_unused
from relang.semantics.components.common_causes import add_common_causes, alpha_sums
from relang.semantics.components.dependence import Grouping
from relang.semantics.components.draws import Draws
from relang.semantics.components.elaborate import Elaborator
from relang.semantics.components.mode_sums import mode_constraints
from relang.semantics.declarations import MISSION, Resolution
from relang.semantics.loading.data import Tables
from relang.semantics.loading.loader import Module, Program, load, read_foreign
from relang.semantics.loading.memory import Memory, Placement
from relang.semantics.loading.options import parse_options
from relang.semantics.names.resolver import resolve
from relang.semantics.queries.defaults import default_queries
from relang.semantics.queries.lower import lower_claim
from relang.semantics.queries.sequences import refuse_faults, refuse_mixed_sums
from relang.semantics.queries.wording import Wording
from relang.semantics.values.evaluator import Evaluator
from relang.semantics.values.kinds import Lazy, Quantity
from relang.semantics.values.rules import RULES
from relang.syntax import tree

_FRAMES_PER_LEVEL = 20


@record()
class Overrides:
    """What `--query`, `--set`, `--mission`, `--data`, `--widen` and `--dependent` say."""

    queries: tuple[str, ...] = ()
    params: Mapping[str, str] = field(default_factory=dict)
    mission: str | None = None
    widen: Fraction | None = None
    dependent: bool = False
    data: tuple[Path, ...] = ()


class Compilation(NamedTuple):
    model: Model | None  # None after any error
    diagnostics: tuple[Diagnostic, ...]
    # For an editor. With a Memory, their spans may be relative to an excerpt, and `place` puts one in its file.
    resolution: Resolution
    modules: Sequence[Module]
    place: Callable[[Span], Span]
    unknowns: Mapping[str, Unknown]  # by the name of each param that was set to one


_NO_OVERRIDES = Overrides()


def compile_model(
    paths: Sequence[Path],
    overrides: Overrides = _NO_OVERRIDES,
    files: Files | None = None,
    *,
    expands_common_causes: bool = True,  # only a writer can use a model without that
    asks_for_values: bool = True,  # without that, a default query that lacks values is `cutsets`
    memory: Memory | None = None,
    origins: Origins | None = None,  # to be filled
) -> Compilation:
    """Bad input never raises: each stage reports what it finds, and goes on with the rest."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_PER_LEVEL * limits.NESTING))
    reporter = Reporter()
    builder = Builder(reporter, origins)

    files = files or Files()
    program = load(paths, files, builder, memory)
    tables = Tables(program, overrides.data, files, builder)
    builder.tabled_law = tables.law
    read_foreign(program, builder, files)
    options = parse_options(overrides.queries, overrides.params, overrides.mission, reporter)
    if overrides.widen is not None and overrides.widen < 1:
        reporter.report(Code.BAD_OPTION, "`--widen` takes a factor of 1 or more", None, "write it as in `--widen 2`")
    resolution = resolve(program, options, reporter)

    placement = (
        memory.finish_parsing(
            [item for module in program.modules if not module.is_library for item in module.statements],
            is_plain=overrides == _NO_OVERRIDES and not program.imports and not program.graphs,
        )
        if memory
        else Placement()
    )

    def outcome(model: Model | None) -> Compilation:
        placed = Reporter()
        placed.add(*map(placement.diagnostic, reporter.sorted()) if placement else reporter.sorted())
        model = None if reporter.failed else model
        return Compilation(model, placed.sorted(), resolution, program.modules, placement.span, _unknowns(evaluator))

    libraries = (module.source for module in program.modules if module.is_library)
    evaluator = Evaluator(resolution, builder, libraries, RULES)
    elaborator = Elaborator(evaluator, tables, memory)
    mission = elaborator.run()
    if not reporter.failed:  # or a row may name what an error has lost
        tables.report_strays()
    builder.report_cycles(elaborator.trees.explain_cycle)
    stated = resolution.library.find(MISSION, "mission")
    lacks_mission = stated is not None and stated.node is None and not stated.is_broken
    if lacks_mission:
        mission = _default_mission(program, builder)

    grouping = Grouping(evaluator, program, overrides.dependent)
    wording = Wording(program, resolution, builder)
    own = [item for item in program.named_statements() if isinstance(item, tree.Claim) and item.keyword != "assume"]
    if options.queries is not None or own:
        queries = _lower(evaluator, own if options.queries is None else options.queries, mission, wording)
    else:
        is_run = asks_for_values and expands_common_causes
        queries = [wording.worded(query) for query in default_queries(evaluator, program, mission, is_run=is_run)]
        for query in queries:
            warn_of_demands(query, resolution, builder)
        if not is_run:  # a tree without values can be loaded or converted
            queries = [answerable(query, builder) for query in queries]
    add_common_causes(evaluator, program, grouping, queries, tables.rows)
    draws = Draws(builder, mission, queries) if builder.draw_count else None
    report_on_spread(queries, draws.reached() if draws else set(), builder)
    if draws:
        with reporter:
            check_drawn_formulas(queries, builder.graph, draws.variables)
        mission, queries = draws.mission, list(map(draws.at_means, queries))
    asked = [query.of if isinstance(query, Statistic) else query for query in queries]
    asked = list(map(draws.at_means, asked)) if draws else asked
    sums = list(alpha_sums(builder.common_causes))
    grouping.refuse_given(asked)
    grouping.refuse_cycles(queries)
    if lacks_mission:
        _require_times(asked, grouping.assumptions if mission is None else (), builder)
    refuse_faults([*queries, *grouping.assumptions], resolution.faults, builder)
    refuse_mixed_sums(queries, builder)
    require_values(asked, grouping.assumptions, builder, are_all=not builder.dynamics)
    with reporter:
        check_formulas([*asked, *grouping.assumptions], mission, builder.graph, builder.variables)
    constraints = mode_constraints([*builder.variables.values(), *sums], reporter)  # before `--widen` hides a mistake
    if reporter.failed:
        return outcome(None)

    if elaborator.quotes:
        elaborator.quotes.add_others(program, {item.name: item.literal for item in builder.variables.values()})
    model = builder.freeze(mission, queries)
    model = draws.add_to(model) if draws else model
    if overrides.widen:
        model = widen(model, overrides.widen, origins)
        constraints = mode_constraints([*model.variables, *sums], reporter)
    if options.queries is not None:
        builder.reporter = Reporter()  # the queries that were replaced count as uses, and as nothing else
        _lower(evaluator, own, mission, wording)
        builder.reporter = reporter
    warn_unused(evaluator, program, elaborator.arrays)
    warn_of_idle_limits(program, builder)
    model = replace(model, constraints=constraints, groups=grouping.groups(), units=wording.units)
    model = with_dynamics(model, builder.dynamics, reporter)
    if model.dynamics and not reporter.failed:
        asked += [*asked_from_outside(model, asked)]
        require_values(asked, grouping.assumptions, builder)
        if lacks_mission:
            _require_times(asked, (), builder)
    if model.drawn:
        model = replace(
            model, drawn=replace(model.drawn, constraints=constraints, groups=model.groups, units=model.units)
        )
    return outcome(expand(model) if expands_common_causes else model)


def _unknowns(evaluator: Evaluator) -> dict[str, Unknown]:
    params = (evaluator.home_of(param.span).names.get(param.name) for param in evaluator.resolution.settings)
    return {
        param.name: param.value.value
        for param in params
        if isinstance(param, Lazy) and isinstance(param.value, Quantity) and isinstance(param.value.value, Unknown)
    }


def _lower(evaluator: Evaluator, claims: Sequence[tree.Claim], mission: Expr | None, wording: Wording) -> list[Query]:
    queries = []
    for claim in claims:
        with evaluator.builder.reporter:
            queries.append(wording.worded(lower_claim(evaluator, claim, mission), claim))
            warn_of_pitfalls(queries[-1], claim, mission, evaluator.resolution, evaluator.builder)
    return queries


def _default_mission(program: Program, builder: Builder) -> Expr | None:
    if program.modules or not any(variable.law.needs_time for variable in builder.variables.values()):
        return None
    message = f"this format has no mission, so it is taken as {HOURS_PER_YEAR} h"
    builder.reporter.report(Code.DEFAULT_MISSION, message, None, "set another with `--mission`")
    return HOURS_PER_YEAR


def _require_times(queries: Sequence[Query], assumptions: Sequence[Assumption], builder: Builder) -> None:
    """One `mission` mends them all, so only the first is reported."""
    timed = {number for number, variable in builder.variables.items() if variable.law.needs_time}
    timeless: list[Assumption | Query] = [
        *assumptions,
        *(query for query in queries if query.time is None and not isinstance(query, Order | MeanTime)),
    ]
    if not timed or timed.isdisjoint(variables_below(builder.graph, [item.event for item in timeless])):
        return
    for item in timeless:
        if below := timed.intersection(variables_below(builder.graph, [item.event])):
            variable = builder.variables[min(below)]
            what, advice = "this assumption", "add a line such as `mission 5 h`"
            if not isinstance(item, Assumption):
                what = f"`{item.text}`"
            if isinstance(item, Probability | Sequences):
                advice += ", or give the query `at = 5 h`"
            message = f"{what} needs a time, and the model has no mission"
            cause = Label(variable.span, f"the law of `{variable.name}` depends on time")
            builder.reporter.add(Diagnostic(Code.NO_MISSION, message, item.span, advice, (cause,)))
            return
