"""`importance` and `cutsets` by a measure, against that measure of changed models."""

import random
from math import isinf

import pytest
from asking import answers

import relang

LAWS = [
    "probability = 0.02",
    "probability = 1e-7",
    "rate = 1e-4 / h",
    "rate = 3e-4 / h, repair_time = 8 h",
    "rate = 1e-6 / h, inspect_every = 300 h",
    "rate = 2e-4 / h, detected = 60%, repair_time = 24 h\n test t { every = 250 h, finds = 80% }",
    "life = weibull(shape = 2, scale = 3000 h)",
]
MEASURES = ["average({})", "frequency({})", "frequency({}, at = 700 h)", "frequency({}, hidden_only = true)"]
NAMES = "abcde"


def ask(laws, query, mission="1000 h"):
    lines = [f"component {name} {{ {law} }}" for name, law in laws.items()]
    [result] = relang.loads("\n".join([f"mission {mission}", *lines, f"query {query}"])).evaluate()
    return result


def drawn(seed):
    draw = random.Random(seed)
    laws = {name: draw.choice(LAWS) for name in NAMES}
    terms = [" and ".join(draw.sample(NAMES, draw.randint(1, 3))) for _ in range(3)]
    measure, mission = draw.choice(MEASURES), "1000 h"
    if seed % 5 == 0:
        measure, mission = "per_flight_hour({}, until = 900 h)", "7 h"
    if seed % 3 == 0 and measure != MEASURES[1] and measure != MEASURES[3]:
        terms[0] += " and not e"
    return laws, " or ".join(terms), measure, mission


@pytest.mark.parametrize("seed", range(25))
def test_importance_is_the_measure_with_a_component_always_failed_and_never_failing(seed):
    laws, event, measure, mission = drawn(seed)
    query = measure.format(event)
    result, whole = ask(laws, f"importance({query})", mission), ask(laws, query, mission).upper
    assert result.upper == pytest.approx(whole, rel=1e-9)
    assert result.components.keys() == {name for name in NAMES if name in event.split()}
    for name, found in result.components.items():
        cured, failed = (ask(laws | {name: f"probability = {p}"}, query, mission).upper for p in (0, 1))
        assert found.birnbaum == pytest.approx(failed - cured, rel=1e-8, abs=1e-11 * whole)
        if whole:
            assert found.criticality == pytest.approx(1 - cured / whole, rel=1e-8, abs=1e-11)
            assert found.raw == pytest.approx(failed / whole, rel=1e-8, abs=0)
            assert found.rrw == pytest.approx(whole / cured, rel=1e-8) if cured else isinf(found.rrw)
        if measure == MEASURES[0] and found.probability is not None:
            assert found.probability == pytest.approx(ask(laws, f"average({name})").upper, rel=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_listed_sets_are_those_with_the_greatest_measure(seed):
    laws, _, measure, mission = drawn(seed)
    laws["a"] = "rate = [1e-5, 4e-4] / h"
    pairs = [(x, y) for x in NAMES for y in NAMES if x < y]
    each = {pair: ask(laws, measure.format(" and ".join(pair)), mission) for pair in pairs}
    result = ask(laws, f"cutsets({measure.format('atleast(2, a, b, c, d, e)')}, show = 3)", mission)
    best = sorted((own.upper for own in each.values()), reverse=True)[:3]
    assert [found.upper for found in result.sets] == pytest.approx(best, rel=1e-8, abs=0)
    assert [found.lower for found in result.sets] == pytest.approx([each[s.members].lower for s in result.sets], 1e-8)


def test_an_initiator_has_only_a_criticality_and_a_reduction_worth():
    laws = {"leak": "frequency = 3 / h", "quake": "frequency = 1 / h", "trip": "probability = 0.1"}
    result = ask(laws, "importance((leak or quake) and trip)")
    leak, trip = result.components["leak"], result.components["trip"]
    assert (result.guarantee, result.upper) == ("exact", pytest.approx(0.4))
    assert (leak.birnbaum, leak.raw, leak.probability) == (None, None, None)
    assert (leak.criticality, leak.fussell_vesely, leak.rrw) == pytest.approx((0.75, 0.75, 4))
    assert (trip.birnbaum, trip.criticality, trip.raw, trip.probability) == pytest.approx((4, 1, 10, 0.1))
    assert [found.upper for found in ask(laws, "cutsets(leak or quake and trip)").sets] == pytest.approx([3, 0.1])


def test_a_component_behind_a_switched_off_branch_has_no_importance():
    laws = {"leak": "frequency = 1 / h", "off": "probability = 0", **dict.fromkeys("abc", "probability = 0.1")}
    result = ask(laws, "importance(leak and (a and off and b or b and c or a and c and off))")
    assert result.guarantee == "exact"
    assert (result.components["a"].birnbaum, result.components["a"].criticality) == (0, 0)


def test_the_unknown_that_causes_the_width_of_a_frequency_is_named():
    laws = {"leak": "frequency = [1, 3] / h", "trip": "probability = [0.1, 0.11]"}
    shares = ask(laws, "importance(leak and trip)").unknowns
    assert shares == pytest.approx({"leak.frequency": 1 - 0.02 / 0.23, "trip.probability": 1 - 0.21 / 0.23})


def test_a_set_that_is_a_round_number_in_its_unit_prints_as_one():
    [result] = answers("""
        component leak { frequency = [1e-3, 3e-3] / year }
        component valve { probability = 1e-3 }
        query cutsets(leak and valve)
    """)
    [only] = result.payload.sets
    assert result.text_of(only.lower, only.upper) == "1e-6 … 3e-6 / year"
