"""Times sweeps of a fault tree against one run, with one job and two, and the cost of a task on a local cluster."""

import argparse
import re
import sys
import tempfile
import time
from collections import deque
from pathlib import Path
from typing import Any

from measure import Run, compare, find_program, print_header, print_row

MOST_TIME, MOST_GROWTH, LEAST_SPEEDUP = 10, 1.1, 1.6
HEAVY_SECONDS, HEAVY_SAMPLES = 10, 2_000_000
TASKS, BATCHED_TASKS, IN_FLIGHT = 1000, 40, 8


def succeeded(runs: list[Run]) -> list[Run]:
    if failed := next((item for item in runs if item.status != 0), None):
        sys.exit(failed.stderr or failed.stdout[-1000:])
    return runs


def with_params(tree: Path, folder: Path) -> Path:
    """The tree as a model in which `p` and `q` scale the probabilities of alternate components."""
    model, names = folder / "tree.rel", deque("pq")
    succeeded(compare([[find_program("relc"), "convert", tree, "-o", model]]))

    def scaled(match: re.Match[str]) -> str:
        names.rotate()
        return f"{match[0]}{names[0]} * "

    model.write_text("param p = 1\nparam q = 1\n" + re.sub(r"\bprobability = ", scaled, model.read_text()))
    return model


def sweep(model: Path, **counts: int) -> list[str | Path]:
    lists = (f"{name}=linear(0.5, 1, {count})" for name, count in counts.items())
    return [find_program("relc"), "sweep", model, *(word for values in lists for word in ("--vary", values))]


def judged(name: str, first: str, second: str, ratio: float, target: str, is_met: bool) -> bool:
    print_row([name, first, second, f"{ratio:.2f}", target + ("" if is_met else ", missed")])
    return is_met


def light_cases(model: Path, repeat: int) -> bool:
    one, small = succeeded(compare([[find_program("relc"), model], sweep(model, p=100, q=100)], repeat))
    (large,) = succeeded(compare([sweep(model, p=1000, q=100)]))
    cost, growth = small.seconds / one.seconds, large.megabytes / small.megabytes
    seconds = f"{one.seconds:.2f} s", f"{small.seconds:.2f} s"
    sizes = f"{small.megabytes:.0f} MB", f"{large.megabytes:.0f} MB"
    is_quick = judged("one run; 10,000 cases", *seconds, cost, f"≤ {MOST_TIME}", cost <= MOST_TIME)
    return judged("10,000 cases; 100,000", *sizes, growth, f"≤ {MOST_GROWTH}", growth <= MOST_GROWTH) and is_quick


def heavy_cases(model: Path, repeat: int) -> bool:
    """A sampler makes each case heavy. A short sweep tells how many fill the time."""
    heavy = model.with_name("heavy.rel")
    sampled = rf"query P(\1, method = montecarlo, samples = {HEAVY_SAMPLES})"
    heavy.write_text(re.sub(r"(?m)^query P\((.*)\)$", sampled, model.read_text()))
    two, six = succeeded(compare([sweep(heavy, p=2), sweep(heavy, p=6)]))
    count = 2 * max(round(HEAVY_SECONDS / max((six.seconds - two.seconds) / 4, 0.01) / 2), 1)
    alone, shared = succeeded(compare([[*sweep(heavy, p=count), "--jobs", jobs] for jobs in "12"], repeat))
    if alone.stdout != shared.stdout:
        sys.exit("two jobs printed another table than one did")
    speedup, seconds = alone.seconds / shared.seconds, (f"{alone.seconds:.1f} s", f"{shared.seconds:.1f} s")
    name = f"{count} heavy cases: one job; two"
    return judged(name, *seconds, speedup, f"≥ {LEAST_SPEEDUP}", speedup >= LEAST_SPEEDUP)


def task_cost(model: Path) -> None:
    """The client and the scheduler share this process, so its processor time is what more workers cannot shorten."""
    # Imported last: a child's peak memory is never reported as less than this process's.
    import distributed

    from relang.planner.options import Options
    from relang.semantics.compile import Overrides
    from relang.sweep.batch import Case
    from relang.sweep.cluster import connect
    from relang.sweep.run import make_job

    job = make_job([model], Overrides(), Options())
    batch: list[Case] = [{"p": str((at + 1) / 1000), "q": str(1 - at / 2000)} for at in range(1000)]
    local: Any = distributed.LocalCluster
    listening = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    print_header(["A task on loopback, two workers", "Elapsed", "Processor time of client and scheduler"])
    with (
        local(n_workers=2, threads_per_worker=1, **listening) as cluster,
        connect(job, cluster.scheduler_address) as pool,
    ):
        for future in [pool.submit(batch) for _ in range(IN_FLIGHT)]:
            pool.result(future)
        for name, chunk, count in (("no case", [], TASKS), ("1,000 cases", batch, BATCHED_TASKS)):
            started = time.perf_counter(), time.process_time()
            flying = deque(pool.submit(chunk) for _ in range(IN_FLIGHT))
            for done in range(count):
                pool.result(flying.popleft())
                if done + IN_FLIGHT < count:
                    flying.append(pool.submit(chunk))
            spent = time.perf_counter() - started[0], time.process_time() - started[1]
            print_row([name, *(f"{1000 * seconds / count:.1f} ms" for seconds in spent)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tree", type=Path, help="a fault tree with fixed probabilities, such as baobab1.xml")
    parser.add_argument("--only", choices=["light", "heavy", "task"])
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        model, met = with_params(arguments.tree, Path(folder)), []
        if arguments.only != "task":
            print_header(["Compared", "First", "Second", "Ratio", "Target"])
            parts = {"light": light_cases, "heavy": heavy_cases}
            met = [part(model, arguments.repeat) for name, part in parts.items() if arguments.only in (None, name)]
            print()
        if arguments.only in (None, "task"):
            task_cost(model)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
