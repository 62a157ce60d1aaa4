"""What later rounds and single offers owe to those who hold a place, and what is said before one is taken away."""

import io
import sys

import pytest

import privmatch_desktop as pm

TWO = "school,capacity,least,tutor\nHill,3,0,x\nLake,3,2,x\n"
NEEDED_AT_LAKE = "student,choice_1,choice_2,score\nann,Hill,Lake,1\nbob,Lake,,1\ncy,Hill,,1\n"
NAMED = "student,name,choice_1,choice_2,score\na,Ann Ash,Hill,,9\nb,Bo Birch,Hill,Lake,5\nc,Cy Cole,Lake,,1\n"


@pytest.fixture
def offers(folder):
    def make(students, schools="school,capacity\nHill,1\nLake,1\nRiver,1\n", mechanism="student-da", **rules):
        market = pm.read_roster(folder(schools, students=students), rules=pm.Rules(**rules))
        return pm.Study(market).redraw(1).run(mechanism).make_offers()

    return make


def places(study):
    return study.offers.matching.to_dict()


def test_she_has_the_better_of_her_offer_and_her_guarantee(offers):
    students = "student,choice_1,choice_2,score,now\nann,Hill,Lake,1,\nbob,Hill,Lake,5,\n"
    study = offers(students, guaranteed="now")
    later = study.correct("ann", details={"now": "Hill"}).correct("bob", details={"now": "Lake"}).next_round()
    assert places(later) == {"ann": "Hill", "bob": "Hill"}
    assert later.offers.chains() == ["ann is guaranteed Hill and left Lake."]


def test_a_single_offer_under_a_cap_goes_where_a_round_would_send_it(offers):
    students = "student,choice_1,choice_2,score\nann,Hill,,9\nbob,Hill,Lake,8\ncy,Hill,,1\n"
    schools = "school,capacity,tutor\nHill,1,x\nLake,1,x\n"
    study = offers(students, schools, cap=[{"by": "tutor", "seats": 2}]).withdraw("ann")
    assert places(study.offer_seat("Hill")) == places(study.next_round()) == {"bob": "Hill", "cy": None}


@pytest.mark.parametrize("otherwise", ["close", "fill"])
def test_neither_a_round_nor_a_single_offer_breaks_a_minimum(offers, otherwise):
    study = offers(NEEDED_AT_LAKE, TWO, "min-rank", minimum={"seats": "least", "otherwise": otherwise})
    assert places(study.next_round()) == places(study) == {"ann": "Lake", "bob": "Lake", "cy": "Hill"}
    assert "would fall under its minimum" in str(pm.explain(study.next_round().offers, "ann"))
    with pytest.raises(pm.InputError, match="Nobody who is waiting for Hill can take its free seat alone"):
        study.offer_seat("Hill")
    assert places(study.add_student("di", ["Lake"], 1).next_round())["ann"] == "Hill"


def test_a_school_that_is_closed_or_cut_stops_no_round_by_its_reserve(offers):
    students = "student,choice_1,choice_2,score,poor\nann,Hill,,1,yes\nbob,Lake,Hill,2,no\n"
    reserve = {"name": "Poor", "for": {"yes": "poor"}, "seats": 2}
    study = offers(students, TWO, reserve=[reserve], minimum={"seats": "least"})
    for later in (study, study.set_seats("Hill", 1)):
        assert places(later.next_round()) == {"ann": "Hill", "bob": "Hill"}


@pytest.mark.parametrize("by_hand", [True, False])
@pytest.mark.parametrize("wanted", ["Lake", "River"])
def test_a_list_that_is_given_after_a_refusal_counts(offers, folder, by_hand, wanted):
    students = "student,choice_1,choice_2,choice_3,score\nann,Hill,Lake,River,1\nbob,Hill,,,5\n"
    study = offers(students).reply({"ann": "refuse"}).next_round()
    assert places(study.correct("ann", scores=2).next_round())["ann"] is None
    if by_hand:
        study = study.correct("ann", [wanted])
    else:
        study = study.import_again(pm.read_roster(folder(students=students.replace("Hill,Lake,River", f"{wanted},,"))))
    assert places(study.next_round())["ann"] == places(study.next_round().next_round())["ann"] == wanted


def test_whoever_refused_has_left_her_team_for_good(offers):
    students = "student,choice_1,choice_2,team\nann,Hill,Lake,x\nbob,Hill,Lake,x\n"
    study = offers(students, "school,capacity\nHill,1\nLake,2\n", "min-rank", together="team")
    assert places(study.reply({"ann": "refuse"}).reply({"bob": "settle"}).next_round().next_round()) == {
        "ann": "Hill",
        "bob": "Lake",
    }


