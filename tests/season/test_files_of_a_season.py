"""Files of withdrawals and replies take places away, so they are read as carefully as a roster."""

import pytest
import xlsxwriter

import privmatch_desktop as pm

STUDENTS = "student,name,choice_1,score,class\n" + "".join(
    f"{n},{name},Hill,{n},{group}\n" for n, name, group in zip("1234", ("Ann", "Bo", "Cy", "Di"), "xxyy", strict=True)
)


@pytest.fixture
def a_round(cli, folder, tmp_path):
    """Gives who holds a place afterwards, or else the error."""
    path = tmp_path / "s.privmatch"
    pm.Study(pm.read_roster(folder("school,capacity\nHill,4\nLake,1\n", students=STUDENTS))).run("student-da").save(
        path
    )

    def run(flag, file, *more):
        if isinstance(file, str):
            (tmp_path / "file.csv").write_text(file.replace("|", "\n"), encoding="utf-8")
            file = tmp_path / "file.csv"
        before = path.read_bytes()
        done = cli("round", path, flag, file, *more)
        if done.status:
            assert path.read_bytes() == before
            return done.err
        return "".join(student for student, school in pm.Study.open(path).offers.matching.to_dict().items() if school)

    return run


@pytest.mark.parametrize(
    "text",
    [
        "student|2",
        "2",
        "```csv|student|2|```|",
        "student,withdrawn|1,|2,yes|3,",
        "student,withdrawn|1,FALSE|2,TRUE|3,FALSE",
        "student,Leaving?|1,0|2,1|3,0",
        "student,left|1,|2,x|3,",
        "student,status|1,Active|2,Withdrawn|3,Active",
        "student,Stand|1,aktiv|2,abgemeldet",
        "student,Still attending?|1,yes|2,no|3,yes",
        "student,name,class,withdrawn,reason|1,Ann,x,no,|2,Bo,x,yes,Moved|3,Cy,y,no,",
        "row,student|1,2",
    ],
)
def test_only_those_who_are_leaving_are_withdrawn(a_round, text):
    assert a_round("--withdraw", text) == "134"


@pytest.mark.parametrize(
    "text",
    [
        "student,name,class,school|2,Bo,x,Hill|3,Cy,y,Lake",
        "student,reason|2,Moved away|3,",
        "student,withdrawn on|2,2027-03-01|3,2027-03-04",
        "student,confirmed|2,yes|3,yes",
        "no,id|1,3|2,2",
    ],
)
def test_a_list_of_leavers_may_have_other_columns(a_round, text):
    assert a_round("--withdraw", text) == "14"


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("student,flag|1,no|2,yes|3,no", "flag=yes"),
        ("1,FALSE|2,TRUE|3,FALSE", "Column 2=TRUE"),
        ("student,No longer attending|1,no|2,yes", "No longer attending=yes"),
        ("student,Withdrawal cancelled|1,yes|2,no", "Withdrawal cancelled=no"),
        ("student,School place|1,Hold|2,Give up|3,Hold", "School place=Give up"),
        ("student,New school|1,|2,Far Academy|3,", "New school=Far Academy"),
        ("student,withdrawn,reinstated|1,yes,yes|2,yes,no", "reinstated=no"),
        ("student,notes|1,do not withdraw|2,moved", "notes=moved"),
        ("student,code|1,A|2,W|3,A", "code=W"),
        ("student,status|1,Active|2,Withdrawn|3,Pending", "status=Withdrawn"),
        ("student,not withdrawn|1,yes|2,no", "not withdrawn=no"),
        ("student,withdrawn on|1,|2,2027-03-01|3,", "withdrawn on=2027-03-01"),
        ("student,withdrawn,status|1,no,Withdrawn|2,yes,Active", "withdrawn=yes"),
    ],
)
def test_it_asks_where_a_column_may_say_who_stays(a_round, text, answer):
    assert f'--leaving "{answer}"' in a_round("--withdraw", text)
    assert a_round("--withdraw", text, "--leaving", answer) == "134"


@pytest.mark.parametrize(
    ("flag", "text", "says"),
    [
        ("--withdraw", "student,withdrawn|1,no|2,no", "Who is leaving?"),
        ("--withdraw", "student,Moving away|1,no|2,no", "Who is leaving?"),
        ("--withdraw", "student,what|1,accept|2,refuse|3,settle", "Who is leaving?"),
        ("--withdraw", "id,pupil|2,Cy", "row 2, column 'pupil'"),
        ("--replies", "student,Accepted elsewhere|1,yes|2,no", "does no in 'Accepted elsewhere' refuse"),
        ("--replies", "student,Decision,Parent reply|1,Rejected,accept", "Which column"),
        ("--withdraw", "student,status|1,Active", "Who is leaving?"),
        ("--withdraw", "student,withdrawn|2,no|2,yes", "both leaves and stays"),
        ("--withdraw", "student,name|2,Cy", "row 2, column 'name'"),
        ("--withdraw", "student,name|2,Bo|,Cy", "no student"),
        ("--withdraw", "row,student|1,2|2,33", "row 3, column 'student'"),
        ("--withdraw", "a,b|3,2|2,4", "could be the students' ids"),
        ("--replies", "student,sibling|1,yes|2,no", '--reply-column "sibling"'),
        ("--replies", "student,school,reply|2,Lake,refuse", "another school than the one that is on offer"),
    ],
)
def test_a_file_that_could_take_the_wrong_place_changes_nothing(a_round, flag, text, says):
    assert says in a_round(flag, text)


def test_a_filtered_sheet_of_withdrawals_is_asked_about(a_round, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "leavers.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["student", "1", "2"])
        sheet.set_row(1, options={"hidden": True})
    assert "hidden or filtered out" in a_round("--withdraw", tmp_path / "leavers.xlsx")
    assert a_round("--withdraw", tmp_path / "leavers.xlsx", "--leaving", "all") == "34"


@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("student,reply|1,No response|2,No|3,pending|4,n/a", ()),
        ("student,Accepted?|1,TRUE|2,FALSE|3,", ()),
        ("student,Declined|1,no|2,yes|3,", ()),
        ("student,withdrawn|1,no|2,yes", ()),
        ("student,school,reply|1,Hill,accept|2,Hill,declined", ()),
        ("student,ok|1,yes|2,no", ("--reply-column", "ok")),
    ],
)
def test_only_a_refusal_gives_up_a_place(a_round, text, more):
    assert a_round("--replies", text, *more) == "134"


def test_a_file_of_replies_may_grow_from_round_to_round(a_round):
    assert a_round("--replies", "student,reply|2,refuse") == "134"
    assert a_round("--replies", "student,reply|2,refuse|3,refuse") == "14"
