"""What we ask of a diagram library, and how a formula is built on any of them."""

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod
from typing import Any, Protocol, TypeAlias

from relang.budget import Budget
from relang.diagram.dddmp import flatten, parse
from relang.diagram.direct import at_least
from relang.diagram.flat import Diagram
from relang.diagram.orders import support_sizes
from relang.diagram.product import joined
from relang.ir.logic import Kind
from relang.structure.formula import Formula, has_network, parent_counts, threshold

_CHEAP_PAIRS = 3e7  # of the nodes of two operands; an operation meets a small part of them
_NODES_A_STEP = 256
Function: TypeAlias = Any  # the library's own; it has &, | and ~


class Engine(Protocol):
    true: Function

    def bit(self, index: int) -> Function: ...

    def choose(self, condition: Function, then: Function, otherwise: Function) -> Function: ...

    def size(self, function: Function) -> int: ...

    def dddmp(self, functions: Sequence[Function]) -> bytes: ...


class Construction:
    """Builds a formula gate by gate, with its inputs in a given order. An input of n states takes n - 1 bits."""

    def __init__(
        self, formula: Formula, states: Sequence[int], order: Sequence[int], budget: Budget, top: Sequence[int] = ()
    ) -> None:
        """The `top` gates, from the root down, may be left for `product.joined`."""
        self.formula, self.states, self.top = formula, states, top
        self.bits_of = [range(0)] * len(states)
        self.bit_count = 0
        for input in order:
            self.bits_of[input] = range(self.bit_count, self.bit_count + states[input] - 1)
            self.bit_count += states[input] - 1
        self.steps = 0  # operations done; the same for every order once all are
        self.networks: dict[int, Diagram] = {}
        if has_network(formula):
            from relang.diagram.network.gates import over_arguments

            self.networks = over_arguments(formula, order, budget)

    def run(self, engine: Engine, pause: Callable[[], None]) -> dict[int, Function]:
        """By node: the root, or the arguments of the gates that were left. `pause` may raise to stop the work."""

        def counted(function: Function) -> Function:
            self.steps += 1
            pause()
            return function

        def choose(condition: Function, then: Function, otherwise: Function) -> Function:
            return counted(engine.choose(condition, then, otherwise))

        graph = self.formula.graph
        uses_left = parent_counts(graph)
        functions: dict[int, Function] = {}
        top_bits = [0] * len(graph)
        # The smallest gates first: how far an attempt gets then does not depend on the order of the file.
        for index in sorted(range(1, len(graph)), key=support_sizes(self.formula).__getitem__):
            kind, args, number = graph[index]
            if kind is Kind.BUNDLE:
                continue
            if index in self.top and prod(sorted(engine.size(functions[arg >> 1]) for arg in args)[-2:]) > _CHEAP_PAIRS:
                break
            # From the bottom of the order up, each argument goes on top of what is there, without a walk through it.
            ranked = sorted(args, key=lambda arg: -top_bits[arg >> 1])
            operands = [~functions[arg >> 1] if arg & 1 else functions[arg >> 1] for arg in ranked]
            top_bits[index] = top_bits[ranked[-1] >> 1] if args else self.bits_of[number].start
            if kind is Kind.VARIABLE:
                functions[index] = ~self._none_set(engine, self.bits_of[number])
            elif kind is Kind.MODE:
                bits = self.bits_of[graph[args[0] >> 1].number]
                functions[index] = self._none_set(engine, bits[: number - 1]) & engine.bit(bits[number - 1])
            elif kind is Kind.NETWORK:
                inputs = [~functions[arg >> 1] if arg & 1 else functions[arg >> 1] for arg in args]
                functions[index] = _substituted(self.networks[index], inputs, engine, counted)
            elif (needed := threshold(graph[index])) is None:
                functions[index] = reduce(lambda a, b: choose(b, ~a, a), operands)
            elif needed == len(args):
                functions[index] = reduce(lambda a, b: counted(a & b), operands)
            else:
                functions[index] = at_least(needed, operands, ~engine.true, engine.true, choose)
            for arg in args:
                uses_left[arg >> 1] -= 1
                if not uses_left[arg >> 1]:
                    del functions[arg >> 1]
        return functions

    @staticmethod
    def _none_set(engine: Engine, bits: range) -> Function:
        return reduce(lambda rest, bit: ~engine.bit(bit) & rest, reversed(bits), engine.true)

    def flat(self, nodes: Sequence[int], dddmp: bytes, most_nodes: int, budget: Budget) -> Diagram:
        """From the export of the functions of these nodes."""
        binary, root = parse(dddmp), self.formula.root
        if root >> 1 in nodes:
            return flatten(binary._replace(roots=[binary.roots[0] ^ (root & 1)]), self.states, self.bits_of)[0]
        if (bundle := self.formula.graph[root >> 1]).kind is Kind.BUNDLE:
            edges = dict(zip(nodes, binary.roots, strict=True))
            wanted = binary._replace(roots=[edges[arg >> 1] ^ (arg & 1) for arg in bundle.args])
            diagram, roots = flatten(wanted, self.states, self.bits_of)
            diagram.roots = roots
            return diagram
        operands, roots = flatten(binary, self.states, self.bits_of)
        return joined(self.formula, operands, dict(zip(nodes, roots, strict=True)), most_nodes, budget)


def _substituted(
    diagram: Diagram, inputs: Sequence[Function], engine: Engine, counted: Callable[[Function], Function]
) -> Function:
    """The diagram, with these functions in place of its two-state inputs."""
    nodes = [~engine.true, engine.true]
    for level in diagram.levels:
        condition = inputs[level.input]
        for start in range(0, level.children.shape[1], _NODES_A_STEP):
            pairs = zip(*level.children[:, start : start + _NODES_A_STEP].tolist(), strict=True)
            nodes += [engine.choose(condition, nodes[then], nodes[otherwise]) for otherwise, then in pairs]
            counted(nodes[-1])
    return nodes[diagram.root]
