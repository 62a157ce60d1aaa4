"""Each layout on its own: what it proposes, on what evidence, and what it leaves to the others."""

import pytest

from privmatch_desktop.roster.files.delimited import read_delimited
from privmatch_desktop.roster.files.headers import table_of
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts import by_school, cell, columns, grid, rows
from privmatch_desktop.roster.layouts.direction import direction
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Schools

KNOWN = Schools(frozenset({"hill", "lake"}), 2, (frozenset({"hill", "lake"}),))
TABLES = {
    columns: ("Pupil,Age,2nd choice,1st choice\na,9,Hill,Lake\n", ("1st choice", "2nd choice"), "are numbered"),
    grid: ("Pupil,Hill,Lake,Age\na,2,1,9\n", ("Hill", "Lake"), "headers are schools"),
    cell: ("Pupil,Wishes\na,Lake; Hill\nb,Hill; Lake\n", ("Wishes",), "holds lists"),
    rows: ("Pupil,School,Order\na,Lake,1\na,Hill,2\n", ("Order",), "names one school"),
    by_school: ("School,a,b,c\nHill,1,2,3\nLake,3,2,1\n", ("a", "b", "c"), "starts with another school"),
}


def profile(text, name="table.csv"):
    return Profile(table_of(read_delimited(name, text.encode()), None, Findings()))


@pytest.mark.parametrize("layout", TABLES)
def test_a_layout_reads_its_own_table_and_says_why(layout):
    text, expected, evidence = TABLES[layout]
    proposal = layout.propose(profile(text), KNOWN)
    assert proposal.columns == expected
    assert evidence in proposal.evidence


@pytest.mark.parametrize("layout", [by_school, grid, columns, cell])
def test_a_layout_proposes_nothing_for_the_others_tables(layout):
    others = [text for other, (text, *_) in TABLES.items() if other is not layout]
    assert [layout.propose(profile(text), KNOWN) for text in others] == [None] * 4


@pytest.mark.parametrize(
    ("question", "best"),
    [
        ("Rank (1 = favourite)", "lowest"),
        ("Rank from 1 (worst) to 2 (best)", "highest"),
        ("Score (lower is better)", "lowest"),
        ("Bewertung (1 = am liebsten)", "lowest"),
        ("Rank them (0 = not at all)", "lowest"),
        ("Rate them", "highest"),
    ],
)
def test_a_hint_outweighs_a_header_word_and_a_file_name(question, best):
    for name in ("ranks.csv", "scores.csv"):
        table = profile(f"Pupil,{question} [Hill],{question} [Lake]\na,2,1\n", name)
        found = direction(table, grid.propose(table, KNOWN), "Pupil")
        assert (found.best, bool(found.evidence)) == (best, True)


@pytest.mark.parametrize("name", ["ranks.csv", "scores.csv", "table.csv"])
def test_neither_a_file_name_nor_the_pattern_of_ranks_is_evidence(name):
    table = profile(TABLES[grid][0], name)
    assert direction(table, grid.propose(table, KNOWN), "Pupil").evidence == ""
