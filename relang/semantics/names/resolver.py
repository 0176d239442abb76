"""Collects the declarations, checks every statement without evaluating it, and orders what depends on what."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeGuard

from relang.building.order import cycle, needed_first
from relang.diagnostics import Code, Label, Problem, Reporter, Source, listing
from relang.semantics.components.event_trees import declare_event_tree
from relang.semantics.components.markov import arrows_in, declare_markov, state_names
from relang.semantics.components.modes import declare_choice, declare_failure_modes
from relang.semantics.components.policies import declare_policy
from relang.semantics.components.proof_tests import settings_of_test
from relang.semantics.components.properties import EXAMPLES
from relang.semantics.declarations import (
    MISSION,
    Declaration,
    Namespace,
    Resolution,
    add_declaration,
    duplicate,
    match_parameters,
    misplaced_arrow,
    not_found,
)
from relang.semantics.habits import PROPERTY_HABITS
from relang.semantics.loading.loader import Program
from relang.semantics.loading.options import Options
from relang.semantics.names.event_trees import (
    End,
    add_trees_and_outcomes,
    explain_cycle,
    resolve_choice,
    resolve_event_tree,
)
from relang.semantics.names.lookup import NameResolver
from relang.semantics.names.transfers import check_transfers
from relang.semantics.queries.arguments import WORD_ARGUMENTS
from relang.semantics.queries.kinds import QUERY_KINDS, is_measure
from relang.syntax import tree

_IN_A_BODY = frozenset({"component", "gate", "block", "modes", "markov"})
# Each other kind of statement holds its own keyword.
_WORDS: dict[type, str] = {
    tree.Component: "component",
    tree.Use: "use",
    tree.Data: "data",
    tree.Mission: "mission",
    tree.Outcomes: "outcome",
    tree.Dependent: "dependent",
    tree.CommonCause: "common_cause",
}


def resolve(program: Program, options: Options, reporter: Reporter) -> Resolution:
    return _Resolver(program, reporter).resolve(options)


def _word(statement: tree.Statement) -> str:
    return _WORDS.get(type(statement)) or statement.keyword  # type: ignore[union-attr]


def _is_mode_or_test(item: tree.Item) -> TypeGuard[tree.Section]:
    return isinstance(item, tree.Section) and item.keyword in ("mode", "test")


class _Resolver:
    def __init__(self, program: Program, reporter: Reporter) -> None:
        self.program, self.reporter = program, reporter
        self.mode_reporter = reporter
        self.built_in = Namespace({})
        library = Namespace({}, self.built_in)
        self.result = Resolution(library, Namespace({}, library), is_incomplete=program.is_incomplete)
        self.names = NameResolver(self.result, reporter)
        self.declared: dict[int, list[Declaration]] = {}  # by the identity of the statement
        self.needs: dict[Declaration, list[Declaration]] = {}
        self.ends: dict[Declaration, list[End]] = {}  # of each event tree
        self.checks: dict[str, Callable[[Any, Namespace], None]] = {
            **dict.fromkeys(("param", "def", "gate", "block"), self.definition),
            **dict.fromkeys(("query", "require", "assume"), self.claim),
            "dependent": lambda statement, space: self.names.each(statement.members, space),
            "common_cause": self.common_cause,
            "type": self.type,
            "component": self.component,
            **dict.fromkeys(("modes", "policy"), self.settings),
            "event_tree": self.event_tree,
            "markov": self.markov,
            "network": self.network,
            "mode": self.stray_mode,
            "mission": lambda statement, space: self.names.each([statement.value], space),
            **dict.fromkeys(("use", "data", "outcome"), lambda *_: None),
        }

    def resolve(self, options: Options) -> Resolution:
        top, library = self.result.top, self.result.library
        for imported in self.program.imports:
            self.result.open_values += imported.open_values
            for name, event in imported.events.items():
                kind = "event" if event.state is None else "param"
                add_declaration(top.names, Declaration(kind, name, event.span, event, event.label), self.reporter)
                if kind == "param":
                    self.needs[top.names[name]] = []
        for module in self.program.modules:
            for statement in module.statements:
                self.declare(statement, (library if module.is_library else top).names)
        for name, param in (item for imported in self.program.imports for item in imported.params.items()):
            if name not in top.names or top.names[name].kind != "param":  # a `.rel` file may give it its value
                add_declaration(top.names, Declaration("param", name, param.span, param), self.reporter)
                self.needs.setdefault(top.names[name], [])
        add_trees_and_outcomes(self.program.imports, self.result, self.reporter)
        self.choose_mission(options)
        for module in self.program.modules:
            for statement in module.statements:
                if module.is_named or _word(statement) not in ("query", "require"):
                    self.check_top_level(statement, library if module.is_library else top)
        self.apply_settings(options.params)
        for claim in options.queries or ():
            self.check_top_level(claim, top)
        check_transfers(self.ends, self.result, self.reporter)
        self.sort()
        return self.result

    def declare(self, statement: tree.Statement, names: dict[str, Declaration]) -> None:
        found: list[Declaration] = []
        match statement:
            case tree.Component():
                _, declared, _, label, body = statement
                members, modes = self.members(body), declare_failure_modes(body, self.mode_reporter)
                for _, name, size, own in declared:
                    found.append(
                        Declaration("component", name.text, name.span, statement, own or label, size, members, modes)
                    )
                self.result.components += found
            case tree.Definition(_, word, name, _, label):
                found = [Declaration(word, name.text, name.span, statement, label)]
            case tree.Section(_, "type", name, _, label, body):
                found = [Declaration("type", name.text, name.span, statement, label, members=self.members(body))]
                found[0].modes = declare_failure_modes(body, self.mode_reporter)
            case tree.Section(_, "modes"):
                found = [declare_choice(statement, self.mode_reporter)]
                self.result.components += found
            case tree.Section(_, "markov"):
                found = [declare_markov(statement, self.mode_reporter)]
                self.result.components += found
            case tree.Section(_, "network", name):
                from relang.semantics.names.networks import declare_network

                found = [declare_network(statement, self.program.graphs.get(name), self.mode_reporter)]
                self.result.components += found
            case tree.Section(_, "policy"):
                found = [declare_policy(statement, self.mode_reporter)]
            case tree.Section(_, "event_tree"):
                found = [declare_event_tree(statement, self.mode_reporter)]
            case tree.Outcomes(_, declared):
                found = [
                    Declaration("outcome", name.text, name.span, statement, label) for _, name, _, label in declared
                ]
            case tree.Section(_, _, name):
                found = [_broken(name)]
            case tree.Broken(_, _, lost, remains):
                found = [_broken(name) for name in lost]
                if remains is not None:
                    # Modes, a policy or an event tree that a syntax error has cut short are no second mistake.
                    outer, self.mode_reporter = self.mode_reporter, Reporter()
                    self.declare(remains, {})
                    self.mode_reporter = outer
        self.declared[id(statement)] = found
        for declaration in found:
            add_declaration(names, declaration, self.reporter)

    def members(self, body: Iterable[tree.Item]) -> dict[str, Declaration]:
        members: dict[str, Declaration] = {}
        for item in body:
            if not isinstance(item, (tree.Setting, tree.Arrow)) and not _is_mode_or_test(item):
                self.declare(item, members)
                for declaration in self.declared[id(item)]:
                    declaration.is_broken |= _word(item) not in _IN_A_BODY
        return members

    def choose_mission(self, options: Options) -> None:
        """The option wins over the files that are named, and those over the files that they use."""
        ranks: dict[bool, list[tree.Mission]] = {True: [], False: []}
        for module in self.program.modules:
            own = [item for item in module.statements if isinstance(item, tree.Mission)]
            self.one_mission(own, "remove one of them")
            ranks[module.is_named] += own[:1]
        rivals = [options.mission] if options.mission else ranks[True] or ranks[False]
        self.one_mission(rivals, "keep one, or set the mission in the main file or with `--mission`")
        span = rivals[0].span if rivals else Source(MISSION, "").whole()
        mission = self.built_in.names[MISSION] = Declaration("mission", MISSION, span, rivals[0] if rivals else None)
        mission.is_broken = options.lost_mission or (not rivals and self.result.is_incomplete)
        self.needs[mission] = []
        if rivals:
            self.declared[id(rivals[0])] = [mission]
        if options.mission:
            self.check_top_level(options.mission, self.result.top)

    def one_mission(self, missions: Sequence[tree.Mission], advice: str) -> None:
        for later in missions[1:]:
            self.names.report(duplicate("the mission is set twice", later.span, missions[0].span, advice))

    def apply_settings(self, params: Mapping[tree.Name, tree.Expr]) -> None:
        top = self.result.top
        for name, value in params.items():
            found = top.find(name.text)
            self.names.needs = None
            if found and found.kind == "param":
                self.result.settings[found] = value
                self.names.needs = self.needs[found]
            elif found and not found.is_broken:
                message = f"`{name.text}` is not a param"
                self.reporter.report(Code.BAD_OPTION, message, name.span, "only a `param` can be set")
            elif not found and not self.result.is_incomplete:
                known = [item.name for names in top.chain() for item in names.values() if item.kind == "param"]
                advice = f"the model has {listing(known) or 'no params'}"
                self.names.report(not_found(Code.BAD_OPTION, f"no param is called `{name.text}`", name, known, advice))
            self.names.expression(value, top)

    def check_top_level(self, statement: tree.Statement, space: Namespace) -> None:
        self.names.needs = None if _word(statement) in ("gate", "block", "policy", "outcome") else []
        if self.names.needs is not None:
            for declaration in self.declared.get(id(statement), ()):
                self.needs[declaration] = self.names.needs
        if not isinstance(statement, tree.Broken):
            self.check(statement, space)
        elif statement.remains is not None:
            self.check(
                statement.remains, Namespace({name.text: _broken(name) for name in statement.lost_members}, space)
            )

    def check(self, statement: tree.Statement, space: Namespace) -> None:
        self.checks[_word(statement)](statement, space)

    def later(self, nodes: Iterable[tree.Argument | None], space: Namespace, in_block: bool = False) -> None:
        """Check what is evaluated only once every component exists, and so is no dependency."""
        needs, self.names.needs = self.names.needs, None
        self.names.each(nodes, space, in_block)
        self.names.needs = needs

    def definition(self, statement: tree.Definition, space: Namespace) -> None:
        if statement.keyword in ("gate", "block"):
            self.later([statement.value], space, statement.keyword == "block")
        else:
            self.names.expression(statement.value, self.parameters(statement.parameters, space))

    def parameters(self, parameters: Iterable[tree.Setting], parent: Namespace) -> Namespace:
        """A default sees the parameters before it."""
        space = Namespace({}, parent)
        for item in parameters:
            self.names.each([item.value], space)
            add_declaration(space.names, Declaration("argument", item.name.text, item.name.span), self.reporter)
        return space

    def type(self, statement: tree.Section, space: Namespace) -> None:
        inner = self.parameters(statement.parameters, space)
        for member in self.declared[id(statement)][0].members.values():
            add_declaration(inner.names, member, self.reporter)
        self.body(statement.body, inner)

    def component(self, statement: tree.Component, space: Namespace) -> None:
        for item in statement.declared:
            if item.size is not None:
                self.names.expression(item.size, space)
        first = self.declared[id(statement)][0]
        inner = Namespace({}, space) if statement.type or first.members else space
        was_incomplete = self.result.is_incomplete
        if statement.type:
            kind, name = self.names.type_of(first), statement.type.function
            self.later(statement.type.args, space)
            if kind is None:
                types = (item.name for names in space.chain() for item in names.values() if item.kind == "type")
                self.names.unknown("type", name, types, f"declare it, as in `type {name.text} {{ rate = 1e-5 / h }}`")
            else:
                self.names.refer(name, kind)
                inner.names |= kind.members
            if kind is None or kind.is_broken:
                self.result.is_incomplete = True  # the body may name members of the type
            else:
                with self.reporter:
                    match_parameters(statement.type, kind.parameters)
        for member in first.members.values():
            add_declaration(inner.names, member, self.reporter)
        self.body(statement.body, inner)
        self.result.is_incomplete = was_incomplete

    def body(self, items: Iterable[tree.Item], space: Namespace) -> None:
        seen: dict[str, tree.Setting] = {}
        tests: dict[str, tree.Section] = {}
        for item in items:
            with self.reporter:
                if isinstance(item, tree.Setting):
                    if item.name.text != "source" and not isinstance(item.value, tree.Number):
                        self.later([item.value], space)
                    _check_property(item, seen.setdefault(item.name.text, item))
                elif isinstance(item, tree.Arrow):
                    raise misplaced_arrow(item)
                elif _is_mode_or_test(item):
                    self.settings(item, space)
                    if item.keyword == "test":
                        _check_test(item, tests.setdefault(item.name.text, item))
                elif _word(item) in _IN_A_BODY:
                    self.check(item, space)
                else:
                    message = f"`{_word(item)}` cannot stand inside braces"
                    raise Problem(Code.MISPLACED, message, item.span, "move it to the top level of the file")

    def settings(self, statement: tree.Section, space: Namespace) -> None:
        self.later((item.value for item in statement.body if isinstance(item, tree.Setting)), space)

    def event_tree(self, statement: tree.Section, space: Namespace) -> None:
        own = self.declared[id(statement)][0]
        self.ends[own] = resolve_event_tree(own, self.names, space)

    def markov(self, statement: tree.Section, space: Namespace) -> None:
        states = self.declared[id(statement)][0].modes
        for name in state_names(statement):
            if name.text in states:
                self.result.references[name.span] = states[name.text]
        self.later((arrow.value for arrow in arrows_in(statement)), space)

    def network(self, statement: tree.Section, space: Namespace) -> None:
        from relang.semantics.names.networks import node_names

        own = self.declared[id(statement)][0]
        assert own.layout is not None
        for name in node_names(statement):
            if name.text in own.modes:
                self.result.references[name.span] = own.modes[name.text]
        for array in own.members.values():
            assert isinstance(array.node, tree.Component)
            self.declared[id(array.node)] = [array]
            self.component(array.node, space)
        self.later([*(value for _, value in own.layout.links), *own.layout.outs.values()], space)

    def common_cause(self, statement: tree.CommonCause, space: Namespace) -> None:
        values = (item.value for item in statement.body if isinstance(item, tree.Setting) and item.name.text != "split")
        self.later([*statement.members, *values], space)

    def stray_mode(self, statement: tree.Section, _: Namespace) -> None:
        advice = "move it between the braces of one; for states such as the weather, write `modes`"
        self.reporter.report(Code.MISPLACED, "a `mode` belongs to a component or a type", statement.name.span, advice)

    def claim(self, statement: tree.Claim, space: Namespace) -> None:
        value = statement.value
        for part in value.operands[:1] if isinstance(value, tree.Chain) else (value,):
            if isinstance(part, tree.Call):
                self.query(part, space)
                self.names.each(value.operands[1:] if isinstance(value, tree.Chain) else (), space)

    def query(self, call: tree.Call, space: Namespace) -> None:
        args = [a for a in call.args if not (isinstance(a, tree.Keyword) and a.name.text in WORD_ARGUMENTS)]
        kind = QUERY_KINDS.get(call.function.text)
        if call.function.text == "cycles" and args and self.lacks_policy(args[0], space):
            del args[0]
        elif call.function.text == "sequences" and args:
            for chosen in [a for a in args if not isinstance(a, tree.Keyword) or a.name.text == "tree"]:
                resolve_choice(chosen.value if isinstance(chosen, tree.Keyword) else chosen, self.names, space)
                args.remove(chosen)
        elif kind and "measure" in kind.parameters:
            named = [a for a in args if isinstance(a, tree.Keyword) and a.name.text == "measure"]
            for asked in named or args[:1]:
                if isinstance(measure := asked.value if isinstance(asked, tree.Keyword) else asked, tree.Call):
                    self.query(measure, space)
                    args.remove(asked)
        elif kind and kind.ranks and args and is_measure(inner := args[0], lambda name: space.find(name, "def")):
            self.query(inner, space)
            del args[0]
        self.names.each(args, space)

    def lacks_policy(self, node: tree.Argument, space: Namespace) -> bool:
        if not isinstance(node, tree.Name) or space.find(node.text):
            return False
        known = (item.name for names in space.chain() for item in names.values() if item.kind == "policy")
        self.names.unknown("policy", node, known, f"declare it, as in `policy {node.span.text} {{ no_go = top }}`")
        return True

    def sort(self) -> None:
        """Everything on a cycle is broken."""
        order = needed_first(self.needs, lambda item: self.needs.get(item, ()), self.report_cycle)
        self.result.order = [item for item in order if item in self.needs]

    def report_cycle(self, first: Declaration, members: list[Declaration]) -> None:
        if members and not any(item.is_broken for item in members):
            of_trees = explain_cycle(members, self.ends, self.result)
            self.reporter.add(of_trees or cycle([Label(item.span, item.name) for item in members]))
        for item in first, *members:
            item.is_broken = True


def _broken(name: tree.Name) -> Declaration:
    return Declaration("broken", name.text, name.span, is_broken=True)


def _check_test(test: tree.Section, first: tree.Section) -> None:
    if first is not test:
        raise duplicate(f"two tests are called `{test.name.text}`", test.name.span, first.name.span)
    settings_of_test(test)


def _check_property(setting: tree.Setting, first: tree.Setting) -> None:
    name = setting.name
    if name.text not in EXAMPLES:
        advice = f"the properties are {listing([*EXAMPLES], most=20)}; a test, gate or component starts with that word"
        message = f"no property is called `{name.text}`"
        raise not_found(Code.UNKNOWN_PROPERTY, message, name, EXAMPLES, advice, PROPERTY_HABITS)
    if first is not setting:
        raise duplicate(f"`{name.text}` is set twice", name.span, first.name.span, "remove one of them")
    if setting.value is None:
        advice = f"write it as in `{name.text} = {EXAMPLES[name.text]}`"
        raise Problem(Code.BAD_LAW, f"`{name.text}` has no value", name.span, advice)
