"""The files that organisers and survey tools really write: each is read rightly, asked about or warned of."""

import shlex

import pytest

import privmatch_desktop as pm
from brute import as_lists, lists

WISHES = {"a": ["Lake", "River", "Hill"], "b": ["River", "Hill", "Lake"]}
QUALTRICS = (
    "StartDate,Status,Finished,ResponseId,Q1,Q7_1,Q7_2,Q7_4\n"
    "Start Date,Response Type,Finished,Response ID,Pupil code,Rank - Hill,Rank - Lake,Rank - River\n"
    "{ids}2027-03-01 08:00:00,Survey Preview,True,R_0,me,1,2,3\n"
    "2027-03-01 09:00:00,IP Address,True,R_1,a,3,1,2\n2027-03-02 09:00:00,IP Address,True,R_2,b,2,3,1\n"
    "2027-03-03 09:00:00,IP Address,False,R_3,b,,,\n"
)
FAIR_ALLOCATION = (
    "ID,Hill,Hill- Text,Hill- Verteilung,Lake,Lake- Text,Lake- Verteilung,River,River- Text,River- Verteilung\n{gap}"
    "a,1,3. Wahl,Nein,3,1. Wahl,Nein,2,2. Wahl,Nein\nb,2,2. Wahl,No,1,3. Wahl,No,3,1. Wahl,No\n"
)
READ_RIGHTLY = {
    "Google Forms grid": "Timestamp,Pupil,Clubs [Hill],Clubs [Lake],Clubs [River]\n"
    "1/5/2027 9:00:00,a,Third,First,Second\n1/5/2027 9:10:00,b,Second,Third,First\n",
    "Microsoft Forms ranking": "ID,Start time,Email,Name,Student code,Rank the clubs\n"
    "1,1/5/27 9:00:00,anonymous,,a,Lake;River;Hill;\n2,1/5/27 9:10:00,anonymous,,b,River;Hill;Lake;\n",
    "Qualtrics CSV": QUALTRICS.format(ids=",".join(['"{""ImportId"":""x""}"'] * 8) + "\n"),
    "Qualtrics workbook": QUALTRICS.format(ids=""),
    "SurveyMonkey": "Respondent ID,Collector ID,Student,Rank the clubs,,\n,,Open-Ended Response,Hill,Lake,River\n"
    "901,7,a,3,1,2\n902,7,b,2,3,1\n",
    "LimeSurvey, with an abandoned response": "id,submitdate,lastpage,pupil,Q1[1],Q1[2],Q1[3]\n"
    "1,2027-01-05 09:00:00,1,a,Lake,River,Hill\n2,,,,,,\n3,2027-01-05 09:10:00,1,b,River,Hill,Lake\n",
    "Moodle Fair Allocation": FAIR_ALLOCATION.format(gap=""),
    "an empty row under the header": FAIR_ALLOCATION.format(gap=",,,,,,,,,\n"),
    "Moodle quiz": "ID,Grade/1.00,Response 1\na,0.50,{Lake} {River} {Hill}\nb,0.25,{River} {} {Hill} {Lake}\n",
    "a hint in the header": "Pupil,Rank (3 = most) [Hill],Rank (3 = most) [Lake],Rank (3 = most) [River]\n"
    "a,1,3,2\nb,2,1,3\n",
    "a hint in the title": "Give 1 for the one you like least\nPupil,Hill,Lake,River\na,1,3,2\nb,2,1,3\n",
    "a hint in the cells": "Pupil,Hill,Lake,River\na,1 - dislike,3 - love it,2 - fine\n"
    "b,2 - fine,1 - dislike,3 - love it\n",
    "Polish headers": "Uczeń;Wybór 1;Wybór 2;Wybór 3\na;Lake;River;Hill\nb;River;Hill;Lake\n",
    "Russian headers": "Ученик;Первый выбор;Второй выбор;Третий выбор\na;Lake;River;Hill\nb;River;Hill;Lake\n",
    "headers in no language": "Q,W1,W2,W3\na,Lake,River,Hill\nb,River,Hill,Lake\n",
    "a total after the id": "Class,Pupil,Choice 1,Choice 2,Choice 3\n4A,a,Lake,River,Hill\n"
    "4B,b,River,Hill,Lake\nTotal,,2,2,2\n",
}


