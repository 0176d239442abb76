"""`branch`: branch and bound over the unknowns in which the event is not monotone, region by region."""

from relang.backends.branch.search import BranchAndBound
from relang.backends.ranges.extremes import search_range
from relang.backends.ranges.regions import Regions
from relang.backends.ranges.task import Found, Task
from relang.backends.subject import Subject
from relang.budget import Budget
from relang.diagnostics import counted
from relang.ir.results import Result


def refusal(subject: Subject) -> str | None:
    subject.circuit  # noqa: B018  # it needs the diagram, and nothing else
    return None


def solve(subject: Subject) -> Result:
    def search(task: Task, budget: Budget) -> Found:
        return BranchAndBound(task, budget).run()

    why = f"a search over {counted(len(subject.non_monotone), 'non-monotone unknown')}"
    return search_range(subject, subject.shared(Regions), search, why, can_stop=True)
