"""`relc sweep` and `Model.sweep`."""

import csv
import io
import json
import shutil
import signal
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from command import RELC, relc, tangle

import relang

MODEL = """\
mission 10 h
param p = 0.1
param rate = 1e-3 / h
component a { probability = p }
component b { rate = rate }
gate top = a and b
require P(top) <= 0.01
"""


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "m.rel").write_text(MODEL)
    return lambda *arguments: relc("sweep", "m.rel", *arguments, folder=tmp_path)


def table(outcome):
    return list(csv.DictReader(io.StringIO(outcome.stdout)))


def column(outcome, name):
    return [row[name] for row in table(outcome)]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("p=0.1, [0.1, 0.2], 5%", ["0.1", "[0.1, 0.2]", "5%"]),
        ("p=linear(0, 0.3, 4)", ["0", "0.1", "0.2", "0.3"]),
        ("p=log(1e-3, 0.1, 3)", ["0.001", "0.01", "0.1"]),
        ("p=linear(10%, 0.3, 3)", ["10%", "20%", "30%"]),
        ("rate=log(1 FIT, 1e-7 / h, 3)", ["1 FIT", "10 FIT", "100 FIT"]),
    ],
)
def test_lists_and_grids(sweep, text, values):
    outcome = sweep("--vary", text)
    assert (outcome.status, column(outcome, text.split("=")[0])) == (0, values)


def test_a_product_has_a_fixed_order_and_the_right_numbers(sweep):
    rows = table(sweep("--vary", "p=0.1,0.2", "--vary", "rate=0/h,0.1/h"))
    assert [row["case"] + " " + row["p"] for row in rows] == ["1 0.1", "2 0.1", "3 0.2", "4 0.2"]
    expected = [0, 0.1 * 0.6321205588285577, 0, 0.2 * 0.6321205588285577]
    assert [float(row["upper"]) for row in rows] == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "no cases"),
        (["--vary", "rat=1"], "did you mean `rate`"),
        (["--vary", "p"], "cannot read"),
        (["--vary", "p=1,,2"], "missing"),
        (["--vary", "p=log(0, 1, 3)"], "above 0"),
        (["--vary", "p=linear(0, 1)"], "a count"),
        (["--vary", "rate=linear(0, 1/h, 3)"], "one kind"),
        (["--vary", "p=0", "--vary", "p=1"], "twice"),
        (["--vary", "p=0", "--set", "p=1"], "both set and varied"),
        (["--vary", "p=0", "-o", "out.txt"], ".csv"),
        (["--vary", "p=0", "-o", "none/out.csv"], "cannot write"),
        (["--vary", "p=0", "--jobs", "0"], "jobs"),
    ],
)
def test_mistakes_stop_it_before_it_starts(sweep, arguments, words):
    outcome = sweep(*arguments)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr


def test_a_bad_case_spoils_only_its_row(sweep):
    outcome = sweep("--vary", "p=0.1, 2, 0.3, 0.4, 0.5", "--json")
    assert (outcome.status, outcome.document["schema"], len(outcome.codes)) == (2, 1, 1)
    assert [row["error"] is None for row in outcome.results] == [True, False, True, True, True]
    assert sweep("--vary", "rate=1/h").status == 1


def test_no_answer_has_its_own_status(sweep, tmp_path):
    (tmp_path / "m.rel").write_text("param p = 0.5\n" + tangle())
    outcome = sweep("--vary", "p=0.1", "--time-limit", "0.1", "--method", "endpoint")
    assert (outcome.status, "E0504" in column(outcome, "error")[0]) == (3, True)


