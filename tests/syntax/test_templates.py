"""A long file is parsed through templates. It must give the parser's own tree and the parser's own errors."""

import random
import re
from pathlib import Path

import pytest

from relang.diagnostics import Reporter, Source
from relang.ir.quantities import UNITS
from relang.syntax import parser, scanner, templates

ROOT = Path(__file__).parents[2]
MODELS = sorted([*(ROOT / "examples").glob("*.rel"), *(ROOT / "stdlib").glob("*.rel")])
WORDS = ["x", "_", "hole3", "gate", "test", "mode", "outcome", "years", "h", "all", "or", "true", "e5", "é", "a\u0301"]
OTHERS = ["`a b`", "`a\u0301`", '"gate"', '"hole1"', '"say \\"x\\""', '""', "1", ".5", "2.", "1e-3", "1..2", "# {\n"]
SIGNS = ["\n", "\n  ", "{", "}", "(", ")", ",", "=", ".", "..", "±", "**", '"', "`", "\u200b", "\u2028", "²", " " * 20]
STATEMENTS = [
    'component a "A", `b c`[2]: T(1, k = 2) "both" { rate = [1, 2.5] / h, test t { every = 1 year } } # note',
    'gate top "Top" = a or not b.c[1] and atleast(2, x for i in 1..3 if true)',
    'component s {\n  component a { probability = 1e-3 ± 1e-4, source = "Table \\"3\\"" }\n  gate fails = a\n}',
    "param p = 2 *\noutcome years",
    "markov m { start = up, up -> down = 1 / 8 h }",
    'use std.aviation\ndata "values.csv"',
    'require "R-1" P(top) <= 1e-9',
]


def parsed(source, monkeypatch, *, long_file):
    monkeypatch.setattr(parser, "_LONG_FILE", long_file)
    reporter = Reporter()
    # Named tuples of different kinds can be equal, so their text is compared.
    return repr(parser.parse_file(source, reporter)), reporter.sorted()


@pytest.fixture
def filled(monkeypatch):
    """Makes a template of each first statement, and lists their uses."""
    uses, write = [], templates._Writer.template
    monkeypatch.setattr(Source, "__repr__", lambda _: "")
    monkeypatch.setattr(templates, "_WORTH_A_TEMPLATE", 1)

    def noting(*given):
        fill = write(*given)
        return lambda *args: uses.append(args) or fill(*args)

    monkeypatch.setattr(templates._Writer, "template", noting)
    return uses


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_a_model_gets_the_same_tree(path, monkeypatch, filled):
    source = Source(path.name, path.read_text(encoding="utf-8"))
    assert parsed(source, monkeypatch, long_file=0) == parsed(source, monkeypatch, long_file=10**9)
    assert filled


def changed(text, generator):
    pieces = re.findall(r'"(?:[^"\\]|\\.)*"|`[^`]*`|[\w.]+|.', text, re.DOTALL)
    pieces[generator.randrange(len(pieces))] = generator.choice([*WORDS, *OTHERS, *SIGNS])
    return "".join(pieces)


def test_a_statement_that_differs_in_one_token_is_not_mistaken_for_its_neighbour(monkeypatch, filled):
    generator, sound = random.Random(1), 0
    for _ in range(1500):
        text = generator.choice(STATEMENTS)
        source = Source("a.rel", "\n".join([text, changed(text, generator), text, ""]))
        found = parsed(source, monkeypatch, long_file=0)
        assert found == parsed(source, monkeypatch, long_file=10**9), source.text
        sound += not found[1]
        assert scanner._most_tokens(source.text) >= len(scanner._pattern_for(source.text).findall(source.text))
    assert sound > 200
    assert len(filled) > 1500


def test_members_of_a_subsystem_need_no_indent(monkeypatch, filled):
    source = Source("a.rel", "component s {\ncomponent a { probability = 0.1 }\ngate fails = a\n}\n" * 3)
    found = parsed(source, monkeypatch, long_file=0)
    assert found == parsed(source, monkeypatch, long_file=10**9)
    assert not found[1]


def test_no_word_has_a_digit_since_templates_mask_them():
    assert not [word for word in (*scanner.fixed_terminals(), *UNITS) if any(map(str.isdigit, word))]


@pytest.mark.parametrize("text", STATEMENTS)
def test_statements_that_differ_only_in_digits_keep_their_own(text, monkeypatch, filled):
    generator, numbered = random.Random(2), re.sub(r"\b([abcmpst])\b", r"\g<1>00", text)
    copies = [re.sub(r"[0-9]", lambda _: generator.choice("0123456789"), numbered) for _ in range(5)]
    source = Source("a.rel", "\n".join(copies))
    found = parsed(source, monkeypatch, long_file=0)
    assert found == parsed(source, monkeypatch, long_file=10**9)
    assert not found[1]
