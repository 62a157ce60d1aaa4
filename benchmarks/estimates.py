"""How far private estimates miss the true cutoffs, beside how far another year's true cutoffs do."""

import argparse

import numpy as np
from seats_lost import with_range

import privmatch_desktop as pm
from privmatch_desktop.rules.strict import draw_of

FIRST_SEED = 30_000  # tune on lower ones


def drawn(kind, students, schools, seats=None):
    """Two years of one market. Its schools are as popular in each."""
    return lambda seed: [
        pm.generate(kind, students=students, schools=schools, capacity=seats, seed=own) for own in (seed, seed + 10**6)
    ]


def borough(students, schools, reserve):
    """Two years of one borough: the halves of one with twice the pupils."""

    def years(seed):
        both = pm.generate("borough", students=2 * students, schools=schools, seed=seed)
        both = with_range(both.replace(capacity=(both.capacity + 1) // 2), "0:20:0.01", reserve)
        ids = list(both.students)
        return [pm.Study(both).withdraw(*gone).market for gone in (ids[students:], ids[:students])]

    return years


# market, its two years, epsilon
ROWS = [
    ("district: 9,000, 50, 150", drawn("district", 9000, 50), 1),
    ("district: 3,600, 50, 60", drawn("district", 3600, 50), 1),
    ("district: 2,000, 55, 30", drawn("district", 2000, 55, 30), 1),
    ("classes: 3,600, 30, 100", drawn("classes", 3600, 30), 1),
    ("borough: 1,500, 10, 156", borough(1500, 10, False), 1),
    ("borough, reserve: 1,500, 10, 156", borough(1500, 10, True), 1),
    ("borough: 6,000, 10, 624", borough(6000, 10, False), 1),
    ("borough, reserve: 6,000, 10, 624", borough(6000, 10, True), 1),
    ("borough, reserve: 6,000, 40, 156", borough(6000, 40, True), 1),
    ("full: 4,000, 20, 200", drawn("full", 4000, 20), 1),
    ("district: 3,600, 50, 60", drawn("district", 3600, 50), 0.3),
    ("district: 3,600, 50, 60", drawn("district", 3600, 50), 3),
]


def exact(market, seed):
    """The true cutoffs, which pools are full, and the pool and position of each try that is held or wanted."""
    draw = draw_of(pm.StrictMarket(market, seed))
    pools, held = draw.pools, draw.student_optimal
    student = np.repeat(np.arange(market.n_students), np.diff(pools.starts))
    position = draw.positions(pools.priority, pools.pool)
    won = np.flatnonzero(pools.pool == held[student])
    last = pools.starts[1:].copy()
    last[student[won]] = won
    counted = np.arange(len(student)) <= last[student]
    is_full = np.bincount(pools.pool[won], minlength=len(pools.capacity)) >= pools.capacity
    cutoffs = is_full.astype(float)
    np.minimum.at(cutoffs, pools.pool[won], position[won])
    return cutoffs, is_full, pools.pool[counted], position[counted]


def misses(guess, cutoffs, is_full, pool, position):
    between = (position >= np.minimum(guess, cutoffs)[pool]) & (position < np.maximum(guess, cutoffs)[pool])
    return np.bincount(pool[between], minlength=len(cutoffs))[is_full]


def spread(found):
    return "{:.0f} and {:.0f}".format(*np.quantile(np.concatenate(found), [0.5, 0.9]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    arguments = parser.parse_args()
    print("| market: students, schools, seats | epsilon | estimates | another year | stated | within it |")
    print("|---" * 6 + "|")
    for name, years, epsilon in ROWS:
        own, other, stated = [], [], []
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.runs):
            market, another = years(seed)
            truth = exact(market, seed)
            estimates = pm.estimate(market, {"epsilon": epsilon}, seed=seed)
            own.append(misses(estimates.cutoffs()["cutoff"].to_numpy(), *truth))
            other.append(misses(exact(another, seed + 1)[0], *truth))
            stated.append(estimates.within[truth[1]])
        holds = np.mean(np.concatenate(own) <= np.concatenate(stated))
        typical = np.median(np.concatenate(stated))
        print(f"| {name} | {epsilon} | {spread(own)} | {spread(other)} | {typical:.0f} | {holds:.0%} |", flush=True)


if __name__ == "__main__":
    main()
