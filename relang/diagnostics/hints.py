"""Guesses at what a user meant. People accept a hint without thinking, so it must mend a slip and nothing more."""

import re
from collections.abc import Iterable

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_LONGEST = 200
_VOWELS = set("aeiouy")
_SOUND_ALIKE = ({"b", "p"}, {"m", "n"}, {"s", "z"}, {"c", "k"}, {"d", "t"})


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    """The one candidate of which the name is a misspelling. With none or several, there is no safe guess."""
    if len(name) > _LONGEST:
        return None
    close = {other for other in candidates if abs(len(other) - len(name)) <= 3 and other != name}
    words = _words(name)
    same = [other for other in close if _is_same(words, _words(other))]
    found = same or [other for other in close if _has_one_slip(words, _words(other))]
    return found[0] if len(found) == 1 else None


def similar(name: str, candidates: Iterable[str]) -> list[str]:
    """Up to three that look like the name. They may mean something else, so they are never offered as a fix."""
    from difflib import get_close_matches

    folded = {other.casefold(): other for other in candidates if abs(len(other) - len(name)) <= 3 + len(name) // 3}
    return [folded[match] for match in get_close_matches(name.casefold(), folded, n=3, cutoff=0.6)]


def _words(name: str) -> list[str]:
    """`feedPump_2` has `feed`, `pump` and `2`."""
    return _WORD.findall(name)


def _is_same(typed: list[str], meant: list[str]) -> bool:
    """But for capitals and separators. `p1_2` is not `p12`."""
    has_same_numbers = [*filter(str.isdigit, typed)] == [*filter(str.isdigit, meant)]
    return bool(typed) and "".join(typed).casefold() == "".join(meant).casefold() and has_same_numbers


def _has_one_slip(typed: list[str], meant: list[str]) -> bool:
    if len(typed) != len(meant):
        return False
    changed = [(a, b) for a, b in zip(typed, meant, strict=True) if a.casefold() != b.casefold()]
    # A word in capitals is a code, in which every letter counts: `AFWMDP` and `AFWTDP` are two pumps.
    return len(changed) == 1 and not changed[0][1].isupper() and _is_slip(*map(str.casefold, changed[0]))


def _is_slip(typed: str, meant: str) -> bool:
    """One letter is dropped, added or swapped with the next, or stands for one that sounds alike.

    Numbers, short words and a word's two ends tell real things apart: `pump2`, `lp` and `hp`, `nand`, `mttf`, `pumpb`.
    """
    if len(meant) < 3 or not (typed + meant).isalpha():
        return False
    at = next((at for at, (a, b) in enumerate(zip(typed, meant, strict=False)) if a != b), min(len(typed), len(meant)))
    left, right = typed[at:], meant[at:]
    if len(left) > 1 and left[1] + left[0] + left[2:] == right:
        return True
    if at == 0 or len(meant) < 4:
        return False
    if not left or not right:  # at the end
        return left in ("s", meant[-1]) or (len(right) == 1 and right not in "abc")
    if left[1:] == right[1:]:
        letters = {left[0], right[0]}
        return letters in _SOUND_ALIKE or (letters <= _VOWELS and len(left) > 1 and len(meant) > 4)
    return left == right[1:] or left[1:] == right