def test_tables_have_units_labels_and_bad_cells(sweep, tmp_path):
    lines = ["Fleet", "tail;p (%);rate [per 1e6 h]", "A;2,5;10", "B;;10", "C;[1, 2];3 FIT", "D;x;1", "E;1;1;1"]
    (tmp_path / "fleet.csv").write_text("\n".join(lines))
    outcome = sweep("--cases", "fleet.csv")
    rows = table(outcome)
    assert [(row["tail"], row["p"], row["rate"]) for row in rows[:3:2]] == [
        ("A", "2.5%", "1e-5 / h"),
        ("C", "[1%, 2%]", "3 FIT"),
    ]
    assert [bool(row["error"]) for row in rows] == [False, True, False, True, True]
    assert (outcome.status, "cell B4 is empty" in rows[1]["error"]) == (2, True)
    assert "over the input" in sweep("--cases", "fleet.csv", "-o", "fleet.csv").stderr


def test_a_workbook_combines_with_vary(sweep, tmp_path):
    book = openpyxl.Workbook()
    for row in (["tail", "p"], ["A", 0.125], ["B", 0.5]):
        book.active.append(row)
    book.save(tmp_path / "fleet.xlsx")
    assert column(sweep("--cases", "fleet.xlsx", "--vary", "rate=0/h,1/h"), "p") == ["0.125", "0.125", "0.5", "0.5"]


def test_a_misspelt_column_is_not_a_label(sweep, tmp_path):
    (tmp_path / "fleet.csv").write_text("p,rates (1/h)\n0.1,1e-3\n")
    outcome = sweep("--cases", "fleet.csv")
    assert (outcome.status, "did you mean `rate`" in outcome.stderr) == (2, True)


def test_a_column_that_only_looks_like_a_param_gets_no_guess(sweep, tmp_path):
    (tmp_path / "fleet.csv").write_text("p,rate_2\n0.1,1e-3\n")
    outcome = sweep("--cases", "fleet.csv")
    assert outcome.status == 2 and "looks like `rate`" in outcome.stderr and "did you mean" not in outcome.stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_value_is_reported_at_its_cell(sweep, tmp_path, jobs):
    cells = ["0.1", "TBD", "n/a", "see note 3", "?", "true", "5 h", "(0.1", "1 / 10"]
    (tmp_path / "fleet.csv").write_text("tail,p\n" + "".join(f"A,{cell}\n" for cell in cells))
    outcome = sweep("--cases", "fleet.csv", "--jobs", jobs)
    places = [error.partition(" ")[0] for error in column(outcome, "error")]
    assert places == ["", *(f"fleet.csv:{line}:3:" for line in range(3, 10)), ""]
    assert outcome.status == 2 and "--set" not in outcome.stdout + outcome.stderr


def test_no_cell_is_a_formula(sweep, tmp_path):
    (tmp_path / "fleet.csv").write_text("=note,p\n=1+1,0.1\n@a,-1+1\n+a;=b,=2\n")
    rows = list(csv.reader(io.StringIO(sweep("--cases", "fleet.csv").stdout)))
    assert [row[1:3] for row in rows] == [["'=note", "p"], ["'=1+1", "0.1"], ["'@a", "'-1+1"], ["'+a;'=b", "'=2"]]


def test_files_hold_what_is_printed(sweep, tmp_path):
    vary = "--vary", "p=log(1e-3, 2, 6)", "--vary", "rate=1 FIT, 2 FIT"
    assert sweep(*vary, "-o", "out.csv", "--plot", "a.svg").status == 2
    sweep(*vary, "-o", "out.json")
    sweep(*vary, "-o", "b.svg")
    assert (tmp_path / "out.csv").read_text() == sweep(*vary).stdout
    assert (tmp_path / "out.json").read_text() == sweep(*vary, "--json").stdout
    for name in ("a.svg", "b.svg"):
        assert "rate = 2 FIT" in "".join(ElementTree.parse(tmp_path / name).getroot().itertext())
    assert not list(tmp_path.glob("*.journal"))


