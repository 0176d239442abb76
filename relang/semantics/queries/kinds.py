"""Every kind of query, by the name that a model calls it."""

from importlib import import_module

from relang.semantics.queries.arguments import QueryKind

_FILES = (
    "probability",
    "sets",
    "cycles",
    "lifetime",
    "importance",
    "signatures",
)
QUERY_KINDS: dict[str, QueryKind] = {
    name: kind for file in _FILES for name, kind in import_module(f"{__package__}.{file}").KINDS.items()
}
