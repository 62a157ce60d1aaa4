"""The noise that a mechanism is given, in a rehearsal and in a release, is the noise that the proofs need.

A release cannot be seeded. Its bounds are about seven standard errors wide, so all of them together raise
a false alarm less than once in ten million runs.
"""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import privmatch_desktop as pm
from noisy import BOUNDED, DESCENT, SEARCH, answers, market_of, readings, stated_counters, stated_mu
from privmatch_desktop.privacy import noise
from privmatch_desktop.result.run import result_of

SCHOOLS = 3000
TERMS = {"epsilon": 0.5, "delta": 1e-9, "beta": 0.03}  # none is a default


@pytest.fixture(params=["rehearsal", "release"])
def release_to(request, tmp_path):
    return tmp_path / "s.privmatch" if request.param == "release" else None


@pytest.fixture(scope="module")
def empty():
    """One student lists one school, which refuses her. So every answer is pure noise, and no list is near L."""
    return market_of([[0]], [1] * SCHOOLS).replace(score=[math.nan])


def assert_independent_standard_normals(rows):
    error = 1 / math.sqrt(rows.shape[1])
    assert np.abs(rows.mean(axis=1)).max() < 7 * error
    assert np.abs(np.cov(rows) - np.eye(len(rows))).max() < 7.5 * math.sqrt(2) * error
    assert rows.std() == pytest.approx(1, abs=7.5 / math.sqrt(2 * rows.size))
    assert stats.kstest(rows.ravel(), "norm").statistic < 4 / math.sqrt(rows.size)


def test_demand_has_fresh_noise_of_the_stated_size(empty, release_to):
    shares = [Fraction(1, 200), Fraction(1, 200), Fraction(1, 20), Fraction(1, 10)] * 3

    def ask(curator):
        oracle = curator.oracle()
        return np.array([oracle.demand(np.zeros(SCHOOLS), share) for share in shares])

    heard = answers(ask, empty, SEARCH, TERMS, release_to)
    assert heard.dtype == np.int64
    assert_independent_standard_normals(heard * np.sqrt(np.array(shares, float) / 2)[:, None] * stated_mu(0.5, 1e-9))


def test_the_excess_has_fresh_noise_of_the_stated_size(release_to):
    def ask(curator):
        oracle, share = curator.oracle(), Fraction(1, 2000)
        return np.array([[oracle.excess([0], share), oracle.certify([0], share, share)[1]] for _ in range(1000)])

    heard = answers(ask, market_of([[0]], [1]), SEARCH, TERMS, release_to)
    assert_independent_standard_normals(heard.T * stated_mu(0.5, 1e-9) / math.sqrt(2000))


@pytest.mark.parametrize(
    ("mechanism", "options", "longest"), [(DESCENT, {}, SCHOOLS), (BOUNDED, {"k": 2}, 2)], ids=["any list", "k"]
)
def test_the_counters_have_the_stated_covariance_and_headroom(empty, release_to, mechanism, options, longest):
    heard = answers(readings(levels=6, ticks=12), empty, mechanism, TERMS | options, release_to)
    mixing, headroom = stated_counters(stated_mu(0.5, 1e-9), 0.03, SCHOOLS, 6, longest, ticks=12)
    assert_independent_standard_normals(np.linalg.solve(mixing, heard + 0.5 - headroom[:, None]))


def test_the_papers_counters_have_the_papers_noise(empty, release_to):
    options = TERMS | {"k": 2, "calibration": "paper"}
    heard = answers(readings(levels=6, ticks=8), empty, BOUNDED, options, release_to)
    horizon, spread = SCHOOLS * 6, math.sqrt(2 * math.log(1e9))
    scale = (math.floor(math.log2(horizon)) + 1) * 16 * math.sqrt(2) * spread / 0.5
    headroom = 128 * spread / 0.5 * math.log(2 * SCHOOLS / 0.03) * math.log2(horizon) ** 2.5
    # Tick t reads one new node, and the nodes of the tick that is t without its lowest bit.
    sums = np.vstack((np.zeros(SCHOOLS), heard - headroom))
    nodes = np.array([sums[t] - sums[t & (t - 1)] for t in range(1, 9)])
    assert_independent_standard_normals(stats.norm.ppf(stats.laplace.cdf(nodes / scale)))


@pytest.mark.parametrize(("mechanism", "options"), [(SEARCH, {}), (DESCENT, {}), (BOUNDED, {"k": 3})])
def test_a_release_differs_from_a_rehearsal_only_in_its_random_bits(mechanism, options, tmp_path, monkeypatch):
    market, options = pm.generate(students=900, schools=3), options | TERMS | {"epsilon": 8}
    rehearsal = pm.run(market, mechanism, options, seed=1)
    monkeypatch.setattr(noise, "system_source", noise.seeded_source(1))
    release = pm.Study(market).release(tmp_path / "s.privmatch", mechanism, options, seed=1).runs[-1]
    assert release.cutoffs()["cutoff"].to_list() == rehearsal.cutoffs()["cutoff"].to_list() != [1, 1, 1]
    assert release.privacy.cost == rehearsal.privacy.cost == pm.PrivacyCost(8, 1e-9, 0.03)


