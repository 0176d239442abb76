"""Many `P` queries that are answered together get what each would get alone."""

import math
import random

import pytest
from command import relc

import relang
from relang.planner.together import Together

VALUES = ["0", "1", "1e-200", "0.3", "[0.1, 0.2]", "[0, 1e-9]", "p", "1 - p", "p * p", "triangle(0.1, 0.2, 0.3)"]


def model(generator):
    lines = ["mission 100 h", "param p = [0.01, 0.4]", "component r { rate = [1e-3, 2e-3] / h, repair_time = 5 h }"]
    lines += [f"component c{at} {{ probability = {generator.choice(VALUES)} }}" for at in range(7)]
    lines += ["component v { mode open { probability = 0.1 }, mode shut { probability = 0.2 } }"]
    names = ["r", "v", "v.open", "v.shut", *(f"c{at}" for at in range(7))]
    for at in range(16):
        args = [generator.choice(["", "", "", "not "]) + name for name in generator.sample(names, 3)]
        form = generator.choice(["{} and {} and {}", "{} or {} or {}", "atleast(2, {}, {}, {})", "{} and ({} or {})"])
        lines.append(f"gate g{at} = {form.format(*args)}")
        names.append(f"g{at}")
    return "\n".join(lines), [f"require P(g{at}) <= 0.3" for at in range(16)]


def test_each_query_gets_what_it_would_get_alone(tmp_path, monkeypatch):
    batched, answer = [], Together.answer
    monkeypatch.setattr(Together, "answer", lambda *args: batched.append(answer(*args)) or batched[-1])
    for seed in range(8):
        text, queries = model(random.Random(seed))
        found = []
        for part in (queries, queries[:8], queries[8:]):
            (tmp_path / "m.rel").write_text("\n".join([text, *part]))
            found.append(relc("m.rel", "--json", folder=tmp_path).results)
        for together, alone in zip(found[0], found[1] + found[2], strict=True):
            for end in ("lower", "upper"):
                assert together[end] == pytest.approx(alone[end], rel=1e-9, abs=0), (seed, alone["query"])
            assert (together["guarantee"], together["verdict"]) == (alone["guarantee"], alone["verdict"])
    assert sum(result is not None for result in batched) >= 20


@pytest.mark.parametrize("upkeep", ["exposure = 1e200 h", "replace_every = 2e200 h"])
def test_a_chain_inside_another_law_is_left_to_the_planner(upkeep):
    text = f"""
        mission 1e200 h
        component stages {{ life = erlang(phases = 3, rate = 1e-200 / h), {upkeep} }}
        component other[12] {{ probability = 0.5 }}
    """
    queries = "\n".join(f"query P(stages and other[{at}])" for at in range(1, 13))
    for result in relang.loads(text + queries).evaluate():
        assert result.guarantee == "enclosure"
        assert result.lower <= (1 - 2.5 / math.e) / 2 <= result.upper
