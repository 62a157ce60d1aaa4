"""Appeals, families that stay, lateness in the first round, and rounds that are seen first or told only to some."""

import polars as pl
import pypdf
import pytest

import privmatch_desktop as pm
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.result.run import result_of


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