def read(roster, **settings):
    return pm.read_roster(roster, **{"priority": "lottery"} | settings)


def warnings(market):
    return "\n".join(market.origin.warnings)


@pytest.mark.parametrize("with_schools", [True, False])
@pytest.mark.parametrize("name", READ_RIGHTLY)
def test_it_is_read_rightly_whatever_the_file_is_called(folder, name, with_schools):
    more = {} if with_schools else {"schools": None}
    market = read(folder(ranks=READ_RIGHTLY[name], **more), capacity=1)
    assert lists(market) == WISHES
    assert market.n_schools == 3
    assert "first answer was taken" not in warnings(market)


@pytest.mark.parametrize(("name", "kept", "other"), [("ratings", "Hill", "lowest"), ("wishes", "Lake", "highest")])
def test_a_guess_with_no_evidence_is_kept_and_warned_of(cli, folder, name, kept, other):
    roster = folder(**{name: "student,Hill,Lake,River\na,3,1,2\nb,2,3,1\n"})
    done = cli("inspect", roster, "--priority", "lottery")
    assert done.status == 0
    assert f"a wants {kept} most" in done.err
    assert f"--map choices_best={other}" in done.err
    assert not read(roster, choices_best=other).origin.warnings


@pytest.mark.parametrize(
    ("files", "question", "outcomes"),
    [
        (
            {"schools": "topic,seats\n1,1\n2,1\n3,1\n", "form": "Pupil,Topic 1,Topic 2,Topic 3\na,3,1,2\n"},
            "schools or choices",
            [["2", "3", "1"], ["3", "1", "2"]],
        ),
        (
            {
                "form": "Pupil,Spring 1st choice,Spring 2nd choice,Autumn 1st choice,Autumn 2nd choice\n"
                "a,Hill,Lake,River,Hill\n"
            },
            "2 questions",
            [
                ["Hill", "Lake"],
                ["River", "Hill"],
                ["Hill (Spring)", "River (Autumn)", "Hill (Autumn)", "Lake (Spring)"],
            ],
        ),
        (
            {"form": "Pupil,Mon rank [Hill],Mon rank [Lake],Tue rank [Hill],Tue rank [Lake]\na,1,2,2,1\n"},
            "2 questions",
            [["Hill", "Lake"], ["Lake", "Hill"]],
        ),
        (
            {"form": "Pupil,Hill,Lake,River\na,Fine,No way,Love it\nb,Love it,Fine,Fine\n"},
            "order of 'Love it' and 'Fine'",
            [["River", "Hill"], ["Hill", "River"], ["River"]],
        ),
        ({"form": "Pupil,Choice 1,Choice 2\na,Hill,Lakke\n"}, "not in the schools table", [["Hill", "Lake"], ["Hill"]]),
        (
            {"form": 'Pupil,"Why, then? 1st choice",Backup\na,Hill,Lake\n'},
            "a choice too",
            [["Hill", "Lake"], ["Hill"]],
        ),
    ],
)
def test_each_printed_answer_gives_its_own_reading_and_is_kept_in_the_mapping(
    cli, folder, tmp_path, files, question, outcomes
):
    roster = folder(**files)
    asked = cli("inspect", roster, "--priority", "lottery")
    assert asked.status == 2
    assert question in asked.err
    got = []
    for line in asked.err.splitlines():
        if ": --" in line:
            flags = shlex.split(line[line.index(": --") + 2 :])
            assert (
                cli("inspect", roster, "--priority", "lottery", *flags, "--save-mapping", tmp_path / "m.toml").status
                == 0
            )
            got.append(lists(pm.read_roster(roster, mapping=tmp_path / "m.toml"))["a"])
    assert got == outcomes


