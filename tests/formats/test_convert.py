"""`relc convert`: what it writes gives the same answers, and what it cannot write is named."""

import subprocess
import tempfile
from pathlib import Path

import oracle
import pytest
import strategies
from command import relc
from hypothesis import Phase, assume, given, settings
from scram import by_scram, needs_scram

from relang.diagnostics import Code
from relang.formats.writers import rel_text
from relang.syntax import scanner

CASES = Path(__file__).parents[1] / "cases"
FEW = settings(max_examples=25, derandomize=True, phases=[Phase.generate])

TWO_TESTS = "rate = 1e-3 / h, test x { every = 30 h, finds = 50% }, test y { every = 70 h }"
AWKWARD = """
mission 1000 h
component `P-A/1` "Pump \\"A\\" <&>", P_A_1, `2nd`, `or`, gate { probability = 0.1 }
component fan[3] "Fan" { rate = 0.1 / year }
component valve[3], seal[2] { probability = 0.05 }
component hidden { rate = 1e-4 / h, inspect_every = 300 h }
component just_due { rate = 1e-4 / h, inspect_every = 500 h }
component mended { rate = 1e-3 / h, repair_time = 70 min }
component worn { life = weibull(shape = 1.5, scale = 4000 h) }
common_cause fan { mgl = (0.1, 0.3) }
common_cause valve { alpha = (0.9, 0.07, 0.03) }
common_cause seal { beta = 1 / 3 }
block cooling = series(2 of fan, parallel(valve), parallel(seal))
gate parity = `P-A/1` xor P_A_1 xor `2nd` xor `or` xor `2nd`
gate votes = atleast(2, `gate`, `gate`, hidden) or all(mended) or (worn and not worn) or (just_due and true)
gate recount = atleast(3, `2nd`, worn, `2nd`, not worn, hidden, P_A_1)
gate aged = worn
query P(cooling)
query P(parity)
query P(votes)
query P(recount)
query P(aged)
query P(not aged and cooling)
"""


def convert(folder, text, target, *options):
    (folder / "in.rel").write_text(text, encoding="utf-8")
    return relc("convert", "in.rel", "-o", target, "--json", *options, folder=folder)


def ends(path, *options):
    outcome = relc(path, "--json", *options)
    assert outcome.results, outcome.diagnostics
    return [result[end] for result in outcome.results for end in ("lower", "upper")]


def close_to(values, tolerance=1e-9):
    return pytest.approx(values, rel=tolerance, abs=0)


@FEW
@given(strategies.models(ranges=strategies.points()))
def test_random_trees_keep_their_probability_through_both_formats(model):
    tree, box = model
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        assert convert(folder, strategies.write_model(tree, box), "out.xml").status == 0
        assert relc("convert", "out.xml", "-o", "back.rel", folder=folder).status == 0
        found = ends(folder / "back.rel", "--query", f"P({tree.top})")
    assert oracle.is_exact(*found, oracle.probability_range(tree, tree.top, box, True))


@FEW
@given(strategies.systems(shared=True))
def test_random_laws_keep_their_range(system):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        outcome = convert(folder, strategies.write_system(system), "out.rel")
        assume(Code.MODE_SUM not in outcome.codes)
        assert outcome.status == 0
        assert ends(folder / "out.rel") == close_to(ends(folder / "in.rel"), 1e-5)


@pytest.mark.parametrize(
    "case",
    [
        *(f"core/{name}" for name in ("connectives", "names", "requirements", "subsystems", "units")),
        *(f"ranges/{name}" for name in ("field_data", "fuzzy", "modes", "shared_unknown")),
        *(f"lifetime/{name}" for name in ("common_cause", "maintenance", "signature")),
        "dependence/group_and_assumption",
        "cycles/initial_state",
    ],
)
def test_a_case_keeps_its_results(case, tmp_path):
    source, target = CASES / f"{case}.rel", tmp_path / "out.rel"
    assert relc("convert", source, "-o", target).status == 0
    before, after = (relc(path, "--json").results for path in (source, target))
    assert before
    for old, new in zip(before, after, strict=True):
        for field in ("kind", "time", "guarantee", "verdict", "types", "label"):
            assert new.get(field) == old.get(field)
        for end in ("lower", "upper"):
            assert new[end] == (None if old[end] is None else close_to(old[end]))


def test_rel_keeps_names_labels_units_and_blocks(tmp_path):
    assert convert(tmp_path, AWKWARD, "out.rel").status == 0
    lines = (tmp_path / "out.rel").read_text().splitlines()
    assert 'component `P-A/1` "Pump \\"A\\" <&>" { probability = 0.1 }' in lines
    assert 'component `fan[1]` "Fan" { rate = 0.1 / year }' in lines
    assert "component mended { rate = 0.001 / h, repair_time = 70 min }" in lines
    assert any(line.startswith("block cooling = series(2 of (`fan[1]`,") for line in lines)
    assert ends(tmp_path / "out.rel") == close_to(ends(tmp_path / "in.rel"))