@pytest.mark.parametrize(
    "body",
    [
        "component a, b { probability = p }\ngate top = a and not b",
        "component a { probability = p }\ncomponent b { probability = [0.1, 0.2] }\ngate top = a or b",
        "component a { probability = p }\ncomponent b { probability = [0.1, 0.2] }\ngate top = a and not b",
        "component a { probability = p }\ncomponent b { probability = [0.1, 0.2] }\ngate top = a xor b",
        "component a { probability = [0.1, 0.2] * p }\ngate top = a",
        "component a { probability = (p - 0.4) ^ 2 * [0.5, 1] }\ngate top = a",
        "component a { probability = 0.5 + (p - 0.4) * [0.1, 0.5] }\ngate top = a",
        "component a { probability = [p / 2, p] }\ngate top = a",
        "param q = p\ncomponent a { probability = q }\ncomponent b { probability = 1 - p }\ngate top = a and b",
        "component a { probability = p }\ncomponent b { probability = triangle(0.1, 0.2, 0.3) }\ngate top = a or b",
        "component a { probability = 0.3 }\nrequire P(a) <= p",
        "component a { probability = p }\nrequire P(a) <= 0.4",
        "component a { rate = 0.1 / h }\nquery P(a, at = p * 1 h)",
        "mission p * 1 h\ncomponent a { rate = [0.1, 0.2] / h }\ngate top = a",
        "mission 9 h\ncomponent a { rate = 0.1 / h, inspect_every = (1 + p) * 1 h }\ngate top = a",
        "mission 9 h\ncomponent a { rate = p / h, repair_time = [1, 2] h }\ngate top = a",
        "component a, b { probability = p }\nquery P(a and b, given = a)",
        "component a { probability = p * 1e-200 }\ncomponent b { probability = 1e-200 }\ngate top = a and b",
        "component a { probability = 1 - p * 1e-20 }\ngate top = not a",
    ],
)
def test_batched_rows_are_those_of_single_runs(body):
    model = relang.loads(f"param p = 0.5\n{body}")
    rows = list(model.sweep(vary={"p": "linear(0, 0.8, 9)"}))
    assert len(rows) == 9
    for row in rows:
        try:
            [alone] = model.with_params(**row["params"]).evaluate()
        except relang.RelangError:
            assert row["error"]
            continue
        assert (row["lower"], row["upper"]) == pytest.approx((alone.lower, alone.upper), rel=1e-12, abs=0)
        assert (row["guarantee"], row["verdict"]) == (alone.guarantee, alone.verdict)


