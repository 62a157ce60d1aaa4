"""Filling in a mapping from the tables' names, headers and contents. Where two readings differ, it asks."""

from collections.abc import Sequence

from privmatch_desktop.errors import InputError
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.guessing.choices import guess_choices
from privmatch_desktop.roster.guessing.priorities import guess_lottery, guess_priorities
from privmatch_desktop.roster.guessing.schools import guess_schools, known_schools
from privmatch_desktop.roster.layouts import shapes
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.shapes import Shape
from privmatch_desktop.roster.mapping import RosterMapping, filled
from privmatch_desktop.roster.vocabulary import says

_TABLE_COLUMNS = {
    "schools_table": ("school_id", "capacity_column"),
    "choices_table": ("choices_student", "choices_school", "choices_columns"),
    "students_table": ("student_id",),
    "priority_table": ("priority_student", "priority_school", "priority_columns"),
}


def guess(tables: Sequence[Table], given: RosterMapping, findings: Findings) -> RosterMapping:
    profiles = {table.name: Profile(table) for table in tables if table.headers}
    mapping = guess_schools(profiles, _renamed(given, profiles, findings), findings)
    schools = known_schools(profiles, mapping)
    found = {
        name: shape
        for name, profile in profiles.items()
        if (name != mapping.schools_table or len(profiles) == 1 or profile.distinct(mapping.school_id or "") < 0.8)
        and (shape := shapes.shape_of(profile, schools))
    }
    mapping = guess_choices(profiles, found, schools, mapping, findings)
    found.pop(mapping.choices_table or "", None)
    mapping = _guess_students(profiles, found, mapping)
    found.pop(mapping.students_table or "", None)
    return guess_priorities(profiles, found, schools, guess_lottery(profiles, mapping, findings), findings)


def _renamed(mapping: RosterMapping, profiles: dict[str, Profile], findings: Findings) -> RosterMapping:
    """Next year's files have other names, so a table is also known by the columns that the mapping uses."""
    moved: dict[str, str] = {}
    for key, column_keys in _TABLE_COLUMNS.items():
        if (name := getattr(mapping, key)) and name not in profiles:
            values = filter(None, (getattr(mapping, column_key) for column_key in column_keys))
            columns = [column for value in values for column in ([value] if isinstance(value, str) else value)]
            fits = [other for other, profile in profiles.items() if columns and all(map(profile.table.has, columns))]
            fits = [moved[name]] if name in moved else [o for o in profiles if o.lower() == name.lower()] or fits
            if len(fits) != 1:
                raise InputError(f"There is no table '{name}'. Set {key} to one of: {', '.join(profiles)}.")
            if name not in moved:
                findings.conclusions.append(f"The mapping's '{name}' is taken to be {fits[0]}.")
            moved[name] = fits[0]
            mapping = mapping.changed({key: fits[0]})
    return mapping


def _guess_students(profiles: dict[str, Profile], found: dict[str, Shape], mapping: RosterMapping) -> RosterMapping:
    """A table with a row for each student, which may hold names and scores."""
    choices = profiles[mapping.choices_table or ""]
    taken = (mapping.schools_table, mapping.choices_table)
    free = [profiles[mapping.students_table]] if mapping.students_table else []
    if mapping.students_table is None:
        incidental = {
            name
            for name, shape in found.items()
            if shape.layout == "rows" and profiles[name].distinct(shape.student) == 1
        }
        incidental = {name for name in incidental if says(name, "student") and not says(name, "priority", "school")}
        free = [p for name, p in profiles.items() if name not in taken and (name not in found or name in incidental)]
    known = (
        choices.all_keys(mapping.choices_student)
        if free and mapping.choices_student
        else set(choices.header_keys.values())
    )
    for profile in free:
        fit = {h: profile.within(h, known) * (profile.distinct(h) > 0.6) for h in profile.headers}
        column = max(fit, key=lambda header: fit[header] + 0.3 * says(header, "student", "id"))
        if fit[column] > (0 if says(column, "student", "id") else 0.5) or mapping.students_table:
            mapping = filled(mapping, students_table=profile.name, student_id=column)
            break
    mapping = filled(mapping, students_table="")
    named = profiles[mapping.students_table] if mapping.students_table else choices
    name = shapes.name_column(named, mapping.choices_columns or ()) or shapes.name_column(
        choices, mapping.choices_columns or ()
    )
    return filled(mapping, student_name="" if name in (mapping.choices_student, mapping.student_id) else name)
