"""Every row is accounted for, a reading needs evidence, and a question has the right answer among its answers."""

import random
import re

import pytest

import answering
import messy
import privmatch_desktop as pm
from brute import as_lists, lists
from privmatch_desktop.roster.guessing import choices

LOTTERY = {"priority": "lottery"}
BARE = LOTTERY | {"capacity": 1}
TWO = "Pupil,Choice 1,Choice 2\na,Hill,Lake\nb,Lake,River\n"
ITS_LISTS = {"a": ["Hill", "Lake"], "b": ["Lake", "River"]}


def is_wrong_in_silence(folder, seed, twist):
    """Also requires that the answers lead to the truth, and that each table's rows add up."""
    rng = random.Random(seed)
    twists = [twist, *rng.sample(messy.TWISTS, rng.randint(0, 1))]
    truth = messy.write(folder, rng, messy.LAYOUTS[seed % 4], twists)
    read = answering.reads(folder, **truth.settings)
    first = read()
    if first.findings.questions():
        way = answering.shortest_way(read, lambda market: answering.says(market, truth))
        assert way is not None, (seed, twists)
        first = read(*way)
    totals = [int(re.search(r": (\d+) rows?", line)[1]) for line in pm.read_back(first.market) if " wants " not in line]
    lines = (line for file in folder.iterdir() for line in file.read_text(encoding="utf-8").splitlines())
    assert sum(totals) == sum(map(bool, lines))
    return not answering.says(first.market, truth)


@pytest.mark.parametrize("twist", ["", *messy.TWISTS])
def test_no_messy_roster_is_wrong_in_silence_and_the_answers_reach_the_true_one(tmp_path, twist):
    for seed in range(20):
        (tmp_path / str(seed)).mkdir()
        assert not is_wrong_in_silence(tmp_path / str(seed), seed + 100 * len(twist), twist), seed


def test_without_the_checks_namesakes_are_merged_in_silence(tmp_path, monkeypatch):
    monkeypatch.setattr(choices, "mistrust", lambda guess: None)
    (tmp_path / "form.csv").write_text(NAMESAKES_IN_ROWS)
    assert pm.read_roster(tmp_path, **BARE).n_students == 2


