"""From an organiser's files to the papers."""

import polars as pl
import pytest
from pypdf import PdfReader

import privmatch_desktop as pm
from privmatch_desktop.rules.timetables.guess import likely_places

WISHES = "Pupil,Choice 1,Choice 2,Choice 3\na,Pottery,Chess,Drama\nb,Chess,Drama,Pottery\n"
BY_SLOT = "Pupil,Period 1 choice 1,Period 1 choice 2,Period 2 choice 1,Period 2 choice 2\n"
BY_SLOT += "a,Pottery,Chess,Drama,Pottery\nb,Chess,Pottery,Drama,Pottery\n"
SESSIONS = "Workshop,Period,Seats\nPottery,1,1\nPottery,2,1\nChess,1,1\nDrama,2,2\n"
LISTED = 'Workshop,Periods,Seats\nPottery,"1,2",1\nChess,1,1\nDrama,2,2\n'
TICKED = "Workshop,Period 1,Period 2,Seats\nPottery,yes,yes,1\nChess,yes,no,1\nDrama,no,yes,2\n"
SLOTS = {
    "choices_columns": BY_SLOT.partition("\n")[0].split(",")[1:],
    "choices_slots": ["Period 1", "Period 1", "Period 2", "Period 2"],
}


def read(folder, wishes, offerings, rules=None, **answers):
    (folder / "form.csv").write_text(wishes, encoding="utf-8")
    (folder / "workshops.csv").write_text(offerings, encoding="utf-8")
    return pm.read_roster(folder, mapping=pm.RosterMapping(priority="lottery", **answers), rules=rules)


@pytest.mark.parametrize(
    ("wishes", "offerings", "answers"),
    [
        (WISHES, SESSIONS, {"repeated_schools": "sessions"}),
        (WISHES, LISTED, {"slots": "offered"}),
        (WISHES, TICKED, {"slots": "offered"}),
        (BY_SLOT, TICKED, SLOTS | {"slots": "offered"}),
        (BY_SLOT, SESSIONS, SLOTS | {"repeated_schools": "sessions"}),
    ],
)
def test_each_shape_of_offerings_gives_the_same_sessions(tmp_path, wishes, offerings, answers):
    market = read(tmp_path, wishes, offerings, **answers)
    assert sorted(market.capacity) == [1, 1, 1, 2]
    assert likely_places(market)["each"] == 2
    market = market.replace(rules=pm.Rules(places=likely_places(market)))
    for _, hers in pm.run(market, "fair-share", seed=1).assignments().group_by("student"):
        workshops, periods = zip(*(school.split(" (") for school in hers["school"]), strict=True)
        assert len(set(workshops)) == len(set(periods)) == 2


def test_slots_that_may_be_offered_or_taken_up_are_asked_about(tmp_path):
    rules = pm.Rules(places={"each": 2, "when": "Periods"})
    with pytest.raises(pm.InputError, match="several slots"):
        read(tmp_path, WISHES, LISTED, rules)
    market = read(tmp_path, WISHES, LISTED, rules, slots="taken")
    places = pm.run(market, "draft", seed=1).assignments().sort("student", "school")
    assert places.select("student", "school").rows() == [("a", "Pottery"), ("b", "Chess"), ("b", "Drama")]


def test_a_time_that_cannot_be_read_names_its_school(tmp_path):
    offerings = "Workshop,When,Seats\nPottery,Mon 9:00-10:00,1\nChess,Mon 11:00-10:00,1\nDrama,Tue 9:00-10:00,2\n"
    with pytest.raises(pm.InputError, match="'Mon 11:00-10:00' for Chess"):
        pm.run(read(tmp_path, WISHES, offerings, pm.Rules(places={"each": 2, "when": "When"})), "draft")


def test_the_papers_have_every_place(tmp_path):
    run = pm.run(pm.generate("workshops", students=30, seed=1), "draft", seed=1)
    pm.export(
        run, tmp_path, ["results", "slips", "registers", "letters", "notices", "lists", "xlsx", "html", "graphml"]
    )
    places = pl.read_csv(tmp_path / "assignments.csv")
    slips, registers = (
        " ".join(" ".join(page.extract_text() for page in PdfReader(tmp_path / name).pages).split())
        for name in ("slips.pdf", "registers.pdf")
    )
    for (student,), hers in places.group_by("student"):
        assert (slips.count(student), registers.count(student)) == (1, len(hers))
    assert slips.count("Pottery") == places["school"].str.starts_with("Pottery").sum()
    assert pm.check(run.matching.market, places, seed=1).summary()["worst_share"] == run.summary()["worst_share"]
    with pytest.raises(pm.InputError, match="several"):
        run.matching.to_dict()


def with_two_schools(when, away=None, kinds=(None, None)):
    market = pm.Market(
        ["a"],
        ["A", "B"],
        capacity=[1, 1],
        starts=[0, 2],
        school=[0, 1],
        priority="lottery",
        student_details={"away": [away]},
        school_details={"when": when, "kind": kinds},
        rules=pm.Rules(places={"each": 2, "when": "when", "busy": "away", "limit": [{"by": "kind", "at_most": 1}]}),
    )
    return pm.run(market, "draft", seed=1).assignments()["school"].to_list()


@pytest.mark.parametrize(
    "when",
    [
        ["Period 1 & 2", "Period 2"],
        ["Period 1-2", "Period 2"],
        ["2027-03-01 10:00-11:00", "1 March 2027 10:30-11:30"],
        ["Mon 12:30-14:00", "Mon 1:00-2:00"],
        ["Di 10:00-11:00", "Dienstag 10:30-11:30"],
    ],
)
def test_times_that_may_overlap_unseen_are_refused(when):
    with pytest.raises(pm.InputError, match="In the column 'when'"):
        with_two_schools(when)


def test_a_busy_day_is_all_of_it_and_a_school_may_be_of_two_kinds():
    when = ["Mon 10:00-11:00", "Tue 10:00-11:00"]
    assert with_two_schools(when) == ["A", "B"]
    assert with_two_schools(when, away="Monday") == ["B"]
    assert with_two_schools(when, kinds=["arts; sport", "Sport"]) == ["A"]


def test_a_day_a_start_and_an_end_are_one_time(tmp_path):
    offerings = "Course,Day,Start,End,Seats\nPottery,Mon,09:00,10:00,2\nPottery,Tue,09:00,10:00,2\n"
    offerings += "Chess,Mon,10:00,11:00,2\nDrama,Mon,10:30,12:00,2\n"
    market = read(tmp_path, WISHES, offerings, repeated_schools="sessions")
    market = market.replace(rules=pm.Rules(places=likely_places(market) | {"each": 3}))
    for _, hers in pm.run(market, "draft", seed=1).assignments().group_by("student"):
        assert sorted(school.split()[0] for school in hers["school"]) == ["Chess", "Pottery"]


def test_sessions_keep_their_ids_when_each_course_has_one(tmp_path):
    offerings = "school,capacity,course\nP1,2,Pottery\nC1,2,Chess\nD1,2,Drama\n"
    market = read(tmp_path, WISHES, offerings, pm.Rules(places={"each": 2, "course": "course"}))
    assert sorted(market.schools) == ["C1", "D1", "P1"] and len(market.school) == 6


def test_a_cell_that_stands_in_the_way_of_timetables_is_named(tmp_path):
    wishes = 'Pupil,Choice 1,Choice 2,Away\na,Pottery,Chess,1\nb,Chess,Drama,"1,2"\n'
    assert any("'1,2' for b" in warning for warning in read(tmp_path, wishes, LISTED, slots="offered").origin.warnings)
