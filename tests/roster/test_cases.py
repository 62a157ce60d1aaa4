"""Rosters as people keep them: what is concluded, what is asked, and what is refused."""

import shlex
import zipfile

import openpyxl
import pytest

import privmatch_desktop as pm
from brute import as_lists, lists
from privmatch_desktop.roster.files import delimited, foreign, workbook


def test_roles_come_from_contents_when_names_say_nothing(folder):
    market = pm.read_roster(
        folder(
            None,
            t1="p,q,r\nX,k1,1\nX,k2,2\nX,k3,3\nX,k4,4\nY,k4,1\nY,k3,2\nY,k1,3\n",
            t2="u,v\nX,1\nY,2\n",
            t3="a,b,c\nk1,X,1\nk1,Y,2\nk2,X,1\nk3,Y,1\nk3,X,2\nk4,X,1\nk4,Y,2\n",
        )
    )
    assert as_lists(market)[0]["k3"] == [(1, "Y", 2), (2, "X", 3)]
    assert (market.priority, market.capacity.tolist()) == ("rank", [1, 2])
    assert "t3.csv has a row for each application" in market.origin.conclusions[1]


def test_applications_csv_with_a_refusal_a_repeat_and_an_empty_list(folder):
    market = pm.read_roster(
        folder(applications="student,school,choice,score\na,Lake,2,5\na,Hill,1,\na,Lake,3,5\nb,,,\n")
    )
    assert as_lists(market)[0] == {"a": [(1, "Hill", None), (2, "Lake", 5)], "b": []}
    assert len(market.origin.warnings) == 3


def test_ids_as_numbers_or_text_and_leading_zeros(folder):
    market = pm.read_roster(
        folder("school,capacity\n7,1\n007,1\n0,1\n", students="student,choice_1,choice_2\n1.0,7.0,007\n01,0,-\n")
    )
    assert lists(market) == {"01": ["0"], "1": ["7", "007"]}


def test_a_school_may_be_called_na(folder):
    assert lists(pm.read_roster(folder("school,capacity\nNA,1\n", students="student,choice_1,choice_2\na,0,NA\n"))) == {
        "a": ["NA"]
    }


@pytest.mark.parametrize(
    "choices",
    [
        "student,school,programme,choice\na,Hill,Music,1\na,Hill,Sport,2\nb,Lake,Music,1\n",
        "student,Choice 1,Choice 2\na,Hill - Music,Hill - Sport\nb,lake / music,\n",
        "student,School 1,Programme 1,School 2,Programme 2\na,Hill,Music,Hill,Sport\nb,Lake,Music,,\n",
    ],
)
def test_a_school_identified_by_two_columns(folder, choices):
    market = pm.read_roster(
        folder("School,Programme,Places\nHill,Music,1\nHill,Sport,2\nLake,Music,3\n", students=choices),
        priority="lottery",
    )
    assert lists(market) == {"a": ["Hill / Music", "Hill / Sport"], "b": ["Lake / Music"]}


def test_names_and_other_columns_are_kept_and_a_current_school_is_no_choice(folder):
    form = (
        "Timestamp,Email,First name,Last name,Current school,Second choice,First choice,Why your first choice?\n"
        "1/5/2026,a@example.org,Pupil,A,River,Lake,Hill,Near\n1/6/2026,b@example.org,Pupil,B,Hill,,Lake,\n"
    )
    market = pm.read_roster(folder("Code,Name,Seats\nH,Hill,1\nL,Lake,1\nR,River,1\n", form=form), priority="lottery")
    assert lists(market) == {"a@example.org": ["H", "L"], "b@example.org": ["L"]}
    assert (market.student_names([1])[0], market.school_names([0])[0]) == ("Pupil B", "Hill")
    assert market.student_details["Current school"].to_list() == ["River", "Hill"]


def test_several_scores_each_with_its_direction_then_a_drawn_lottery(folder):
    students = (
        "id,Choice 1,Sibling,Distance,Lottery\na,Hill,no,1.5,4\nb,Hill,yes,9,3\nc,Hill,no,0.5,2\nd,Hill,no,1.5,1\n"
    )
    market = pm.read_roster(
        folder(students=students),
        priority_columns="Sibling,Distance",
        priority_best="highest,lowest",
        lottery_best="lowest",
    )
    assert [market.students[i] for i in pm.StrictMarket(market, 0).ranking(0)] == list("bcda")