def test_someone_who_answered_twice_is_one_student(folder):
    roster = folder(
        form="Id,Start time,Email,Choice 1\n1,3/1/27 9:00,a@example.org,Hill\n2,3/1/27 9:05,b@example.org,Lake\n"
        "3,3/2/27 9:00,a@example.org,River\n"
    )
    with pytest.raises(pm.InputError, match="Which counts"):
        read(roster)
    assert lists(read(roster, repeated_students="last")) == {"a@example.org": ["River"], "b@example.org": ["Lake"]}


def test_twins_who_share_a_parents_address_are_two(folder):
    form = "Id,Email,Name,Choice 1\n1,p@example.org,Aa,Hill\n2,p@example.org,Bb,Lake\n"
    assert lists(read(folder(form=form))) == {"1": ["Hill"], "2": ["Lake"]}


def test_an_id_with_two_names_is_refused(folder):
    with pytest.raises(pm.InputError, match="repeats with different names"):
        read(folder(form="Code,Name,Choice 1\n7,Aa,Hill\n7,Bb,Hill\n8,Cc,Lake\n"))


@pytest.mark.parametrize("header", ["Classe;Prénom;Nom", "Luokka;Etunimi;Sukunimi"])
def test_a_given_name_and_a_surname_make_the_student(folder, header):
    form = f"{header};Choice 1\n5c;Aa;Mm;Hill\n5c;Aa;Nn;Lake\n5d;Bb;Mm;River\n"
    assert lists(read(folder(form=form))) == {"Aa / Mm": ["Hill"], "Aa / Nn": ["Lake"], "Bb / Mm": ["River"]}


def test_rows_with_no_id_can_be_numbered_and_are_never_offered_as_repeats(folder):
    roster = folder(form="intake,choice_1,score\n2027,Hill,5\n2027,Lake,5\n2027,Hill,6\n")
    with pytest.raises(pm.InputError, match="number the rows") as raised:
        pm.read_roster(roster)
    assert "repeated_students" not in str(raised.value)
    assert list(pm.read_roster(roster, choices_student="(row)").students) == ["Row 2", "Row 3", "Row 4"]


def test_a_row_for_each_day_is_no_resubmission(folder):
    with pytest.raises(pm.InputError, match="each student and each 'day'"):
        read(folder(form="pupil,day,choice_1\na,mon,Hill\na,tue,Lake\nb,mon,Lake\nb,tue,River\n"))


def test_the_halves_of_a_choice_are_joined_but_a_reason_is_not(folder):
    form = "pupil,Choice 1 town,Choice 1 trade,Choice 1 reason\na,Ash,Baker,Near\nb,Ash,Smith,Fun\n"
    assert lists(read(folder(None, form=form), capacity=1)) == {"a": ["Ash / Baker"], "b": ["Ash / Smith"]}


def test_a_row_of_seats_gives_the_seats_and_max_is_a_pupil(folder):
    market = read(folder(None, form="Name,Hill,Lake\nMax,2,1\nb,1,2\nPlaces,4,7\n"), choices_best="lowest")
    assert as_lists(market)[1] == {"Hill": 4, "Lake": 7}
    assert lists(market) == {"b": ["Hill", "Lake"], "Max": ["Lake", "Hill"]}


def test_ticked_boxes_are_asked_about(folder):
    roster = folder(form='Pupil,Check all that apply\na,"Hill, River"\nb,"Hill, Lake, River"\n')
    with pytest.raises(pm.InputError, match="share one order"):
        read(roster)
    assert read(roster, choices_best="equal").choice.tolist() == [1] * 5


def test_the_schools_in_one_cell_are_liked_equally(folder):
    market = read(folder(form="Pupil,1st choice,2nd choice\na,River; Hill,Lake\nb,Lake,Hill\n"))
    assert as_lists(market)[0]["a"] == [(1, "Hill", 0), (1, "River", 0), (2, "Lake", 0)]


@pytest.mark.parametrize(
    "table",
    [
        "Kod,Rok,Okres,PSC,Kapacita\nk1,2027,3,40001,20\nk2,2027,1,53002,35\n",
        "Koodi,Vuosi,Alue,Posti,Paikat\nk1,2027,3,40001,20\nk2,2027,1,53002,35\n",
    ],
)
def test_a_table_of_seats_holds_no_choices(folder, table):
    with pytest.raises(pm.InputError, match="Found no students' choices"):
        read(folder(None, table=table), capacity=1, choices_best="lowest")


