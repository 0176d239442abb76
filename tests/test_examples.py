import re
from pathlib import Path

import pytest
from command import relc

EXAMPLES = Path(__file__).parent.parent / "examples"
REFERENCE = EXAMPLES.parent / "docs" / "language.md"


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.rel")), ids=lambda example: example.name)
def test_an_example_runs_without_diagnostics(example):
    outcome = relc(example, "--json")
    assert outcome.diagnostics == []
    assert outcome.status == 0
    assert outcome.results


def test_jacob_table_1_gives_the_ranges_in_its_comments():
    example = EXAMPLES / "jacob_table_1.rel"
    stated = [line.partition("# ")[2] for line in example.read_text().splitlines() if line.startswith("query")]
    assert [f"{item['lower']:.9g} to {item['upper']:.9g}" for item in relc(example, "--json").results] == stated


@pytest.mark.parametrize(
    "text",
    re.findall(r"```rel\n(.*?)```", REFERENCE.read_text(encoding="utf-8"), re.DOTALL),
    ids=lambda text: text.partition("\n")[0],
)
def test_a_model_in_the_language_reference_runs_without_diagnostics(text, tmp_path):
    (tmp_path / "model.rel").write_text(text, encoding="utf-8")
    outcome = relc(tmp_path / "model.rel", "--json")
    assert (outcome.status, outcome.diagnostics) == (0, [])
