"""The default engine. OxiDD releases the GIL, so attempts run in threads, and one that overruns is left behind.

Several static orders are tried under a growing node budget. The winner is decided by the nodes that it made, so each
run gives the same diagram. Only near the memory limit can timing choose another order, which gives the same function.
"""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from itertools import chain, islice
from time import sleep
from typing import Self

from relang import machine
from relang.budget import Budget, GaveWay, OutOfBudget
from relang.diagram.dddmp import exported
from relang.diagram.engine import Construction
from relang.diagram.flat import Diagram
from relang.diagram.oxidd_core import BCDDFunction, BCDDManager, DDMemoryError
from relang.diagram.product import top_gates
from relang.diagram.threads import in_background, stack_bytes
from relang.structure.formula import Formula

_BYTES_A_NODE = 56  # the node, its slot in the unique table, and its share of the cache
_BYTES_AN_EXPORTED_NODE = 200
_BYTES_A_JOINED_NODE = 100
_BYTES_A_COUNTED_NODE = 8
# Most modules are easy, so the first orders get these node budgets alone, and the others are never worked out.
_QUICK_TRIALS = (1 << 15, 1 << 17)
# A node budget, and how many orders get it.
_TRIALS = ((1 << 17, 8), (1 << 19, 4), (1 << 22, 2))
_TRIALS_OF_A_TRUSTED_ORDER = ((1 << 20, 1), (1 << 21, 4), (1 << 23, 2))
_LEAD = 2  # an order wins over a less promising one unless it needs this many times the nodes
_BYTES_A_LEVEL = 400  # its own table, and its variable
_BYTES_A_SLOT = 30  # the part of _BYTES_A_NODE that is taken only as the node is made
_SPARE_BYTES = 16 << 20  # for each manager: the stacks of its own threads, and small allocations
_OUTGREW = "the diagram outgrew the memory limit"
_running: set["_Attempt"] = set()  # those that were left behind too

# Each manager starts a worker, with a stack of 1 GiB by default. Ours is idle, since we ask for one thread.
os.environ["OXIDD_STACK_SIZE"] = str(4 << 20)
machine.share_one_heap()


class _Stopped(Exception):
    pass


class _Engine:
    def __init__(self, bits: int, capacity: int, cache: int) -> None:
        self.manager = BCDDManager(capacity + 2 * bits, cache, 1)
        self.manager.add_vars(bits)
        self.true = self.manager.true()

    def bit(self, index: int) -> BCDDFunction:
        return self.manager.var(index)

    def choose(self, condition: BCDDFunction, then: BCDDFunction, otherwise: BCDDFunction) -> BCDDFunction:
        return condition.ite(then, otherwise)

    def size(self, function: BCDDFunction) -> int:
        return function.node_count()

    def dddmp(self, functions: Sequence[BCDDFunction]) -> bytes:
        return exported(lambda path: self.manager.export_dddmp(path, functions, ascii=True))