@needs_scram
def test_scram_gives_our_numbers_for_every_law_and_connective(tmp_path):
    outcome = convert(tmp_path, AWKWARD, "out.xml")
    assert outcome.status == 0
    assert any("--mission-time 1000" in item["help"] for item in outcome.diagnostics)
    assert 'name="original-name" value="P-A/1"' in (tmp_path / "out.xml").read_text()
    found = by_scram(tmp_path / "out.xml", 1000).values()
    assert sorted(found) == close_to(sorted(ends(tmp_path / "in.rel")[::2]), 1e-5)


@needs_scram
@FEW
@given(strategies.models(ranges=strategies.points()))
def test_scram_accepts_random_trees(model):
    with tempfile.TemporaryDirectory() as scratch:
        assert convert(Path(scratch), strategies.write_model(*model), "out.xml").status == 0
        done = subprocess.run(["scram", "--validate", "out.xml"], cwd=scratch, capture_output=True, timeout=60)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("values", "expected"), [("low", 0.1 * 0.2), ("middle", 0.2 * 0.3), ("high", 0.3 * 0.8)])
def test_values_picks_one_value_of_each_unknown(values, expected, tmp_path):
    text = "component a { probability = [0.1, 0.3] }\ncomponent b { probability = triangle(0.2, 0.3, 0.8) }\n"
    assert convert(tmp_path, text + "gate top = a and b", "out.xml", "--values", values).status == 0
    assert ends(tmp_path / "out.xml") == close_to([expected] * 2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("component a { probability = [0.1, 0.2] }", "--values middle"),
        ("component a { mode open { probability = 0.1 } }", "modes of `a`"),
        ("component a, b { probability = 0.1 }\ndependent a, b", "dependence of `a` and `b`"),
        ("component a { life = weibull(shape = 2, scale = 9 h), replace_every = 2 h }\nmission 5 h", "replace_every"),
        ("component a { frequency = 2 / year }", "a `frequency`"),
        ("component a { rate = 1 / year, repair_time = 8 h, replace_every = 1 year }\nmission 5 h", "both `repair_"),
        ("component a { probability = since_test(time, every = 9 h) / 9 h }\nmission 5 h", "`since_test`"),
        (f"component a {{ {TWO_TESTS}, repair_time = 1 h }}\nmission 5 h", "not evenly spaced"),
        (
            f"component a, b {{ {TWO_TESTS} }}\ncommon_cause a, b {{ beta = 0.1, split = probability }}\nmission 5 h",
            "parts",
        ),
    ],
)
def test_what_open_psa_cannot_hold_is_refused_with_its_place(text, words, tmp_path):
    outcome = convert(tmp_path, f"{text}\ngate top = a\n", "out.xml")
    (error,) = (item for item in outcome.diagnostics if item["severity"] == "error")
    assert (outcome.status, error["line"]) == (2, 1)
    assert words in error["message"] + error["help"]
    assert not (tmp_path / "out.xml").exists()


def test_policies_and_requirements_are_named_when_left_out(tmp_path):
    text = "component a { probability = 0.01 }\npolicy used { no_go = a }\npolicy idle { no_go = a }\n"
    outcome = convert(tmp_path, text + "query cycles(used, count = 5)\nrequire P(a) <= 0.1", "out.xml")
    messages = " ".join(item["message"] for item in outcome.diagnostics)
    assert outcome.status == 0
    assert all(words in messages for words in ("policy `used`", "policy `idle`", "requirement on `P(a)`"))


def test_no_file_that_was_read_is_written_over(tmp_path):
    (tmp_path / "parts.rel").write_text(parts := "component a { probability = 0.1 }\n")
    assert convert(tmp_path, 'use "parts.rel"\ngate top = a', "parts.rel").status == 2
    assert (tmp_path / "parts.rel").read_text() == parts


def test_long_chains_and_wide_gates_are_written_within_the_width(tmp_path):
    chain = "".join(f"gate g{at} = g{at - 1} and x[{at % 99 + 1}]\n" for at in range(1, 3000))
    text = f"component x[99] {{ probability = 0.99 }}\ngate g0 = any(x)\n{chain}"
    for target in ("out.rel", "out.xml"):
        assert convert(tmp_path, text, target).status == 0
    assert max(map(len, (tmp_path / "out.rel").read_text().splitlines())) <= 120
    assert ends(tmp_path / "out.xml") == close_to([0.99**99] * 2)


def test_the_writer_knows_the_words_of_the_grammar():
    assert (scanner.RESERVED, scanner.statement_words()) == (rel_text.RESERVED, rel_text.STATEMENTS)


@pytest.mark.parametrize("setting", ["replace_every", "inspect_every", "repair_time"])
def test_maintenance_keeps_its_name(tmp_path, setting):
    text = f"mission 50 h\ncomponent a {{ rate = 0.01 / h, {setting} = 30 h }}\nquery P(a)"
    assert convert(tmp_path, text, "out.rel").status == 0
    assert f"{setting} = 30 h" in (tmp_path / "out.rel").read_text()


def test_a_query_that_loses_its_method_is_named(tmp_path):
    (tmp_path / "m.rel").write_text("component a, b { probability = 0.3 }\nquery P(a or b, method = rare_event)\n")
    outcome = relc("convert", "m.rel", "-o", "m.xml", folder=tmp_path)
    assert "cannot hold the query `P(a or b, method = rare_event)`" in outcome.stderr
