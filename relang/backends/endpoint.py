"""`endpoint`: where the chance is monotone in every unknown, two evaluations give its range."""

from relang.backends.ranges.answer import answer, corners
from relang.backends.subject import Subject
from relang.diagnostics import listing
from relang.ir.results import Result


def refusal(subject: Subject) -> str | None:
    names = subject.non_monotone
    return f"the event is not known to be monotone in {listing(names, most=4)}" if names else None


def solve(subject: Subject) -> Result:
    count = len(subject.structure.leaves.unknowns)
    short = ("all values are points", "monotone in its one unknown", "monotone in both unknowns")
    return answer(subject, short[count] if count < 3 else f"monotone in all {count:,} unknowns", corners(subject))
