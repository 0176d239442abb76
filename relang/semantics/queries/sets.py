"""`cutsets` and `pathsets`."""

from relang.ir import limits
from relang.ir.queries import CutSets, PathSets
from relang.semantics.queries.arguments import QueryKind, event, levels, method, whole_number

_PARAMETERS = {
    "event": event,
    "max_order": whole_number("max_order", "the greatest order", 1, limits.COMPONENTS),
    "show": whole_number("show", "the number of sets to show", 0, 1_000_000),
    "levels": levels,
    "method": method,
}
KINDS = {"cutsets": QueryKind(CutSets, _PARAMETERS), "pathsets": QueryKind(PathSets, _PARAMETERS)}
