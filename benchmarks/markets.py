"""The markets that the speed benchmarks share, and how they measure."""

import subprocess
import sys
import time

import numpy as np
import polars as pl

import privmatch_desktop as pm
from privmatch_desktop.synthetic import borough

SIZES = {"10,000": (10_000, 100, 10), "100,000": (100_000, 500, 12), "1,000,000": (1_000_000, 5000, 12)}


def sized(name):
    students, schools, choices = SIZES[name]
    return pm.generate(students=students, schools=schools, choices=choices)


def real_valued():
    """200,000 students whose scores have every digit, as distances and weighted averages do."""
    market = pm.generate(students=200_000, schools=1000, choices=12)
    return market.replace(score=market.score + np.random.default_rng(1).random(len(market.score)), scale=None)


def under_rules(market):
    """The same lists, with three criteria, distance and a reserve in place of the scores."""
    rng, n, m = np.random.default_rng(1), market.n_students, market.n_schools
    listed = market.school[market.starts[:-1] + rng.integers(3, size=n)]

    def yes_or_no(share):
        return pl.Series(["no", "yes"]).gather((rng.random(n) < share).astype(np.uint32))

    def places(size):
        degrees = rng.uniform((50, -32), (54, -28), (size, 2)).round(5)
        return {
            name: pl.Series(values).cast(pl.String)
            for name, values in zip(("latitude", "longitude"), degrees.T, strict=True)
        }

    zones = pl.Series(np.arange(m) // 5).cast(pl.String)
    return market.replace(
        score=None,
        priority="lottery",
        student_details={
            "looked_after": yes_or_no(0.015),
            "sibling_at": market.schools.column(np.where(rng.random(n) < 0.25, listed, -1)),
            "catchment": zones.gather(market.school[market.starts[:-1]]),
            "low_income": yes_or_no(0.2),
            **places(n),
        },
        school_details={"catchment": zones, **places(m)},
        rules=borough.RULES,
    )


def chain(n=200_000):
    """The last student displaces the first, who displaces the second, and so on through everyone."""
    school = np.append(np.column_stack((np.arange(n - 1), np.arange(1, n))).ravel(), 0)
    score, starts = np.append(np.tile([1.0, 2.0], n - 1), 2.0), np.append(np.arange(n) * 2, 2 * n - 1)
    return pm.Market(range(n), range(n), capacity=[1] * n, starts=starts, school=school, score=score)


def best_of(repeats, work, prepare=lambda: None):
    """The least time that `work(prepare())` takes, and its last result."""
    times = []
    for _ in range(repeats):
        prepared = prepare()
        began = time.perf_counter()
        result = work(prepared)
        times.append(time.perf_counter() - began)
    return min(times), result


def process(*command, repeats=3):
    """The least wall time of a whole command, and its peak memory in GB."""

    def once(_):
        # A child's peak starts from its parent's, so a small interpreter stands between them.
        with subprocess.Popen(
            [sys.executable, "-S", "-c", _WATCH, *map(str, command)], stdout=subprocess.PIPE, text=True
        ) as child:
            return tuple(map(float, child.stdout.read().split()))

    return min(map(once, range(repeats)))


_WATCH = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9)
"""
