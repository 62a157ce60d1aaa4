"""What is done a quicker way gives what the plain way gives."""

import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

import privmatch_desktop as pm
from privmatch_desktop.base import compiled
from privmatch_desktop.market.ids import natural_order
from privmatch_desktop.market.ranking import dense_ranks
from privmatch_desktop.study.samples import TOWN

RNG = np.random.default_rng(0)
SPREADS = {
    "normal": RNG.normal(size=50_000),
    "repeated": RNG.normal(size=900).round(1),
    "one outlier": np.append(1 + RNG.integers(5000, size=40_000) * 2.0**-52, 1e300),
    "every size": RNG.choice([-1, 1], 5000) * 2.0 ** RNG.integers(-1074, 1024, 5000),
    "ends": np.array([np.inf, 0.0, -0.0, 5e-324, np.nan, -1e308, -np.inf, 1e308] * 30),
    "blank": np.full(3, np.nan),
    "none": np.empty(0),
}


@pytest.fixture(params=[False, True], ids=["compiled", "plain"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(compiled, "_prefers_plain", lambda: request.param)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("name", SPREADS)
def test_ranks_are_scipys(name):
    values = SPREADS[name]
    expected = values.copy()
    expected[~np.isnan(values)] = rankdata(values[~np.isnan(values)], "dense")
    ranks, distinct = dense_ranks(values)
    np.testing.assert_array_equal(ranks, expected)
    assert distinct == np.nanmax(expected, initial=0)


@given(st.sets(st.tuples(st.sampled_from(["", "s", "s.", "st"]), st.sampled_from([1, 2]), st.integers(0, 12))))
def test_ids_that_rise_as_text_are_still_sorted_as_people_sort_them(parts):
    meant = {f"{stem}{number:0{width}}": (stem, number) for stem, width, number in parts}
    ids = sorted(meant)
    in_order = [ids[at] for at in natural_order(pl.Series(ids, dtype=pl.String))]
    assert in_order == sorted(ids, key=lambda one: (*meant[one], one))


@pytest.mark.parametrize("seed", range(12))
def test_plain_python_and_machine_code_give_one_result(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    drawn = pm.generate(students=120, schools=6, choices=4, seed=seed)
    scores = (drawn.score, drawn.score // 300, drawn.score / 100, rng.normal(size=480) * 1e9)
    score = np.where(rng.random(480) < 0.1, np.nan, scores[seed % 4])
    ties = ("lottery", "lottery-per-school", "by-id")[seed % 3]

    def results(plain):
        monkeypatch.setattr(compiled, "_prefers_plain", lambda: plain)
        market = drawn.replace(students=drawn.students.column(), score=score, scale=None, lower_wins=seed > 5)
        runs = [pm.run(market, name, seed=seed, ties=ties) for name in ("student-da", "school-da", "boston")]
        tables = [table.rows() for run in runs for table in (run.assignments(), run.cutoffs(), run.blocking_pairs())]
        return pm.StrictMarket(market, seed, ties).priority.tolist(), tables, [run.summary() for run in runs]

    assert results(plain=True) == results(plain=False)


def test_a_small_run_does_without_numba_and_writes_the_same_files(cli, tmp_path):
    command = ["run", str(TOWN), "-m", "student-da", "--seed", "1", "--out"]
    script = "import sys; sys.modules['llvmlite'] = None; from privmatch_desktop.cli.app import main; main()"
    subprocess.run([sys.executable, "-c", script, *command, tmp_path / "plain"], check=True, capture_output=True)
    cli(*command, tmp_path / "compiled")
    for name in ("assignments.csv", "cutoffs.csv", "blocking_pairs.csv", "summary.json"):
        assert (tmp_path / "plain" / name).read_bytes() == (tmp_path / "compiled" / name).read_bytes()