class _Attempt:
    """One order under one node budget. Its cost is the nodes that it made, or its capacity once it collects."""

    def __init__(self, construction: Construction, allowance: int, may_collect: bool, changed: threading.Event):
        self.construction, self.changed = construction, changed
        self.allowance: float = float("inf") if may_collect else allowance
        self.capacity = allowance if may_collect else allowance + allowance // 8
        self.engine: _Engine | None = None
        self.functions: dict[int, BCDDFunction] | None = None
        self.progress = self.made = 0
        self.ended = False
        self.error: BaseException | None = None

    def start(self) -> Self:
        in_background(self._run, self.construction.bit_count)
        return self

    def cost(self) -> int:
        """Any thread may ask; only the attempt's own records it in `made`."""
        engine = self.engine
        if engine is None:
            return self.made
        return self.capacity if engine.manager.gc_count() else engine.manager.approx_num_inner_nodes()

    def _run(self) -> None:
        try:
            _running.add(self)
            self.engine = _Engine(self.construction.bit_count, self.capacity, min(self.capacity // 2, 1 << 23))
            self.construction.steps = 0
            with suppress(DDMemoryError, MemoryError, _Stopped):
                self.functions = self.construction.run(self.engine, self._pause)
            self.made = self.cost()
        except BaseException as error:  # a panic in OxiDD is no Exception
            self.error = error
        finally:
            if self.functions is None:
                self.engine = None
            _running.discard(self)
            self.ended = True
            self.changed.set()

    def _pause(self) -> None:
        if self.cost() > self.allowance:
            raise _Stopped
        self.progress = self.construction.steps


def _usable_memory(budget: Budget, levels: int) -> int:
    """OxiDD aborts the process if an allocation fails. So under a cap, it gets only what is certainly free."""
    promised = sum(attempt.capacity for attempt in _running.copy()) * _BYTES_A_SLOT
    overhead = 2 * (stack_bytes(levels) + levels * _BYTES_A_LEVEL + _SPARE_BYTES)
    return max(min(budget.memory, machine.room_under_cap() - promised - overhead), 0)


def _as_exception(error: BaseException) -> Exception:
    return error if isinstance(error, Exception) else RuntimeError(f"OxiDD failed: {error}")


def build(
    formula: Formula,
    states: Sequence[int],
    orders: Iterator[Sequence[int]],
    budget: Budget,
    *,
    trusts_first: bool = False,
) -> Diagram:
    """Try the orders under a growing node budget, keeping those that got furthest."""
    top = top_gates(formula)
    fresh: Iterator[Construction] = (Construction(formula, states, order, budget, top) for order in orders)
    favourite = next(fresh)
    constructions = [favourite]
    if not trusts_first:
        failed = []
        for nodes, construction in zip(_QUICK_TRIALS, chain([favourite], fresh), strict=False):
            if diagram := _quick_trial(construction, nodes, budget):
                return diagram
            failed.append(construction)
        constructions, fresh = [], chain(islice(fresh, 2), failed, fresh)  # two new ones go first
    room = _usable_memory(budget, favourite.bit_count) * 3 // 4 // _BYTES_A_NODE
    trials = _TRIALS_OF_A_TRUSTED_ORDER if trusts_first else _TRIALS
    rounds = [(nodes, kept, False) for nodes, kept in trials if nodes * 3 < room] + [(room // 2, 2, True)]
    for nodes, kept, is_last in rounds:
        if is_last and budget.gives_way and budget.gives_way(formula):
            raise GaveWay
        # Attempts that the last round left behind may still hold memory. They end at their next step.
        while _running and _usable_memory(budget, favourite.bit_count) < 2 * nodes * _BYTES_A_NODE:
            budget.check()
            sleep(0.005)
        nodes = min(nodes, _usable_memory(budget, favourite.bit_count) // (2 * _BYTES_A_NODE))
        if not nodes:
            break
        budget.report(f"building a diagram of {len(states):,} inputs, within {nodes:,} nodes")
        changed = threading.Event()
        entrants = islice(chain(constructions, fresh), kept)
        winner, attempts = _race((_Attempt(entrant, nodes, is_last, changed) for entrant in entrants), changed, budget)
        constructions = [attempt.construction for attempt in sorted(attempts, key=lambda item: -item.progress)]
        if favourite in constructions[2:]:  # it starts slowly and ends well, so early progress undersells it
            constructions.insert(1, constructions.pop(constructions.index(favourite)))
        if winner:
            attempts.clear()
            try:
                return _export(winner, budget)
            except OutOfBudget:
                budget.check()
                constructions.remove(winner.construction)
    raise OutOfBudget(_OUTGREW)


def _quick_trial(construction: Construction, nodes: int, budget: Budget) -> Diagram | None:
    """The engine builds the top gates too, which is quicker than `product.joined` for so few nodes."""
    if nodes * 4 * _BYTES_A_NODE > _usable_memory(budget, construction.bit_count):
        return None
    whole, changed = copy(construction), threading.Event()
    whole.top = ()
    winner, _ = _race(iter([_Attempt(whole, nodes, False, changed)]), changed, budget)
    with suppress(OutOfBudget):
        return _export(winner, budget) if winner else None
    return None


def _race(
    entrants: Iterator[_Attempt], changed: threading.Event, budget: Budget
) -> tuple[_Attempt | None, list[_Attempt]]:
    """The winner, and all that ran. Two run at a time, and an order is worked out only when its turn comes.

    The winner depends on costs alone, so short of the memory limit every run agrees.
    """
    started: list[_Attempt] = []
    try:
        for first in entrants:
            started.append(first.start())
            if second := next(entrants, None):
                started.append(second.start())
            while (winner := _decide(first, second)) is False:
                budget.check()
                changed.wait(0.005)
                changed.clear()
            if error := first.error or (second and second.error):
                raise _as_exception(error)
            if isinstance(winner, _Attempt):
                return winner, started
        return None, started
    finally:
        for attempt in started:
            attempt.allowance = -1


def _decide(first: _Attempt, second: _Attempt | None) -> _Attempt | bool | None:
    """The winner, None if both have failed, or False if that is not known yet."""
    # Each flag is read once, and before what it guards, since the attempts run on meanwhile.
    first_ended, second_ended = first.ended, second is None or second.ended
    built = first if first_ended and first.functions is not None else None
    if second is None or (second_ended and second.functions is None):
        return built if first_ended else False
    if built and first.made <= _LEAD * second.cost():
        return built
    return second if second_ended and (first_ended or first.cost() > _LEAD * second.made) else False


def _export(winner: _Attempt, budget: Budget) -> Diagram:
    outcome: list[Diagram | BaseException] = []
    levels = winner.construction.bit_count

    def work() -> None:
        try:
            engine, functions = winner.engine, winner.functions
            assert engine is not None and functions is not None
            free = min(budget.memory - winner.made * _BYTES_A_NODE, _usable_memory(budget, 0))
            room = free // _BYTES_AN_EXPORTED_NODE
            if winner.made * _BYTES_A_COUNTED_NODE > machine.room_under_cap():
                raise OutOfBudget(_OUTGREW)
            if winner.made > room and sum(map(engine.size, functions.values())) > room:
                raise OutOfBudget(_OUTGREW)
            nodes, text = list(functions), engine.dddmp(list(functions.values()))
            winner.engine = winner.functions = None
            del engine, functions
            outcome.append(winner.construction.flat(nodes, text, budget.memory // 2 // _BYTES_A_JOINED_NODE, budget))
        except BaseException as error:  # a panic in OxiDD is no Exception
            outcome.append(error)

    thread = in_background(work, levels)
    while thread.is_alive():
        thread.join(0.02)
        if not outcome:
            budget.check()
    if isinstance(outcome[0], BaseException):
        raise _as_exception(outcome[0])
    return outcome[0]
