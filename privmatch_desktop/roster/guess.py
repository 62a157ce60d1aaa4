"""Filling in a mapping from the tables' names, headers and contents. Where two readings differ, it asks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from privmatch_desktop.errors import InputError
from privmatch_desktop.roster import shapes
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.guess_schools import guess_schools, known_schools
from privmatch_desktop.roster.mapping import JOIN, LAYOUTS, Best, RosterMapping
from privmatch_desktop.roster.profile import Profile
from privmatch_desktop.roster.shapes import Schools, Shape
from privmatch_desktop.roster.table import Table
from privmatch_desktop.roster.vocabulary import says
from privmatch_desktop.words import listing

_TABLE_COLUMNS = {
    "schools_table": ("school_id", "capacity_column"),
    "choices_table": ("choices_student", "choices_school", "choices_columns"),
    "students_table": ("student_id",),
    "priority_table": ("priority_student", "priority_school", "priority_columns"),
}
_LOTTERY = Answer("A lottery", {"priority": "lottery"})
_DIRECTIONS = {
    "lowest": "Lower is better, as with ranks",
    "highest": "Higher is better, as with ratings or scores",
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
    mapping = _guess_choices(profiles, found, schools, mapping, findings)
    found.pop(mapping.choices_table or "", None)
    mapping = _guess_students(profiles, found, mapping)
    found.pop(mapping.students_table or "", None)
    return _guess_priorities(profiles, found, schools, _guess_lottery(profiles, mapping, findings), findings)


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


def _order_column(profile: Profile, shape: Shape) -> tuple[str, float]:
    """In a row for each application: the column with the student's own order, and how sure that is."""
    for header in shape.columns:
        if header.lower() == "choice":
            return header, 5

    def merit(header: str) -> float:
        named = 2 * says(header, "choice") + says(header, "student") + 0.3 * says(header, "rank")
        named -= 2 * says(header, "score", "lottery", "school") * ("rating" not in header.lower())
        named += "rating" in header.lower()
        if named <= -2:
            return named
        return named + 3 * (profile.counts_up(header, shape.student) - profile.counts_up(header, shape.school))

    if [header.lower() for header in profile.headers] == ["school", "student", "rank"] and says(
        profile.name, "priority"
    ):
        return "", -3
    sure, best = max(((merit(header), header) for header in shape.columns), default=(0, ""))
    return (best, sure) if sure > 0 else ("", sure)


def _guess_choices(
    profiles: dict[str, Profile],
    found: dict[str, Shape],
    schools: Schools,
    mapping: RosterMapping,
    findings: Findings,
) -> RosterMapping:
    def merit(name: str) -> float:
        shape = found[name]
        named = says(name, "student") + 0.6 * (says(name, "choice") or "applic" in name.lower())
        named -= 1.5 * says(name, "school", "priority", "score") * (not says(name, "student"))
        if shape.layout == "rows":
            return named + _order_column(profiles[name], shape)[1]
        return named + (1 if shape.layout == "grid" or shape.doubtful else 4) - 0.5 * (not shape.student)

    if not mapping.choices_table:
        rated = {name: merit(name) for name, shape in found.items() if shape.student or shape.layout == "grid"}
        if not rated:
            free = [name for name in profiles if name != mapping.schools_table] or list(profiles)
            if bare := [profiles[name].table.label for name in free if not profiles[name].height]:
                raise InputError(f"{bare[0]} has a header but no rows. Fill it in.")
            if len(free) != 1 or not mapping.choices_layout:
                raise InputError(
                    f"Found no students' choices in {listing(free) or 'these files'}. Give the table a column of "
                    "student ids and columns headed 'Choice 1', 'Choice 2' and so on, or say how it is laid out "
                    f"with --map choices_table=NAME --map choices_layout={'|'.join(LAYOUTS)}."
                )
            rated = {free[0]: 0}
        close = [name for name in rated if rated[name] > max(rated.values()) - 0.5]
        if len(close) > 1:
            findings.ask("Which table has the students' choices?", "choices_table", {name: name for name in close})
        mapping = mapping.changed({"choices_table": max(rated, key=rated.__getitem__)})
    profile = profiles[mapping.choices_table or ""]
    shape = found.get(profile.name)
    if shape is None or mapping.choices_layout not in (None, shape.layout):
        shape = shapes.shape_of(profile, schools, mapping.choices_layout or "columns") or Shape("rows", "", "", ())
    if shape.doubtful and shape.layout == "grid" and not mapping.choices_layout:
        findings.ask(
            f"In {profile.table.label}, are the headers 1, 2, 3 schools or choices?",
            "choices_layout",
            {"grid": "Schools, with a rank in each cell", "columns": "Choices, with a school in each cell"},
        )
    if shape.doubtful and shape.layout == "columns" and not mapping.choices_columns:
        text = f"In {profile.table.label}, which columns hold the choices, favourite first?"
        findings.ask(text, "choices_columns", {shape.columns: listing(shape.columns, most=10)})
    shape = replace(
        shape, student=mapping.choices_student or shape.student, school=mapping.choices_school or shape.school
    )
    if shape.layout == "rows" and mapping.choices_columns is None:
        shape = replace(shape, columns=tuple(filter(None, _order_column(profile, shape)[:1])))
    mapping = mapping._filled(
        choices_layout=shape.layout,
        choices_student=shape.student,
        choices_school=shape.school,
        choices_columns=shape.columns,
        separator=shape.separator,
    )
    if shape.layout in ("grid", "rows") and mapping.choices_columns and mapping.choices_best is None:
        best = _direction(profile, replace(shape, columns=mapping.choices_columns), shape.student)
        if best is None:
            findings.ask(
                f"In {profile.table.label}, which numbers mark a student's favourites?",
                "choices_best",
                _DIRECTIONS,
            )
        mapping = mapping._filled(choices_best=best)
    used = {
        profile.table.header(part) for column in mapping.choices_columns or () for part in (column, *column.split(JOIN))
    }
    if shape.layout != "rows" and (left := [c for c in shape.columns if JOIN not in c and c not in used]):
        findings.warn(f"{profile.table.label}: the mapping leaves out {listing(left)}, which may hold choices.")
    return mapping


