"""Minimum sizes: `min-rank` proves the optimum, and the host closes schools under `student-da`.

Each time is one `pm.run`, with the kernels already compiled. Needs Linux, to count the solver's own process.
"""

import argparse
import multiprocessing
import os
import time
from pathlib import Path

import numpy as np

import privmatch_desktop as pm

MINIMUM = 8


def projects(students, schools, seed, seats):
    """Five choices each, drawn by the yardstick's popularity, so that many projects fall short."""
    market = pm.generate(students=students, schools=schools, choices=5, seed=seed)
    return market.replace(capacity=np.full(schools, seats), rules=pm.Rules(minimum={"seats": MINIMUM}))


def cpu_seconds():
    """Of this process, and of its children, living or not."""
    ticks = 0
    for child in multiprocessing.active_children():
        ticks += sum(map(int, Path(f"/proc/{child.pid}/stat").read_text().rpartition(")")[2].split()[11:13]))
    return sum(os.times()[:4]) + ticks / os.sysconf("SC_CLK_TCK")


def measure(mechanism, market, seed):
    """The schools closed, and the seconds of the clock and of the processor."""
    began, cpu = time.perf_counter(), cpu_seconds()
    run = pm.run(market, mechanism, seed=seed)
    seconds, cpu = time.perf_counter() - began, cpu_seconds() - cpu
    summary = run.summary()
    assert summary["feasible"] and summary.get("proved_best", True)
    return (run.matching.enrolled == 0).sum(), seconds, cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=range(101, 106))
    seeds = parser.parse_args().seeds
    pm.run(projects(200, 20, 0, 12), "student-da", seed=0)
    print("| mechanism | students | projects | seats each | closed | time | CPU |\n" + "|---" * 7 + "|")
    for mechanism, students in (("min-rank", 1000), ("student-da", 10_000)):
        for seats in (12, 20):
            runs = [measure(mechanism, projects(students, students // 10, seed, seats), seed) for seed in seeds]
            closed, *times = zip(*runs, strict=True)
            cells = [f"`{mechanism}`", f"{students:,}", f"{students // 10:,}", seats, f"{min(closed)} to {max(closed)}"]
            cells += [f"{min(seconds):.1f} to {max(seconds):.1f} s" for seconds in times]
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