@pytest.mark.filterwarnings("ignore:This takes away")
@pytest.mark.parametrize("ties", ["lottery", "by-id"])
def test_a_twin_keeps_her_luck_when_the_other_leaves(folder, tmp_path, ties):
    def read(rows):
        students = "".join(f"{','.join(row.split(',')[: 4 if ties == 'lottery' else 3])}\n" for row in rows)
        settings = {"lottery_best": "lowest"} if ties == "lottery" else {}
        return pm.read_roster(folder(students=students), rules=pm.Rules(family="home"), **settings)

    rows = ["student,choice_1,home,lottery", "a,Hill,f,1", "z,Hill,f,4", "b,Hill,,3"]
    study = pm.Study(read(rows)).redraw(1, ties).run("student-da").make_offers()
    for later in (study.withdraw("a"), study.import_again(read(rows[:1] + rows[2:]))):
        later.next_round().save(tmp_path / "s.privmatch")
        reopened = pm.Study.open(tmp_path / "s.privmatch")
        assert places(reopened) == {"z": "Hill", "b": None} and reopened.offers.audit.stable
        (tmp_path / "s.privmatch").unlink()


def test_a_tie_is_numbered_by_hand_as_in_a_file(offers):
    study = offers("student,choice_1,choice_2,score\nann,Hill; Lake,River,1\nbob,Hill,River,1\n")
    market = study.add_student("cy", [["Hill", "Lake"], "River"], 1).market
    assert market.choice[-3:].tolist() == market.choice[:3].tolist() == [1, 1, 2]


def test_python_warns_of_each_place_that_it_takes_away(offers, folder):
    study = offers(NAMED)
    with pytest.warns(UserWarning, match=r"Ann Ash \(a\) comes back without the place at Hill"):
        study.withdraw("a").next_round().undo(3)
    with pytest.warns(UserWarning, match=r"Bo Birch \(b\) loses the place at Lake, and has River instead"):
        study.pin("b", "River")
    with pytest.warns(UserWarning, match=r"Ann Ash \(a\) loses the place at Hill"):
        study.import_again(pm.read_roster(folder(students=NAMED.replace("a,Ann Ash,Hill,,9\n", ""))))
    with pytest.warns(UserWarning, match=r"(?s)2 places.*Bo Birch \(b\) loses the place at Hill, and has Lake"):
        study.withdraw("a").next_round().undo()


@pytest.mark.filterwarnings("error")
def test_python_is_silent_where_nobody_loses_anything_unasked(offers):
    study = offers(NAMED).withdraw("a").undo().pin("b", "Lake").pin("c", "River").reply({"a": "refuse"}).next_round()
    assert places(study) == {"a": None, "b": "Lake", "c": "River"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("typed", "is_pinned"), [(None, True), ("\n", False), ("no\n", False), ("y\n", True)])
def test_a_terminal_is_asked_and_a_script_is_warned(cli, offers, tmp_path, monkeypatch, typed, is_pinned):
    offers(NAMED).save(tmp_path / "s.privmatch")
    if typed:
        monkeypatch.setattr(sys, "stdin", Terminal(typed))
        monkeypatch.setattr("privmatch_desktop.cli.console.is_terminal", lambda stream: True)
    done = cli("study", "pin", tmp_path / "s.privmatch", "b", "River")
    assert ("Bo Birch (b) loses the place at Lake" in done.err, "Go on?" in done.err) == (True, bool(typed))
    assert (done.status == 0, pm.Study.open(tmp_path / "s.privmatch").log().height == 3) == (is_pinned, is_pinned)


@pytest.mark.filterwarnings("ignore:This takes away")
def test_a_pin_lapses_only_if_she_refuses_that_school(offers):
    pinned = offers(NAMED).pin("a", "River")
    assert places(pinned.reply({"a": "refuse"}).next_round())["a"] == "River"
    later = pinned.next_round().set_seats("Hill", 2).reply({"a": "refuse"}).next_round()
    assert places(later)["a"] == places(later.next_round())["a"] == "Hill"


def test_a_change_that_may_stop_the_next_round_says_so(offers):
    students = "student,name,choice_1,score,team,not_with\na,Ann,Hill,1,x,Bo\nb,Bo,Lake,1,,\n"
    study = offers(students, mechanism="min-rank", together="team", avoid="not_with")
    with pytest.warns(UserWarning, match="Ann and c would be parted from a team"):
        study.add_student("c", ["River"], 1, {"team": "x"})
    with pytest.warns(UserWarning, match="not on the roster: 'Bo' for a"):
        study.correct("b", details={"name": "Bob"})
