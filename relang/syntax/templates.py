"""Parses a long file quickly. Most of its statements differ from an earlier one only in names, numbers and labels.

The parser reads one stand-in for each such shape of statement. Its tree becomes a template, which the others fill in.
"""

import re
import string
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate
from operator import itemgetter
from typing import Any, TypeAlias

from relang.diagnostics import Source, Span
from relang.ir.quantities import UNITS
from relang.syntax import tree
from relang.syntax.build import name_text, unquoted
from relang.syntax.layout import between_declarations
from relang.syntax.scanner import check_length, fixed_terminals, token_patterns

Statements: TypeAlias = tuple[tree.Statement, ...]
Parse: TypeAlias = Callable[[Span], Statements | None]  # gives None for a mistake
Template: TypeAlias = Callable[[Source, int, list[int]], Statements]  # takes the start, and the offsets of a `Fit`
Fit: TypeAlias = tuple[Template, list[int]]  # from a statement's start to each of its gaps and tokens
# A letter for the kind of each token, and the spelling of each token that the parser or the layout knows.
Shape: TypeAlias = tuple[str, tuple[str | None, ...]]

_WORTH_A_TEMPLATE = 8  # statements of one shape
_LONGEST = 2000  # characters of a statement
_MOST_FITS = 10_000
_DIGITS_AS_ZERO = str.maketrans(dict.fromkeys(string.digits, "0"))
_KINDS = str.maketrans(dict.fromkeys(string.ascii_letters + "_", "a") | dict.fromkeys(string.digits + ".", "0"))
_STAND_INS = {"a": "hole{}", "0": "0", '"': '"hole{}"', "`": "`hole{}`", "#": "#"}
_HOLE = re.compile(r"hole(\d+)")


@cache
def _tokens_and_gaps() -> re.Pattern[str]:
    """Cuts as the scanner does. Whatever is unusual, such as a name with an accent, stays in the gaps."""
    patterns = token_patterns("") | {"NAME": "[A-Za-z_][A-Za-z_0-9]*"}
    usual = (re.sub(r"(?<!\\)\((?!\?)", "(?:", own) for kind, own in patterns.items() if kind not in ("SPACE", "BAD"))
    name, *others = usual
    # Names and the commonest signs come first, and at a space nothing more is tried.
    return re.compile(f"({name}|[{{}}(),]|(?! )(?:{'|'.join(others)}))")


class _Writer:
    """Writes the function that makes one shape of statement, as `dataclass` writes an `__init__`.

    Its code has only the grammar's own words in it. The user's text comes in through its arguments.
    """

    def __init__(self, parts: Sequence[str]) -> None:
        self._constants = {None, True, False, (), *fixed_terminals(), *UNITS}
        self._parts, self._offsets = parts, list(accumulate(map(len, parts), initial=0))
        self._names: dict[str, Any] = {"new": tuple.__new__, "unquoted": unquoted, "name_text": name_text}
        self._lines: list[str] = []
        self._spans: dict[Span, str] = {}

    def template(self, statements: Statements) -> Template:
        """Raises LookupError if some text in the tree is made of several tokens, as in `use std.aviation`."""
        result = self._code_of(statements)
        exec("\n ".join(["def fill(source, start, offsets):", *self._lines, f"return {result}"]), self._names)
        fill: Template = self._names["fill"]
        return fill

    def _code_of(self, item: object) -> str:
        if isinstance(item, Span):
            if item not in self._spans:
                ends = (self._place(self._offsets.index(end)) for end in (item.start, item.end))
                self._spans[item] = self._variable(Span, ["source", *ends])
            return self._spans[item]
        if isinstance(item, tuple) and item:
            return self._variable(type(item), [self._code_of(part) for part in item])
        if isinstance(item, str) and (hole := _HOLE.fullmatch(item)):
            at = 2 * int(hole[1]) + 1
            read = {'"': "unquoted", "`": "name_text"}.get(self._parts[at][0], "")
            return f"{read}(source.text[{self._place(at)}:{self._place(at + 1)}])"
        if item not in self._constants:
            raise LookupError(item)
        return repr(item)

    def _place(self, part: int) -> str:
        if (line := f"at{part} = start + offsets[{part}]") not in self._lines:
            self._lines.append(line)
        return f"at{part}"

    def _variable(self, kind: type[tuple[Any, ...]], members: list[str]) -> str:
        name, value = f"made{len(self._lines)}", f"({', '.join(members)},)"
        if kind is not tuple:
            self._names[kind.__name__], value = kind, f"new({kind.__name__}, {value})"
        self._lines.append(f"{name} = {value}")
        return name


def _template(shape: Shape, parse: Parse) -> Template | None:
    parts = [" "]
    for at, (kind, known) in enumerate(zip(*shape, strict=True)):
        parts += known or _STAND_INS.get(kind, kind).format(at), " "
    statements = parse(Source("", "".join(parts)).whole())
    try:
        return _Writer(parts).template(statements) if statements else None
    except LookupError:
        return None


class _Templates:
    def __init__(self, parse: Parse) -> None:
        self._parse, self._split = parse, _tokens_and_gaps().split
        self._known = {word: word for word in (*fixed_terminals(), *UNITS)}.get
        self._seen: Counter[Shape] = Counter()
        self._by_shape: dict[Shape, Template | None] = {}

    def fitting(self, text: str) -> Fit | None:
        """None unless the statement is of a shape that has come often enough."""
        if len(text) > _LONGEST or "".join((parts := self._split(text))[::2]).strip(" \t"):
            return None
        tokens = parts[1::2]
        shape = "".join(map(itemgetter(0), tokens)).translate(_KINDS), tuple(map(self._known, tokens))
        if (template := self._by_shape.get(shape)) is None:
            self._seen[shape] += 1
            if self._seen[shape] == _WORTH_A_TEMPLATE:
                template = self._by_shape[shape] = _template(shape, self._parse)
        return template and (template, [*accumulate(map(len, parts), initial=0)])


def parse_by_templates(source: Source, parse: Parse) -> Statements | None:
    """None unless each piece between two declarations parses alone. The caller then finds out what is wrong."""
    check_length(source)
    # No word of the language has a digit. So pieces that differ only in their digits are cut into tokens alike.
    masked, templates = source.text.translate(_DIGITS_AS_ZERO), _Templates(parse)
    fits: dict[str, Fit] = {}
    statements: list[tree.Statement] = []
    for start, end in between_declarations(source.text):
        piece = masked[start:end]
        if (fit := fits.get(piece)) is None and (fit := templates.fitting(piece)) and len(fits) < _MOST_FITS:
            fits[piece] = fit
        found = fit[0](source, start, fit[1]) if fit else parse(Span(source, start, end))
        if found is None:
            return None
        statements += found
    return tuple(statements)
