"""The same kinds of roster as other organisers keep them, and harmless files that only look like those kinds."""

import pytest

import privmatch_desktop as pm
from brute import as_lists, lists
from privmatch_desktop.roster.findings import RosterError

WISHES = {"a": ["Lake", "River", "Hill"], "b": ["River", "Hill", "Lake"], "c": ["Hill", "River", "Lake"]}
RANKS = "a,3,1,2\nb,2,3,1\nc,1,3,2\n"
POINTS = "a,1,3,2\nb,2,1,3\nc,3,1,2\n"
CHOICES = "a,Lake,River,Hill\nb,River,Hill,Lake\nc,Hill,River,Lake\n"
GRID = "Name,Hill,Lake,River\n"


def grid(question, rows):
    return f"Name,{question} [Hill],{question} [Lake],{question} [River]\n{rows}"


def read(path, **settings):
    return pm.read_roster(path, priority="lottery", **settings)


def warnings(market):
    return "\n".join(market.origin.warnings)


@pytest.mark.parametrize(
    "form",
    [
        grid("Rank (3 = am wichtigsten)", POINTS),
        grid("Rank (1 = low and 3 = high)", POINTS),
        grid("Rank (3 best)", POINTS),
        grid("Rank them: give your favourite a 3", POINTS),
        grid("Give 3 to your favourite", POINTS),
        grid("Rang (je höher desto besser)", POINTS),
        grid("Rank 1 to 3 (least to most)", POINTS),
        grid("Rating (1 = high 3 = low)", RANKS),
        grid("Rank from 1 to 3 (best first)", RANKS),
        grid("Rank these 3 - favourite first", RANKS),
        GRID + "a,3ª,1ª,2ª\nb,2ª,3ª,1ª\nc,1ª,3ª,2ª\n",
        "Name,Wishes\na,1. Lake; 2. River; 3. Hill\nb,1. River; 2. Hill; 3. Lake\nc,1) Hill; 2) River; 3) Lake\n",
        "Name,Wishes\na,Lake / River / Hill\nb,River / Hill / Lake\nc,Hill / River / Lake\n",
        "Student,Choices,,\nName,1st,2nd,3rd\n" + CHOICES,
        "student,choice_1,choice_2,choice_3\nYour id,Your first choice,Your second choice,Your third choice\n"
        + CHOICES,
        "V1,Q2_1,Q2_2,Q2_3\nName,Rank-Hill,Rank-Lake,Rank-River\n" + RANKS,
        "Class ID,Name,Choice 1,Choice 2,Choice 3\n4a,a,Lake,River,Hill\n4a,b,River,Hill,Lake\n4b,c,Hill,River,Lake\n",
    ],
)
def test_read_rightly_with_no_warning(folder, form):
    market = read(folder(form=form))
    assert (lists(market), warnings(market)) == (WISHES, "")


@pytest.mark.parametrize("question", ["Rank (1 = paras)", "Rate (1 = must do)", "Rank (1 = would not miss it)"])
def test_a_legend_that_is_not_understood_is_a_doubt(folder, question):
    market = read(folder(form=grid(question, RANKS)))
    assert lists(market) == WISHES
    assert "choices_best=highest" in warnings(market)


def test_a_schools_name_is_no_legend(folder):
    form = "Name,Rank [1 - Chess],Rank [2 - Drama],Rank [3 - First aid]\n" + RANKS
    assert lists(read(folder(None, form=form), capacity=1))["a"] == ["2 - Drama", "3 - First aid", "1 - Chess"]


@pytest.mark.parametrize(
    "form",
    [
        GRID + POINTS + "3 = most wanted,,,\n",
        grid("Rank", RANKS) + "Average,2,2.3,1.7\n",
        "Startdate,Antworttyp,Name,Wahl 1,Wahl 2,Wahl 3\n,Survey Preview,me,Hill,Lake,River\n"
        + "".join(f",IP Address,{row}\n" for row in CHOICES.split()),
    ],
)
def test_rows_that_are_no_students(folder, form):
    assert lists(read(folder(form=form))) == WISHES


@pytest.mark.parametrize("row", ["Max,1,1,2", "Aa Seaton,1,2,3"])
def test_a_student_is_not_taken_for_the_seats(folder, row):
    assert read(folder(form=grid("Rank", f"{RANKS}{row}\n"))).n_students == 4


def test_a_row_off_the_scale_is_a_doubt_beside_a_table_of_schools(folder):
    path = folder(form=grid("Rank", RANKS + "Paikat,12,10,14\n"))
    assert "seats_row=Paikat" in warnings(read(path))
    assert lists(read(path, seats_row="Paikat")) == WISHES


def test_a_row_of_minimums_above_the_seats_is_pointed_out(folder):
    market = read(folder(None, form=grid("Rank", "Min,1,2,1\nMax,12,10,14\n" + RANKS)))
    assert market.capacity.tolist() == [12, 10, 14]
    assert "'Min' looks like minimum sizes" in warnings(market)


@pytest.mark.parametrize(("header", "cells"), [("Total", "6 6 6"), ("Alter", "14 15 14"), ("Paid", "yes no yes")])
def test_a_column_beside_a_grid_is_no_school(folder, header, cells):
    rows = [f"{row},{cell}\n" for row, cell in zip(RANKS.split(), cells.split(), strict=True)]
    assert lists(read(folder(None, form=f"Name,Hill,Lake,River,{header}\n" + "".join(rows)), capacity=1)) == WISHES


