"""Seats lost by the private mechanisms on the yardstick markets, against their targets."""

import argparse

import numpy as np

import privmatch_desktop as pm

SEARCH = "private-cutoff-search"
# mechanism, options, market, and the most that may be lost at epsilon 1 and at epsilon 3
ROWS = [
    *((SEARCH, {}, kind, 6, 2.5) for kind in ("district", "exam", "classes", "narrow", "full", "national")),
    (SEARCH, {}, "uneven", 10, 4),
    (SEARCH, {}, "tight", 13, 5),
    ("private-da-school-k", {"k": 5}, "district", 26, 12),
    ("private-da-school", {}, "district", 68, 29),
]


def measure(market, mechanism, options, runs):
    """The percentage lost in each run, and how many runs were overfull or not school-dominant."""
    lost, failures = [], 0
    for seed in range(runs):
        run = pm.run(market, mechanism, options, seed=seed)
        lost.append(100 * (1 - run.matching.placed / pm.run(market, "school-da", seed=seed).matching.placed))
        failures += not (run.audit.feasible and run.audit.school_dominant)
    return np.array(lost), failures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--market-seed", type=int, default=0)
    parser.add_argument("--only", default="", help="a mechanism or a market")
    arguments = parser.parse_args()
    print("| mechanism | market | epsilon | mean lost | worst run | target | met | unsafe runs | planner's formula |")
    print("|---|---|---|---|---|---|---|---|---|")
    for mechanism, options, kind, *targets in ROWS:
        if arguments.only in ("", mechanism, kind):
            market = pm.generate(kind, seed=arguments.market_seed)
            for epsilon, target in zip((1, 3), targets, strict=True):
                lost, failures = measure(market, mechanism, options | {"epsilon": epsilon}, arguments.runs)
                met = "yes" if lost.mean() <= target else "NO"
                figures = f"{lost.mean():.2f}% | {lost.max():.1f}% | {target}%"
                [guess] = [
                    e.lost for e in pm.plan(market, epsilons=[epsilon], k=5).estimates if e.mechanism == mechanism
                ]
                formula = "cannot tell" if guess is None else f"{100 * guess:.2f}%"
                print(
                    f"| `{mechanism}` | {kind} | {epsilon} | {figures} | {met} | {failures} | {formula} |", flush=True
                )


if __name__ == "__main__":
    main()
