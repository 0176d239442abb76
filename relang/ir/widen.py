"""`--widen`: make an interval of every point probability and rate."""

from dataclasses import replace
from fractions import Fraction

from relang.ir.expr import ONE, Expr, Unknown
from relang.ir.laws import Exponential, Fixed, Law
from relang.ir.model import Model


def widen(model: Model, factor: Fraction) -> Model:
    if factor == 1:
        return model
    variables = tuple(replace(item, law=_widen_law(item.law, item.name, factor)) for item in model.variables)
    return replace(model, variables=variables)


def _widen_law(law: Law, name: str, factor: Fraction) -> Law:
    match law:
        case Fixed(Fraction() as point) if 0 < point < 1:
            return Fixed(_interval(f"{name}.probability", point / factor, min(point * factor, ONE), 0))
        case Exponential(Fraction() as point) if point > 0:
            return replace(law, rate=_interval(f"{name}.rate", point / factor, point * factor, -1))
    return law


def _interval(name: str, low: Fraction, high: Fraction, dimension: int) -> Expr:
    return Unknown(name, (low, low, high, high), dimension)
