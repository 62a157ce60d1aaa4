"""What a release stored opens whole. Each fixture was written by the release that defined its format."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

import privmatch_desktop as pm
from brute import as_lists
from privmatch_desktop.base.versions import Versions
from privmatch_desktop.roster import mapping
from privmatch_desktop.study import formats, user_ledger

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_format_version_1_opens_whole():
    study = pm.Study.open(FIXTURES / "study-v1.privmatch")
    expected = json.loads((FIXTURES / "study-v1.json").read_text(encoding="utf-8"))
    for run, stored in zip(study.runs, expected, strict=True):
        assert (run.title, run.matching.to_dict(), run.cutoffs()["cutoff"].to_list()) == (
            stored["title"],
            stored["places"],
            stored["cutoffs"],
        )
    assert study.runs[0].audit.stable
    assert (study.spent().releases, str(study.market.scale), study.market.student_names([0])[0]) == (
        1,
        "0:100:1",
        "Pupil A",
    )
    assert 'choices_layout = "grid"' in study.market.origin.mapping


@pytest.mark.parametrize("saved_again", [False, True])
def test_version_1_keeps_ranks_ties_what_ifs_hand_edits_and_a_release(tmp_path, saved_again):
    study = pm.Study.open(FIXTURES / "study-v1-ranked.privmatch")
    if saved_again:
        study.save(tmp_path / "again.privmatch")
        study = pm.Study.open(tmp_path / "again.privmatch")
    for run, stored in zip(
        study.runs, json.loads((FIXTURES / "study-v1-ranked.json").read_text(encoding="utf-8")), strict=True
    ):
        assert run.title == stored["title"]
        assert stored["summary"].items() <= run.summary().items()
        assert list(run.matching.to_dict().values()) == stored["places"]
        assert [list(row[:5]) for row in run.cutoffs().rows()] == stored["cutoffs"]
        assert len(run.blocking_pairs()) == stored["pairs"]
        reasons = stored["why"]
        if run.mechanism is None:  # version 1 blamed a mechanism even for a move by hand
            reasons = [reason.replace(" by this mechanism", "") for reason in reasons]
        assert [str(pm.explain(run, student)) for student in ("P02", "P04", "P17")] == reasons
    assert study.runs[-1].privacy.release
    assert study.runs[-1].matching.placed > 0
    assert (study.spent().releases, study.spent().epsilon) == (1, 50)


def test_version_2_keeps_rules_every_kind_of_change_rounds_and_the_office():
    study = pm.Study.open(FIXTURES / "study-v2.privmatch")
    stored = json.loads((FIXTURES / "study-v2.json").read_text(encoding="utf-8"))
    assert [list(row) for row in study.log().rows()] == stored["log"]
    assert [run.assignments().write_csv() for run in study.runs] == stored["assignments"]
    assert [run.chains() for run in study.runs] == stored["chains"]
    assert study.next_round().offers.assignments().write_csv() == stored["next round"]
    assert (study.office.name, study.runs[0].privacy.overbook, study.spent().releases) == ("Sample office", 2, 1)


def test_rules_of_format_version_1_keep_every_key():
    path = FIXTURES / "rules-v1.toml"
    assert tomllib.loads(pm.Rules.load(path).to_toml()) == tomllib.loads(path.read_text(encoding="utf-8"))


def test_an_office_of_format_version_1_keeps_its_name_paper_logo_and_wording():
    office = pm.Office.load(FIXTURES / "office-v1.toml")
    assert (office.name, office.paper, office.logo[-6:]) == ("Sample office", "Letter", b"sample")
    assert office.wording == {"greeting": "To the family of {name},"}


def test_the_users_ledger_still_knows_whom_a_release_was_about(home):
    shutil.copytree(FIXTURES / "releases", home / "releases")
    [entry], unread = user_ledger.about(pm.generate("exam", students=600, schools=2).students)
    assert (entry.mechanism, entry.cost.epsilon, unread) == ("private-cutoff-search", 2, [])
    assert user_ledger.about(pm.read_roster(FIXTURES / "grid").students) == ([], [])


def test_version_2_keeps_the_places_of_runs_whose_columns_had_no_recorded_meaning():
    stored = json.loads((FIXTURES / "study-v2-dated.json").read_text(encoding="utf-8"))
    assert [run.matching.to_dict() for run in pm.Study.open(FIXTURES / "study-v2-dated.privmatch").runs] == stored


def test_a_mapping_of_format_version_2_still_reads_its_roster():
    first = pm.Study.open(FIXTURES / "study-v2-dated.privmatch").runs[0]
    market = pm.read_roster(FIXTURES / "dated", mapping=FIXTURES / "mapping-v2.toml", rules=first.market.rules)
    assert pm.run(market, "student-da", seed=1).matching.to_dict() == first.matching.to_dict()


@pytest.mark.parametrize(("roster", "suffix"), [("grid", "v1"), ("ranked", "v1-ranked")])
def test_a_mapping_of_format_version_1_still_reads_its_roster(roster, suffix):
    market = pm.read_roster(FIXTURES / roster, mapping=FIXTURES / f"mapping-{suffix}.toml")
    assert as_lists(market) == as_lists(pm.Study.open(FIXTURES / f"study-{suffix}.privmatch").market)


def test_a_later_version_reads_these_through_its_upgrades(monkeypatch):
    def renamed(content):
        content["markets"][0]["origin"]["title"] = "Upgraded"
        return content

    monkeypatch.setattr(formats, "VERSIONS", Versions([*formats.VERSIONS.upgrades, renamed]))
    monkeypatch.setattr(mapping, "VERSIONS", Versions([*mapping.VERSIONS.upgrades, lambda old: old | {"capacity": 7}]))
    assert pm.Study.open(FIXTURES / "study-v1.privmatch").market.origin.title == "Upgraded"
    assert pm.RosterMapping.load(FIXTURES / "mapping-v1.toml").capacity == 7


def test_version_2_keeps_lists_that_it_cut_by_pools_and_says_so(tmp_path):
    pm.Study.open(FIXTURES / "study-v2-cut.privmatch").save(tmp_path / "again.privmatch")
    [run] = pm.Study.open(tmp_path / "again.privmatch").runs
    assert (run.matching.placed, run.audit.filled_seat_pairs, run.audit.empty_seat_pairs) == (86, 0, 73)
    assert "cut to 4 pools" in run.privacy.in_words()[-1]
