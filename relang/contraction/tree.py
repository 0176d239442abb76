"""In which order tables are multiplied, and what that costs. Sets of indices are bits."""

import random
from collections.abc import Iterator, Sequence
from copy import copy
from heapq import heapify, heappop, heappush

from relang.budget import OutOfBudget

MOST_INDICES = 20_000
# Seconds on one core. Moving a number costs far more than multiplying it, so a good order makes few large tables.
_SECONDS_A_MOVE, _PRODUCTS_A_MOVE, _SECONDS_A_STEP = 2.5e-9, 32, 4e-5
_SECONDS_A_TRADE = 2.7e-6
_POWERS = [2.0 ** min(count, 900) for count in range(2 * MOST_INDICES + 1)]


def members(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest


class Tree:
    """The first nodes are the tables. Each later one is the product of two, summed over what no other table has."""

    def __init__(self, shapes: Sequence[int], tallies: int, widest: int) -> None:
        """Raises OutOfBudget if this first order needs a table of more than `widest` indices."""
        self.leaves, self.tallies, self.sliced = len(shapes), tallies, 0
        self.legs = list(shapes)  # the indices that each node keeps
        self.left, self.right = [-1] * len(shapes), [-1] * len(shapes)
        self._holders: dict[int, set[int]] = {}
        for node, shape in enumerate(shapes):
            for index in members(shape):
                self._holders.setdefault(index, set()).add(node)
        self._absorb_small_tables()
        self._settled = len(self.legs)  # nodes before this one cost next to nothing, and are never rearranged
        self._eliminate(widest)
        self.root = len(self.legs) - 1
        self._count_costs()

    def _joined(self, one: int, other: int) -> int:
        node, kept = len(self.legs), 0
        for index in members(self.legs[one] | self.legs[other]):
            holders = self._holders[index]
            holders -= {one, other}
            if holders:
                holders.add(node)
                kept |= 1 << index
        self.legs.append(kept)
        self.left.append(one)
        self.right.append(other)
        return node

    def _absorb_small_tables(self) -> None:
        """Joins two tables wherever their product has no more indices than the larger of them."""
        legs, holders, waiting = self.legs, self._holders, list(range(self.leaves))
        for node in waiting:
            indices = list(members(legs[node]))
            if not indices or node not in holders[indices[0]]:
                continue
            rarest = min(indices, key=lambda index: len(holders[index]))
            for other in holders[rarest] - {node}:
                if len(holders[rarest]) == 2 or not legs[node] & ~legs[other]:
                    waiting.append(self._joined(node, other))
                    break

    def _eliminate(self, widest: int) -> None:
        """Each turn joins the tables of the index that makes the fewest other indices meet for the first time."""
        near = dict.fromkeys((index for index, holders in self._holders.items() if holders), 0)
        for index in near:
            for node in self._holders[index]:
                near[index] |= self.legs[node]

        def fill(index: int) -> int:
            return sum((near[index] & ~near[other]).bit_count() for other in members(near[index]))

        fills = {index: fill(index) for index in near}
        queue = [(own, index) for index, own in fills.items()]
        heapify(queue)
        while queue:
            known, index = heappop(queue)
            if fills.get(index) != known:
                continue
            del fills[index]
            if near[index].bit_count() > widest:
                raise OutOfBudget("the formula is too tangled to contract")
            while len(holders := self._holders[index]) > 1:
                self._joined(*sorted(holders, key=lambda node: (self.legs[node].bit_count(), node))[:2])
            others = list(members(near[index] ^ 1 << index))
            for other in others:
                near[other] = (near[other] | near[index]) ^ 1 << index
            for other in others:
                fills[other] = fill(other)
                heappush(queue, (fills[other], other))
        tops = sorted(set(range(len(self.legs))) - {*self.left, *self.right})
        while len(tops) > 1:
            tops.append(self._joined(tops.pop(), tops.pop()))

    def _moves(self, one: int, other: int, kept: int) -> float:
        """Of one product, given the indices of its two tables and its own. A tally that goes on doubles the work."""
        doubled = (one & other & kept & self.tallies).bit_count()
        small, large = one.bit_count(), other.bit_count()
        if small > large:
            small, large = large, small
        products = _POWERS[(one | other).bit_count() + doubled] / _PRODUCTS_A_MOVE
        return products + _POWERS[large] + _POWERS[small + doubled] + _POWERS[kept.bit_count()]

    def _products(self) -> Iterator[tuple[int, int, int]]:
        legs = self.legs
        return ((legs[self.left[node]], legs[self.right[node]], legs[node]) for node in range(self.leaves, len(legs)))

    def _count_costs(self) -> None:
        self._costs = [0.0] * self.leaves + [self._moves(*product) for product in self._products()]

    @property
    def width(self) -> int:
        """The most indices that any table has."""
        widths = (
            max(kept.bit_count(), min(a.bit_count(), b.bit_count()) + (a & b & kept & self.tallies).bit_count())
            for a, b, kept in self._products()
        )
        return max(widths, default=0)  # a constant is one table, with no product

    @property
    def seconds(self) -> float:
        """A rough forecast, for one core."""
        return 2.0 ** self.sliced.bit_count() * _SECONDS_A_MOVE * sum(self._costs) + self.leaves * _SECONDS_A_STEP

    @property
    def seconds_a_pass(self) -> float:
        return (len(self.legs) - self._settled + 1) * _SECONDS_A_TRADE

    def copy(self) -> "Tree":
        other = copy(self)
        other.legs, other.left, other.right = self.legs[:], self.left[:], self.right[:]
        other._costs = self._costs[:]
        return other

    def anneal(self, heat: float, generator: random.Random) -> None:
        """One pass. At each node, a child may trade places with a child of the other: (a·b)·c becomes (a·c)·b."""
        legs, left, right, settled, moves = self.legs, self.left, self.right, self._settled, self._moves
        costs, coldness = self._costs, -1 / heat
        uniform, stack = generator.random, [self.root] * (self.root >= settled)
        while stack:
            node = stack.pop()
            draw = uniform()
            inner, outer = (left[node], right[node]) if draw < 0.5 else (right[node], left[node])
            if inner < settled:
                inner, outer = outer, inner
            if inner < settled:
                continue
            stays, goes = (left[inner], right[inner]) if draw % 0.5 < 0.25 else (right[inner], left[inner])
            a, b, c, top = legs[stays], legs[goes], legs[outer], legs[node]
            changed = (a | c) & (b | top)
            below, above = moves(a, c, changed), moves(changed, b, top)
            ratio = (below + above) / (costs[inner] + costs[node])
            if ratio <= 1 or uniform() < ratio**coldness:
                costs[inner], costs[node] = below, above
                left[inner], right[inner], legs[inner] = stays, outer, changed
                left[node], right[node], outer = inner, goes, goes
            stack.append(inner)
            if outer >= settled:
                stack.append(outer)

    def slice_once(self) -> bool:
        """Sets aside the state that the costliest products have. Each of its values is then worked out alone."""
        shares: dict[int, float] = {}
        for node in range(self._settled, len(self.legs)):
            for index in members((self.legs[self.left[node]] | self.legs[self.right[node]]) & ~self.tallies):
                shares[index] = shares.get(index, 0) + self._costs[node]
        if shares:
            chosen = 1 << max(shares, key=shares.__getitem__)
            self.sliced |= chosen
            self.legs = [own & ~chosen for own in self.legs]
            self._count_costs()
        return bool(shares)

    def bottom_up(self) -> list[int]:
        order = [self.root]
        stack = [self.root]
        while stack:
            if (node := stack.pop()) >= self.leaves:
                stack += self.left[node], self.right[node]
            order.append(node)
        return order[:0:-1]
