"""How to evaluate, as opposed to what."""

from relang.records import record

DEFAULT_TIME_LIMIT = 60.0
ENGINES = ("oxidd", "dd")


@record(kw_only=True)
class Options:
    method: str | None = None
    engine: str | None = None
    time_limit: float = DEFAULT_TIME_LIMIT  # seconds, for each query
    seed: int = 0
    memory_limit: int | None = None  # bytes
