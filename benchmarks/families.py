"""What whole ties and siblings' stages add to a whole `pm.run` of a million students, with its check."""

import numpy as np
import polars as pl
from markets import best_of, sized

import privmatch_desktop as pm

STAGES = 12


def with_families(market):
    """One student in three has a sibling somewhere on the roster."""
    n = market.n_students
    pairs = np.random.default_rng(1).permutation(n)
    return market.replace(
        student_details={"family": pl.Series(pairs // 2).cast(pl.String).set(pl.Series(pairs >= n // 3), None)}
    )


def with_twins(market):
    """One student in thirty has a twin, with the same list and scores."""
    n = market.n_students
    rows = np.arange(n)
    is_a_twin = rows < n // 30
    source = np.where(is_a_twin, rows // 2 * 2, rows)
    school, score = (values.reshape(n, -1)[source].ravel() for values in (market.school, market.score))
    family = pl.Series(source).cast(pl.String).set(pl.Series(~is_a_twin), None)
    return market.replace(school=school, score=score, student_details={"family": family})


def in_stages():
    """Each site has a school for each stage. Siblings are in random stages, and most have a site in common."""
    sites = 5000 // STAGES
    market = with_families(pm.generate(students=1_000_000, schools=sites, choices=12))
    stage = np.random.default_rng(2).integers(STAGES, size=market.n_students)
    schools = np.arange(sites * STAGES)
    return market.replace(
        schools=schools,
        capacity=np.repeat(market.capacity // STAGES + 1, STAGES),
        school=market.school * STAGES + stage[market.student],
        school_details={"site": pl.Series(schools // STAGES), "grade": pl.Series(schools % STAGES)},
    )


def seconds(market, **rules):
    def run(fresh):
        assert pm.run(fresh, "student-da", seed=1).audit.stable

    return best_of(1, run, lambda: market.replace(rules=pm.Rules(**rules)))[0]


def compare(what, market, without, **rules):
    """In turns, since the machine's speed drifts."""
    before, after = np.min(
        [(seconds(market, **without), seconds(market, **without, **rules)) for _ in range(8)], axis=0
    )
    print(f"| {what} | {before:.2f} s | {after:.2f} s | {after / before:.1f} |", flush=True)


def main():
    print("| rule | without | with | ratio |\n|---|---|---|---|")
    market = sized("1,000,000")
    for last_seat in ("all", "none"):
        compare(f'`last_seat = "{last_seat}"`', market, {}, last_seat=last_seat)
    compare('`last_seat = "family"`', with_twins(market), {"family": "family"}, last_seat="family")
    siblings = {"site": "site", "stage": "grade", "follow": "all"}
    order = [{"sibling_placed": True}, "roster"]
    compare(f"siblings over {STAGES} stages", in_stages(), {"family": "family"}, siblings=siblings, order=order)


if __name__ == "__main__":
    main()
