"""Variable orders are found from the structure, whatever the order in which it was written."""

from random import Random

import numpy as np
import pytest

from relang.budget import Budget
from relang.diagram import oxidd_engine
from relang.diagram.greedy_order import closing_gates
from relang.diagram.library import Library
from relang.diagram.orders import candidate_orders
from relang.ir.logic import Kind, Node
from relang.structure.formula import Interner

COUNT, RUN = 90, 3


def shuffled_line(seed):
    """Any three neighbours in a line fail. Taken along the line, its diagram is three nodes wide."""
    random, made = Random(seed), Interner()
    inputs = [made.intern(Node(Kind.VARIABLE, (), number)) for number in range(COUNT)]
    random.shuffle(inputs)
    starts = random.sample(range(COUNT - RUN + 1), COUNT - RUN + 1)
    return made.formula(made.any_of([made.all_of(inputs[start : start + RUN]) for start in starts]))


def chance_of_a_run(p):
    by_latest_run = [1.0] + [0.0] * (RUN - 1)
    for _ in range(COUNT):
        by_latest_run = [sum(by_latest_run) * (1 - p), *(chance * p for chance in by_latest_run[:-1])]
    return 1 - sum(by_latest_run)


@pytest.mark.parametrize("seed", range(3))
def test_every_order_has_each_input_once(seed):
    orders = list(candidate_orders(shuffled_line(seed)))
    assert len(orders) == 8
    assert all(sorted(order) == list(range(COUNT)) for order in orders)


@pytest.mark.parametrize("is_hasty", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_closing_gates_follows_a_line(seed, is_hasty):
    formula = shuffled_line(seed)
    orders = iter([closing_gates(formula, is_hasty=is_hasty)])
    assert oxidd_engine.build(formula, [2] * COUNT, orders, Budget(float("inf"), 10**9)).size < 20 * COUNT


@pytest.mark.parametrize("seed", range(3))
def test_a_shuffled_line_gets_a_small_diagram_with_the_right_chance(seed):
    diagram = Library().diagram(shuffled_line(seed), [2] * COUNT, Budget(float("inf"), 10**9))
    assert diagram.size < 20 * COUNT
    assert diagram.chances(np.tile([0.9, 0.1], COUNT)[:, None])[1, 0] == pytest.approx(chance_of_a_run(0.1), rel=1e-12)