NAMESAKES_IN_ROWS = "Name,Set,Club,Rank\nAa,x,Hill,1\nAa,x,Lake,2\nBb,x,Lake,1\nBb,x,Hill,2\nAa,y,River,1\n"
ASKED = {
    "namesakes with one choice each": (
        {"schools": None, "form": "lfd,name,term,wish\n7,Aa,1,Hill\n8,Bb,3,Lake\n9,Aa,2,River\n10,Cc,5,Hill\n"},
        BARE,
        [["Hill"], ["Lake"], ["River"], ["Hill"]],
    ),
    "namesakes in other classes": (
        {"form": "Vorname,Nachname,Klasse,Wahl 1\nAa,Mm,5a,Hill\nBb,Nn,5a,Lake\nAa,Mm,7b,River\n"},
        LOTTERY,
        {"Aa / Mm / 5a": ["Hill"], "Aa / Mm / 7b": ["River"], "Bb / Nn / 5a": ["Lake"]},
    ),
    "namesakes who chose alike": (
        {"form": "Name,Class,Choice 1\nAa,5a,Hill\nBb,5a,Lake\nAa,7b,Hill\n"},
        LOTTERY,
        [["Hill"], ["Hill"], ["Lake"]],
    ),
    "namesakes with a row for each choice": (
        {"form": NAMESAKES_IN_ROWS},
        LOTTERY,
        {"Aa / x": ["Hill", "Lake"], "Aa / y": ["River"], "Bb / x": ["Lake", "Hill"]},
    ),
    "numbers with no header": (
        {"schools": "1,2\n2,1\n3,2\n", "form": "1,55,2,3,1\n2,81,2,1,2\n3,64,2,3,1\n"},
        LOTTERY,
        {"1": ["3", "1"], "2": ["1", "2"], "3": ["3", "1"]},
    ),
    "last time's result beside the lists": (
        {"schools": None, "form": 'Pupil,Course,Choice no,Ranking\na,Lake,2,"Hill; Lake"\nb,Lake,1,"Lake; River"\n'},
        BARE,
        ITS_LISTS,
    ),
    "numbered questions": (
        {"schools": None, "form": "ResponseId,1,2,4_1,4_2\nR_1,3,3,7,5\nR_2,1,2,5,6\nR_3,2,2,6,7\n"},
        BARE,
        {"R_1": ["7", "5"], "R_2": ["5", "6"], "R_3": ["6", "7"]},
    ),
    "a file for each class": (
        {"five": TWO, "six": "Pupil,Choice 1\nc,River\n"},
        LOTTERY,
        ITS_LISTS | {"c": ["River"]},
    ),
    "classes that each number their pupils from 1": (
        {"five": "No,Choice 1\n1,Hill\n2,Lake\n", "six": "No,Choice 1\n1,River\n"},
        LOTTERY,
        {"1 / five": ["Hill"], "1 / six": ["River"], "2 / five": ["Lake"]},
    ),
    "late applicants in a second file": (
        {"students": TWO, "late": TWO[:24] + "c,River,\n"},
        LOTTERY,
        ITS_LISTS | {"c": ["River"]},
    ),
    "a school in two numbered columns, and no ids": (
        {
            "schools": "YEAR,CAMPUS,TRACK,CAPACITY\n2030,21,T-a,1\n2030,21,T-b,2\n2030,22,T-a,1\n",
            "form": "year,w1_campus,w1_track,w2_campus,w2_track\n"
            "2030,21,T-b,22,T-a\n2030,22,T-a,21,T-a\n2030,21,T-a,,\n",
        },
        LOTTERY,
        [["21 / T-b", "22 / T-a"], ["22 / T-a", "21 / T-a"], ["21 / T-a"]],
    ),
    "a row of units": ({"form": TWO.replace("\na", "\n,(club),(club)\na")}, LOTTERY, ITS_LISTS),
    "the seats under the students, with no gap": (
        {"schools": None, "form": TWO + "c,River,Hill\nHill,4,\nLake,5,\n"},
        BARE,
        ITS_LISTS | {"c": ["River", "Hill"]},
    ),
    "a first student who looks like a header": (
        {"form": "name,2.5,Hill;Lake\nother,3.5,Lake;River\nthird,1.5,River;Hill\n"},
        LOTTERY,
        [["Hill", "Lake"], ["Lake", "River"], ["River", "Hill"]],
    ),
    "schools by their places in the table": ({"form": "Pupil,Choice 1,Choice 2\na,0,1\nb,1,2\n"}, LOTTERY, ITS_LISTS),
    "a row for each day": (
        {"form": "Pupil,Day,Choice 1\na,Mon,Hill\na,Tue,Lake\nb,Mon,Lake\nb,Tue,River\n"},
        LOTTERY,
        {"a": ["Lake"], "b": ["River"]},
    ),
    "five words": (
        {"schools": None, "form": "Pupil,A,B,C,D,E\nx,Best,Ee,Bb,Dd,Cc\ny,Ee,Best,Cc,Bb,Dd\nz,Bb,Cc,Dd,Best,Ee\n"},
        BARE,
        {"x": list("ACEDB"), "y": list("BDCEA"), "z": list("DABCE")},
    ),
    "headers that say nothing": (
        {"schools": None, "form": "Kuka,Aamu,Ilta\na,Hill,Lake\nb,Lake,River\nc,River,Hill\n"},
        BARE,
        ITS_LISTS | {"c": ["River", "Hill"]},
    ),
    "ids that differ by case, with other names": (
        {"form": "Code,Name,Choice 1\nab1,Aa,Hill\nAB1,Bb,Lake\ncd2,Cc,Hill\n"},
        LOTTERY,
        {"ab1": ["Hill"], "AB1": ["Lake"], "cd2": ["Hill"]},
    ),
}


def has(wanted):
    if isinstance(wanted, dict):
        return lambda market: lists(market) == wanted
    return lambda market: sorted(lists(market).values()) == sorted(wanted)