def test_the_api_is_lazy_and_saves(tmp_path):
    model = relang.loads(MODEL)
    huge = model.sweep("P(a)", vary={"p": "linear(0, 1, 1000001)", "rate": "linear(0/h, 1/h, 100000)"})
    assert [row["params"]["p"] for row in islice(huge, 2)] == ["0", "0"]
    assert model.sweep("P(a)", cases=[{"p": 0.25}, {"p": (0.1, 0.5)}]).save(tmp_path / "out.json") == ()
    assert [row["upper"] for row in json.loads((tmp_path / "out.json").read_text())["results"]] == [0.25, 0.5]


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_process_resumes(sweep, tmp_path, stop):
    (tmp_path / "fleet.csv").write_text("tail,rate\nA,\nB,1e-3/h\n")
    arguments = "--cases", "fleet.csv", "--vary", "p=linear(0, 0.5, 8000)"
    journal = tmp_path / "out.csv.journal"
    with subprocess.Popen(
        [*RELC, "sweep", "m.rel", *arguments, "-o", "out.csv"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        while process.poll() is None and not (journal.exists() and b"\n[8100," in journal.read_bytes()):
            time.sleep(0.002)
        process.send_signal(signal.Signals[stop])
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert not (tmp_path / "out.csv").exists()
    with journal.open("ab") as file:
        file.write(b'[99, ["P(to')
    assert sweep(*arguments, "-o", "out.csv").status == 2
    assert (tmp_path / "out.csv").read_text().splitlines() == sweep(*arguments).stdout.splitlines()
    assert not journal.exists()


STORED = "--vary", "p=linear(0.1, 0.4, 4)", "-o", "out.csv"


@pytest.fixture
def journal(tmp_path):
    """Two cases of four, with a method that no run gives, to show that they are not evaluated again."""
    return Path(shutil.copy(Path(__file__).with_name("sweep_v1.journal"), tmp_path / "out.csv.journal"))


def test_a_version_1_journal_resumes(sweep, journal, tmp_path):
    assert sweep(*STORED).status == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["method"] == "stored" for row in rows] == [True, True, False, False]
    assert not journal.exists()


@pytest.mark.parametrize(
    ("name", "old", "new", "more", "words"),
    [
        ("m.rel", "10 h", "11 h", [], "model has changed, in `m.rel`"),
        ("m.rel", "", "", ["--mission", "1 h"], "options have changed, in `mission`"),
        ("m.rel", "", "", ["--vary", "rate=1/h"], "cases have changed"),
        ("out.csv.journal", '"version": 1', '"version": 2', [], "version 2"),
        ("out.csv.journal", "{", "notes", [], "not a sweep's journal"),
        ("out.csv.journal", "[1, [", "[1, ", [], "line 2 is damaged"),
    ],
)
def test_it_refuses_to_resume_other_work(sweep, journal, name, old, new, more, words):
    changed = journal.with_name(name)
    changed.write_text(changed.read_text().replace(old, new))
    before = journal.read_bytes()
    outcome = sweep(*STORED, *more)
    assert (outcome.status, journal.read_bytes()) == (2, before)
    assert words in outcome.stderr


def test_a_formula_that_cancels_keeps_its_digits(sweep, tmp_path):
    (tmp_path / "m.rel").write_text("param x = 1\ncomponent a { probability = 0.5 - 0.5 * exp(-x) }\nquery P(a)\n")
    uppers = map(float, column(sweep("--vary", "x=1e-12, 1e-11, 1e-10"), "upper"))
    assert list(uppers) == pytest.approx([5e-13, 5e-12, 5e-11], rel=1e-9, abs=0)


def test_a_batch_refuses_what_a_single_run_refuses(sweep, tmp_path):
    errors = column(sweep("--vary", "p=0.1, 0.2, 0.3", "--query", "P(top, cutoff = 0.01)"), "error")
    assert ["`cutoff`" in error for error in errors] == [True] * 3
    lines = [f"param `{name}.r` = 1 / h\ncomponent {name} {{ rate = `{name}.r` }}" for name in "ab"]
    lines += ["common_cause a, b { beta = 0.1, split = rate }", "query P(a and b, at = 1 h)"]
    (tmp_path / "m.rel").write_text("\n".join(lines))
    errors = column(sweep("--vary", "`a.r`=1/h, 2/h", "--vary", "`b.r`=1/h, 2/h"), "error")
    assert ["different laws" in error for error in errors] == [False, True, True, False]


def test_a_refused_query_is_placed_in_its_file(sweep, tmp_path):
    (tmp_path / "m.rel").write_text(MODEL + "dependent a, b\nquery importance(top)\n")
    assert column(sweep("--vary", "p=0.1"), "error")[1].startswith("m.rel:9:7: ")


def test_it_refuses_to_resume_after_files_of_one_name_are_swapped(sweep, tmp_path, monkeypatch):
    lines = [f'network {name} {{ file = "{name}/links.csv" }}' for name in "uv"]
    (tmp_path / "m.rel").write_text(MODEL + "\n".join([*lines, "query P(split(u) and not split(v))"]))
    monkeypatch.setattr("relang.api.sweep._remove", lambda _: None)

    def run(*chances):
        for name, chance in zip("uv", chances, strict=True):
            (tmp_path / name).mkdir(exist_ok=True)
            (tmp_path / name / "links.csv").write_text(f"from,to,probability\nx,y,{chance}\n")
        return sweep(*STORED)

    assert [run(0.1, 0.5).status, run(0.1, 0.5).status] == [0, 0]
    assert "changed places" in run(0.5, 0.1).stderr