@pytest.mark.parametrize(
    "files",
    [
        {"ranking": "school,rank_1,rank_2\nHill,b,a\nLake,a,\n"},
        {"ranking": "School,Ranking\nHill,b; a\nLake,a\n"},
        {"school_scores": "Student,Hill,Lake\na,10,7\nb,20,\n"},
        {"marks": "Student ID,Exam score\nb,90\na,20\n"},
    ],
)
def test_priorities_in_another_table(folder, files):
    market = pm.read_roster(folder(students="student,choice_1,choice_2\na,Hill,Lake\nb,Hill,\n", **files))
    assert pm.run(market, "student-da").matching.to_dict() == {"a": "Lake", "b": "Hill"}


@pytest.mark.parametrize(
    "students",
    [
        "Student,Choice 1,Choice 2,Hill score,Lake score,River score\na,Hill,Lake,10,50,1\nb,Hill,,20,7,2\n",
        "Student,Choice 1,Score 1,Choice 2,Score 2\na,Hill,10,Lake,50\nb,Hill,20,,\n",
        "Student,Current school,School applied "
        "to,Choice,Score\na,River,Hill,1,10\na,River,Lake,2,50\nb,Lake,Hill,1,20\n",
    ],
)
def test_scores_beside_the_choices(folder, students):
    assert as_lists(pm.read_roster(folder(students=students)))[0] == {
        "a": [(1, "Hill", 10), (2, "Lake", 50)],
        "b": [(1, "Hill", 20)],
    }


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"Hill": "Student,Rank\nb,1\na,2\n"}, "Hill.csv seems to hold one school's priorities"),
        ({"scores": "Student,Score\nA,90\nbb,95\n"}, "1 student has no score at a school that they chose: b"),
    ],
)
def test_scores_that_cannot_be_used_are_named(folder, files, words):
    with pytest.raises(pm.InputError, match=words):
        pm.read_roster(folder(students="student,choice_1\na,Hill\nb,Hill\n", **files))


def test_an_unused_priority_and_a_likely_slip_get_a_warning(folder):
    roster = folder(None, students="Student,Sibling priority,Score,Choice 1\na,No,90,Hill\nb,Yes,80,Hil\n")
    warnings = " ".join(pm.read_roster(roster, capacity=1).origin.warnings)
    assert "'Sibling priority' decides nothing" in warnings
    assert "'Hil' and 'Hill'" in warnings


def test_a_table_with_no_header_loses_no_row(folder):
    market = pm.read_roster(
        folder("Hill,1\nLake,2\n", students="s1,Hill,Lake\ns2,Lake,Hill\ns3,Lake,\n"), priority="lottery"
    )
    assert (lists(market), market.n_schools) == ({"s1": ["Hill", "Lake"], "s2": ["Lake", "Hill"], "s3": ["Lake"]}, 2)


def test_ties_in_other_tools_formats(tmp_path):
    (tmp_path / "a.txt").write_text("2 2\n1 (1 2)\n2 2 1\n1 1 (2 1)\n2 1 2 1\n")
    assert as_lists(pm.read_roster(tmp_path / "a.txt"))[0] == {
        "1": [(1, "1", 1), (1, "2", 2)],
        "2": [(1, "2", 1), (2, "1", 1)],
    }
    (tmp_path / "a.toi").write_text(
        "".join(f"# ALTERNATIVE NAME {i}: C{i}\n" for i in (1, 2, 3)) + "2: 3,{1,2}\n1: 2\n"
    )
    (tmp_path / "seats.csv").write_text("course,capacity\nC1,1\nC2,2\nC3,3\n")
    market = pm.read_roster(tmp_path / "a.toi", tmp_path / "seats.csv", priority="lottery")
    assert as_lists(market)[0] == {s: [(1, "C3", 0), (2, "C1", 0), (2, "C2", 0)] for s in "12"} | {"3": [(1, "C2", 0)]}


