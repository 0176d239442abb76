"""`series` merges components, and still gives the No-Gos of the chain that follows each of them."""

import random

import numpy as np
import pytest
from deferral_oracle import by_logbooks

import relang
from relang.numeric.tape import Tape

COUNT = 9
# c0 and c1 are in series. So are c2 and c3, under two gates. c4 shares only one of those.
LOGIC = {
    "atleast(2, c0 or c1, c2 or c3 or c4, c5) or (c2 or c3) and c4": lambda x: (
        (x[0] or x[1]) + (x[2] or x[3] or x[4]) + x[5] >= 2 or ((x[2] or x[3]) and x[4])
    ),
    "(c0 or c1 or c2) and (c0 or c1 or c3) and (c4 or c5)": lambda x: (
        (x[0] or x[1] or (x[2] and x[3])) and (x[4] or x[5])
    ),
    "c0 or c1 or c2 and c3 and (c4 or c5)": lambda x: x[0] or x[1] or (x[2] and x[3] and (x[4] or x[5])),
}


def check(seed):
    draw = random.Random(seed)
    no_go, holds = list(LOGIC.items())[seed % 3]
    failing = [draw.randint(1, 15) * draw.choice([1e-2, 1e-2, 1e-7]) for _ in range(6)]
    initially = [draw.choice([0, 0, 0.2, 1]) * (seed % 4 == 1) for _ in failing]
    limits = [None, None, *(draw.choice([None, None, None, 0, 2]) for _ in range(4))]
    accept, check_every, is_wide = draw.choice([0, 0.3, 0.8, 1]), draw.choice([20, 4]), seed % 5 == 0
    lines = [
        f"component c{at} {{ probability = {[p / 2, p] if is_wide else p}"
        + (f", initially_failed = {start}" if limit != 0 else "")
        + (" }" if limit is None else f", defer_for = {limit} }}")
        for at, (p, start, limit) in enumerate(zip(failing, initially, limits, strict=True))
    ]
    lines.append(f"policy p {{ no_go = {no_go}, accept = {accept}, check_every = {check_every} }}")
    [found] = relang.loads("\n".join(lines)).evaluate(f"cycles(p, count = {COUNT}, method = series)")
    point = [p * draw.choice([0.5, 0.7, 1]) for p in failing] if is_wide else failing
    truth = by_logbooks(
        lambda failed: holds([at in failed for at in range(6)]), point, limits, COUNT, accept, check_every, initially
    )
    assert found.guarantee == "enclosure" and found.lower <= truth["no_go"].mean() <= found.upper
    for name in "no_go", "accepted", "refused":
        band = getattr(found, name)
        assert (np.array(band.lower) <= truth[name]).all() and (truth[name] <= band.upper).all()
    if not is_wide:
        assert found.lower == pytest.approx(found.upper, rel=1e-8, abs=1e-280)
        shares = {f"c{at}": own / truth["grounded_by"].sum() for at, own in enumerate(truth["grounded_by"]) if own}
        assert found.grounded_by == pytest.approx(shares, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(24))
def test_the_no_gos_are_those_of_every_history(seed):
    check(seed)


@pytest.mark.parametrize(
    ("more", "no_go"), [("", "a and b"), ("", "atleast(2, a, b, c)"), (", defer_for = 2", "a or b")]
)
def test_nothing_else_is_merged(more, no_go):
    model = relang.loads(f"component a, b, c {{ probability = 0.1{more} }}\npolicy p {{ no_go = {no_go} }}")
    with pytest.raises(relang.RelangError, match="in series"):
        model.evaluate("cycles(p, count = 9, method = series)")


def test_the_planner_takes_it_when_the_whole_chain_is_too_large():
    lines = [f"component c{n} {{ probability = {n + 1}e-5 }}" for n in range(60)]
    sides = (" or ".join(f"c{n}" for n in range(first, 60, 2)) for first in (0, 1))
    lines.append(f"policy p {{ no_go = ({') and ('.join(sides)}), accept = 0.8 }}")
    [found] = relang.loads("\n".join(lines)).evaluate("cycles(p, count = 50)", memory_limit=10**8)
    truth = by_logbooks(lambda failed: len(failed) == 2, [900e-5, 930e-5], [None] * 2, 50, 0.8)["no_go"].mean()
    assert found.method == "series" and (found.lower, found.upper) == pytest.approx((truth, truth), rel=1e-8)


def test_a_long_series_with_uncertain_starts_makes_a_shallow_tape(monkeypatch):
    levels, make = [], Tape.__init__
    monkeypatch.setattr(Tape, "__init__", lambda tape, *own: (make(tape, *own), levels.append(len(tape._steps)))[0])
    text = "component c[101] { probability = [1e-4, 2e-4], initially_failed = [1e-3, 2e-3] }\n"
    text += "component d { probability = 0.01 }\npolicy p { no_go = any(c) and d }"
    [found] = relang.loads(text).evaluate("cycles(p, count = 9, method = series)")
    low, high = (
        by_logbooks(lambda failed: len(failed) == 2, [101e-4 * n, 0.01], [None] * 2, 9, 1, None, starts)["no_go"].mean()
        for n, starts in ((1, [1 - 0.999**101, 0]), (2, [1 - 0.998**101, 0]))
    )
    assert (found.lower, found.upper) == pytest.approx((low, high), rel=1e-8)
    assert max(levels) < 30 and "lumped" not in found.why
