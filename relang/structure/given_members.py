"""Conditions the events of common-cause groups on the states of their members."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from relang.diagnostics import Code, Problem, Span
from relang.ir.expr import ONE, Expr, Op, apply, total
from relang.ir.laws import Modes
from relang.ir.logic import FALSE, TRUE, Kind, Node
from relang.ir.model import CommonCause, Model, Variable
from relang.structure.given import above_zero

_MOST_CASES = 2000

Case = tuple[dict[int, bool], Expr]  # the events that it decides, by literal, and its chance


def given_members(model: Model, given: Sequence[int], time: Expr, span: Span) -> Model:
    """A model, for this time alone, in which what is given of the members is certain."""
    for group in model.common_causes:
        members = set(group.members)
        if own := [literal for literal in given if literal & ~1 in members]:
            model = _conditioned(model, group, own, time, span)
    return model


def _conditioned(model: Model, group: CommonCause, given: Sequence[int], time: Expr, span: Span) -> Model:
    graph, variables = list(model.graph), model.variables

    def add(kind: Kind, args: Sequence[int] = (), number: int = 0) -> int:
        graph.append(Node(kind, tuple(args), number))
        return 2 * len(graph) - 2

    absent = {event for literal in given if literal & 1 for event in graph[literal >> 1].args}
    needs = [[e for e in graph[literal >> 1].args if e not in absent] for literal in given if not literal & 1]
    chances = {e: variables[graph[e >> 1].number].law.chance(time) for events in needs for e in events}
    cases = _cases(needs, chances, group, span)
    meaning = dict.fromkeys(absent, FALSE)
    if len(cases) == 1:
        meaning |= {event: TRUE if occurs else FALSE for event, occurs in cases[0][0].items()}
    else:
        # One new variable picks the case. An event that the case leaves open keeps its own chance.
        law = _law_of_cases(model, cases, group, span)
        picker = add(Kind.VARIABLE, number=len(variables))
        variables = (*variables, Variable(f"{group.name} as given", law, picker, group.span))
        states = [(add(Kind.MODE, [picker], state), case) for state, (case, _) in enumerate(cases, 1)]
        for event in chances:
            left_open = add(Kind.OR, [state for state, case in states if event not in case])
            forced = [state for state, case in states if case.get(event)]
            meaning[event] = add(Kind.OR, [*forced, add(Kind.AND, [left_open, event])])
    for member in group.members:
        graph[member >> 1] = Node(Kind.OR, tuple(meaning.get(event, event) for event in graph[member >> 1].args))
    for literal in given:
        graph[literal >> 1] = Node(Kind.OR, (FALSE if literal & 1 else TRUE,))
    others = tuple(item for item in model.common_causes if item is not group)
    return replace(model, graph=tuple(graph), variables=variables, common_causes=others)


def _cases(needs: list[list[int]], chances: Mapping[int, Expr], group: CommonCause, span: Span) -> list[Case]:
    """The ways, which exclude each other, in which some event of each list occurs."""
    cases: list[Case] = [({}, ONE)]
    spared = {event: apply(Op.SUB, ONE, chance) for event, chance in chances.items()}
    for events in needs:
        refined: list[Case] = []
        for case, chance in cases:
            if any(case.get(event) for event in events):
                refined.append((case, chance))
                continue
            so_far, none_yet = dict(case), chance
            for event in reversed(events):  # the widest first, since they settle the most members
                if event not in case:
                    refined.append((so_far | {event: True}, apply(Op.MUL, none_yet, chances[event])))
                    so_far[event], none_yet = False, apply(Op.MUL, none_yet, spared[event])
            if len(refined) > _MOST_CASES:
                message = f"what is given of `{group.name}` can come about in more ways than the limit of {_MOST_CASES}"
                raise Problem(Code.BAD_QUERY, message, span, "give fewer failed members, or join them with `and`")
        cases = refined
    return cases


def _law_of_cases(model: Model, cases: Sequence[Case], group: CommonCause, span: Span) -> Modes:
    if (mass := above_zero(total(chance for _, chance in cases), model, span)) is None:
        message = f"what is given of `{group.name}` may have no chance at all, and then the answer is undefined"
        advice = "keep the members' chance above 0, and their factors away from 0 and 1"
        raise Problem(Code.BAD_QUERY, message, span, advice)
    names = tuple(f"{group.name} as given, case {number}" for number in range(1, len(cases) + 1))
    return Modes(names, tuple(apply(Op.DIV, chance, mass) for _, chance in cases), is_exhaustive=True)