@pytest.mark.parametrize(
    ("files", "question"),
    [
        ({"students": "student,Hill,Lake,River\na,5,3,3\nb,1,4,2\n"}, "which numbers mark a student's favourites"),
        ({"students": "student,Rating [Hill],Rating [Lake]\na,0,\nb,,1\n"}, "what does 0 mean"),
        ({"students": "student,choice_1\na,Hill\nb,River\na,Lake\n"}, "Which counts"),
        ({"students": "student,choice_1,score\na,Hill,\nb,Hill,\nc,Lake,3\n"}, "what a blank means"),
        ({"students": "student,choice_1,lottery\na,Hill,1\nb,Hill,2\n"}, "win the lottery"),
        ({"students": "student,choice_1,priority\na,Hill,1\nb,Hill,2\n"}, "which numbers do schools prefer"),
        ({"students": "student,choice_1,Age in years\na,Hill,11\nb,Hill,12\n"}, "How do schools choose"),
        ({"students": "student,Preferred school,Second choice\na,Hill,Lake\nb,River,Lake\n"}, "a choice too"),
        ({"students": "student,Choice 1,Backup\na,Hill,Lake\nb,Hill,River\n"}, "a choice too"),
        ({"students": "Pupil,School A,School B,choice\na,Hill,Lake,1\nb,River,Hill,1\n"}, "the school applied to"),
        ({"students": "student,choice_1,Percentile rank\na,Hill,99\nb,Hill,12\n"}, "which numbers do schools prefer"),
        ({"students": "student,choice_1,Penalty points\na,Hill,0\nb,Hill,12\n"}, "which numbers do schools prefer"),
        (
            {
                "schools": "school,capacity,Seats available\nHill,30,1\n",
                "students": "student,choice_1\na,Hill\nb,Hill\n",
            },
            "number of seats",
        ),
        ({"students": "student,school\na,River\na,Hill\n"}, "order of a student's choices"),
        ({"students": "student;choice_1;score\na;Hill;1.200\nb;Hill;900\n"}, "decimal mark"),
        (
            {"schools": "school,capacity\n1,1\n2,1\n3,1\n", "students": "student,1,2,3\na,2,3,1\nb,3,1,2\n"},
            "schools or choices",
        ),
    ],
)
def test_two_readings_stop_the_command_line_and_each_printed_flag_settles_it(cli, folder, tmp_path, files, question):
    command = ("run", folder(**files), "-m", "student-da", "--ties", "by-id", "--out", tmp_path / "o")
    done, results = cli(*command), set()
    assert done.status == 2
    asked = next(paragraph for paragraph in done.err.split("\n\n") if question in paragraph)
    lottery = ["--priority", "lottery"] if "How do schools choose" in done.err.replace(asked, "") else []
    for flags in [line[line.index(": --") + 2 :] for line in asked.splitlines() if ": --" in line]:
        assert cli(*command, *shlex.split(flags), *lottery).status == 0
        results.add((tmp_path / "o" / "assignments.csv").read_text(encoding="utf-8"))
    assert len(results) > 1


def test_all_problems_come_at_once_with_file_row_and_column(folder):
    schools = "school,capacity\nHill,2.5\nLake,many\nRiver,1\nRiver,2\n"
    with pytest.raises(pm.InputError) as raised:
        pm.read_roster(
            folder(
                schools, students="student,choice_1,score\n\na,Hil,1\nb,Lake,\n,Lake,2\nc,River,x\nd,Hill,4\ne,Hill,5\n"
            )
        )
    for place in (
        "schools.csv, row 2, column 'capacity': '2.5'",
        "schools.csv, row 3, column 'capacity': 'many'",
        "schools.csv, row 5, column 'school': 'River'",
        "students.csv, row 3, column 'choice_1': 'Hil' (nearest: 'Hill')",
        "students.csv, row 4, column 'score': empty",
        "students.csv, row 5, column 'student': empty",
        "students.csv, row 6, column 'score': 'x'",
    ):
        assert place in str(raised.value)