@pytest.mark.parametrize("name", ASKED)
def test_it_is_asked_about_and_the_answers_are_kept(folder, tmp_path, name):
    files, settings, wanted = ASKED[name]
    read = answering.reads(folder(**files), **settings)
    assert read().findings.questions()
    way = answering.shortest_way(read, has(wanted), most=3)
    assert way is not None
    read(*way).mapping.save(tmp_path / "m.toml")
    assert has(wanted)(pm.read_roster(folder(**files), mapping=tmp_path / "m.toml"))


READ = {
    "a first line that lists the schools": (
        {"schools": None, "form": "Hill, Lake, River\ns1, River\ns2, Hill, Lake\ns3, Lake, Hill\n"},
        BARE,
        {"s1": ["River"], "s2": ["Hill", "Lake"], "s3": ["Lake", "Hill"]},
    ),
    "a folio beside namesakes": (
        {"form": "folio,name,wish\n1,Aa,Hill\n2,Bb,Lake\n3,Aa,River\n"},
        LOTTERY,
        {"1": ["Hill"], "2": ["Lake"], "3": ["River"]},
    ),
    "lists in brackets with no quotation marks": (
        {"form": "Pupil,Wishes,Age\na,[Hill, Lake],9\nb,[Lake, River],9\n"},
        LOTTERY,
        ITS_LISTS,
    ),
    "a school in two columns of both tables": (
        {
            "schools": "key,clinic,unit,places\n501,3,41,1\n502,3,42,1\n503,4,41,1\n",
            "wishes": "wish_id,matricule,clinic,unit,ordre,kind\n"
            "7001,81,3,42,1,1\n7002,81,4,41,2,1\n7003,82,3,41,1,1\n",
        },
        LOTTERY,
        {"81": ["3 / 42", "4 / 41"], "82": ["3 / 41"]},
    ),
    "a grid of seats beside numbered students": (
        {
            "schools": None,
            "form": "Student ID,Choice 1\n1,Hill\n2,Lake\n3,Hill\n",
            "slots": "Seats,Am,Pm\nHill,1,2\nLake,3,1\n",
        },
        BARE,
        {"1": ["Hill"], "2": ["Lake"], "3": ["Hill"]},
    ),
    "a short list under the line of schools": (
        {"schools": None, "form": "Hill, Lake, River, Sea\nAa, Sea\nBb, Hill, Lake, River\nCc, Lake, Hill, River\n"},
        BARE,
        {"Aa": ["Sea"], "Bb": ["Hill", "Lake", "River"], "Cc": ["Lake", "Hill", "River"]},
    ),
    "a comment among the rows": (
        {"form": "name\twishes\na\tHill,Lake\n# b came late, so she is last\nb\tLake,River\n"},
        LOTTERY,
        ITS_LISTS,
    ),
    "a colon before the list": (
        {"form": "s1,7:Hill,Lake\ns2,9:Lake,River\n"},
        LOTTERY,
        {"s1": ["Hill", "Lake"], "s2": ["Lake", "River"]},
    ),
    "two tables side by side": (
        {
            "schools": None,
            "form": "Club,Seats,,Pupil,Wishes\nHill,1,,a,Hill;Lake\nLake,1,,b,Lake;River\nRiver,1\nSea,1\n",
        },
        LOTTERY,
        ITS_LISTS,
    ),
    "Japanese headers": ({"form": "学籍番号,第一希望,第二希望\na,Hill,Lake\nb,Lake,River\n"}, LOTTERY, ITS_LISTS),
    "a sentence under the table": ({"form": TWO + "Please send this back by Friday\n"}, LOTTERY, ITS_LISTS),
}


@pytest.mark.parametrize("name", READ)
def test_it_is_read_with_no_question(folder, name):
    files, settings, wanted = READ[name]
    reading = answering.reads(folder(**files), **settings)()
    assert (reading.findings.questions(), lists(reading.market)) == ([], wanted)
    assert not reading.mapping.students_table


def labels(reading):
    return {answer.label: answer.settings for question in reading.findings.questions() for answer in question.answers}


