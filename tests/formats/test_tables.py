"""Tables give the values that a reader of them would take, or an error at the cell."""

import io
import math
import random
import zipfile
from datetime import date

import pytest
from command import relc
from openpyxl import Workbook

import relang

PUMP = "mission 1000 h\ncomponent pump { probability = 0.5 }\nquery P(pump)"
BY_RATE = -math.expm1(-0.01)


@pytest.fixture
def run(tmp_path):
    def run(table, model=PUMP, *options):
        (tmp_path / "model.rel").write_text(model, encoding="utf-8")
        (tmp_path / "table").write_bytes(table.encode() if isinstance(table, str) else table)
        return relc("model.rel", "--data", "table", "--json", *options, folder=tmp_path)

    return run


def ends(outcome):
    assert outcome.status == 0, outcome.diagnostics
    return pytest.approx([result[end] for result in outcome.results for end in ("lower", "upper")], rel=1e-9, abs=0)


def workbook(*rows, percent=None):
    book, file = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if percent:
        book.active[percent].number_format = "0%"
    book.save(file)
    return file.getvalue()


def repacked(content, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return file.getvalue()


BOOK = workbook(["Plant"], [], ["Name", "Probability"], ["pump", 0.02])
READINGS = [
    ("name,probability\npump,0.02", 0.02, 0.02),
    ("Index,Label,Name,Value\r1,x,pump,2.0E-02\r", 0.02, 0.02),
    ("sep=;\nPlant, 2026;;\n\nNAME;Min;Max\n pump ;0,01;2 %\n;;\n", 0.01, 0.02),
    ('component,Failure probability [%]\n"pump" ,"2,0"', 0.02, 0.02),
    ("Tag\tq\tLower bound\tUpper bound\npump\t0.015\t0.01\t2×10⁻²".encode("utf-16"), 0.01, 0.02),
    ("name;p (%)\npump;1,234\nother;0,5", 0.01234, 0.01234),
    ("name,p\npump,\npump,0.02\npump,2%\nother,0\nother,junk", 0.02, 0.02),
    ("name,rate\npump,1e-5 / h", BY_RATE, BY_RATE),
    ("name,failure_rate_per_hour\npump,1e-5", BY_RATE, BY_RATE),
    ("name,λ (per 10⁶ h)\npump,10", BY_RATE, BY_RATE),
    ("name,FIT\npump,10 000", BY_RATE, BY_RATE),
    ("name,value,unit\npump,0.0876,1/year", BY_RATE, BY_RATE),
    ("name,rate (1/h),low,high\npump,5e-6,0,1e-5", 0, BY_RATE),
    ("name,probability,low,high,rate (1/h)\npump,,0.01,0.02,", 0.01, 0.02),
    (BOOK, 0.02, 0.02),
    (workbook(["name", "p (%)"], ["pump", 0.02], percent="B2"), 0.02, 0.02),
    (repacked(BOOK, lambda sheet: sheet.replace(b"<v>0.02", b"<f>1/50</f><v>0.02")), 0.02, 0.02),
]
REFUSALS = [
    ('name,rate (FIT)\npump,"1,234"', "E0304", 2, "cell B2"),
    ("name;rate (FIT)\npump;1.234", "E0304", 2, "thousands"),
    ("name,p\npump,0,02", "E0304", 2, "cell C2"),
    ("name,p,note\npump,0,02", "E0304", 2, "0,02"),
    ("name,p,rate\npump,0.1,1e-5/h", "E0304", 2, "cell B2"),
    ("name,p (%),low,high\npump,,0.1,0.2", "E0304", 2, "cell C2"),
    ("name,rate\npump,1e-5", "E0302", 2, "no unit"),
    ("name,p (per mile)\npump,0.5", "E0303", 1, "cell B1"),
    ("name,p\npump,2", "E0305", 2, "cell B2"),
    ("name,p\npump,n/a", "E0301", 2, "cell B2"),
    ("name,low,high\npump,0.2,0.1", "E0306", 2, "cell B2"),
    ("name,low,high\npump,0.2,", "E0604", 2, "one end"),
    ("name,p\npump,0.1\npump,0.2", "E0604", 3, "two rows"),
    ("name,p\npunp,0.1", "E0604", 2, "no row"),
    ('name,p,note\nother,0.1,"open\npump,0.1,', "E0604", 2, "quote"),
    ("pump,0.1", "E0604", 1, "no header"),
    (workbook(["name", "p"], ["pump", "=1/50"]), "E0604", 2, "B2 holds a formula"),
    (workbook(["name", "p"], ["pump", date(2026, 1, 2)]), "E0604", 2, "B2 holds a date"),
    (workbook(["name", "p"], ["pump", "#REF!"]), "E0604", 2, "B2 holds the error"),
    (repacked(BOOK, lambda sheet: b'<!DOCTYPE a [<!ENTITY b "c">]>' + sheet), "E0604", 1, "entities"),
    (repacked(BOOK, lambda sheet: sheet + b" " * 50_000_000), "E0004", 1, "unpacks"),
    (repacked(BOOK, lambda sheet: sheet + b"<" * 4_000_000), "E0004", 1, "4,000,000 XML tags"),
    (BOOK[:500], "E0604", 1, "damaged"),
]


@pytest.mark.parametrize(("table", "low", "high"), READINGS, ids=range(len(READINGS)))
def test_tables_as_people_save_them(run, table, low, high):
    assert ends(run(table)) == [low, high]


@pytest.mark.parametrize(("table", "code", "line", "words"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_doubtful_table_is_refused_at_its_place(run, table, code, line, words):
    (found,) = run(table).diagnostics
    assert (found["code"], found["file"], found["line"]) == (code, "table", line)
    assert words in found["message"]


def test_a_code_page_is_taken_only_if_the_names_match(run):
    model = "component Öl, насос { probability = 0.5 }\nquery P(Öl and насос)"
    assert ends(run("name;p\nÖl;0,1".encode("cp1252"), model)) == [0.05, 0.05]
    assert "windows-1251" in run("name;p\nнасос;0,1".encode("cp1251"), model).diagnostics[0]["message"]


def test_stray_rows_get_one_warning_with_the_nearest_name(run):
    model = "component pump, valve { probability = 0.5 }\nquery P(pump and valve)"
    (found,) = run("name,p\npump,0.1\nx,0\nvlave,0.1", model).diagnostics
    assert (found["code"], found["line"]) == ("W0302", 4)
    assert "2 rows" in found["message"] and "`valve`" in found["help"]


@pytest.mark.parametrize("law", ["", "rate = 1 / h,"])
def test_a_rate_keeps_the_maintenance(run, law):
    model = f"mission 2500 h\ncomponent pump {{ {law} inspect_every = 1500 h }}\nquery P(pump)"
    assert ends(run("name,rate\npump,1e-5/h", model)) == [BY_RATE, BY_RATE]


def test_a_rate_keeps_an_imported_test_schedule(run, tmp_path):
    numbers = "".join(f'<float value="{value}"/>' for value in (1, 1500, 500))
    law = f"<periodic-test>{numbers}<system-mission-time/></periodic-test>"
    event = f'<define-basic-event name="pump">{law}</define-basic-event>'
    (tmp_path / "plant.xml").write_text(f"<opsa-mef><model-data>{event}</model-data></opsa-mef>")
    model = 'use "plant.xml"\nmission 3000 h\nquery P(pump)'
    assert ends(run("name,rate\npump,1e-5/h", model)) == [BY_RATE, BY_RATE]


def test_a_bare_value_does_not_replace_a_rate(run):
    assert run("name,value\npump,1e-5", PUMP.replace("probability = 0.5", "rate = 1 / h")).codes == ["E0304"]


def test_bare_ends_between_probabilities_and_rates_supply_no_law(run):
    assert run("name,p,low,high,rate (1/h)\npump,,1e-5,2e-5,", "component pump\nquery P(pump)").codes == ["E0304"]


def test_elements_arrays_and_modes(run):
    model = """component pump[3]
    component valve { mode open { probability = 0.1 }
                      mode shut { probability = 0.2 } }
    query P(all(pump))
    query P(valve)"""
    table = "name,p\npump[2],0.5\npump,0.1\nvalve.open,0.3\n"
    assert ends(run(table, model)) == [0.005, 0.005, 0.5, 0.5]
    assert run(table + "valve,0.1", model).codes == ["E0406"]
    assert run(table.replace("0.3", "0.9"), model).codes == ["E0407"]
    assert run("name,p\npump[1],0.1", model).codes == ["E0402"]


def test_tables_come_before_widening_and_common_causes(run):
    model = "component pump[2] { probability = 0.5 }\ncommon_cause pump { beta = 10% }\nquery P(all(pump))"
    expected = [0.1 * q + (1 - 0.1 * q) * (0.9 * q) ** 2 for q in (0.01, 0.04)]
    assert ends(run("name,p\npump,0.02", model, "--widen", "2")) == expected
    assert ends(run("name,low,high\npump[1],0.01,0.04\npump[2],1%,4%", model)) == expected
    assert run("name,p\npump[1],0.02", model).codes == ["E0411"]


def test_the_option_wins_over_the_statement(run, tmp_path):
    (tmp_path / "own.csv").write_text("name,p\npump,0.3")
    assert ends(run("name,p\npump,0.02", PUMP + '\ndata "own.csv"')) == [0.02, 0.02]
    assert relang.load(tmp_path / "model.rel").evaluate()[0].upper == pytest.approx(0.3)
    assert relang.load(tmp_path / "model.rel", data=tmp_path / "table").evaluate()[0].upper == pytest.approx(0.02)


def test_mutated_tables_get_results_or_diagnostics(run):
    chance = random.Random(8)

    def mutated(content):
        content = bytearray(content)
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content))
            content[at : at + chance.randint(0, 2)] = [chance.choice(b'",;\t\n.0159e-%/( \0\xff\x81<')]
        return bytes(content)

    for table, *_ in READINGS * 15:
        content = table.encode() if isinstance(table, str) else table
        outcome = run(repacked(content, mutated) if content.startswith(b"PK") else mutated(content))
        if outcome.status:
            assert outcome.status == 2 and outcome.diagnostics[0]["file"] == "table"
        else:
            assert 0 <= outcome.results[0]["lower"] <= outcome.results[0]["upper"] <= 1


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("tree.ara", "top := (a & b);\np(b) = 0.5;"),
        ("tree.dft", 'toplevel "top";\n"top" and "a" "b";\n"b" prob=0.5;'),
        (
            "tree.xml",
            '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and><event name="a"/><event name="b"/>'
            '</and></define-gate><define-basic-event name="a"/><define-basic-event name="b"><float value="0.5"/>'
            "</define-basic-event></define-fault-tree></opsa-mef>",
        ),
    ],
)
def test_a_table_supplies_what_another_format_leaves_out(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    (tmp_path / "values.csv").write_text("name,low,high\na,0.1,0.2\n")
    (result,) = relang.load(tmp_path / name, data=[tmp_path / "values.csv"]).evaluate()
    assert (result.lower, result.upper) == pytest.approx((0.05, 0.1))
