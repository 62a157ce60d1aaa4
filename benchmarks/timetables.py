"""Several places each: how good the timetables are and how long they take, beside fairpyx."""

import argparse
import json
import resource
import subprocess
from pathlib import Path

import numpy as np
from markets import best_of

import privmatch_desktop as pm
from privmatch_desktop.result.run import result_of

SEEDS = (201, 202, 203)


def university(students=20_000, sections=1_000, courses=8):
    """Five places each. A course has two sections in 20 slots, and there is a seat for each place that is wanted."""
    rng = np.random.default_rng(SEEDS[0])
    appeal = rng.normal(0, 0.8, sections // 2)
    lists = np.argsort(-(appeal + rng.gumbel(size=(students, len(appeal)))))[:, :courses]
    return pm.Market(
        [f"S{i}" for i in range(students)],
        [f"C{j}" for j in range(sections)],
        capacity=np.full(sections, 5 * students // sections),
        starts=np.arange(students + 1) * 2 * courses,
        school=(2 * lists[:, :, None] + [0, 1]).ravel(),
        choice=np.tile(np.repeat(np.arange(1, courses + 1), 2), students),
        school_details={
            "course": [f"Course {j // 2}" for j in range(sections)],
            "when": [f"Slot {slot}" for slot in rng.integers(20, size=sections)],
        },
        rules=pm.Rules(places={"each": 5, "when": "when", "course": "course"}),
    )


def row(name, method, run, seconds):
    summary, value = run.summary(), result_of(run).timetables.values.sum()
    assert summary["feasible"]
    figures = f"{summary['places_given']:,} | {value:,.0f} | {summary['worst_share']:.2f} | {summary['envy_pairs']:,}"
    print(f"| {name} | {method} | {figures} | {seconds:.2g} s |", flush=True)


def ours(name, market, mechanism):
    repeats = 3 if mechanism == "draft" else 1
    seconds, run = best_of(repeats, lambda fresh: pm.run(fresh, mechanism, seed=SEEDS[0]), market.replace)
    row(name, f"`{mechanism}`", run, seconds)
    return run


def theirs(name, run, python, algorithm):
    """It is told the same values and clashes, and may give a student only what she listed."""
    market, standing = run.matching.market, result_of(run).timetables
    students, schools = list(market.students), list(market.schools)
    values = {student: {} for student in students}
    for i, j, value in zip(market.student, market.school, standing.terms.places.value.tolist(), strict=True):
        values[students[i]][schools[j]] = value
    clashes = {school: set() for school in schools}
    for one in standing.fitting.sets:
        for j in one.schools:
            clashes[schools[j]] |= {schools[other] for other in one.schools if other != j}
    given = {
        "valuations": {student: dict.fromkeys(schools, 0) | own for student, own in values.items()},
        "agent_capacities": dict(zip(students, standing.fitting.each.tolist(), strict=True)),
        "item_capacities": dict(zip(schools, market.capacity.tolist(), strict=True)),
        "agent_conflicts": {student: sorted(set(schools) - set(own)) for student, own in values.items()},
        "item_conflicts": {school: sorted(others) for school, others in clashes.items()},
    }
    command = [python, Path(__file__).with_name("with_fairpyx.py"), algorithm]
    done = json.loads(subprocess.check_output(command, input=json.dumps(given), text=True))
    row(name, f"fairpyx, {algorithm.replace('_', ' ')}", pm.check(market, done["timetables"]), done["seconds"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rosters", nargs="*", type=Path, help="Folders, each with [places] in its rules.")
    parser.add_argument("--fairpyx", metavar="PYTHON", help="A Python that has fairpyx.")
    arguments = parser.parse_args()
    markets = {path.name: pm.read_roster(path, priority="lottery") for path in arguments.rosters}
    markets |= {f"day {seed}": pm.generate("workshops", students=600, schools=24, seed=seed) for seed in SEEDS}
    for mechanism in ("draft", "fair-share"):  # compiles the kernels
        pm.run(pm.generate("workshops"), mechanism).summary()
    print("| market | method | places | value | worst share | pairs with envy | time |\n" + "|---" * 7 + "|")
    for name, market in markets.items():
        ours(name, market, "fair-share")
        run = ours(name, market, "draft")
        for algorithm in ("round_robin", "iterated_maximum_matching") if arguments.fairpyx else ():
            theirs(name, run, arguments.fairpyx, algorithm)
    for mechanism in ("fair-share", "draft"):
        ours("20,000", university(), mechanism)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")


if __name__ == "__main__":
    main()
