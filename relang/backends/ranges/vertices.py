"""The vertices of a box that one linear constraint cuts, in exact arithmetic."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from relang.ir.expr import ZERO, Unknown
from relang.ir.model import Constraint


def vertices(unknowns: Sequence[Unknown], constraint: Constraint | None, alpha: Fraction) -> list[tuple[Fraction, ...]]:
    """The corners that respect the constraint, and where its plane crosses an edge."""
    ends = [unknown.cut(alpha) for unknown in unknowns]
    terms = dict(constraint.terms) if constraint else {}
    factors = [terms.get(unknown, ZERO) for unknown in unknowns]
    found: dict[tuple[Fraction, ...], None] = {}
    for corner in product(*ends):
        room = constraint.bound - sum(map(Fraction.__mul__, factors, corner)) if constraint else ZERO
        if room == 0 or (room > 0 and constraint and not constraint.is_equality):
            found[corner] = None
        for at, (factor, (low, high)) in enumerate(zip(factors, ends, strict=True)):
            if factor and corner[at] == low < (crossing := low + room / factor) < high:
                found[*corner[:at], crossing, *corner[at + 1 :]] = None
    return list(found)