def _direction(profile: Profile, shape: Shape, owner: str) -> Best | None:
    """Whether numbers are ranks or ratings, if their header or their pattern settles it."""
    is_grid = shape.layout == "grid"
    label = f"{profile.name} {shape.columns[0] if '[' in shape.columns[0] else ''}" if is_grid else shape.columns[0]
    if says(label, "score"):
        return "highest"
    if says(label, "rank") or label.lower() == "choice":
        return "lowest"
    if not is_grid:
        return "lowest" if owner and profile.counts_up(shape.columns[0], owner) > 0.8 else None
    values = np.column_stack([profile.numbers(column) for column in shape.columns])
    lists = [row[row > 0] for row in (values if owner else values.T)[:300]]
    ranked = np.mean([_are_ranks(row) for row in lists if len(row)] or [True])
    # Between the two answers lies a wide band of asking, so that no one student's row can turn the guess around.
    return "lowest" if ranked > 0.9 else "highest" if ranked < 0.5 and ((values > 0) & (values < 1)).any() else None


def _are_ranks(row: np.ndarray[tuple[int], np.dtype[np.float64]]) -> bool:
    """Ranks from 1, where ties share their lowest or their mean rank."""
    below, level = (row[:, None] > row).sum(axis=1), (row[:, None] == row).sum(axis=1)
    return bool((row == below + 1).all() or (row == below + (level + 1) / 2).all())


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
        if fit[column] > 0.5 or mapping.students_table:
            mapping = mapping._filled(students_table=profile.name, student_id=column)
            break
    mapping = mapping._filled(students_table="")
    named = profiles[mapping.students_table] if mapping.students_table else choices
    name = shapes.name_column(named, mapping.choices_columns or ()) or shapes.name_column(
        choices, mapping.choices_columns or ()
    )
    return mapping._filled(student_name="" if name in (mapping.choices_student, mapping.student_id) else name)


def _spare_numbers(profiles: dict[str, Profile], mapping: RosterMapping) -> list[tuple[Profile, str]]:
    """The columns of numbers about students that have no use yet."""
    used = [
        mapping.choices_student,
        mapping.choices_school,
        mapping.student_id,
        *(mapping.choices_columns or ()),
    ]
    taken = {part.lower() for name in filter(None, used) for part in (name, *name.split(JOIN))}
    return [
        (profiles[name], header)
        for name in filter(None, (mapping.choices_table, mapping.students_table))
        for header in profiles[name].headers
        if header.lower() not in (*taken, "consent")
        and (profiles[name].is_numeric(header) or header.lower() == "score")
        and (says(header, "score", "lottery") or not says(header, "id", "time", "capacity"))
    ]


def _guess_lottery(profiles: dict[str, Profile], mapping: RosterMapping, findings: Findings) -> RosterMapping:
    spare = [
        header for _, header in _spare_numbers(profiles, mapping) if header not in (mapping.priority_columns or ())
    ]
    mapping = mapping._filled(lottery_column=next((header for header in spare if says(header, "lottery")), ""))
    if mapping.lottery_column and mapping.lottery_best is None:
        text = f"Which numbers in '{mapping.lottery_column}' win the lottery?"
        findings.ask(text, "lottery_best", {"lowest": "The lowest", "highest": "The highest"})
    return mapping


