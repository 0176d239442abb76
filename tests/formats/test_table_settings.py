"""Columns that are headed by the name of a setting."""

import pytest
from compiling import build

from relang.diagnostics import Code
from relang.ir.substitution import as_written

R = "rate = 1e-5 / h"


def compiled(settings, table=None):
    text = f"mission 1 year\ncomponent pump {{ {settings} }}\nquery order(pump)\n"
    return build(text + 'data "t.csv"' * bool(table), {"t.csv": table or ""})


def described(compilation):
    assert all("no policy" in item.message for item in compilation.diagnostics)
    (pump,) = compilation.model.variables
    numbers = as_written((pump.law, pump.initially_failed), lambda unknown: (unknown.name, unknown.domain))
    return numbers, pump.source, pump.defer_for


@pytest.mark.parametrize(
    ("model", "table", "meant"),
    [
        (R, "name,repair_time\npump,8 h", f"{R}, repair_time = 8 h"),
        (R, "Tag;Repair time (min)\npump;7,5", f"{R}, repair_time = 7.5 min"),
        (R, "name,Repair time / h\npump,2", f"{R}, repair_time = 2 h"),
        (R, "name,RepairTime [days]\npump,2", f"{R}, repair_time = 2 days"),
        (R, "name,Mean repair time in hours\npump,2", f"{R}, repair_time = 2 h"),
        (
            R,
            "name,repair_time,inspect_every\n,min,months\npump,30,3",
            f"{R}, repair_time = 0.5 h, inspect_every = 2190 h",
        ),
        ("", "name,rate,unit,repair time,unit\npump,5,FIT,2,days", "rate = 5 FIT, repair_time = 48 h"),
        ("", "name,rate,repair time (h),unit\npump,5,2,FIT", "rate = 5 FIT, repair_time = 2 h"),
        ("", "name,rate (FIT),repair time,repair time unit\npump,5,2,h", "rate = 5 FIT, repair_time = 2 h"),
        (R, "name,repair_time low (h),repair_time high (h)\npump,4,8", f"{R}, repair_time = [4, 8] h"),
        (R, "name,Repair time (h),\n,min,max\npump,4,8", f"{R}, repair_time = [4, 8] h"),
        ("", ",Rate (FIT),Repair time (h),\nname,mean,low,high\npump,5,4,8", "rate = 5 FIT, repair_time = [4, 8] h"),
        (f"{R}, repair_time = 1 h", "name,Detected (%)\npump,60", f"{R}, repair_time = 1 h, detected = 0.6"),
        (f"{R}, detected = 60%", "name,repair_time\npump,1 h", f"{R}, repair_time = 1 h, detected = 0.6"),
        (f"{R}, inspect_every = 1 h", "name,inspect_every (FH)\npump,500", f"{R}, inspect_every = 500 h"),
        (f"{R}, inspect_every = 1 h", "name,inspect_every,FIT\npump,-,5", "rate = 5 FIT, inspect_every = 1 h"),
        (R, "name,Replace every (years)\npump,10", f"{R}, replace_every = 10 years"),
        (f"{R}, exposure = 5 h", "name,rate (FIT)\npump,5", "rate = 5 FIT, exposure = 5 h"),
        (f"{R}, exposure = 5 h", "name,exposure\npump,15 s", f"{R}, exposure = 15 s"),
        ("", "name,Frequency (per flight hour)\npump,1e-4", "frequency = 1e-4 / h"),
        ("", "name,frequency (1/yr),multiplier\npump,2,1e-3", "frequency = 2e-3 / year"),
        ("", "name,Frequency (1/yr),\n,low,high\npump,1,2", "frequency = [1, 2] / year"),
        ("", "name,probability,frequency\npump,,2 per month", "frequency = 24 / year"),
        ("frequency = 1 / year", "name,value\npump,3 / year", "frequency = 3 / year"),
        (R, "name,Defer for (flights),initially_failed\npump,30,1%", f"{R}, defer_for = 30, initially_failed = 0.01"),
        (R, "name,source\npump,Report 12", f'{R}, source = "Report 12"'),
        (f'{R}, source = "Old"', "name,p,Source\npump,0.1,2015", 'probability = 0.1, source = "2015"'),
        (f'{R}, source = "Old"', "name,p\npump,0.1", "probability = 0.1"),
        ('source = "The table"', "name,p\npump,0.1", 'probability = 0.1, source = "The table"'),
    ],
)
def test_a_column_sets_what_the_model_would(model, table, meant):
    assert described(compiled(model, table)) == described(compiled(meant))


