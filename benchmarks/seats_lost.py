"""Seats lost by the private mechanisms, and how far over an overbooked school goes."""

import argparse
from functools import cache
from unittest import mock

import numpy as np
from markets import under_rules

import privmatch_desktop as pm
from privmatch_desktop.synthetic import borough
from privmatch_desktop.synthetic.yardstick import Shape, draw

SEARCH = "private-cutoff-search"
FIRST_SEED = 30_000  # tune on lower ones
HEADER = "mean lost | worst run | fullest is over by | first check failed | unsafe runs |"


def with_range(market, kilometres, reserve):
    """The borough's three criteria and then distance, with the range that a private run needs."""
    criteria = {"first_of": [{"yes": "looked_after"}, {"names_school": "sibling_at"}, {"same": "catchment"}]}
    distance = {"nearest": {"latitude": "latitude", "longitude": "longitude"}, "range": kilometres}
    return market.replace(rules=pm.Rules(order=[criteria, distance], reserve=borough.RULES.reserve if reserve else []))


@cache
def make(name, seed):
    if name == "small":
        return draw(Shape(9000, 50, 5, (100, 200)), seed)
    if name.startswith("borough"):
        market = pm.generate("borough", students=60_000, schools=50, choices=5, capacity=1000, seed=seed)
        return with_range(market, "0:20:0.01", "reserve" in name)
    if name.startswith("district, criteria"):
        return with_range(under_rules(pm.generate("district", seed=seed)), "0:600:0.1", "reserve" in name)
    return pm.generate(name, seed=seed)


# mechanism, market, epsilon, overbook
ROWS = [
    (SEARCH, "district", 1, 0),
    (SEARCH, "district", 1, 30),
    (SEARCH, "district", 3, 0),
    (SEARCH, "small", 1, 0),
    (SEARCH, "small", 1, 60),
    (SEARCH, "small", 3, 21),
    (SEARCH, "tight", 1, 0),
    (SEARCH, "district, criteria", 1, 0),
    (SEARCH, "district, criteria, reserve", 1, 0),
    (SEARCH, "borough", 1, 0),
    (SEARCH, "borough, reserve", 1, 0),
    *((SEARCH, name, 1, 0) for name in ("exam", "classes", "narrow", "full", "uneven")),
    ("private-da-school-k", "district", 1, 0),
    ("private-da-school", "district", 1, 0),
]
# A rare run there admits nobody, and among 100 runs it would be missed or move the mean by a whole point.
MORE_RUNS = {("small", 60): 10}


def measure(market, mechanism, options, runs, ties="lottery", first_seed=FIRST_SEED):
    """The cells under HEADER. A student beyond a capacity does not count as placed."""
    lost, over, retries, unsafe = [], [], 0, 0
    certify, passes = pm.DemandOracle.certify, []

    def watched(*arguments):
        answer = certify(*arguments)
        passes.append(answer[0])
        return answer

    for seed in range(first_seed, first_seed + runs):
        passes.clear()
        with mock.patch.object(pm.DemandOracle, "certify", watched):
            run = pm.run(market, mechanism, options, seed=seed, ties=ties)
        exact = pm.run(market, "school-da", seed=seed, ties=ties)
        enrolled = run.matching.enrolled
        lost.append(100 * (1 - np.minimum(enrolled, market.capacity).sum() / exact.matching.placed))
        over.append(max((enrolled - market.capacity).max(), 0))
        retries += False in passes
        unsafe += not (run.audit.feasible and run.audit.school_dominant)
    fullest = f"{np.mean(over):.1f}, at most {max(over)}" if max(over) else "0"
    failed = f"{retries} of {runs}" if mechanism == SEARCH else "no check"
    return f"{np.mean(lost):.2f}% | {max(lost):.1f}% | {fullest} | {failed} | {unsafe} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--market-seed", type=int, default=0)
    parser.add_argument("--rows", type=int, nargs="+", default=range(len(ROWS)), help="counting from 0")
    arguments = parser.parse_args()
    print("| mechanism | market | epsilon | overbook |", HEADER)
    print("|---" * 9 + "|")
    for mechanism, name, epsilon, overbook in (ROWS[row] for row in arguments.rows):
        options = {"epsilon": epsilon, "overbook": overbook} | ({"k": 5} if mechanism.endswith("-k") else {})
        runs = arguments.runs * MORE_RUNS.get((name, overbook), 1)
        cells = measure(make(name, arguments.market_seed), mechanism, options, runs, first_seed=arguments.first_seed)
        print(f"| `{mechanism}` | {name} | {epsilon} | {overbook} |", cells, flush=True)


if __name__ == "__main__":
    main()
