"""`P`."""

from relang.ir.queries import Probability
from relang.semantics.queries.arguments import SAMPLING, QueryKind, at, event, levels, method, whole_number
from relang.semantics.queries.given import lower_given, warn_of_what_if

_PARAMETERS = {
    "event": event,
    "at": at,
    "given": lower_given,
    "levels": levels,
    "method": method,
    "order": whole_number("order", "the order", 2, 3, "use 2 for pairs, or 3 for triples"),
    **SAMPLING,
}
KINDS = {"P": QueryKind(Probability, _PARAMETERS, can_be_required=True, check=warn_of_what_if)}
