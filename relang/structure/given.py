"""Conditions a model on the states of some of its variables."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from relang.budget import OutOfBudget
from relang.diagnostics import Code, Problem, Span
from relang.ir.expr import ONE, ZERO, Expr, Op, apply, total
from relang.ir.laws import Markov, Modes
from relang.ir.logic import Kind, variables_below
from relang.ir.model import Model, Variable
from relang.numeric.chains import ledger
from relang.numeric.extremes import least


class Condition(NamedTuple):
    held: Mapping[int, int]  # variables that are left one state
    chances: Mapping[int, tuple[Expr, ...]]  # those left several, with what replaces their state chances


NO_CONDITION = Condition({}, {})


def certain_states(model: Model) -> dict[int, int]:
    """Components with a probability of 0 or 1. Plant models switch whole branches off with them."""
    grouped = {number for group in model.groups for number in group.variables}
    states = ((number, variable.law.certain_state) for number, variable in enumerate(model.variables))
    return {number: state for number, state in states if state is not None and number not in grouped}


def condition(model: Model, event: int, given: Sequence[int], time: Expr, span: Span) -> Condition:
    allowed: dict[int, set[int]] = {}
    for literal in given:
        node = model.graph[literal >> 1]
        if node.kind is Kind.OR:  # a member of a common-cause group, which `given_members` has seen to
            continue
        number = model.graph[node.args[0] >> 1].number if node.kind is Kind.MODE else node.number
        law = model.variables[number].law
        states = set(range(law.is_exhaustive, len(law.names) + 1) if isinstance(law, Modes) else (0, 1))
        states |= set(range(len(law.names) + 1)) if isinstance(law, Markov) else set()
        named = {node.number} if node.kind is Kind.MODE else states - {0}
        allowed[number] = allowed.get(number, states) & (states - named if literal & 1 else named)
    held = {number: min(states) for number, states in allowed.items() if len(states) == 1}
    open_ones = (allowed.keys() - held.keys()).intersection(variables_below(model.graph, [event]) if given else ())
    return Condition(held, {n: _renormalised(model, model.variables[n], allowed[n], time, span) for n in open_ones})


def above_zero(mass: Expr, model: Model, span: Span) -> Expr | None:
    """The chance of a condition, as a safe divisor, or None if it may be 0.

    Where the sums of modes keep it above 0, it gets a floor that matters only at points which they rule out.
    """
    if isinstance(mass, Fraction):
        return mass or None
    budget = ledger.current().budget
    try:
        if least(mass, 0, (), budget).certain > 0:
            return mass
        floor = least(mass, 0, model.constraints, budget).certain if model.constraints else 0
    except OutOfBudget as error:
        message = f"{error} before what is given was shown to have a chance above 0"
        advice = "raise --time-limit, or keep the time that is asked about away from the tests"
        raise Problem(Code.NO_ANSWER, message, span, advice) from None
    return apply(Op.MAX, mass, Fraction(floor) / 2) if floor > 0 else None


def _renormalised(model: Model, variable: Variable, allowed: set[int], time: Expr, span: Span) -> tuple[Expr, ...]:
    failed, *modes = variable.law.state_chances(time)
    chances = [apply(Op.SUB, ONE, failed), *modes]
    if 0 in allowed:  # the chance of state 0 holds every unknown, so leave it out of the sum
        whole = apply(Op.SUB, ONE, total(chance for state, chance in enumerate(chances) if state not in allowed))
    else:
        whole = total(chances[state] for state in sorted(allowed))
    if (mass := above_zero(whole, model, span)) is None:
        message = f"what is given of `{variable.name}` may have no chance at all, and then the answer is undefined"
        raise Problem(Code.BAD_QUERY, message, span, "give one mode, or keep the chances of the others above 0")
    shares = [apply(Op.DIV, chance, mass) if state in allowed else ZERO for state, chance in enumerate(chances)]
    return apply(Op.SUB, ONE, shares[0]), *shares[1:]
