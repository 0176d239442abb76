from pathlib import Path

import pytest
from command import relc

EXAMPLES = Path(__file__).parent.parent / "examples"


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
