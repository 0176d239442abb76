"""A record behaves as the frozen dataclass that it stands in for."""

import pickle
from dataclasses import dataclass, field, replace
from itertools import product

import pytest

from relang.records import record


@record(slots=True)
class Valve:
    size: int
    tag: str = "a"
    note: str = field(default="", compare=False, repr=False)


@record(slots=True)
class Spare(Valve):
    pass


@dataclass(frozen=True)
class Twin:
    size: int
    tag: str = "a"
    note: str = field(default="", compare=False, repr=False)


def test_it_compares_and_prints_as_a_dataclass_does():
    for one, other in product(product((1, 2), "ab", "xy"), repeat=2):
        assert (Valve(*one) == Valve(*other)) == (Twin(*one) == Twin(*other))
        assert len({Valve(*one), Valve(*other)}) == len({Twin(*one), Twin(*other)})
        assert repr(Valve(*one)) == repr(Twin(*one)).replace("Twin", "Valve")


@pytest.mark.parametrize("other", [Spare(1), (1, "a"), None])
def test_it_equals_nothing_of_another_class(other):
    assert Valve(1) != other
    assert other != Valve(1)


def test_without_eq_two_like_records_are_two():
    @record(eq=False)
    class Draw:
        size: int

    assert len({Draw(1), Draw(1)}) == 2


def test_it_can_be_replaced_and_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(replace(Valve(1), tag="b"))) == Valve(1, "b")
