"""Common causes, against a sum over all states of the events."""

from itertools import combinations, product
from math import comb, exp, prod

import pytest

import relang
from relang.diagnostics import Code

FACTORS = {"beta": (0.2,), "mgl": (0.2, 0.3), "alpha": (0.8, 0.15, 0.05)}
EVENTS = {
    "atleast(2, x)": lambda x: sum(x) >= 2,
    "x[3]": lambda x: x[2],
    "x[1] xor x[3]": lambda x: x[0] != x[2],
}
GIVEN = {
    "": lambda x: True,
    ", given = x[1]": lambda x: x[0],
    ", given = not x[2]": lambda x: not x[1],
    ", given = (x[1], x[2])": lambda x: x[0] and x[1],
    ", given = (x[1], not x[2])": lambda x: x[0] and not x[1],
}


def oracle(kind, factors, q, event, given=GIVEN[""], n=3):
    def share(k):
        if kind == "beta":
            return {1: 1 - factors[0], n: factors[0]}.get(k, 0)
        if kind == "mgl":
            return prod(factors[: k - 1]) * (1 - (*factors, 0)[k - 1]) / comb(n - 1, k - 1)
        return k * factors[k - 1] / sum(i * a for i, a in enumerate(factors, 1)) / comb(n - 1, k - 1)

    subsets = [s for k in range(1, n + 1) for s in combinations(range(n), k)]
    both = mass = 0
    for state in product((0, 1), repeat=len(subsets)):
        pairs = list(zip(subsets, state, strict=True))
        chance = prod(q * share(len(s)) if on else 1 - q * share(len(s)) for s, on in pairs)
        x = [any(on and i in s for s, on in pairs) for i in range(n)]
        mass += chance * given(x)
        both += chance * (given(x) and event(x))
    return both / mass


def answer(law, factors, query, **options):
    return relang.loads(f"component x[3] {{ {law} }}\ncommon_cause x {{ {factors} }}", **options).evaluate(query)[0]


def assert_range(result, values):
    assert result.guarantee == "exact"
    assert (result.lower, result.upper) == pytest.approx((min(values), max(values)), rel=1e-9, abs=0)


@pytest.mark.parametrize(("kind", "event", "given"), list(product(FACTORS, EVENTS, GIVEN)))
def test_points(kind, event, given):
    result = answer("probability = 0.1", f"{kind} = ({', '.join(map(str, FACTORS[kind]))})", f"P({event}{given})")
    assert_range(result, [oracle(kind, FACTORS[kind], 0.1, EVENTS[event], GIVEN[given])])


@pytest.mark.parametrize("given", GIVEN)
def test_members_share_their_unknown(given):
    result = answer("probability = [0.01, 0.02]", "beta = [0.1, 0.2]", f"P(x[3]{given})")
    grid = product((0.1, 0.15, 0.2), (0.01, 0.015, 0.02))
    assert_range(result, [oracle("beta", (b,), q, EVENTS["x[3]"], GIVEN[given]) for b, q in grid])
    assert set(result.witness.lower) == {"x[1].probability", "x.beta"}


def test_alpha_factors_keep_their_sum():
    result = answer("probability = 0.01", "alpha = ([0.9, 0.95], [0.01, 0.2], 0.01)", "P(atleast(2, x))")
    assert_range(result, [oracle("alpha", (a, 0.99 - a, 0.01), 0.01, EVENTS["atleast(2, x)"]) for a in (0.9, 0.95)])
    assert set(result.witness.lower) == {"x.alpha[1]", "x.alpha[2]"}


def test_events_have_readable_names():
    result = answer("probability = 0.1", "beta = 0.2", "cutsets(x[1])")
    assert [list(item.members) for item in result.sets] == [["x[1] alone"], ["x[1]+x[2]+x[3]"]]


def test_widen_makes_one_unknown_and_the_share_is_of_the_chance():
    result = answer("rate = 0.01 / h", "beta = 0.2", "P(atleast(2, x), at = 10 h)", widen=2)
    assert_range(result, [oracle("beta", (0.2,), 1 - exp(-h), EVENTS["atleast(2, x)"]) for h in (0.05, 0.2)])
    assert set(result.witness.upper) == {"x[1].rate"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("common_cause (x[1], y) { beta = 0.1 }", "different laws"),
        ("common_cause (x[1], v) { beta = 0.1 }", "has modes"),
        ("common_cause y { beta = 0.1 }", "two or more"),
        ("common_cause (y, y) { beta = 0.1 }", "twice"),
        ("common_cause x { }", "no factors"),
        ("common_cause x { mgl = 0.1 }", "takes 2 factors"),
        ("common_cause x { alpha = (0.5, [0.1, 0.2], 0.1) }", "at most 0.8"),
        ("common_cause x { beta = 0.1 }\ncommon_cause (x[1], x[2]) { beta = 0.1 }", "two common-cause groups"),
        ("common_cause x { beta = 0.1 }\ndependent x[1], y", "`dependent` group"),
        ("common_cause x { beta = 0.1 }\ndependent all", "`dependent` group"),
        ("common_cause x { beta = 0.1 }\npolicy p { no_go = all(x) }\nquery cycles(p, count = 2)", "`cycles`"),
        (f"component z[13] {{ probability = 0.1 }}\ncommon_cause z {{ mgl = ({'0.1, ' * 11}0.1) }}", "4,096"),
    ],
)
def test_mistakes(text, words):
    parts = "component x[3] { probability = 0.1 }\ncomponent y { probability = 0.2 }\n"
    with pytest.raises(relang.RelangError) as caught:
        relang.loads(parts + "component v { mode open { probability = 0.1 } }\ngate top = y\n" + text)
    (error,) = [item for item in caught.value.diagnostics if item.severity == "error"]
    assert error.code == Code.BAD_COMMON_CAUSE
    assert words in error.message


def test_the_check_that_a_given_member_can_be_failed_keeps_to_the_time_limit():
    model = relang.loads("""mission 9000 h
    component x[3] { rate = [1e-5, 3e-5] / h, repair_time = 8 h, inspect_every = [600 h, 700 h] }
    common_cause x { mgl = (0.1, 0.3) }""")
    with pytest.raises(relang.RelangError, match="the time limit was reached before what is given"):
        model.evaluate("P(all(x), given = x[1])", time_limit=1e-9)