def _guess_priorities(
    profiles: dict[str, Profile],
    found: dict[str, Shape],
    schools: Schools,
    mapping: RosterMapping,
    findings: Findings,
) -> RosterMapping:
    if mapping.priority == "lottery":
        return mapping
    spare = [pair for pair in _spare_numbers(profiles, mapping) if pair[1] != mapping.lottery_column]
    own = [name for name in (mapping.choices_table, mapping.students_table) if name]
    table = mapping.priority_table
    if not table and (wanted := mapping.priority_columns):
        table = next((name for name in (*found, *own) if all(map(profiles[name].table.has, wanted))), own[0])
    # A second table of students' lists is no school's ranking.
    rankings = [name for name, shape in found.items() if shape.columns and (shape.layout == "grid" or shape.school)]
    if not table and len(rankings) > 1:
        findings.ask("Which table has the schools' priorities?", "priority_table", {name: name for name in rankings})
    table = table or next(iter(rankings), None)
    if table and table not in own:
        profile, shape = profiles[table], found.get(table)
        if shape is None or mapping.priority_layout not in (None, shape.layout):
            shape = shapes.shape_of(profile, schools, mapping.priority_layout or "rows")
            shape = shape or Shape("rows", shapes.student_column(profile, ()), "", ())
        options = [(profile, header) for header in shape.columns]
        if unused := [header for _, header in spare if says(header, "score")]:
            findings.warn(f"The priorities come from {profile.table.label}, so '{unused[0]}' is not used.")
    else:
        options = [pair for pair in spare if table in (None, "", pair[0].name)]
        scores = [pair for pair in options if says(pair[1], "score", "rank", "priority")]
        profile = profiles[table or (scores or options or [(profiles[own[0]], "")])[0][0].name]
        by_application = profile.name == mapping.choices_table and mapping.choices_layout == "rows"
        student = mapping.choices_student if profile.name == mapping.choices_table else mapping.student_id
        shape = Shape("rows", student or "", (mapping.choices_school or "") * by_application, ())
    if shape.layout == "rows":
        columns = mapping.priority_columns or _score_column(profiles, options, shape, mapping, findings)
        if not columns:
            return mapping._filled(priority=None if findings.errors else "lottery")
        shape = replace(shape, columns=columns)
    mapping = mapping._filled(
        priority_table=profile.name,
        priority_layout=shape.layout,
        priority_student=shape.student,
        priority_school=shape.school,
        priority_columns=shape.columns,
        separator=shape.separator,
    )
    return _guess_priority_direction(profile, shape, mapping, findings)


def _score_column(
    profiles: dict[str, Profile],
    options: list[tuple[Profile, str]],
    shape: Shape,
    mapping: RosterMapping,
    findings: Findings,
) -> tuple[str, ...]:
    exact = [header for _, header in options if header.lower() in ("score", "rank")]
    named = [header for _, header in options if says(header, "score", "rank", "priority")]
    for headers in (exact, named, [header for _, header in options] if shape.school else []):
        if len(headers) == 1 and (headers is exact or len(named) <= 1):
            return (headers[0],)
    headers = [header.lower() for header in profiles[mapping.choices_table or ""].headers]
    is_plain = all(header in ("student", "school") or header.partition("_")[0] == "choice" for header in headers)
    if mapping.lottery_column and not named:
        return ()
    if is_plain and not options and mapping.priority is None and "school name" not in headers:
        findings.warn("The roster has no scores and no priorities, so a lottery decides between applicants.")
        return ()
    answers = [
        Answer(f"'{header}', {word} wins", {"priority_columns": (header,), "priority_best": (best,)})
        for header in (named or [header for _, header in options])[:6]
        for best, word in (("highest", "higher"), ("lowest", "lower"))
    ]
    findings.refuse("How do schools choose between applicants?", answers=[*answers, _LOTTERY])
    return ()


def _guess_priority_direction(
    profile: Profile, shape: Shape, mapping: RosterMapping, findings: Findings
) -> RosterMapping:
    if shape.layout in ("columns", "cell"):
        return mapping._filled(priority="rank", priority_best=("lowest",))
    columns = mapping.priority_columns or ()
    parts = (
        [replace(shape, columns=columns)] if shape.layout == "grid" else [replace(shape, columns=(c,)) for c in columns]
    )
    guessed = ["lowest" if mapping.priority == "rank" else _direction(profile, part, shape.school) for part in parts]
    best = mapping.priority_best or tuple(filter(None, guessed))
    if len(best) != len(parts):
        what = profile.table.label if shape.layout == "grid" else listing([f"'{column}'" for column in columns])
        labels = {(key,) * len(parts): label for key, label in _DIRECTIONS.items()}
        findings.ask(
            f"In {what}, which numbers do schools prefer? Give one direction for each column.",
            "priority_best",
            labels,
        )
        return mapping.model_copy(update={"priority_best": None})
    named_rank = says(profile.name if shape.layout == "grid" else columns[0], "rank")
    is_rank = len(parts) > 1 or (best == ("lowest",) and (named_rank or not mapping.priority_best))
    return mapping._filled(priority="rank" if is_rank else "score", priority_best=best)
