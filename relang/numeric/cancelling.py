"""Which formulas may lose their digits in floats, as `1 - (1 - exp(-x)) / x` does for a small x."""

from collections.abc import Sequence

from relang.ir.expr import Expr, Op, Operation, Unknown, quick_bounds

_HARMLESS = 0.05  # a difference that keeps this share of its terms loses about one digit


def may_cancel(nodes: Sequence[Unknown | Operation], outputs: Sequence[Expr]) -> list[Operation]:
    """The largest formulas that hold such a step. `nodes` come after their arguments.

    More digits would not help a sum of unknowns, whose floats are already rounded, nor a jump or a chain.
    """
    curved, opaque, rough, spoilt = (set[Operation]() for _ in range(4))
    wholes = list(outputs)
    for node in nodes:
        if not isinstance(node, Operation):
            continue
        below = [arg for arg in node.args if isinstance(arg, Operation)]
        if not isinstance(node.op, Op) or node.op in (Op.SINCE, Op.COUNT) or not opaque.isdisjoint(below):
            opaque.add(node)
            wholes += below
        elif not curved.isdisjoint(below) or _is_curved(node):
            curved.add(node)
            is_over_rough = not rough.isdisjoint(below)
            if not spoilt.isdisjoint(below) or _loses_value(node, is_over_rough):
                spoilt.add(node)
            elif _loses_rest(node, is_over_rough):
                rough.add(node)
    return list(dict.fromkeys(x for x in wholes if isinstance(x, Operation) and (x in spoilt or x in rough)))


def _is_curved(node: Operation) -> bool:
    moves = [isinstance(arg, (Unknown, Operation)) for arg in node.args]
    if node.op in (Op.MUL, Op.DIV):
        return moves[1] and (moves[0] or node.op is Op.DIV)
    return node.op not in (Op.ADD, Op.SUB, Op.MIN, Op.MAX)


def _loses_value(node: Operation, is_over_rough: bool) -> bool:
    """`is_over_rough`: the rest of an argument may have lost its digits."""
    if node.op is Op.LOG or _is_complement(node):
        return is_over_rough
    if node.op not in (Op.ADD, Op.SUB):
        return False
    (a_low, a_high), (b_low, b_high) = map(quick_bounds, node.args)
    if node.op is Op.SUB:
        b_low, b_high = -b_high, -b_low
    opposed = max(min(a_high, -b_low), min(-a_low, b_high))  # the most that one term can take from the other
    return opposed > 0 and max(node.low, -node.high) < _HARMLESS * opposed


def _loses_rest(node: Operation, is_over_rough: bool) -> bool:
    if node.op in (Op.EXP, Op.COMPETE) or node.low > 1 + _HARMLESS or node.high < 1 - _HARMLESS:
        return False
    is_of_chances = node.op is Op.MUL and all(low >= 0 and high <= 1 for low, high in map(quick_bounds, node.args))
    return is_over_rough if is_of_chances or node.op in (Op.MIN, Op.MAX, Op.POW) else not _is_complement(node)


def _is_complement(node: Operation) -> bool:
    return node.op is Op.SUB and node.args[0] == 1
