"""`importance`."""

from relang.ir.queries import Importance
from relang.semantics.queries.arguments import QueryKind, at, event, method

KINDS = {"importance": QueryKind(Importance, {"event": event, "at": at, "method": method})}
