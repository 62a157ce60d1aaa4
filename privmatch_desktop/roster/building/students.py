"""The students of a roster: one id and one row for each."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import all_distinct, natural_order
from privmatch_desktop.market.market import MOST_SCHOOLS, MOST_STUDENTS
from privmatch_desktop.roster.files import cells, surveys
from privmatch_desktop.roster.files.cells import Cells, quoted
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Findings, answers_for
from privmatch_desktop.roster.guessing.namesakes import (
    NUMBER_THE_ROWS,
    as_different_students,
    is_a_mere_name,
    is_personal,
    telling_apart,
)
from privmatch_desktop.roster.guessing.students import WHICH_ROW
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.vocabulary import is_total, says

_ANSWERS = {"student": "choices", "school": "seats"}
_MOST = {"student": MOST_STUDENTS, "school": MOST_SCHOOLS}


def distinct_ids(text: pl.Series, mapping: RosterMapping, what: str, findings: Findings) -> pl.Series:
    """Each id once, in the order that people sort them, so that nothing depends on the order of rows."""
    values, _ = cells.runs(text)
    values = values.drop_nulls()
    if not all_distinct(values):
        values = values.unique(maintain_order=True)
    spellings = cells.tidy(values)
    frame = pl.DataFrame({"id": spellings, "key": cells.keys(spellings, mapping.letter_case == "matters")})
    if not all_distinct(frame["key"]):
        frame = frame.unique().sort("id")
        twice = frame.filter(pl.col("key").is_duplicated()).sort("key", "id")
        if twice.height and mapping.letter_case is None:
            findings.warn(
                note(
                    f"Ids that differ only in letter case, such as {quoted(twice['id'][0])} and "
                    f"{quoted(twice['id'][1])}, are read as one {what}.",
                    advice="If they are two, add --map letter_case=matters.",
                )
            )
        frame = frame.unique("key", keep="first")
    if frame.height > _MOST[what]:
        raise InputError(
            f"The roster has {frame.height:,} {what}s, and the limit is {_MOST[what]:,}. Split it by region."
        )
    return frame["id"].gather(natural_order(frame["key"]))


def with_ids(
    table: Table, column: str, what: str, findings: Findings, answers: Sequence[str] = (), may_be_numbered: bool = False
) -> Table:
    """The table with an id in every row. A row with none is refused, unless its `answers` are empty too."""
    ids = table.column(column)
    last = len(ids) - 1
    if last >= 0 and is_total(ids[last] or ""):
        findings.warn("The last row is read as a total, and skipped.", [table.place(last, detail=quoted(ids[last]))])
        table = table.keeping(np.arange(len(ids)) < last)
        ids = ids[:last]
    if not ids.has_nulls():
        return table
    missing = ids.is_null().to_numpy()
    abandoned = missing & _unanswered(table, answers)
    if abandoned.any():
        findings.warn(f"These rows have no {what} and no {_ANSWERS[what]}, and are skipped.", *table.places(abandoned))
    if (missing & ~abandoned).any():
        places = Cells.of_column(table, column).places(missing & ~abandoned)
        others = [NUMBER_THE_ROWS] if answers and may_be_numbered else []
        findings.refuse(f"These rows name no {what}. Fill in the id, or delete the row.", *places, others)
    return table.keeping(~missing)


def finished_responses(table: Table, column: str, findings: Findings) -> Table:
    """A response that was never sent gives way to one that was. If it is her only one, it counts."""
    unfinished = surveys.unfinished(table)
    if not unfinished.any():
        return table
    key = table.ids(column)
    replaced = unfinished & key.is_in(key.filter(~unfinished).implode()).to_numpy()
    if replaced.any():
        findings.warn("These responses were never sent, and give way to one that was.", *table.places(replaced))
    if (unfinished & ~replaced).any():
        text = "These responses were never sent, and are read as far as they go."
        findings.warn(text, *table.places(unfinished & ~replaced))
    return table.keeping(~replaced)


def one_row_each(
    table: Table, column: str, compared: Sequence[str], mapping: RosterMapping, findings: Findings
) -> Table:
    """Keep one row for each student. If her rows disagree, the user says which counts."""
    key = table.ids(column)
    if all_distinct(key):
        return table
    kept = key.is_first_distinct().to_numpy()
    if mapping.repeated_students == "last":
        kept = key.is_last_distinct().to_numpy()
    if findings.asks_for("choices_student"):  # these may be no repeats at all
        return table.keeping(kept)
    differing = disagreeing(table, key, compared)
    ids = Cells.of_column(table, column)
    text = "These rows repeat a student, and are left out."
    if mapping.repeated_students:
        findings.warn(text, *ids.places(~kept))
        return table.keeping(kept)
    taken = table.behind(mapping.choices_columns or ())
    different = as_different_students(table, column, taken) if table.name == mapping.choices_table else []
    personal = telling_apart(table, column, taken)
    if any(says(header, "time") for header in table.headers):  # a form, which one student may well send twice
        personal = list(filter(is_personal, personal))
    if differing.any():
        labels = {key: f"One student. {label} counts" for key, label in WHICH_ROW.items()}
        answers = [*answers_for("repeated_students", labels), *different]
        if not findings.asks_for("repeated_students"):
            text = "Some students have several rows that disagree. Which counts, or are they different students?"
            findings.refuse(text, *ids.places(differing), answers)
    elif different and personal and (is_a_mere_name(column) or table.members):
        text = f"These rows have the same '{column}' and the same choices, but differ in '{personal[0]}'."
        one = Answer("They are one student", {"repeated_students": "first"})
        findings.doubt(text, [one, *different], *ids.places(key.is_duplicated().to_numpy()))
    else:
        findings.warn(text, *ids.places(~kept), different)
    return table.keeping(kept)


def disagreeing(table: Table, key: pl.Series, compared: Sequence[str]) -> Flags:
    """The rows that share a key with another, and differ from it in a compared column."""
    columns = {str(i): cells.keys(table.column(name)) for i, name in enumerate(compared)}
    versions = pl.DataFrame({"key": key, **columns}).unique()["key"]
    return key.is_in(versions.filter(versions.is_duplicated()).implode()).to_numpy()


def _unanswered(table: Table, answers: Sequence[str]) -> Flags:
    if not answers:
        return np.zeros(table.frame.height, np.bool_)
    blank: Flags = np.logical_and.reduce([cells.means_no_choice(table.column(name)) for name in answers])
    return blank