@pytest.mark.parametrize("settings", [{}, {"unknown_schools": "skip"}])
def test_choices_that_name_no_school_are_the_wrong_columns(folder, settings):
    with pytest.raises(pm.InputError, match="wrong columns were probably read") as raised:
        read(folder(form="Pupil,1,2\na,4,9\nb,5,4\n"), **settings)
    assert "unknown_schools" not in str(raised.value)


def test_a_market_in_which_nobody_can_be_placed_says_so(folder):
    roster = folder(students="student,choice_1\na,Hill\n", priorities="school,student,score\nHill,A1,5\n")
    assert "Nobody can be placed" in warnings(pm.read_roster(roster))


def test_lists_between_spaces(tmp_path):
    (tmp_path / "one.txt").write_text("u1: t2\nu2: t1 t2 t3 t4\nu3: t3 t1\n")
    (tmp_path / "two.txt").write_text("t1 2\nt2 1\nt3 1\nt4 1\n")
    market = read(tmp_path)
    assert lists(market) == {"u1": ["t2"], "u2": ["t1", "t2", "t3", "t4"], "u3": ["t3", "t1"]}
    assert market.capacity.tolist() == [2, 1, 1, 1]


def test_every_block_of_columns_is_read(folder):
    staff = "Tutor,Topic 1,Places,Pupil 1,Pupil 2,Topic 2,Places,Pupil 1,Pupil 2\n"
    staff += "T,Hill,1,b,a,Lake,2,a,b\nU,River,3,a,,,,,\n"
    market = pm.read_roster(folder(None, staff=staff, form="Pupil,Choice 1,Choice 2\na,Hill,River\nb,Hill,Lake\n"))
    assert as_lists(market) == (
        {"a": [(1, "Hill", 2), (2, "River", 1)], "b": [(1, "Hill", 1), (2, "Lake", 2)]},
        {"Hill": 1, "Lake": 2, "River": 3},
    )


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2027-01-05 09:59:59", "2027-01-05T10:00:00"),
        ("1/5/2027 12:10 AM", "1/5/2027 1:05 PM"),
        ("28.01.2027 23:00", "03.02.2027 08:00"),
        ("2027/01/05 10:30:00 AM GMT+1", "2027/01/05 10:00:00 AM GMT"),
        ("30 April 2027 9:00 AM", "1 May 2027 8:00 AM"),
        ("9:30", "10:15"),
    ],
)
def test_first_come_first_served(folder, earlier, later):
    roster = folder(form=f"Timestamp,Pupil,Choice 1\n{later},a,Hill\n{earlier},b,Hill\n")
    market = pm.read_roster(roster, priority_columns="Timestamp", priority_best="lowest")
    assert market.score.tolist() == [2, 1]


def test_dates_that_read_two_ways_are_asked_about(folder):
    roster = folder(form="Date,Pupil,Choice 1\n01/02/2027,a,Hill\n02/01/2027,b,Hill\n")
    settings = {"priority_columns": "Date", "priority_best": "lowest"}
    with pytest.raises(pm.InputError, match="day or the month"):
        pm.read_roster(roster, **settings)
    assert pm.read_roster(roster, date_order="month-first", **settings).score.tolist() == [1, 2]


@pytest.mark.parametrize("seats", ["East,300\nWest,500\n", "school,track,seats\n1,x,300\n1,y,200\n2,x,300\n"])
def test_the_planner_prices_a_table_of_seats(cli, folder, seats):
    assert (
        cli("plan", folder(seats), "--seed", 1, "--json").out
        == cli("plan", folder(seats) / "schools.csv", "--seed", 1, "--json").out
        != ""
    )


