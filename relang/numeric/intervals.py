"""Interval arithmetic for the IR's operations and their derivatives.

An interval is an array whose first axis is (LOW, HIGH). Bounds are a pair of intervals: axis 0 is
(VALUE, REST) and axis 1 is the end, so that `bounds[:, LOW]` is the least value with its own rest.
"""

import numpy as np

from relang.ir.expr import Op
from relang.numeric.pairs import ON_PAIRS, REST, VALUE, Flags, Floats, periods_before, struck_per_hazard

LOW, HIGH = 0, 1


def times(a: Floats, b: Floats) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):
        corners = a[:, None] * b[None]
    corners[np.isnan(corners)] = 0  # 0 · ∞: a factor of exactly 0 wins over a bound that is merely loose
    return np.stack([corners.min(axis=(0, 1)), corners.max(axis=(0, 1))])


def magnitude(a: Floats) -> Floats:
    return np.asarray(np.maximum(-a[LOW], a[HIGH]))


def bounds_of(op: Op, args: list[Floats]) -> Floats:
    """Each operation is monotone in each argument, away from the zeros dealt with here."""
    corners = [args[0][:, :, None]] if len(args) == 1 else [args[0][:, :, None], args[1][:, None]]
    value, rest = ON_PAIRS[op](*corners)
    ends = (0, 1)
    result = np.array([[value.min(ends), value.max(ends)], [rest.max(ends), rest.min(ends)]])
    lost = np.isnan(result).any(axis=ends)
    if op is Op.DIV:
        lost |= _holds_zero(args[1][VALUE])
    if op is Op.SINCE:  # a sawtooth, which is monotone only within one tooth
        time, period = args[0][VALUE], args[1][VALUE]
        fewest, most = periods_before(time, period[::-1])
        teeth = np.stack([0 * fewest, np.minimum(period[HIGH], time[HIGH] / (fewest + 1))])
        result = np.where(fewest == most, result, np.stack([teeth, 1 - teeth]))
    if op is Op.POW:
        crossing = _holds_zero(args[0][VALUE])
        lost |= crossing & (args[1][VALUE, LOW] < 0)
        dips = crossing & (result[VALUE, LOW] > 0) & (args[1][VALUE, HIGH] > 0)
        result[VALUE, LOW][dips], result[REST, LOW][dips] = 0, 1
    result[:, :, lost] = np.array([[-np.inf, np.inf], [np.inf, -np.inf]])[..., None]
    return result


def _holds_zero(a: Floats) -> Flags:
    return np.asarray((a[LOW] <= 0) & (a[HIGH] >= 0))


def _inverse(a: Floats) -> Floats:
    low = np.where((a[LOW] >= 0) | (a[HIGH] < 0), 1 / np.where(a[HIGH] == 0, np.inf, a[HIGH]), -np.inf)
    high = np.where((a[LOW] > 0) | (a[HIGH] < 0), 1 / a[LOW], np.inf)
    return np.stack([low, high])


def _selects(first: Floats, second: Floats) -> Floats:
    """The derivative of min(first, second) by `first`."""
    return np.stack([first[HIGH] < second[LOW], first[LOW] <= second[HIGH]]).astype(float)


def slopes_of(op: Op, args: list[Floats], result: Floats) -> list[Floats]:
    """Intervals that hold the derivative by each argument, given bounds on the arguments and the result."""
    a, b, value = args[0][VALUE], args[-1][VALUE], result[VALUE]
    one = np.ones_like(a)
    match op:
        case Op.ADD:
            return [one, one]
        case Op.SUB:
            return [one, -one]
        case Op.MUL:
            return [b, a]
        case Op.DIV:
            return [_inverse(b), -times(value, _inverse(b))[::-1]]
        case Op.EXP:
            return [value]
        case Op.LOG:
            return [_inverse(np.maximum(a, 0))]
        case Op.POW:
            return [times(b, _lowered_power(args[0], b)), times(value, bounds_of(Op.LOG, args[:1])[VALUE])]
        case Op.MIN:
            return [_selects(a, b), _selects(b, a)]
        case Op.MAX:
            return [_selects(b, a), _selects(a, b)]
        case Op.SINCE:
            fewest, most = periods_before(a, b[::-1])
            jump = np.array([-np.inf, np.inf])[:, None, None]
            return [np.where(fewest == most, slope, jump) for slope in (one, -fewest * one)]
        case Op.COMPETE:
            # With g(x) = (1 - exp(-x)) / x, the derivatives are exp(-a - b) - b·g'(a + b) and a·g'(a + b).
            a, b = np.maximum(a, 0), np.maximum(b, 0)
            fall = _fall_per_hazard((a + b)[::-1])
            return [np.exp(-(a + b)[::-1]) + times(b, fall), -times(a, fall)[::-1]]


def _fall_per_hazard(x: Floats) -> Floats:
    """-g'(x), which falls from 1/2 at 0. The closed form cancels for small x, where the series serves."""
    series = 1 / 2 - x * (1 / 3 - x * (1 / 8 - x * (1 / 30 - x * (1 / 144 - x / 840))))
    return np.where(x < 0.01, series, (struck_per_hazard(x) - np.exp(-x)) / x)


def _lowered_power(base: Floats, exponent: Floats) -> Floats:
    lowered: Floats = bounds_of(Op.POW, [base, np.stack([exponent - 1, 2 - exponent])])[VALUE]
    lowered[LOW] = np.where(base[VALUE, LOW] >= 0, np.maximum(lowered[LOW], 0), lowered[LOW])
    return lowered
