"""Places in the user's files, and what we have to say about them."""

from relang.diagnostics.codes import Code
from relang.diagnostics.record import Diagnostic, Label, Problem, RelangError, Reporter
from relang.diagnostics.span import Source, Span
from relang.diagnostics.wording import counted, listing, nearest

__all__ = [
    "Code",
    "Diagnostic",
    "Label",
    "Problem",
    "RelangError",
    "Reporter",
    "Source",
    "Span",
    "counted",
    "listing",
    "nearest",
]