def test_tiers(folder):
    read = answering.reads(
        folder(form="Pupil,Yes please,Maybe,If I must\na,Hill;Lake,River,\nb,,Lake;River,Hill\n"), **LOTTERY
    )
    market = read(labels(read())["All, as tiers: Yes please, then Maybe, then If I must"]).market
    assert {student: [entry[:2] for entry in own] for student, own in as_lists(market)[0].items()} == {
        "a": [(1, "Hill"), (1, "Lake"), (2, "River")],
        "b": [(1, "Lake"), (1, "River"), (2, "Hill")],
    }


SEATS = {
    "Positions": "Post,Positions\nHill,4\nLake,5\nRiver,6\n",
    "PAN": "URN,School,PAN\n1001,Hill,4\n1002,Lake,5\n1003,River,6\n",
    "in full": "School,Published admission number,Founded\nHill,4,1901\nLake,5,1950\nRiver,6,1988\n",
    "settings below": "Club,Least,Max\nHill,1,4\nLake,1,5\nRiver,1,6\n\nCosts\nRank,Cost\nfirst,0\nsecond,2\n",
    "side by side": "Hill,Lake,River\n4,5,6\n",
    "side by side, with a label": ",Hill,Lake,River\nCapacity,4,5,6\n",
    "notes beside": "Club,Max,\nHill,4,\nLake,5,\nRiver,6,\n,,Ask the office\n",
}


@pytest.mark.parametrize("name", SEATS)
def test_the_seats_are_found(folder, name):
    assert pm.read_roster(folder(None, posts=SEATS[name], form=TWO), **LOTTERY).capacity.tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    "files",
    [
        {"schools": "School,Stream,Seats\nHill,x,1\nHill,y,3\nLake,x,5\nRiver,x,6\n", "form": TWO},
        {"schools": "School,Stream,Seats\nHill,x,2\nHill,y,2\nLake,x,5\nRiver,x,6\n", "form": TWO},
        {"schools": "School,Seats\nHill,4\nLake,5\n", "more": "School,Seats\nRiver,6\n", "form": TWO},
        {"schools": "Mikä,Eka,Toka,Kolmas,Neljäs\nHill,1,4,1,1\nLake,1,5,2,1\nRiver,1,6,1,2\n", "form": TWO},
        {"schools": None, "form": "Pupil,Rank [Hill],Rank [Lake],Rank [River]\n,4,5,6\na,1,2,\nb,,1,2\n"},
        {"schools": None, "form": ",4,5,6\nPupil,Rank [Hill],Rank [Lake],Rank [River]\na,1,2,\nb,,1,2\n"},
        {"schools": None, "form": "Places,4,5,6\nPupil,Rank [Hill],Rank [Lake],Rank [River]\na,1,2,\nb,,1,2\n"},
        {
            "schools": None,
            "form": "Club,Seats\nHill,4\nLake,5\nRiver,6\n\n"
            "Pupil,Class,Age,Choice 1,Choice 2\na,x,9,Hill,Lake\nb,x,9,Lake,River\n",
        },
        {"schools": None, "form": TWO + "\nClub,Seats\nHill,4\nLake,5\nRiver,6\n"},
    ],
)
def test_the_seats_are_at_most_one_answer_away(folder, files):
    def is_right(market):
        return (lists(market), market.capacity.tolist()) == (ITS_LISTS, [4, 5, 6])

    assert answering.shortest_way(answering.reads(folder(**files), **LOTTERY), is_right, most=1) is not None


def test_priorities_in_words_are_put_in_order(folder):
    read = answering.reads(
        folder(form="Pupil,Choice 1,Priority\na,Hill,low\nb,Hill,High\nc,Hill,medium\nd,Hill,high\n")
    )
    assert read(labels(read())["'Priority': high, then medium, then low"]).market.score.tolist() == [3, 1, 2, 1]
    other = labels(read())["'Priority', in another order"]
    market = read(other, labels(read(other))["medium, then low, then high"]).market
    assert market.score.tolist() == [2, 3, 1, 3]
    assert any("scale of its ranks" in leak for leak in market.origin.leaks), "a word that nobody has is no rank"


