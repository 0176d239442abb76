"""Reliability analysis with imprecise failure data. What this module names is the public API; nothing else is."""

from importlib import import_module
from typing import TYPE_CHECKING

from relang.version import __version__

if TYPE_CHECKING:
    from relang.api.blackbox import propagate, sample
    from relang.api.model import Model, load, loads
    from relang.api.results import Result
    from relang.api.signature import Signature
    from relang.api.sweep import Sweep
    from relang.diagnostics import Diagnostic, RelangError

__all__ = [
    "Diagnostic",
    "Model",
    "RelangError",
    "Result",
    "Signature",
    "Sweep",
    "__version__",
    "load",
    "loads",
    "propagate",
    "sample",
]

# Imported on first use, so that the command starts quickly.
_HOMES = {
    **dict.fromkeys(("Model", "load", "loads"), "api.model"),
    **dict.fromkeys(("propagate", "sample"), "api.blackbox"),
    **dict.fromkeys(("Diagnostic", "RelangError"), "diagnostics"),
    "Result": "api.results",
    "Signature": "api.signature",
    "Sweep": "api.sweep",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'relang' has no attribute {name!r}")
    return getattr(import_module(f"relang.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
