"""Many expressions laid out so that one NumPy step does all like operations of one depth."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from relang.ir.expr import ZERO, Expr, Op, Operation, Solved, Trapezoid, Unknown, evaluate, unknowns_in, walk
from relang.numeric.cancelling import may_cancel
from relang.numeric.chains import ledger
from relang.numeric.discs import radius_of
from relang.numeric.intervals import HIGH, LOW, Slacks, bounds_of, outwards, slopes_of, times
from relang.numeric.moments import nearly_coincide
from relang.numeric.pairs import ON_PAIRS, SAME_MOMENT, Flags, Floats, Indices, cut_pairs, number_of, pair_of

_BLUR = 2e-14  # more than rounding can move a moment, and less than the gap that `nearly_coincide` looks for
FINE = 1e-10  # rounding that is bounded by this share of a value cannot spoil an exact answer
_BETWEEN_CHECKS, _MOST_DIGITS = 2000, 700


class _Step(NamedTuple):
    op: Op | Solved
    results: Indices
    args: Indices  # [argument, result]


class _Doubtful(NamedTuple):
    """The formulas that may cancel, on a tape of their own."""

    nodes: list[Operation]
    tape: "Tape"
    inputs: list[int]  # the rows of its unknowns on the whole tape


class Tape:
    """Every array has one row for each unknown, constant and operation; the last axis is the batch.

    The unknowns take the first rows. A point is [pair, unknown, batch] and a box [pair, end, unknown, batch].
    """

    def __init__(self, exprs: Sequence[Expr], extra: Sequence[Unknown] = ()) -> None:
        nodes = walk([*exprs, *extra])
        self.unknowns = [node for node in nodes if isinstance(node, Unknown)]
        rows: dict[object, int] = {unknown: row for row, unknown in enumerate(self.unknowns)}
        depths = [0] * len(rows)
        constants: dict[tuple[float, float], int] = {}
        by_identity: dict[int, int] = {}
        alike: dict[tuple[Op | Solved, tuple[int, ...]], int] = {}
        groups: dict[tuple[int, Op | Solved], list[tuple[int, ...]]] = {}

        def row_of(expr: Expr) -> int:
            if isinstance(expr, (Unknown, Operation)):
                return rows[expr]
            if (row := by_identity.get(id(expr))) is None:  # one object often stands in many places
                row = by_identity[id(expr)] = constants.setdefault(pair_of(expr), len(depths))
                if row == len(depths):
                    depths.append(0)
            return row

        for node in nodes:
            if isinstance(node, Operation):
                args = tuple(row_of(arg) for arg in node.args)
                rows[node] = row = alike.setdefault((node.op, args), len(depths))
                if row == len(depths):
                    depths.append(1 + max(depths[arg] for arg in args))
                    groups.setdefault((depths[row], node.op), []).append((row, *args))

        self.outputs: Indices = np.array([row_of(expr) for expr in exprs], dtype=np.intp)
        self.row_of, self.size = rows, len(depths)
        self._nodes, self._exprs = nodes, exprs
        self._jumping = [node for node in nodes if isinstance(node, Operation) and node.op in (Op.SINCE, Op.COUNT)]
        self._constant_rows = np.array(list(constants.values()), dtype=np.intp)
        self._constants = np.array(list(constants)).reshape(-1, 2).T
        in_order = sorted(groups, key=lambda key: (key[0], key[1].value if isinstance(key[1], Op) else 0))
        columns = [(op, np.array(groups[depth, op], dtype=np.intp).T) for depth, op in in_order]
        self._steps = [_Step(op, table[0], table[1:]) for op, table in columns]
        self.has_chains = any(isinstance(step.op, Solved) for step in self._steps)
        self._uses = np.bincount([rows[node] for node in nodes if self.has_chains] or [0])

    @property
    def has_operations(self) -> bool:
        return bool(self._steps)

    def box(self, alphas: Sequence[Fraction] = (ZERO,)) -> Floats:
        """The unknowns' intervals, with one column for each α-cut."""
        cuts: dict[Trapezoid, Floats] = {}
        box = np.empty((2, 2, len(self.unknowns), len(alphas)))
        for row, unknown in enumerate(self.unknowns):
            if (ends := cuts.get(unknown.domain)) is None:
                ends = cuts[unknown.domain] = np.array(cut_pairs(unknown, alphas if unknown.is_fuzzy else [ZERO])).T
            box[:, :, row] = ends
        return box

    @cached_property
    def _doubtful(self) -> _Doubtful | None:
        if not (nodes := may_cancel(self._nodes, self._exprs) if self._steps else []):
            return None
        tape = Tape(nodes)
        return _Doubtful(nodes, tape, [self.row_of[unknown] for unknown in tape.unknowns])

    def _redone(self, point: Floats, tolerance: float) -> dict[int, tuple[Indices, Floats]]:
        """By row: the columns in which floats cancel, and the pairs that more digits give there."""
        if not self._doubtful:
            return {}
        nodes, tape, inputs = self._doubtful
        rows = tape.enclosure(np.stack([point[:, inputs]] * 2, axis=1))
        ends, redone = rows[:, :, tape.outputs], {}
        with np.errstate(invalid="ignore"):
            is_lost = (np.abs(ends[:, HIGH] - ends[:, LOW]) > tolerance * np.abs(ends).min(axis=1)).any(axis=0)
        if not is_lost.any():
            return {}
        from relang.numeric.decimals import in_decimals  # few models need it

        # Enough for a formula that cancels down to a low power of the smallest number in it.
        sizes = np.abs(rows[:, LOW][..., is_lost.any(axis=0)])
        digits = min(40 - int(5 * np.log10(sizes[sizes > 0].min(initial=1))), _MOST_DIGITS)
        for at in np.flatnonzero(is_lost.any(axis=1)).tolist():
            columns, parts = np.flatnonzero(is_lost[at]), list[Floats]()
            own = {unknown: point[:, self.row_of[unknown], columns] for unknown in unknowns_in([nodes[at]])}
            for start in range(0, len(columns), _BETWEEN_CHECKS):
                if start:
                    ledger.current().check()
                some = {unknown: pairs[:, start : start + _BETWEEN_CHECKS] for unknown, pairs in own.items()}
                parts.append(in_decimals(nodes[at], some, digits))
            found = np.hstack(parts)
            has_value = np.isfinite(found).all(axis=0)
            redone[self.row_of[nodes[at]]] = columns[has_value], found[:, has_value]
        return redone

    def values(self, point: Floats, errors: Floats | None = None, tolerance: float | None = FINE) -> Floats:
        """[pair, row, batch]. What may cancel by more than a relative `tolerance` is redone, slowly, with more digits.

        `errors` [row] are relative, and are added to each operation, as rounding would. Nothing is then redone.
        """
        rows = np.empty((2, self.size, point.shape[-1]))
        rows[:, : len(self.unknowns)] = point
        rows[:, self._constant_rows] = self._constants[..., None]
        if not rows.size:
            return rows
        error, redone = 0.0, self._redone(point, tolerance) if tolerance and errors is None else {}
        with np.errstate(all="ignore"):
            for op, results, args in self._steps:
                if isinstance(op, Op):
                    rows[:, results] = ON_PAIRS[op](*(rows[:, arg] for arg in args))
                    if errors is not None:
                        rows[:, results] *= 1 + errors[results, None]
                    for row in redone.keys() & results.tolist() if redone else ():
                        rows[:, row, redone[row][0]] = redone[row][1]
                else:
                    found, own = _chains().values(op, _as_batch(rows[:, args]))
                    rows[:, results] = found.reshape(2, len(results), -1)
                    error += own * int(self._uses[results].sum())
        if error:
            ledger.current().note(error)
        return rows

    def radii(self, centres: Floats, radii: Floats) -> Floats:
        """[row, batch]: how far each row can move from its value in `centres`, in the complex plane."""
        rows = np.zeros_like(centres)
        rows[: len(self.unknowns)] = radii
        with np.errstate(all="ignore"):
            for op, results, args in self._steps:
                if isinstance(op, Op):
                    rows[results] = radius_of(op, [*centres[args]], [*rows[args]], centres[results])
                else:
                    rows[results] = (
                        _chains().radius(op, _as_batch(centres[args]), _as_batch(rows[args])).reshape(len(results), -1)
                    )
        return rows

    @cached_property
    def is_blurred(self) -> bool:
        """Whether moments nearly coincide. Bounds then allow for either order of them."""
        return nearly_coincide(self._jumping)

    @cached_property
    def _can_move(self) -> Flags:
        """[row]: whether it depends on an unknown."""
        flags = np.arange(self.size) < len(self.unknowns)
        for _, results, args in self._steps:
            flags[results] = flags[args].any(axis=0)
        return flags

    def _slacks(self, slack: float) -> Slacks:
        return (_BLUR, -_BLUR) if self.is_blurred else (slack, slack)

    def bounds(self, box: Floats) -> Floats:
        """[pair, end, row, batch]: holds every value over the box, but for rounding that no formula magnifies."""
        slacks = self._slacks(SAME_MOMENT)
        if self._doubtful and (is_lost := self._doubtful.tape._cancels(box[:, :, self._doubtful.inputs])).any():
            return self._bounds(box, slacks, lambda bounds: np.where(is_lost, outwards(bounds), bounds))
        return self._bounds(box, slacks, lambda bounds: bounds)

    def _cancels(self, box: Floats) -> Flags:
        """[batch]: whether rounding may have spoilt a bound on an output."""
        plain = self._bounds(box, (0, 0), lambda bounds: bounds)[:, :, self.outputs]
        with np.errstate(invalid="ignore"):
            sizes, doubts = np.abs(plain), np.abs(self.enclosure(box)[:, :, self.outputs] - plain)
        # A wide range that ends at 0 keeps its sign, or `(1 - p / q) * r` would not be known to rise with r.
        is_nought = (plain == 0) & (doubts <= FINE * sizes[:, ::-1])
        return np.asarray(((doubts > FINE * sizes) & ~is_nought).any(axis=(0, 1, 2)))

    def enclosure(self, box: Floats) -> Floats:
        """As `bounds`, with each step rounded outwards."""
        return self._bounds(box, self._slacks(_BLUR), outwards)

    def _bounds(self, box: Floats, slacks: Slacks, rounded: Callable[[Floats], Floats]) -> Floats:
        rows = np.empty((2, 2, self.size, box.shape[-1]))
        rows[:, :, : len(self.unknowns)] = rounded(box)
        constants = self._constants[:, None, :, None]
        is_whole = (constants == constants.round()).all(axis=0)  # an exponent must stay whole
        rows[:, :, self._constant_rows] = np.where(is_whole, constants, rounded(constants))
        with np.errstate(all="ignore"):
            for op, results, args in self._steps:
                if isinstance(op, Op):
                    found = bounds_of(op, [rows[:, :, arg] for arg in args], slacks)
                else:
                    found = _chains().bounds(op, _as_batch(rows[:, :, args])).reshape(2, 2, len(results), -1)
                rows[:, :, results] = found if op is Op.COUNT else rounded(found)
        return rows

    def slopes(self, bounds: Floats, weights: Floats) -> Floats:
        """[end, unknown, batch]: holds the gradient of the outputs' sum, weighted by intervals [end, output, batch]."""
        adjoint, slacks = np.zeros(bounds.shape[1:]), self._slacks(SAME_MOMENT)
        _add_to_rows(adjoint, self.outputs, weights)
        with np.errstate(all="ignore"):
            for op, results, args in reversed(self._steps):
                if isinstance(op, Op):
                    slopes = slopes_of(op, [bounds[:, :, arg] for arg in args], bounds[:, :, results], slacks)
                    for arg, slope in zip(args, slopes, strict=True):
                        _add_to_rows(adjoint, arg, times(adjoint[:, results], slope))
                elif adjoint[:, results].any() and self._can_move[args].any():
                    found = _chains().slopes(op, _as_batch(bounds[:, :, args]), self._can_move[args].any(axis=1))
                    _add_to_rows(adjoint, args, times(adjoint[:, None, results], found.reshape(2, *args.shape, -1)))
        return adjoint[:, : len(self.unknowns)]


def value_at(expr: Expr, point: Mapping[Unknown, Fraction]) -> Fraction:
    """In exact arithmetic, except that a chain's chance has only the digits of floats."""

    def solve(op: Solved, *args: Fraction) -> Fraction:
        with np.errstate(all="ignore"):
            pair, error = _chains().values(op, np.array([pair_of(arg) for arg in args]).T[..., None])
        ledger.current().note(error)
        return number_of(*pair[:, 0].tolist())

    return evaluate(expr, point, solve)


def _as_batch(args: Floats) -> Floats:
    """Like chains with other arguments are solved together, as further members of the batch."""
    return args.reshape(*args.shape[:-2], -1)


def _chains() -> ModuleType:
    """Most models have no chain, and start sooner without the solvers."""
    return import_module("relang.numeric.chains.operation")


def _add_to_rows(intervals: Floats, rows: Indices, terms: Floats) -> None:
    for sums, term in zip(intervals, terms, strict=True):
        np.add.at(sums, rows, term)