@pytest.mark.parametrize(
    ("model", "table", "code", "at"),
    [
        (R, "name,repair_time\npump,8", Code.WRONG_DIMENSION, "8"),
        (R, "name,repair_time (FIT)\npump,8", Code.WRONG_DIMENSION, "8"),
        (R, "name,repair_time (h),unit\npump,8,days", Code.AMBIGUOUS, "8"),
        (R, "name,repair_time (shifts)\npump,8", Code.UNKNOWN_UNIT, "repair_time (shifts)"),
        (R, "name,repair_time (h)\npump,0", Code.OUT_OF_RANGE, "0"),
        (R, "name,repair_time (h)\npump,1,5", Code.AMBIGUOUS, "5"),
        (R, "name,repair_time (h)\npump,soon", Code.WRONG_KIND, "soon"),
        (R, "name,repair_time (h)\npump,8\npump,9", Code.BAD_TABLE, "9"),
        (R, "name,repair_time max (h)\npump,8", Code.BAD_TABLE, "8"),
        (R, "name,repair_time (h)\n,7\npump,8", Code.BAD_TABLE, "7"),
        (R, "name,detected\npump,60%", Code.BAD_LAW, "60%"),
        (f"{R}, repair_time = 1 h", "name,detected\npump,60", Code.OUT_OF_RANGE, "60"),
        ("probability = 0.1", "name,inspect_every\npump,1 year", Code.BAD_LAW, "1 year"),
        (f"{R}, repair_time = 1 h", "name,exposure\npump,5 h", Code.BAD_LAW, "5 h"),
        (R, "name,failures,exposure (h),FIT\npump,2,1e6,2000", Code.AMBIGUOUS, "failures"),
        ("", "name,frequency\npump,2", Code.WRONG_DIMENSION, "2"),
        ("", "name,p,frequency (1/yr)\npump,0.1,2", Code.BAD_LAW, "2"),
        ("frequency = 1 / year", "name,value\npump,0.1", Code.AMBIGUOUS, "0.1"),
        (R, "name,defer_for\npump,2.5", Code.OUT_OF_RANGE, "2.5"),
        (R, "name,defer_for (days)\npump,10", Code.WRONG_DIMENSION, "10"),
        ("mode m { rate = 1 / h }", "name,repair_time\npump.m,8 h", Code.BAD_MODES, "8 h"),
        ("mode m { rate = 1 / h }", "name,frequency\npump.m,8 / h", Code.BAD_MODES, "8 / h"),
    ],
)
def test_a_bad_setting_is_an_error_at_its_cell(model, table, code, at):
    compilation = compiled(model, table)
    (error,) = compilation.diagnostics
    assert (compilation.model, error.code, error.span.text) == (None, code, at)
    assert error.help


def test_a_setting_does_not_reach_under_the_next_header():
    compilation = compiled(R, "name,repair_time (h)\nvalve,8\nname,MTTR (days)\npump,3\nname,FIT\npump,10000")
    assert compilation.model.variables[0].law == compiled(R).model.variables[0].law
    assert any("`MTTR (days)`" in item.message for item in compilation.diagnostics)


def test_an_element_takes_from_its_array_what_its_own_row_leaves_out():
    table = "name,FIT,repair_time (h),source\npump,5,8,Handbook\npump[2],,9,\npump[3],7,,"
    model = build('component pump[3]\ndata "t.csv"\nquery order(all(pump))', {"t.csv": table}).model
    found = [(item.law.life.rate * 10**9, item.law.repair_time, item.source) for item in model.variables]
    assert found == [(5, 8, "Handbook"), (5, 9, "Handbook"), (7, 8, None)]


@pytest.mark.parametrize(
    ("title", "cell"), [("dormant", "0.5"), ("dormant", '"[0.1, 0.5]"'), ("Dormant", "hot"), ("fails_with", "surge")]
)
def test_a_setting_that_no_table_gives_is_named(title, cell):
    (warning,) = compiled(R, f"name,rate (FIT),{title}\npump,5,{cell}").diagnostics
    assert f"`{title}` were not used" in warning.message
    network = 'type T { probability = 0.1 }\nnetwork n { file = "t.csv", links = T }\nquery P(split(n))\n'
    (warning,) = build(network, {"t.csv": f"from,to,{title}\na,b,{cell}"}).diagnostics
    assert f"`{title}` were not used" in warning.message
