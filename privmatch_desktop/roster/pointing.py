"""Saying what a column or a row is by pointing at it. Each thing that it can be comes with the settings for that."""

from collections.abc import Sequence
from typing import Any

from privmatch_desktop.roster.files.extent import start_of_row
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer
from privmatch_desktop.roster.guessing.seats_row import label_of_row
from privmatch_desktop.roster.mapping import JOIN, ROW, Layout, RosterMapping, afresh, for_table

LAYOUTS_IN_WORDS: dict[Layout, str] = {
    "columns": "A school in each cell, the favourite first",
    "grid": "Each column is a school, with a rank or a rating in each cell",
    "cell": "The whole list in one cell",
    "rows": "The school applied to, with a row for each choice",
}


def as_students(table: Table, columns: Sequence[str], mapping: RosterMapping) -> dict[str, Any]:
    """These columns together say who each student is. With none, each row is another."""
    name = _name(table, mapping)
    moved = {} if name == mapping.choices_table else afresh({"choices_table": name})
    return moved | {"choices_table": name, "choices_student": JOIN.join(columns) or ROW}


def as_choices(table: Table, columns: Sequence[str], layout: Layout, mapping: RosterMapping) -> dict[str, Any]:
    """These columns have the choices, in this layout."""
    name = _name(table, mapping)
    settings: dict[str, Any] = {"choices_table": name, "choices_layout": layout}
    if name != mapping.choices_table:
        settings = afresh(settings)
    elif layout != mapping.choices_layout:
        settings = afresh({"choices_layout": layout}) | settings
    if name == mapping.choices_table and mapping.choices_student:
        settings["choices_student"] = mapping.choices_student
    if layout == "rows":
        return settings | {"choices_school": JOIN.join(columns)}
    return settings | {"choices_school": "", "choices_columns": tuple(columns)}


def what_a_column_can_be(table: Table, header: str, mapping: RosterMapping) -> list[list[Answer]]:
    """In groups: about students, their choices, priorities, schools, and nothing."""
    groups = [_of_students, _of_choices, _of_priorities, _of_schools, _nothing]
    return list(filter(None, (group(table, header, mapping) for group in groups)))


def _name(table: Table, mapping: RosterMapping) -> str:
    return (mapping.stacked or {}).get(table.name) or table.name


def _has_choices(table: Table, mapping: RosterMapping) -> bool:
    return _name(table, mapping) == mapping.choices_table


def _of_students(table: Table, header: str, mapping: RosterMapping) -> list[Answer]:
    if mapping.choices_layout and not _has_choices(table, mapping):
        more = {"students_table": _name(table, mapping), "student_id": header}
        return [
            Answer("The student, in a table with more about each", more),
            Answer("The student, in the table of choices", as_students(table, [header], mapping)),
        ]
    answers = [Answer("The student", as_students(table, [header], mapping))]
    student = mapping.choices_student if _has_choices(table, mapping) else None
    if student and student != ROW and header not in table.behind([student]):
        answers.append(
            Answer(f"The student, together with '{student}'", as_students(table, [student, header], mapping))
        )
        answers.append(Answer("The student's name", {"student_name": header}))
    return answers


def _of_choices(table: Table, header: str, mapping: RosterMapping) -> list[Answer]:
    layout = mapping.choices_layout if _has_choices(table, mapping) else None
    others = [column for column in mapping.choices_columns or () if column != header]
    onwards = table.headers[table.headers.index(header) :]

    def choices(label: str, columns: Sequence[str], as_layout: Layout) -> Answer:
        return Answer(label, as_choices(table, columns, as_layout, mapping))

    answers = [choices("First choice", [header], "columns")]
    if layout == "columns" and others:
        answers.insert(0, choices(f"Choice {len(others) + 1}, after '{others[-1]}'", [*others, header], "columns"))
    if len(onwards) > 1:
        answers.append(choices("First choice, and the rest follow to the last column", onwards, "columns"))
    answers.append(choices("The whole list of choices", [header], "cell"))
    ranked = [*others, header] if layout == "grid" else [header]
    answers.append(choices("A school, with ranks or ratings below", ranked, "grid"))
    if len(onwards) > 1:
        answers.append(choices("Such a school, and so is each to the last column", onwards, "grid"))
    answers.append(choices("The school applied to, with a row for each choice", [header], "rows"))
    if layout == "rows" and mapping.choices_school and header not in table.behind([mapping.choices_school]):
        answers.append(
            choices(f"That school, together with '{mapping.choices_school}'", [mapping.choices_school, header], "rows")
        )
        for best, word in (("lowest", "1 is"), ("highest", "the highest is")):
            answers.append(
                Answer(f"The order of choices: {word} best", {"choices_columns": (header,), "choices_best": best})
            )
    return answers


