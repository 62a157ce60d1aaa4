"""What follows a private run: an exact match if no cutoffs were safe, and warnings if its empty seats are filled."""

import json

import pytest

import privmatch_desktop as pm
from noisy import BOUNDED, SEARCH
from privmatch_desktop.explore.forecast import forecast
from privmatch_desktop.report.family.letters import Letters
from privmatch_desktop.result.run import result_of

EXACT = {"if_unsafe": "exact"}


@pytest.fixture(scope="module")
def tiny():
    """No school is large enough to open."""
    market = pm.generate("borough", students=90, schools=4, capacity=15)
    return market.replace(rules=market.rules.changed(order=market.rules.order[:1]))


@pytest.mark.parametrize(("mechanism", "options"), [(SEARCH, {}), (BOUNDED, {"k": 1, "cut_lists": True})])
def test_closed_schools_give_way_to_the_exact_match_under_the_same_lottery(tiny, mechanism, options):
    assert pm.run(tiny, mechanism, options, seed=3).matching.placed == 0
    run, exact = pm.run(tiny, mechanism, options | EXACT, seed=3), pm.run(tiny, "student-da", seed=3)
    assert run.assignments().equals(exact.assignments())
    assert run.privacy.matched_exactly and run.audit.stable
    assert run.summary()["privacy"]["promises"] == ["feasible", "stable"]
    assert "need not be school-dominant" in " ".join(run.privacy.in_words())
    assert ("eta does not cover" in " ".join(run.privacy.in_words())) == bool(options)
    for student in list(tiny.students)[:20]:
        assert str(pm.explain(run, student)) == str(pm.explain(exact, student))


def test_cutoffs_that_pass_are_kept(small_district):
    one, other = (pm.run(small_district, SEARCH, options, seed=1) for options in ({}, EXACT))
    assert one.cutoffs().equals(other.cutoffs()) and not other.privacy.matched_exactly


@pytest.mark.usefixtures("qapp")
@pytest.mark.filterwarnings("ignore:Counting other studies")
def test_such_a_release_says_only_that_there_are_no_cutoffs(tiny, tmp_path):
    public = []
    for name, market in (("a", tiny), ("b", tiny.replace(school=(tiny.school + 1) % 4))):
        pm.Study(market).release(tmp_path / f"{name}.privmatch", SEARCH, EXACT, seed=1)
        study = pm.Study.open(tmp_path / f"{name}.privmatch")
        assert study.spent().releases == 1 and study.runs[-1].privacy.matched_exactly and not study.before_round()
        pm.export(study.runs[-1], tmp_path / name, ["results", "html", "xlsx", "board", "notices"])
        public.append({file.name: file.read_text(encoding="utf-8") for file in (tmp_path / name / "public").iterdir()})
    assert public[0] == public[1] and set(public[0]) == {"release.html", "release.json"}
    assert "No cutoffs are published" in public[0]["release.html"]
    assert json.loads(public[0]["release.json"])["cutoffs"] == []


def test_a_plugins_own_option_of_that_name_stays_its_own(tiny):
    class Options(pm.PrivateOptions):
        if_unsafe: str = "exact"

    class Closed(pm.PrivateMechanism):
        name = title = description = "closed"
        options_type = Options

        def seats_held_back(self, public, options):
            return 0

        def cutoffs(self, curator, options, progress):
            return [1] * curator.public.n_schools

    assert pm.run(tiny, Closed()).matching.placed == 0


def test_the_forecast_says_what_a_reserves_members_stand_to_lose(tiny):
    said = " ".join(forecast(tiny, SEARCH, {}).lines)
    assert "'Low income' stand to lose about 12 of their 12 reserved seats (100" in said


def test_every_way_of_filling_a_seat_after_a_release_is_warned_of(small_district, tmp_path):
    study = pm.Study(small_district).release(tmp_path / "s.privmatch", SEARCH).make_offers()
    school, unplaced = small_district.schools[0], small_district.students[int(study.offers.matching.school.argmin())]
    for fill in (study.award, study.pin):
        with pytest.warns(UserWarning, match="voids the promise about lying"):
            fill(unplaced, school)
    with pytest.warns(UserWarning, match="voids the promise about lying"):
        study = study.offer_seat(school)
    assert "voids the promise about lying" in study.before_round()[0]
    assert "voids the promise about lying" in study.next_round().before_round()[0]


def test_a_private_runs_letter_does_not_ask_for_the_seats_held_back(tiny):
    for mechanism, invites in ((SEARCH, False), ("student-da", True)):
        letters = Letters(result_of(pm.run(tiny, mechanism, seed=1)), pm.Office())
        assert any("still have room" in str(letter.paragraphs) for letter in letters) == invites


def test_the_plan_gives_the_capacity_that_the_papers_theorem_needs():
    market = pm.generate(students=60_000, schools=50)
    market = market.replace(score=market.score // 4, scale=pm.ScoreScale(0, 255, 1))
    answer = pm.plan(market, epsilons=[1], alpha=0.1).answers[-1]
    seats = int(answer.partition("Wu needs ")[2].split()[0].replace(",", ""))
    assert seats == pytest.approx(2 * 1.47e8 / 0.1, rel=0.005)  # E, as docs/privacy-proofs.md has it
