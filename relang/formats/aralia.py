"""Reads fault trees in Aralia text: `gate := formula;` and `p(event) = number;`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from relang.diagnostics import Code, Problem, Source
from relang.formats.imported import Imported
from relang.formats.plain_text import (
    LETTER,
    Events,
    Statement,
    Token,
    probability,
    statements,
    token_pattern,
    unexpected,
)
from relang.ir import limits
from relang.ir.builder import Builder
from relang.ir.logic import FALSE, Kind

_TOKENS = token_pattern(rf"(?P<word>[0-9.]{{1,1000}}[eE][+-][0-9]+|[{LETTER}.]+)")
_CONNECTIVES = {"&": Kind.AND, "|": Kind.OR}
_UNREAD_OPERATORS = ("#", "^", "=>", "<=>", "=", "?", "*", "+", "!")
_STATEMENT = "write `gate := (a & b);` or `p(event) = 0.01;`"
_FORMULA = "join events with `&` or `|`, and end the statement with `;`"
_VOTE = "write a vote as in `@(2, [a, b, c])`"


def read_aralia(contents: Sequence[tuple[Path, bytes]], builder: Builder) -> Imported:
    return _Reader(builder).read(contents)


def _overrun(items: list[Token]) -> int:
    """`name :=` and `p(` start a statement, whether or not a `;` came before."""
    if len(items) < 2 or items[-2].kind != "word":
        return 0
    return 2 if items[-1].is_sign(":=") or (items[-1].is_sign("(") and items[-2].text == "p") else 0


@dataclass
class _Group:
    """A whole formula, or a bracket or vote that is still open in it. A missing event is None."""

    is_negated: bool = False
    count: Token | None = None  # of a vote
    voters: list[int | None] = field(default_factory=list)
    connective: str | None = None
    operands: list[int | None] = field(default_factory=list)


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.events = Events(builder)
        self.gates: dict[str, tuple[int, Statement]] = {}

    def read(self, contents: Sequence[tuple[Path, bytes]]) -> Imported:
        self.events.read_files(contents, self.declare_all)
        for literal, statement in self.gates.values():
            with self.builder.reporter:
                self.builder.define_gate(literal, self.formula(statement))
        self.events.imported.tops = [name for name in self.gates if name not in self.events.used]
        return self.events.imported

    def declare_all(self, source: Source) -> None:
        for statement in statements(source, _TOKENS, _overrun):
            with self.events.reading(statement):
                self.declare(statement)

    def declare(self, statement: Statement) -> None:
        first = statement.word("a name", _STATEMENT)
        if first.text == "p" and statement.skip("("):
            name = statement.word("an event's name", _STATEMENT)
            statement.expect(")", _STATEMENT)
            statement.expect("=", _STATEMENT)
            law = probability(statement.number())
            statement.finish(_STATEMENT)
            self.events.add_component(name, law)
        elif statement.skip(":="):
            self.gates[first.text] = self.events.add_gate(first), statement
        else:
            raise unexpected(statement.peek(), f"`:=` after `{first.text}`", _STATEMENT)

    def formula(self, statement: Statement) -> int:
        groups = [_Group()]
        while True:
            self.operand(statement, groups)
            while len(groups) > 1 and statement.skip("]" if groups[-1].count else ")"):
                literal = self.close(groups.pop(), statement)
                groups[-1].operands.append(literal)
            group, token = groups[-1], statement.take()
            if token.is_sign(*_CONNECTIVES):
                if group.connective not in (None, token.text):
                    message = "`&` and `|` are mixed without brackets, so this has two readings"
                    raise Problem(Code.AMBIGUOUS, message, token.span, "write `(a & b) | c` or `a & (b | c)`")
                group.connective = token.text
            elif group.count and token.is_sign(","):
                group.voters.append(self.join(group))
            elif token.kind == "end" and len(groups) == 1:
                return self.join(group) or FALSE
            else:
                closer = "`;`" if len(groups) == 1 else "`,` or `]`" if group.count else "`)`"
                raise _misplaced(token, closer)

    def operand(self, statement: Statement, groups: list[_Group]) -> None:
        """Read up to the next event, and open the groups on the way."""
        while True:
            is_negated = False
            while statement.skip("-", "~"):
                is_negated = not is_negated
            token = statement.take()
            if token.kind == "word":
                if statement.peek().is_sign("("):
                    raise _misplaced(token._replace(kind="function"), "an event")
                groups[-1].operands.append(_signed(self.events.find(token, "p({}) = 0.01;"), is_negated))
                return
            if not token.is_sign("(", "@"):
                raise _misplaced(token, "an event")
            groups.append(_Group(is_negated, _vote_count(statement) if token.text == "@" else None))
            if len(groups) > limits.NESTING:
                message = f"this is nested deeper than the limit of {limits.NESTING} levels"
                raise Problem(Code.OVER_LIMIT, message, token.span, "define its parts as gates of their own")

    def join(self, group: _Group) -> int | None:
        """Take a group's operands as one event."""
        operands, connective = group.operands, group.connective
        group.operands, group.connective = [], None
        if connective is None:
            return operands[0]
        return self.builder.add(_CONNECTIVES[connective], (literal or FALSE for literal in operands))

    def close(self, group: _Group, statement: Statement) -> int | None:
        literal = self.join(group)
        if group.count:
            statement.expect(")", _VOTE)
            literal = self.events.vote(int(group.count.text), [*group.voters, literal], group.count.span)
        return _signed(literal, group.is_negated)


def _signed(literal: int | None, is_negated: bool) -> int | None:
    return None if literal is None else literal ^ is_negated


def _vote_count(statement: Statement) -> Token:
    statement.expect("(", _VOTE)
    count = statement.take()
    if not re.fullmatch("[0-9]{1,9}", count.text):
        raise unexpected(count, "a whole number", _VOTE)
    statement.expect(",", _VOTE)
    statement.expect("[", _VOTE)
    return count


def _misplaced(token: Token, wanted: str) -> Problem:
    if token.kind == "function" or token.is_sign(*_UNREAD_OPERATORS):
        advice = "write it with `&`, `|`, `-` and `@(k, […])`"
        return Problem(Code.UNSUPPORTED_CONSTRUCT, f"the operator `{token.text}` is not supported", token.span, advice)
    return unexpected(token, wanted, _FORMULA)
