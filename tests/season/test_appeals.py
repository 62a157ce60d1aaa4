"""Appeals, families that stay, lateness in the first round, and rounds that are seen first or told only to some."""

import polars as pl
import pypdf
import pytest

import privmatch_desktop as pm
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.result.run import result_of
from privmatch_desktop.rules.review import review
from privmatch_desktop.study.from_files import with_replies


@pytest.fixture
def offers():
    """Everyone prefers Hill to Lake to Moss, and they have one each. d is late, and would come first."""
    market = pm.Market(
        "abcd",
        ["Hill", "Lake", "Moss"],
        capacity=[1, 1, 1],
        starts=range(0, 13, 3),
        school=[0, 1, 2] * 4,
        score=[score for score in (4, 3, 2, 9) for _ in range(3)],
        student_details={"on_time": ["yes", "yes", "yes", "no"]},
        rules=pm.Rules(order=[{"yes": "on_time", "until_round": 1}, "roster"]),
    )
    return pm.Study(market).run("student-da").make_offers()


def places(study):
    return "".join((school or "-")[0] for school in study.offers.matching.to_dict().values())


def told(study, student):
    return notices(result_of(study.offers)).filter(student=student)["result"].item()


def test_a_late_applicant_comes_last_at_first_and_is_then_first_in_line(offers):
    assert places(offers) == "HLM-"
    assert "1st on the waiting list" in pm.explain(offers.offers, "d").steps[0].detail
    left = offers.withdraw("a")
    assert places(left.offer_seat("Hill")) == places(left.next_round()) == "LMH"


def test_an_appeal_gives_an_extra_seat_frees_the_old_one_and_leaves_her_waiting(offers, tmp_path):
    offers.award("c", "Lake", reason="panel").save(tmp_path / "s.privmatch")
    study = pm.Study.open(tmp_path / "s.privmatch").next_round()
    assert study.offers.assignments().select("school", "pool").rows()[2:] == [("Lake", "extra"), ("Moss", "open")]
    assert study.offers.chains() == ["c won an appeal for Lake and left Moss, so d gets Moss."]
    assert told(study, "c").startswith("Your appeal was upheld.")
    assert "on the waiting list" in pm.explain(study.offers, "c").steps[0].detail
    assert "given on appeal" in pm.explain(study.offers, "c").steps[1].detail
    assert places(study.withdraw("b").next_round()) == "HLM"  # Lake only comes back to its capacity
    with pytest.raises(pm.InputError, match="holds Lake already"):
        study.award("c", "Lake")


def test_a_family_that_stays_has_its_place_again_and_waits_no_more(offers, tmp_path):
    moved = offers.withdraw("a", "d").next_round()
    moved.reply({"b": "stay"}).save(tmp_path / "s.privmatch")
    study = pm.Study.open(tmp_path / "s.privmatch").next_round()
    assert (places(moved), places(study), places(study.next_round())) == ("HL", "LH", "LH")
    assert told(study, "b").startswith("As you asked, the move to Hill is cancelled")
    for earlier in (offers, study):
        with pytest.raises(pm.InputError, match="none to stay at"):
            earlier.reply({"b": "stay"})


@pytest.mark.usefixtures("qapp")
def test_a_dry_run_saves_nothing_and_letters_can_go_only_to_those_who_moved(offers, cli, tmp_path):
    path, out = tmp_path / "s.privmatch", tmp_path / "out"
    offers.save(path)
    assert cli("study", "award", path, "c", "Lake").status == 0
    before = path.read_bytes()
    flags = ("--out", out, "--report", "notices,letters,letters-each", "--changed-only")
    assert "so d gets Moss" in cli("round", path, "--dry-run", *flags).out
    assert (path.read_bytes() == before, pl.read_csv(out / "changes.csv").height) == (True, 2)
    assert "Do not send" in pypdf.PdfReader(out / "letters.pdf").pages[0].extract_text()
    cli("round", path, "--out", out, "--report", "letters-each")
    assert len(list((out / "letters").iterdir())) == 4
    cli("report", path, *flags)
    assert pl.read_csv(out / "notices.csv")["student"].to_list() == ["c", "d"]
    assert sorted(one.name for one in (out / "letters").iterdir()) == ["1-c.pdf", "2-d.pdf"]
    assert "Do not send" not in pypdf.PdfReader(out / "letters.pdf").pages[0].extract_text()
    assert "no later round" in cli("report", path, "--run", 1, *flags).err
    (tmp_path / "replies.csv").write_text("student,reply\nc,Stay\n")
    cli("round", path, "--replies", tmp_path / "replies.csv")
    assert places(pm.Study.open(path)) == "HLMM"
    assert "there are no letters" in cli("round", path, *flags).err
    assert not (out / "letters.pdf").exists()


def test_no_round_moves_her_back_to_the_place_that_she_appealed_against(offers):
    study = offers.award("a", "Moss").next_round()
    assert study.offers.matching.to_dict()["a"] == study.next_round().offers.matching.to_dict()["a"] == "Moss"
    assert "That takes Hill and Lake off the list." in study.log()["change"][-2]
    assert offers.award("a", "Moss").out_of_date(offers.offers) == [study.log()["change"][-2]]


def test_an_appeal_ends_the_following_of_a_sibling_and_keeps_to_her_stage():
    market = pm.Market(
        ["big", "kid"],
        ["B2", "A1", "B1"],
        capacity=[1, 1, 1],
        starts=[0, 1, 3],
        school=[0, 1, 2],
        student_details={"home": ["h", "h"]},
        school_details={"grade": ["2", "1", "1"], "site": ["Birchwood", "Birchwod", "Birchwood"]},
        rules=pm.Rules(family="home", siblings={"stage": "grade", "site": "site", "follow": "all"}),
    )
    assert "only one school has 'birchwod'" in review(market).warnings[0]
    study = pm.Study(market).run("student-da").make_offers()
    assert (places(study), places(study.award("kid", "A1").next_round().next_round())) == ("BB", "BA")
    for change in (study.pin, study.award):
        with pytest.raises(pm.InputError, match="another stage"):
            change("kid", "B2")


def test_a_round_writes_to_those_whom_single_offers_moved_since_the_last(offers):
    study = offers.award("d", "Hill").withdraw("b").offer_seat("Lake").next_round()
    written = notices(result_of(study.offers), changed_only=True)
    assert written["student"].to_list() == ["c", "d"]
    assert "replaces the place at Moss" in told(study, "c")


def test_a_reply_in_a_file_does_not_give_up_a_place_won_since_the_offers(offers, tmp_path):
    (tmp_path / "replies.csv").write_text("student,reply\nc,declined\n")
    won = offers.award("c", "Hill")
    study, [warning] = with_replies(won, tmp_path / "replies.csv")
    assert (study is won, "record them one by one" in warning) == (True, True)
    assert "c left Moss on appeal and then refused Hill" in won.reply({"c": "refuse"}).next_round().offers.chains()[0]
