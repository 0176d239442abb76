"""The front end, through `compile_model`. Probabilities come from a truth table over the IR."""

import math
import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest

from relang.diagnostics import Code
from relang.formats.files import Files
from relang.ir.expr import unknowns_in
from relang.ir.laws import chance_failed
from relang.ir.logic import Kind
from relang.semantics.compile import Overrides, compile_model

ABC = "component a { probability = 0.1 }\ncomponent b { probability = 20% }\ncomponent c { probability = 0.5 }\n"
XML = """<opsa-mef><define-gate name="top"><or><basic-event name="e"/></or></define-gate>
<define-basic-event name="e"><float value="0.5"/></define-basic-event></opsa-mef>"""


def build(text, others=None, **overrides):
    buffers = {Path(name): content.encode() for name, content in {"main.rel": text, **(others or {})}.items()}
    return compile_model([Path("main.rel")], Overrides(**overrides), Files(buffers))


def holds(model, literal, states):
    kind, args, number = model.graph[literal >> 1]
    count = sum(holds(model, arg, states) for arg in args)
    by_kind = {Kind.AND: count == len(args), Kind.XOR: count % 2 == 1, Kind.ATLEAST: count >= number}
    return (states[number] if kind is Kind.VARIABLE else by_kind.get(kind, count > 0)) != bool(literal & 1)


def probability(model):
    (query,) = model.queries
    chances = [float(chance_failed(variable.law, query.time)) for variable in model.variables]
    return sum(
        math.prod(p if failed else 1 - p for p, failed in zip(chances, states, strict=True))
        for states in product([False, True], repeat=len(chances))
        if holds(model, query.event, states)
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("gate g = a and b or c", 0.51),
        ("gate g = a implies b implies c", 0.99),
        ("gate g = a iff b", 0.74),
        ("gate g = a iff b iff true", 0.74),
        ("gate g = if a then b else c", 0.47),
        ("gate g = exactly(1, a, b)", 0.26),
        ("gate g = atmost(1, a, b, true, false)", 0.72),
        ("block g = 2 of (a, b, c)", 0.15),
        ("param spare = true\nblock g = if spare then parallel(a, b) else a", 0.02),
        ("def both(x, y = c) = x and y\nblock g = both(series(a, b))", 0.14),
        ("def pair(x) = any(x[i] and x[j] for i in 1..3 for j in 1..3 if i < j)\ngate g = pair((a, b, c))", 0.15),
        ("use std.redundancy\ngate g = consecutive(2, (a, b, c))", 0.11),
        ("component any { probability = 0.5 }\ngate g = any(any, a)", 0.55),
        (
            "type L(e) {\n component s { probability = 0.5 }\n gate fails = e or s\n}\n"
            "component l[2]: L(a)\ngate g = all(l)",
            0.325,
        ),
        ("type T { rate = 1 / h }\ncomponent t: T { probability = 0.3 }\nquery P(t)", 0.3),
        ("mission 90 min\ncomponent t { rate = 1 / 3 h }\nquery P(t)", 1 - math.exp(-0.5)),
        ("component t { life = weibull(2, 1 day) }\nquery P(t, at = 48 h)", 1 - math.exp(-4)),
    ],
)
def test_meaning(text, expected):
    model, diagnostics = build(ABC + text)
    assert model, diagnostics
    assert probability(model) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("param p = [0.1, 0.2]\ncomponent x[2] { probability = p }", ["p"]),
        ("component x[2] { rate = 2 * [1, 3] / year }", ["x[1].rate", "x[2].rate"]),
        ("type T(p) { probability = p * (1 - p) * 4 }\ncomponent x, y: T([0, 1])", ["x.p", "y.p"]),
        ("component x { probability = [0, 1] * [0, 1] }", ["x.probability#1", "x.probability#2"]),
        ("def square(v) = v * v\ncomponent x { probability = square([0, 1]) }", ["x.probability#1"]),
        ("component x { life = weibull([1, 2], [4, 8] h) }", ["x.life.shape", "x.life.scale"]),
        ("component x { probability = [0.1, 0.1] }", []),
    ],
)
def test_unknowns(text, names):
    model, diagnostics = build(text)
    assert model, diagnostics
    laws = [variable.law for variable in model.variables]
    roots = [getattr(law, field) for law in laws for field in law.__slots__]
    assert [unknown.name for unknown in unknowns_in(roots)] == names


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("gate g = aa or bb", "UNKNOWN_NAME UNKNOWN_NAME"),
        ("gate g = if true then a else nothing", "UNKNOWN_NAME"),
        ("gate g = a b", "SYNTAX"),
        ("gate g = a or or b\ngate k = g", "SYNTAX"),
        ("type T {\n component s { probability = }\n gate fails = s or zzz\n}\ncomponent t: T", "SYNTAX UNKNOWN_NAME"),
        ("param p = q\nparam q = p\ncomponent x { probability = p }", "CYCLE"),
        ("type T {\n component t: T\n}\ncomponent x: T", "CYCLE"),
        ("component x[len(x)] { probability = 0.1 }", "CYCLE"),
        ("gate g = a.b", "UNKNOWN_MEMBER"),
        ("param p = 1 / [-1, 1] + log(0)", "UNDEFINED_VALUE UNDEFINED_VALUE"),
        ("param p = exp([1, 1000])", "UNDEFINED_VALUE"),
        ("param p = 5 hurs", "UNKNOWN_UNIT"),
        ("param h = 2\nparam r = 1 / h", "AMBIGUOUS"),
        ("param t = 10%\nparam p = 0.15 +- t", "AMBIGUOUS"),
        ("param p = [0, 1]\ncomponent x[9] { probability = 5 * p * (1 - p) }", "OUT_OF_RANGE"),
        ("component x { rate = ([0, 1e-13] - [0, 1e-13]) / h }", "OUT_OF_RANGE"),
        ("component x { rate = 1 / h, probability = 0.1 }", "BAD_LAW"),
        ("component x", "BAD_LAW"),
        ("component x { rate = 1 / h }\nquery P(x)\nquery P(not x)", "NO_MISSION"),
        ("block g = series(a or b, c)", "GATE_OR_BLOCK"),
        ("block g = if a then b else c", "GATE_OR_BLOCK"),
        ("gate g = atleast(3, a, b)", "BAD_COUNT"),
        ("query P(a, given = (b, not b))", "BAD_QUERY"),
        ("query P(a, given = b or c)", "BAD_QUERY"),
        ("require P(a) >= 0.1", "BAD_QUERY"),
        ("gate g = any(a for i in 1..1e12)", "OVER_LIMIT"),
        ("type T {\n component s[1000] { probability = 0.1 }\n}\ncomponent t[1000]: T", "OVER_LIMIT"),
        ("component v {\n mode m { probability = 0.1 }\n}\ngate g = v.m or v", "NOT_SUPPORTED"),
        ('use "gone.rel"\ngate g = lost', "UNREADABLE_FILE"),
        ('use "main.rel"', "CYCLE"),
    ],
)
def test_each_mistake_is_reported_once(text, codes):
    model, diagnostics = build(ABC + text)
    assert model is None
    assert [item.code.name for item in diagnostics] == codes.split()