def test_a_schools_list_in_its_own_row_is_offered(folder):
    read = answering.reads(folder('school,capacity,rol\nHill,1,"[b,a]"\nLake,1,"[a,b]"\nRiver,1,[b]\n', form=TWO))
    market = read(labels(read())["By each school's list, in 'rol' of schools.csv"]).market
    assert as_lists(market)[0] == {"a": [(1, "Hill", 2), (2, "Lake", 1)], "b": [(1, "Lake", 2), (2, "River", 1)]}


def test_criteria_that_are_left_to_the_rules_are_missed_until_they_are_there(folder):
    path = folder(form="Pupil,Choice 1,Age\na,Hill,9\nb,Hill,8\n")
    later = labels(answering.reads(path)())["I will set the criteria under Rules"]
    assert "have none yet" in pm.read_roster(path, **later).origin.warnings[0]
    assert not pm.read_roster(path, rules=pm.Rules(order=[{"lowest": "Age"}]), **later).origin.warnings


def test_weights_are_offered_as_a_rule_and_are_no_drawn_lottery(folder):
    reading = answering.reads(
        folder(form="Pupil,Choice 1,Lottery tickets\na,Hill,1\nb,Hill,8\nc,Hill,1\n"), **LOTTERY
    )()
    [rules] = [answer.rules for warning in reading.findings.warnings for answer in warning.answers]
    assert (reading.market.lottery, rules) == (None, pm.Rules(lottery_weight="Lottery tickets"))


@pytest.mark.parametrize(
    ("header", "is_named"),
    [("Number of electives", True), ("Places needed", True), ("Number of siblings", False), ("Year", False)],
)
def test_a_column_that_counts_her_places_is_pointed_out(folder, header, is_named):
    market = pm.read_roster(folder(form=f"Pupil,{header},Choice 1\na,2,Hill\nb,3,Lake\n"), **LOTTERY)
    assert ("how many places each student needs" in " ".join(market.origin.warnings)) == is_named


@pytest.mark.parametrize(
    ("rows", "is_offered"),
    [
        ("a,Marine Engineering - Holt,\nb,Marine Engineering - Vale,\n", False),
        ("a,Painting,Printing\nb,Printing,\n", False),
        ("a,Marine Engineering,\nb,Marine Enginering,\n", True),
    ],
)
def test_only_a_slip_is_offered_as_one(folder, rows, is_offered):
    market = pm.read_roster(folder(None, form="Pupil,Choice 1,Choice 2\n" + rows), **BARE)
    assert ("look like a slip" in " ".join(market.origin.warnings)) == is_offered


def test_the_planner_goes_by_the_seats_beside_a_table_that_it_cannot_use(cli, folder):
    alone = cli("plan", folder("East,300\nWest,500\nNorth,90\n"), "--students", 700, "--seed", 1, "--json")
    beside = cli(
        "plan",
        folder("East,300\nWest,500\nNorth,90\n", demand="East,-,1.25\nWest,0.75,0.5\nNorth,1.5,0.25\n"),
        "--students",
        700,
        "--seed",
        1,
        "--json",
    )
    assert (beside.status, beside.out) == (0, alone.out)
    assert "Not used: demand.csv" in beside.err


def test_the_sum_names_every_row_that_became_nothing(folder, tmp_path):
    roster = folder(
        "school,capacity\nHill,1\nLake,1\nHill,1\nTotal,3\n",
        wishes="Wishes for spring\n\nstudent,school,choice\na,Hill,1\na,Lake,2\na,Hill,3\nb,,\nc,Lake,1\n",
        priorities="school,student,score\nHill,a,1\nLake,a,1\nLake,c,2\nLake,zz,5\n",
        notes="Remember\nthe keys\n",
    )
    pm.Study(pm.read_roster(roster)).save(tmp_path / "s.privmatch")
    assert pm.read_back(pm.Study.open(tmp_path / "s.privmatch").market)[:4] == [
        "wishes.csv: 7 rows = 1 header + 3 applications of 2 students + 1 student with no choice "
        "+ 2 skipped (rows 1 and 6).",
        "priorities.csv: 5 rows = 1 header + 3 rows of priorities + 1 skipped (row 5).",
        "schools.csv: 5 rows = 1 header + 2 schools + 2 skipped (rows 4 to 5).",
        "notes.csv: 2 rows, not used.",
    ]