def _of_priorities(table: Table, header: str, mapping: RosterMapping) -> list[Answer]:
    own = afresh({"priority": None}) | {"priority_table": _name(table, mapping), "priority_columns": (header,)}
    if table.column(header).head(200).str.contains(r"\d").any():
        return [
            Answer(f"Priority: {word} wins", own | {"priority_best": (best,)})
            for best, word in (("highest", "higher"), ("lowest", "lower"))
        ]
    return [Answer("Priority, in words", own)]


def _of_schools(table: Table, header: str, mapping: RosterMapping) -> list[Answer]:
    name = _name(table, mapping)
    own = {"schools_table": name} if name == mapping.schools_table else afresh({"schools_table": name})
    answers = [Answer("The school, in the list of schools", own | {"school_id": header})]
    if name == mapping.schools_table and mapping.school_id and header not in table.behind([mapping.school_id]):
        both = f"{mapping.school_id}{JOIN}{header}"
        answers.append(Answer(f"The school, together with '{mapping.school_id}'", own | {"school_id": both}))
        answers.append(Answer("The school's name", own | {"school_name": header}))
    return [*answers, Answer("The school's seats", own | {"capacity_column": header, "capacity": None})]


def _nothing(table: Table, header: str, mapping: RosterMapping) -> list[Answer]:
    name = _name(table, mapping)
    settings: dict[str, Any] = {}
    if name == mapping.choices_table and header in (mapping.choices_columns or ()):
        rest = tuple(column for column in mapping.choices_columns or () if column != header)
        settings |= {"choices_columns": rest, "choices_layout": mapping.choices_layout}
    if name == mapping.priority_table and header in (mapping.priority_columns or ()):
        settings |= afresh({"priority": "lottery"})
    for key in ("student_name", "school_name", "capacity_column", "lottery_column"):
        if getattr(mapping, key) == header:
            settings[key] = ""
    return [Answer("None of these: only a detail", settings)] if settings else []


def what_a_row_can_be(table: Table, row: int, mapping: RosterMapping) -> list[Answer]:
    """`row` is the number of one of the table's rows, or of those around it."""
    name, uncut = table.name, table.uncut or table
    any_start = for_table(mapping, "first_rows", name, None)
    answers = [Answer("This row is the header", for_table(mapping, "header_rows", name, row) | any_start)]
    start = for_table(mapping, "first_rows", name, row)
    answers.append(Answer("The table starts at this row", start))
    below = int((uncut.rows <= row).sum())
    ending = start_of_row(uncut.frame, below) if below < len(uncut.rows) else ""
    answers.append(Answer("The table ends at this row", for_table(mapping, "ends_before", name, ending)))
    if _has_choices(table, mapping) and mapping.choices_layout == "grid" and mapping.choices_student:
        cells = uncut.keeping(uncut.rows == row)
        label = label_of_row(cells, mapping.choices_student, 0)
        answers.append(Answer("This row has the seats", {"seats_row": label}))
    return answers


def without_header(table: Table, mapping: RosterMapping) -> Answer:
    """What was taken for its header is its first row."""
    settings = for_table(mapping, "header_rows", table.name, 0) | for_table(
        mapping, "first_rows", table.name, table.header_row
    )
    if _has_choices(table, mapping):  # its columns get other names
        settings |= afresh({"choices_table": mapping.choices_table})
    return Answer("This is no header, but the first row", settings)
