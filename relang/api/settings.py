"""Checks the settings that the command and the API have in common."""

import math
import re
from fractions import Fraction
from numbers import Integral

from relang.diagnostics import Code, Problem, listing
from relang.ir.quantities import read_number
from relang.planner.options import ENGINES, Options

_LEAST_MEMORY = 100 * 10**6
_BYTE_UNITS = {"k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}


def checked_options(
    method: str | None, engine: str | None, time_limit: float, memory_limit: int | str | None, seed: int = 0
) -> Options:
    if engine not in (None, *ENGINES):
        raise Problem(Code.BAD_OPTION, f"there is no engine `{engine}`", help=f"use {listing(ENGINES, 'or')}")
    if not 0 < time_limit < math.inf:
        raise Problem(Code.BAD_OPTION, f"the time limit cannot be {time_limit}", help="give it in seconds, above 0")
    if not _is_seed(seed):
        raise Problem(Code.BAD_OPTION, f"the seed cannot be {seed!r}", help="give a whole number, 0 or more")
    memory = None if memory_limit is None else _bytes(memory_limit)
    return Options(method=method, engine=engine, seed=int(seed), time_limit=min(time_limit, 1e6), memory_limit=memory)


def _is_seed(seed: object) -> bool:
    return isinstance(seed, Integral) and not isinstance(seed, bool) and int(seed) >= 0


def _bytes(size: int | str) -> int:
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?)\s*(?:([kmgt]i?)b?|b|)", str(size).strip().lower())
    count = int(float(match[1]) * _BYTE_UNITS.get(match[2], 1)) if match else 0
    if count < _LEAST_MEMORY:
        advice = "give a size with its unit, of at least 100 MB, such as `2GB`"
        raise Problem(Code.BAD_OPTION, f"the memory limit cannot be `{size}`", help=advice)
    return count


def widening_factor(factor: float | str | None) -> Fraction | None:
    if factor is None:
        return None
    value = read_number(str(factor), None)
    if not 1 <= value <= 10**100:
        raise Problem(Code.BAD_OPTION, f"cannot widen by {factor}", help="give a factor of at least 1, such as 2")
    return value