def test_a_column_that_spoils_the_ranks_is_a_doubt(folder):
    path = folder(None, form="Name,Hill,Lake,River,Lukuvuosi\na,3,1,2,1\nb,2,3,1,2\nc,1,3,2,1\n")
    assert "choices_columns=Hill,Lake,River\n" in warnings(read(path, capacity=1, choices_best="lowest"))


@pytest.mark.parametrize("schools", ["project,capacity\n1,1\n2,1\n3,1\n", None])
def test_numbered_options_may_be_the_schools(folder, schools):
    path = folder(schools, form="Name,Option 1,Option 2,Option 3\n" + RANKS)
    market = read(path, capacity=1)
    assert lists(market)["a"] == ["3", "1", "2"]
    assert "choices_layout=grid" in warnings(market)
    spellings = {f"Option {number}": number for number in "123"}
    assert lists(read(path, capacity=1, choices_layout="grid", spellings=spellings))["a"] == ["2", "3", "1"]


def test_lists_with_spaces_and_no_table_of_schools(folder):
    form = "Name,Ranking\na,Lake River Hill\nb,River Hill Lake\nc,Hill River Lake\n"
    assert lists(read(folder(None, form=form), capacity=1)) == WISHES


def test_names_with_spaces_are_no_lists(folder):
    form = "Name,Choice\na,North Hill\nb,South Hill\nc,North Lake\n"
    assert lists(read(folder(None, form=form), capacity=1))["a"] == ["North Hill"]


def test_or_joins_schools_that_are_liked_equally(folder):
    market = read(folder(form="Name,Choice 1,Choice 2\na,Hill or Lake,River\nb,Lake,Hill\n"))
    assert [entry[:2] for entry in as_lists(market)[0]["a"]] == [(1, "Hill"), (1, "Lake"), (2, "River")]


def test_a_reason_is_no_choice(folder):
    form = (
        "Name,Choice 1 (club),Choice 1 (why),Choice 2 (club),Choice 2 (why)\na,Hill,near,Lake,fun\nb,Lake,big,Hill,\n"
    )
    assert lists(read(folder(None, form=form), capacity=1)) == {"a": ["Hill", "Lake"], "b": ["Lake", "Hill"]}


def test_a_half_under_another_word_is_a_doubt(folder):
    form = "Name,Hospital 1,Ward 1,Hospital 2,Ward 2\na,N,Eyes,S,Eyes\nb,N,Skin,S,Skin\nc,S,Eyes,N,Skin\n"
    assert "Hospital 1 + Ward 1,Hospital 2 + Ward 2" in warnings(read(folder(None, form=form), capacity=1))


def test_a_given_name_under_an_unknown_word(folder):
    market = read(folder(form="Ad,Soyad,Tercih 1\nAa,Xx,Hill\nBb,Xx,Lake\nAa,Yy,River\n"))
    assert list(lists(market)) == ["Aa / Xx", "Aa / Yy", "Bb / Xx"]


def test_a_second_response_from_an_address_under_an_unknown_word(folder):
    path = folder(form="ID,Sähköposti,Choice 1\n1,a@x.test,Hill\n2,b@x.test,Lake\n3,a@x.test,River\n")
    assert "several numbers" in warnings(read(path))
    assert lists(read(path, repeated_students="last")) == {"a@x.test": ["River"], "b@x.test": ["Lake"]}


def test_an_anonymous_form_goes_by_its_times(folder):
    market = read(folder(form="Timestamp,Choice 1\n2027-03-01 09:00:00,Hill\n2027-03-01 09:05:00,Lake\n"))
    assert lists(market) == {"2027-03-01 09:00:00": ["Hill"], "2027-03-01 09:05:00": ["Lake"]}
    assert "choices_student=(row)" in warnings(market)


def test_a_year_is_not_a_student_who_answered_twice(folder):
    with pytest.raises(RosterError, match="number the rows") as caught:
        read(folder(form="Jahrgang,Wahl 1\n7,Hill\n8,Lake\n7,River\n"))
    assert "repeated_students" not in str(caught.value)


@pytest.mark.parametrize(
    "schools",
    [
        "Teacher,Project A,Capacity A,Project B,Capacity B\nT,Hill,1,Lake,2\nU,River,3,,\n",
        "school,max age,places\nHill,11,1\nLake,12,2\nRiver,10,3\n",
    ],
)
def test_seats_among_other_columns(folder, schools):
    market = read(folder(schools, form="Name,Choice 1,Choice 2,Choice 3\n" + CHOICES))
    assert as_lists(market)[1] == {"Hill": 1, "Lake": 2, "River": 3}


def test_a_year_and_a_postcode_are_no_students(folder):
    schools = "Schulnummer,PLZ,Jahr,Züge,Plätze\n201,10115,2027,2,50\n202,10117,2027,3,75\n203,10243,2027,1,25\n"
    with pytest.raises(pm.InputError, match="Found no students' choices"):
        read(folder(schools), capacity=1, choices_best="lowest")
