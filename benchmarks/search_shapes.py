"""Seats lost by the private cutoff search on markets unlike the yardstick's."""

import argparse
from dataclasses import replace

import numpy as np
from seats_lost import HEADER, SEARCH, measure

import privmatch_desktop as pm
from privmatch_desktop.synthetic.yardstick import Shape, draw

BASE = Shape(24_000, 20, 5)
SEAT_EACH = Shape(20_000, 20, 20, skew=2.0)


def shaped(base=BASE, **changes):
    return lambda seed: draw(replace(base, **changes), seed)


def rescored(change, base=BASE):
    """`change` takes scores on 0..1000, normal around the middle, to others on that scale."""

    def make(seed):
        market = draw(base, seed)
        return market.replace(score=np.clip(np.rint(change(market.score)), 0, 1000))

    return make


def reseated(change, base=BASE):
    def make(seed):
        market = draw(base, seed)
        return market.replace(capacity=change(np.arange(base.schools), market.capacity))

    return make


def same_list(base):
    def make(seed):
        market = draw(replace(base, choices=base.schools), seed)
        return market.replace(school=np.tile(np.arange(base.schools), base.students))

    return make


def ranked(seed):
    market = draw(BASE, seed)
    rank = np.empty(len(market.school))
    for school in range(market.n_schools):
        own = np.flatnonzero(market.school == school)
        rank[own[np.argsort(-market.score[own])]] = np.arange(1, len(own) + 1)
    return market.replace(score=rank, priority="rank")


def own_ranges(seed):
    market = draw(BASE, seed)
    middle, spread = 100 + 40 * market.school, np.where(market.school % 2, 0.02, 0.2)
    return market.replace(score=np.rint(middle + spread * (market.score - 500)))


# name, market, and what is not the default: options, or how ties are broken
SHAPES = [
    ("base", shaped(), {}),
    ("a seat each, very unequal demand", shaped(SEAT_EACH), {}),
    ("a seat each, short lists", shaped(SEAT_EACH, choices=5, skew=1.2), {}),
    ("a seat each, one exam", shaped(SEAT_EACH, common=1.0), {}),
    ("a seat each, a hundredth of the scale", shaped(SEAT_EACH, spread=0.01, choices=8, skew=1.0), {}),
    ("four seats a student", shaped(students=5000, skew=1.5), {}),
    ("ten students a seat", shaped(students=60_000, seats=(300, 300)), {}),
    ("a hundredth of the scale", shaped(spread=0.01), {}),
    ("bunched at the top", rescored(lambda s: 1000 - np.exp((500 - s) / 125) * 5), {}),
    ("bunched at the bottom", rescored(lambda s: np.exp((s - 500) / 125) * 5), {}),
    ("two humps", rescored(lambda s: s / 5 + np.where(s > 500, 750, 50)), {}),
    ("each school its own range", own_ranges, {}),
    ("one list for all", same_list(BASE), {}),
    ("one list for all, one lottery", same_list(replace(BASE, priorities="lottery")), {}),
    ("lists of 1", shaped(choices=1), {}),
    ("1 school", shaped(students=3000, schools=1, choices=1), {}),
    ("2 schools", shaped(students=2400, schools=2, choices=2), {}),
    ("1,000 schools of 300", shaped(students=330_000, schools=1000, choices=3, seats=(300, 300)), {}),
    ("swap", lambda seed: pm.generate("swap"), {}),
    ("rank orders", ranked, {}),
    ("a lottery at each school", shaped(priorities="classes"), {"ties": "lottery-per-school"}),
    ("ties by id", shaped(priorities="classes"), {"ties": "by-id"}),
    ("a third with no seats", reseated(lambda j, seats: seats * (j % 3 > 0)), {}),
    ("80 tiny among 20 big", reseated(lambda j, s: np.where(j % 5, 5 + j // 2, s), Shape(24_000, 100)), {}),
    ("100 to 200 seats", shaped(students=7000, schools=40, seats=(100, 200)), {}),
    ("100 to 200 seats, narrow", shaped(students=7000, schools=40, seats=(100, 200), spread=0.05), {}),
    ("20 seats", shaped(students=240, schools=10, seats=(20, 20)), {}),
    ("beta 1e-6", shaped(), {"beta": 1e-6}),
    ("beta 0.3", shaped(), {"beta": 0.3}),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--market-seed", type=int, default=0)
    parser.add_argument("--epsilon", type=float, default=1)
    parser.add_argument("--only", nargs="+", help="the names of markets")
    arguments = parser.parse_args()
    print("| market |", HEADER)
    print("|---" * 6 + "|")
    for name, make, settings in SHAPES:
        if not arguments.only or name in arguments.only:
            options = {"epsilon": arguments.epsilon, **settings}
            ties = options.pop("ties", "lottery")
            cells = measure(make(arguments.market_seed), SEARCH, options, arguments.runs, ties)
            print(f"| {name} |", cells, flush=True)


if __name__ == "__main__":
    main()