@pytest.mark.filterwarnings("ignore:.*already have 1 release")
def test_a_rehearsal_repeats_with_its_seed_and_a_release_never_does(empty, tmp_path):
    def heard(release_to=None):
        return answers(lambda curator: curator.oracle().demand(np.ones(SCHOOLS), 1), empty, SEARCH, {}, release_to)

    assert (heard() == heard()).all()
    assert (heard(tmp_path / "a.privmatch") == heard(tmp_path / "b.privmatch")).mean() < 0.2  # 0.05 by chance


@pytest.mark.parametrize("lists", [[[0], [], []], [[0, 1], [1, 2], [3, 0]]])
@pytest.mark.parametrize(
    ("mechanism", "options", "longest"),
    [(DESCENT, {}, 4), (BOUNDED, {"k": 3}, 3), (BOUNDED, {"k": 3, "cut_lists": True}, 3), (BOUNDED, {"k": 9}, 4)],
)
def test_the_public_inputs_are_declared_and_not_read_from_the_lists(lists, mechanism, options, longest):
    public = answers(lambda curator: curator.public, market_of(lists, [5, 0, 1, 2]), mechanism, options)
    assert (public.n_students, public.longest_list) == (3, longest)
    assert public.capacity.tolist() == public.limit.tolist() == [5, 0, 1, 2]


@pytest.mark.parametrize("k", [1, 2, 3])
def test_one_list_of_one_more_than_k_is_refused_or_cut_before_it_is_counted(k):
    market = market_of([range(k), range(k + 1), []], [9] * 4)
    with pytest.raises(pm.InputError, match=f"1 student lists more than k = {k} schools: s1"):
        pm.run(market, BOUNDED, {"k": k})

    def counts(market, **more):
        return answers(readings(levels=1, ticks=1), market, BOUNDED, {"k": k} | more).tolist()

    assert counts(market, cut_lists=True) == counts(market_of([range(k), range(k), []], [9] * 4))


@pytest.mark.filterwarnings("ignore:.*already have 1 release")
@pytest.mark.parametrize(
    ("mechanism", "options"), [(DESCENT, {}), (BOUNDED, {"k": 2}), (BOUNDED, {"k": 2, "calibration": "paper"})]
)
def test_no_descent_repeats_its_noise_in_a_release(empty, tmp_path, mechanism, options):
    one, other = (answers(readings(1, 1), empty, mechanism, options, tmp_path / f"{name}.privmatch") for name in "ab")
    assert (one == other).mean() < 0.2


def with_reserves(lists):
    """Four schools of 10 seats, with three pools, two, two and one."""
    reserves = [
        {"name": name, "for": {"yes": "flag"}, "seats": 2, "schools": schools}
        for name, schools in (("A", ["c0", "c1", "c2"]), ("B", ["c0"]))
    ]
    flags = {"flag": ["yes"] * len(lists)}
    return market_of(lists, [10] * 4).replace(student_details=flags, rules=pm.Rules(reserve=reserves))


@pytest.mark.parametrize(
    ("mechanism", "options", "longest"), [(DESCENT, {}, 8), (BOUNDED, {"k": 1}, 3), (BOUNDED, {"k": 2}, 5)]
)
def test_the_noise_of_a_descent_counts_the_pools_that_a_list_can_try(mechanism, options, longest):
    def headroom(curator):
        return curator.public.longest_list, curator.counters(6).headroom

    _, stated = stated_counters(stated_mu(1), 0.01, 8, 6, longest, ticks=1)
    assert answers(headroom, with_reserves([[3]]), mechanism, options) == (longest, pytest.approx(stated[0]))


def test_a_schools_pools_share_its_allowance():
    public = answers(lambda curator: curator.public, with_reserves([[3]]), SEARCH, {"overbook": 7})
    assert (public.limit - public.capacity).tolist() == [2, 2, 2, 3, 3, 3, 3, 7]


def test_k_counts_choices_and_not_pools():
    market, options = with_reserves([[0, 1, 2], [0, 1, 2, 3]]), {"k": 3, "cut_lists": True, "epsilon": 50}
    market = market.replace(score=[math.nan, math.nan, 1000] * 2 + [1000])
    assert np.diff(
        result_of(pm.run(with_reserves([[0, 1, 2], [0, 1, 2, 3]]), BOUNDED, options)).roster.starts
    ).tolist() == [3, 3]
    assert pm.run(market.replace(capacity=[500] * 4), BOUNDED, options, seed=1).matching.school.tolist() == [2, 2]
