"""Cuts text into lines of tokens, by the grammar's own terminals."""

import re
import unicodedata
from functools import cache

from relang.diagnostics import Source, Span
from relang.syntax.grammar import lark_parser
from relang.syntax.token import BAD, Token

RESERVED = frozenset(
    {"and", "or", "not", "xor", "implies", "iff", "if", "then", "else", "for", "in", "of", "true", "false", "all"}
)


@cache
def fixed_terminals() -> dict[str, str]:
    """From the spelling of each word and sign to its terminal."""
    return {item.pattern.value: item.name for item in lark_parser().terminals if item.pattern.type == "str"}


@cache
def statement_words() -> frozenset[str]:
    return frozenset(word for word in fixed_terminals() if word.isidentifier()) - RESERVED


@cache
def _token_pattern(marks: str) -> re.Pattern[str]:
    patterns = {item.name: item.pattern.value for item in lark_parser().terminals}
    patterns["NAME"] += rf"(?:[{marks}]\w*)*" if marks else ""
    signs = sorted((sign for sign in fixed_terminals() if not sign.isidentifier()), key=len, reverse=True)
    patterns |= {"SIGN": r"(?!&&|\|\||\*\*|//|/\*)(?:" + "|".join(map(re.escape, signs)) + ")", "NEWLINE": "\n"}
    patterns[BAD] = r"""&&|\|\||\*\*|//.*|/\*.*|["`].*|[“”„‘’'][^“”‘’'"\n]*[“”‘’'"]?|\S"""
    order = ("NAME", "NUMBER", "SIGN", "NEWLINE", "STRING", "QUOTED_NAME", "COMMENT", BAD)
    return re.compile("|".join(f"(?P<{name}>{patterns[name]})" for name in order))


def scan(source: Source, *, keep_comments: bool = False) -> list[list[Token]]:
    """The tokens of each line that has any. A word that starts statements is still a NAME here."""
    text = source.text
    # Python's \w leaves out the combining marks that many scripts write their vowels with.
    marks = "" if text.isascii() else "".join(sorted(c for c in set(text) if unicodedata.category(c)[0] == "M"))
    fixed = fixed_terminals()
    lines: list[list[Token]] = [[]]
    for match in _token_pattern(marks).finditer(text):
        kind, spelling = match.lastgroup or BAD, match[0]
        if kind == "NEWLINE":
            if lines[-1]:
                lines.append([])
        elif kind != "COMMENT" or keep_comments:
            terminal = fixed[spelling] if kind == "SIGN" or spelling in RESERVED else kind
            lines[-1].append(Token(terminal, spelling, Span(source, *match.span())))
    return lines if lines[-1] else lines[:-1]