def test_an_error_in_the_library_is_placed_at_the_call():
    (error,) = build(ABC + "use std.redundancy\ngate g = consecutive(2, a)").diagnostics
    assert (error.file, error.line) == ("main.rel", 5)


def test_options_and_used_files():
    others = {"lib.rel": "mission 1 h\nparam r = 1 / h\ngate spare = true\nquery P(nothing)", "t.xml": XML}
    text = 'use "lib.rel"\nuse "t.xml"\nmission 2 h\ncomponent x { rate = r }\ngate g = x'
    model, _ = build(text, others)
    assert ([query.text for query in model.queries], model.mission) == (["P(top)", "P(g)"], 2)
    model, _ = build(text, others, queries=("P(x)",), params={"r": "0.5 / h"}, mission="4 h")
    assert probability(model) == pytest.approx(1 - math.exp(-2), rel=1e-12)
    for params in ({"r": "0.5"}, {"rr": "1 / h"}):
        assert [(item.code, item.file) for item in build(text, others, params=params).diagnostics] == [
            (Code.BAD_OPTION, "--set")
        ]
    model, _ = build(text, others, widen=Fraction(2))
    assert model.variables[1].law.rate.corners == (0.5, 0.5, 2, 2)


def test_unused_components():
    text = ABC + "component x[3] { probability = 0.1 }\nquery P(a or b or x[1] or x[2])"
    messages = [item.message for item in build(text, queries=("P(a or x[1])",)).diagnostics]
    assert messages == ["nothing uses the component `c`", "nothing uses `x[3]`"]


def test_variables_follow_the_order_of_declaration():
    model, _ = build("param n = len(y)\ncomponent x[n], z { probability = 0 }\ncomponent y[1] { probability = 0 }")
    assert [variable.name for variable in model.variables] == ["x[1]", "z", "y[1]"]


def test_long_chains():
    gates = "".join(f"gate g{i} = g{i + 1}\n" for i in range(10_000))
    params = "".join(f"param p{i} = p{i + 1}\n" for i in range(1000))
    model, _ = build(gates + params + "param p1000 = 0.1\ncomponent g10000 { probability = p0 }")
    assert [query.event_name for query in model.queries] == ["g0"]
    defs = "".join(f"def f{i}(x) = any(f{i + 1}(x) for i in 1..1)\n" for i in range(600))
    diagnostics = build(defs + "def f600(x) = x\ngate g = f0(true)").diagnostics
    assert [item.code for item in diagnostics] == [Code.OVER_LIMIT]


def test_a_tree_in_xml_loads_neither_lark_nor_numpy(tmp_path):
    (tmp_path / "t.xml").write_text(XML)
    code = "import sys, pathlib\nfrom relang.semantics.compile import compile_model\n"
    code += (
        "assert compile_model([pathlib.Path(sys.argv[1])]).model.queries\nprint({'lark', 'numpy'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code, tmp_path / "t.xml"], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "set()"
