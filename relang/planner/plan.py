"""Picks the best method that accepts a query, and falls back to the next if it runs out of budget."""

from collections.abc import Iterator
from typing import NamedTuple

from relang.backends.dependence import needs_independence
from relang.backends.subject import Subject
from relang.budget import OutOfBudget
from relang.diagnostics import Code, Problem, listing, nearest
from relang.ir.queries import Query
from relang.planner.methods import METHODS, Method


class Verdict(NamedTuple):
    method: Method
    objection: str | None  # None if the method is fit to run
    out_of_budget: bool = False


def forced_method(query: Query, default: str | None) -> Method | None:
    """The query's own `method` wins over the option, and the option binds only queries that it can answer."""
    methods = {method.name: method for method in METHODS[query.kind]}
    name = query.method or default
    if name is None or name in methods:
        return methods[name] if name else None
    if query.method is None and any(method.name == name for others in METHODS.values() for method in others):
        return None
    guess = nearest(name, methods)
    advice = f"did you mean `{guess}`?" if guess else f"use {listing(methods, 'or', most=20)}"
    raise Problem(Code.BAD_QUERY, f"`{query.kind}` has no method `{name}`", query.span, advice)


def judge(subject: Subject, method: Method, is_forced: bool) -> Verdict:
    # Checked here for all, so that no method can assume independence by oversight.
    if not method.takes_dependence and (objection := needs_independence(subject)):
        return Verdict(method, objection)
    try:
        return Verdict(method, method.backend.refusal(subject) or (None if is_forced else method.drawback(subject)))
    except OutOfBudget as error:
        return Verdict(method, str(error), out_of_budget=True)


def verdicts(subject: Subject, forced: Method | None) -> Iterator[Verdict]:
    """Lazily, so that methods after the one that answers cost nothing."""
    for method in [forced] if forced else METHODS[subject.query.kind]:
        yield judge(subject, method, forced is not None)
