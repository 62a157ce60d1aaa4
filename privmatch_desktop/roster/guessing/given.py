"""Holding what the user's mapping names against the tables that there are."""

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import RosterMapping

_TABLE_COLUMNS = {
    "schools_table": ("school_id", "capacity_column"),
    "choices_table": ("choices_student", "choices_school", "choices_columns"),
    "students_table": ("student_id",),
    "priority_table": ("priority_student", "priority_school", "priority_columns"),
}


def with_tables_found(mapping: RosterMapping, profiles: dict[str, Profile], findings: Findings) -> RosterMapping:
    """Next year's files have other names, so a table is also known by the columns that the mapping uses."""
    moved: dict[str, str] = {}
    for key, column_keys in _TABLE_COLUMNS.items():
        name = getattr(mapping, key)
        if not name or name in profiles:
            continue
        if name not in moved:
            columns = [column for column_key in column_keys for column in _named(mapping, column_key)]
            fits = [other for other in profiles if other.lower() == name.lower()]
            if columns and not fits:
                fits = [other for other, profile in profiles.items() if all(map(profile.table.has, columns))]
            if len(fits) != 1:
                raise InputError(f"There is no table '{name}'. Set {key} to one of: {', '.join(profiles)}.")
            moved[name] = fits[0]
            findings.conclusions.append(f"The mapping's '{name}' is taken to be {fits[0]}.")
        mapping = mapping.changed({key: moved[name]})
    for key in ("details_by_student", "details_by_school"):
        for name in sorted((getattr(mapping, key) or {}).keys() - profiles.keys()):
            raise InputError(f"There is no table '{name}'. In {key}, name one of: {', '.join(profiles)}.")
    return mapping


def require_columns(profiles: dict[str, Profile], mapping: RosterMapping) -> None:
    """The columns that building would otherwise pass over if they were mistyped."""
    homes = {
        "school_name": [mapping.schools_table],
        "capacity_column": [mapping.schools_table],
        "student_id": [mapping.students_table],
        "student_name": [mapping.choices_table, mapping.students_table],
        "lottery_column": [mapping.choices_table, mapping.students_table],
    }
    for key, names in homes.items():
        tables = [profiles[name].whole for name in names if name]
        for column in _named(mapping, key):
            if not tables:
                raise InputError(
                    f"The mapping's {key} is '{column}', but there is no table for it. Name the table too."
                )
            if not any(table.has(column) for table in tables):
                raise tables[-1].lacks(column)


def columns_given(mapping: RosterMapping) -> list[str]:
    keys = [*(key for own in _TABLE_COLUMNS.values() for key in own), "school_name", "student_name", "lottery_column"]
    return [column for key in keys for column in _named(mapping, key)]


def _named(mapping: RosterMapping, key: str) -> tuple[str, ...]:
    value = getattr(mapping, key) or ()
    if isinstance(value, str):
        return (value,)
    return tuple(value)
