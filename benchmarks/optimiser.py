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


def measure(mechanism, market, seats, seed, most):
    began, cpu = time.perf_counter(), cpu_seconds()
    run = pm.run(market, mechanism, seed=seed)
    seconds, cpu = time.perf_counter() - began, cpu_seconds() - cpu
    summary = run.summary()
    assert summary["feasible"]
    met = seconds <= most and summary.get("proved_best", True)
    closed = (run.matching.enrolled == 0).sum()
    cells = (f"`{mechanism}`", f"{market.n_students:,}", seats, seed, f"{summary['placed']:,}", closed)
    times = (f"{seconds:.1f} s", f"{cpu:.1f} s", f"{most} s", "yes" if met else "**no**")
    print("|", " | ".join(map(str, cells + times)), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=range(101, 106))
    seeds = parser.parse_args().seeds
    pm.run(projects(200, 20, 0, 12), "student-da", seed=0)
    print("| mechanism | students | seats each | seed | placed | closed | time | CPU | target | met |")
    print("|---" * 10 + "|")
    for mechanism, students, most in (("min-rank", 1000, 10), ("student-da", 10_000, 5)):
        for seats in (12, 20):
            for seed in seeds:
                measure(mechanism, projects(students, students // 10, seed, seats), seats, seed, most)


if __name__ == "__main__":
    main()