def test_a_fault_in_a_stacked_table_names_its_own_file_and_row(folder):
    roster = folder(five=TWO, six="Pupil,Choice 1\nc,River\nd,Rivver\n")
    with pytest.raises(pm.InputError, match=r"six\.csv, row 3, column 'Choice 1': 'Rivver'"):
        pm.read_roster(roster, stacked={"six.csv": "five.csv"}, **LOTTERY)


def test_a_marked_end_stays_below_students_who_are_added(folder):
    settings = LOTTERY | {"ends_before": {"form.csv": "test"}}
    assert lists(pm.read_roster(folder(form=TWO + "test,Hill,\n"), **settings)) == ITS_LISTS
    assert pm.read_roster(folder(form=TWO + "c,Hill,\ntest,Hill,\n"), **settings).n_students == 3
    assert pm.read_roster(folder(form=TWO + "c,Hill,\nd,Hill,\n"), **settings).n_students == 4


def test_a_slip_after_a_blank_row_does_not_end_the_table(folder):
    with pytest.raises(pm.InputError, match="row 5, column 'score': 'seven'"):
        pm.read_roster(folder(form="student,choice_1,score\ns1,Hill,1\ns2,Hill,2\n\ns3,Lake,seven\ns4,Lake,4\n"))


@pytest.fixture
def typing(monkeypatch):
    def type_in(*lines):
        left = list(lines)
        monkeypatch.setattr("privmatch_desktop.cli.console.can_ask", lambda: True)
        monkeypatch.setattr("privmatch_desktop.cli.console.reply", lambda question: left.pop(0))
        return left

    return type_in


def test_a_terminal_asks_and_saves_only_the_answers(cli, folder, typing):
    roster = folder(None, five=TWO, six="Pupil,Choice 1\nc,River\n")
    left = typing("1", "9", "1", "1", "many", "1", "3", "")
    done = cli("inspect", roster)
    assert (done.status, left) == (0, [])
    assert "3 students, 3 schools, 9 seats" in done.out
    assert pm.RosterMapping.load(roster / "privmatch.toml") == pm.RosterMapping(
        stacked={"six.csv": "five.csv"}, capacity=3, **LOTTERY
    )
    assert cli("inspect", roster).out == done.out, "and is not asked again"


def test_in_a_terminal_she_can_point_or_leave_it_open(cli, folder, typing):
    file = folder(None, form="Mikä,Kuka,Aamu,Ilta\nx,a,Hill,Sea\nx,b,Lake,River\n") / "form.csv"
    flags = ("--capacity", 1, "--priority", "lottery")
    typing("")
    assert cli("inspect", file, *flags).status == 2
    offered = len(answering.reads(file, **BARE)().findings.errors[0].answers)
    typing(str(offered + 1), "2", "4,3", "1", "y")
    assert cli("inspect", file, *flags).status == 0
    assert lists(pm.read_roster(file, **BARE)) == {"a": ["Sea", "Hill"], "b": ["River", "Lake"]}


@pytest.mark.parametrize(
    ("wishes", "seats", "answers"),
    [
        ("a: Hill, Lake\nb: Lake, River\nc: River, Hill\n", "Hill: 4\nLake: 5\nRiver: 6\n", 0),
        ("3 3\ns1 Hill Lake\ns2 Lake River\ns3 River Hill\n", "Hill 4\nLake 5\nRiver 6\n", 1),
        ("a,2,3\nb,1,2\nc,3,1\n", "Hill,4\nLake,5\nRiver,6\n", 1),
        ("1,2,\n,1,2\n2,,1\n", "Hill,4\nLake,5\nRiver,6\n", 2),
    ],
)
def test_what_programs_write(tmp_path, wishes, seats, answers):
    (tmp_path / "one.txt").write_text(wishes)
    (tmp_path / "two.txt").write_text(seats)
    is_right = has([["Hill", "Lake"], ["Lake", "River"], ["River", "Hill"]])
    read = answering.reads(tmp_path, **LOTTERY)
    way = answering.shortest_way(
        read, lambda market: is_right(market) and market.capacity.tolist() == [4, 5, 6], answers
    )
    assert way is not None
