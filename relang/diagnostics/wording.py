"""Small pieces of English that many messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    """The candidate that the user most likely meant, if any is close."""
    folded = {other.casefold(): other for other in candidates if abs(len(other) - len(name)) <= 3 + len(name) // 3}
    matches = get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    return folded[matches[0]] if matches else None


def listing(names: Iterable[str], last: str = "and", most: int = 8) -> str:
    """`a`, `b` and `c`; a long list is cut short."""
    items = [f"`{name}`" for name in names]
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1:,} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