def test_an_unclosed_quote_is_named(folder):
    with pytest.raises(pm.InputError, match=r"students\.csv, row 3: a quotation mark"):
        pm.read_roster(folder(students='student,choice_1\na,Hill\nb,"Lake\nc,Hill\n'))


def test_a_mapping_serves_next_years_files(cli, folder, tmp_path):
    roster = folder(form_2026="Pupil,Hill,Lake,River\na,5,3,\nb,1,4,2\n")
    flags = ("--map", "choices_best=highest", "--priority", "lottery")
    assert cli("inspect", roster, *flags, "--save-mapping", tmp_path / "m.toml").status == 0
    (roster / "form_2026.csv").unlink()
    market = pm.read_roster(folder(form_2027="Pupil,Lake,River,Hill\nc,2,3,1\n"), mapping=tmp_path / "m.toml")
    assert lists(market) == {"c": ["River", "Lake", "Hill"]}


@pytest.mark.parametrize(
    ("content", "words"),
    [("version = 99", "newer PrivMatch"), ("a = = 1", "no mapping file"), ("capacity = -1", "capacity cannot be")],
)
def test_a_newer_or_damaged_mapping_says_so(tmp_path, content, words):
    (tmp_path / "m.toml").write_text(content)
    with pytest.raises(pm.InputError, match=words):
        pm.RosterMapping.load(tmp_path / "m.toml")


def test_the_template_reads_once_it_is_filled_in(cli, tmp_path):
    assert cli("template", tmp_path / "t.xlsx").status == 0
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    book["schools"].append(["Hill", 1])
    book["students"].append(["007", "Pupil A", 5, "Hill"])
    book.save(tmp_path / "t.xlsx")
    assert as_lists(pm.read_roster(tmp_path / "t.xlsx")) == ({"007": [(1, "Hill", 5)]}, {"Hill": 1})


def test_past_the_limits_is_refused_before_any_work(tmp_path, monkeypatch):
    (tmp_path / "a.soc").write_text("# ALTERNATIVE NAME 1: A\n999999999999: 1\n")
    with pytest.raises(pm.InputError, match="20,000,000 students"):
        pm.read_roster(tmp_path / "a.soc")
    with pytest.raises(pm.InputError, match="200,000 schools"):
        foreign.read_hospitals_residents("a.txt", "1 200001\n")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "xl/worksheets/sheet1.xml", '<dimension ref="A1:XFD1048576"/><c r="XFD1048576"><v>1</v></c>' + " " * 5000
        )
    with pytest.raises(pm.InputError, match="spans over"):
        pm.read_roster(tmp_path / "a.xlsx")
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(pm.InputError, match="unpacks to over"):
        pm.read_roster(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    "body",
    [
        'a,"b, ""c""\nd",\n\n,,\n e ,\u00a0,f\r\n',
        "a,b\n\n\nc\n",
        "title\na,b\nc,d,e\n",
        'a,5" nail,b\nc,d",e\n',
        "a ,b\nc,d\t\n",
        "a,b\nc, d\n",
        "a,b\r\nc,d \r\n",
        "a b,\n,d\n",
    ],
)
def test_large_files_are_read_as_small_ones_are(monkeypatch, body):
    careful = delimited.read_delimited("a", body.encode() * 3)
    monkeypatch.setattr(delimited, "_FAST_FROM_BYTES", 0)
    quick = delimited.read_delimited("a", body.encode() * 3)
    assert (quick.cells.rows(), quick.rows.tolist()) == (careful.cells.rows(), careful.rows.tolist())


@pytest.mark.parametrize(
    ("name", "flags", "sizes"),
    [
        ("cornell-2009", "--capacity 16 --priority lottery", "2,886 students, 183 schools"),
        ("preflib-agh", "--capacity 20 --priority lottery", "146 students, 9 schools"),
        ("rank-grid.xlsx", "--map missing_priority=last", "5 students, 5 schools"),
    ],
)
def test_the_real_rosters_import_with_the_flags_that_are_asked_for(cli, rosters, name, flags, sizes):
    assert all(flag in cli("inspect", rosters / name).err for flag in flags.split() if not flag.isdigit())
    assert sizes in cli("inspect", rosters / name, *flags.split()).out
