"""Rows that share an id, and may still be different students."""

from collections.abc import Collection

from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer
from privmatch_desktop.roster.mapping import JOIN, ROW, SOURCE
from privmatch_desktop.text.spelling import keys
from privmatch_desktop.text.vocabulary import says

NUMBER_THE_ROWS = Answer("Each row is another student, so number the rows", {"choices_student": ROW})
_COLUMNS_TRIED, _MOST_OFFERED = 40, 3


def is_a_mere_name(column: str) -> bool:
    """Whether two students may well share what it holds."""
    return not says(column, "id", "email")


def is_personal(header: str) -> bool:
    """Whether a student would give it the same way each time, so that rows which differ in it are not all hers."""
    return header == SOURCE or says(header, "cohort", "group", "email", "name", "contact", "student", "birth")


def telling_apart(table: Table, column: str, taken: Collection[str]) -> list[str]:
    """The columns in which rows of one id differ. The likeliest to tell students apart come first."""
    repeated = table.keeping(table.ids(column).is_duplicated().to_numpy())
    taken = {*taken, *table.behind([column])}
    free = [h for h in table.headers if h not in taken and (h == SOURCE or not is_metadata(h))]
    free = [h for h in free if not says(h, "time", "remark", "score", "lottery") or says(h, "birth")][:_COLUMNS_TRIED]
    students = repeated.ids(column).n_unique()
    apart = {h: repeated.ids(f"{column}{JOIN}{h}").n_unique() for h in free if not repeated.column(h).has_nulls()}
    telling = [header for header in apart if apart[header] > students]
    return sorted(telling, key=lambda header: (not is_personal(header) and not says(header, "id"), -apart[header]))


def as_different_students(table: Table, column: str, taken: Collection[str]) -> list[Answer]:
    """The answers by which rows that share an id all count."""
    answers = []
    if (
        not table.case_matters
        and keys(table.column(column), case_matters=True).n_unique() > table.ids(column).n_unique()
    ):
        answers.append(Answer("Capitals make a different id", {"letter_case": "matters"}))
    for header in telling_apart(table, column, taken)[:_MOST_OFFERED]:
        ids = table.ids(header)
        is_an_id = header != SOURCE and not says(header, "cohort", "group", "birth") and ids.is_unique().all()
        student = header if is_an_id and not ids.has_nulls() else f"{column}{JOIN}{header}"
        answers.append(Answer(f"They are different students: go by '{student}'", {"choices_student": student}))
    return [*answers, NUMBER_THE_ROWS]