@pytest.mark.parametrize(
    ("files", "looks_like"),
    [
        ({"schools": "school,minimum,seats\nHill,2,4\nLake,2,4\n"}, "'minimum' looks like a minimum"),
        (
            {"schools": "school,tutor,tutor limit\nHill,T,2\nLake,T,2\n"},
            "'tutor limit' looks like a limit that the schools of one 'tutor' share",
        ),
        (
            {"schools": "school,seats,tutor\nHill,2,T\nLake,2,T\n", "tutors": "tutor,capacity\nT,3\n"},
            "'tutors.csv' looks like a limit",
        ),
        (
            {"students": "student,choice_1,gesetzt\na,Hill,Lake\nb,Lake,\n"},
            "'gesetzt' looks like a place",
        ),
        ({"students": "student,choice_1,Sibling at\na,Hill,Lake\nb,Lake,\n"}, "looks like a sibling's"),
    ],
)
def test_a_column_that_looks_like_a_rule_is_named(folder, files, looks_like):
    assert looks_like in warnings(read(folder(**{"students": "student,choice_1\na,Hill\nb,Lake\n"} | files)))


def test_columns_beside_applications_stay_with_them(folder, tmp_path):
    roster = folder(
        applications="student,school,choice,ward,metres\na,Lake,2,North,900\na,Hill,1,North,40\na,River,2,North,70\n",
        priorities="school,student,score,band\nRiver,a,1,x\nHill,a,2,y\nLake,a,3,z\n",
    )
    pm.Study(pm.read_roster(roster)).save(tmp_path / "s.privmatch")
    market = pm.Study.open(tmp_path / "s.privmatch").market
    assert market.student_details["ward"].to_list() == ["North"]
    reversed_list = market.replace(school=market.school[::-1], score=market.score[::-1])
    for changed in (market, reversed_list, *(pm.StrictMarket(market, seed).roster for seed in range(4))):
        details = changed.application_details
        assert sorted(zip(changed.schools.column(changed.school), details["metres"], details["band"], strict=True)) == [
            ("Hill", "40", "y"),
            ("Lake", "900", "z"),
            ("River", "70", "x"),
        ]
    assert "Kept from applications.csv as details: 'ward' and 'metres'." in market.origin.conclusions


@pytest.mark.parametrize("key", ["student_name", "school_name", "capacity_column", "lottery_column", "choices_student"])
def test_a_mistyped_column_in_a_mapping_is_refused(folder, key):
    with pytest.raises(pm.InputError, match="no column 'nmae'"):
        read(folder(students="student,name,choice_1\na,Aa,Hill\n"), **{key: "nmae"}, capacity=1)


def test_a_correction_is_not_made_to_a_row_that_has_changed(folder):
    correction = {
        "table": "students.csv",
        "row": 2,
        "column": "choice_1",
        "was": "Hill",
        "now": "Lake",
        "row_digest": "0",
    }
    market = read(folder(students="student,choice_1\na,Hill\n"), corrections=[correction])
    assert lists(market) == {"a": ["Hill"]}
    assert "corrections are not made" in warnings(market)


def test_our_own_files_in_the_rosters_folder_are_passed_over(cli, folder):
    roster = folder(students="student,choice_1,score\na,Hill,1\nb,Hill,2\n")
    before = as_lists(pm.read_roster(roster))
    assert cli("compare", roster, "-m", "ttc", "-m", "boston", "--out", roster, "--report", "xlsx,notices").status == 0
    assert cli("simulate", roster, "-m", "ttc", "--runs", 2, "--out", roster).status == 0
    after = pm.read_roster(roster)
    assert (as_lists(after), after.origin.warnings) == (before, ())


def test_it_is_read_back(folder):
    market = pm.read_roster(folder(students="Pupil ID,Name,Class,Choice 1,Choice 2,Score\n7,Aa,4B,Lake,Hill,61\n"))
    assert pm.read_back(market) == [
        "students.csv: 2 rows = 1 header + 1 student.",
        "schools.csv: 4 rows = 1 header + 3 schools.",
        "Aa (7, 4B) wants Lake most, then Hill. 1 student puts Lake first; it has 1 seat. "
        "The score there is 61, and higher wins.",
    ]
