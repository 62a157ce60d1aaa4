"""Which table has the students' choices, and how it is laid out."""

from dataclasses import replace

from privmatch_desktop.errors import InputError
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts import shapes
from privmatch_desktop.roster.layouts.direction import DIRECTIONS, direction
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.shapes import Schools, Shape
from privmatch_desktop.roster.mapping import JOIN, LAYOUTS, RosterMapping, filled
from privmatch_desktop.roster.vocabulary import says
from privmatch_desktop.words import listing


def guess_choices(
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
    _ask_about_rivals(profile, shape, schools, mapping, findings)
    shape = replace(
        shape, student=mapping.choices_student or shape.student, school=mapping.choices_school or shape.school
    )
    if shape.layout == "rows" and mapping.choices_columns is None:
        shape = replace(shape, columns=tuple(filter(None, _order_column(profile, shape)[:1])))
    mapping = filled(
        mapping,
        choices_layout=shape.layout,
        choices_student=shape.student,
        choices_school=shape.school,
        choices_columns=shape.columns,
        separator=shape.separator,
    )
    if shape.layout in ("grid", "rows") and mapping.choices_columns and mapping.choices_best is None:
        best = direction(profile, replace(shape, columns=mapping.choices_columns), shape.student)
        if best is None:
            findings.ask(
                f"In {profile.table.label}, which numbers mark a student's favourites?",
                "choices_best",
                DIRECTIONS,
            )
        mapping = filled(mapping, choices_best=best)
    used = {
        profile.table.header(part) for column in mapping.choices_columns or () for part in (column, *column.split(JOIN))
    }
    if shape.layout != "rows" and (left := [c for c in shape.columns if JOIN not in c and c not in used]):
        findings.warn(f"{profile.table.label}: the mapping leaves out {listing(left)}, which may hold choices.")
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


def _ask_about_rivals(
    profile: Profile, shape: Shape, schools: Schools, mapping: RosterMapping, findings: Findings
) -> None:
    """Another column that holds schools may be a choice under an odd header, or the school really applied to."""
    used = [
        part for name in (shape.student, shape.school, *shape.columns) if name for part in profile.table.parts(name)
    ]
    known = schools if schools.keys else Schools({key for name in used[1:] for key in profile.keys(name)})
    rivals = [
        header
        for header in profile.headers
        if header not in used
        and shapes.holds_schools(profile, header, known)
        and (says(header, "choice", "school", "backup") or not profile.is_numeric(header))
    ]
    label = profile.table.label
    if shape.layout == "columns" and rivals and not mapping.choices_columns:
        longer = tuple(header for header in profile.headers if header in (*shape.columns, *rivals))
        labels = {longer: f"Yes: {', '.join(longer)}", shape.columns: f"No, only {', '.join(shape.columns)}"}
        findings.ask(f"In {label}, is '{rivals[0]}' a choice too?", "choices_columns", labels)
    if shape.layout == "rows" and shape.school.lower() != "school" and not mapping.choices_school:
        # A school's name beside its id is no rival: the two go together in every row.
        rivals = [
            h
            for h in rivals
            if len(set(profile.keys(f"{h}{JOIN}{shape.school}"))) > len(set(profile.keys(h)))
            or set(profile.keys(h)) & set(profile.keys(shape.school))
        ]
        if rivals := [header for header in rivals if profile.keys(header) != profile.keys(shape.school)]:
            text = f"In {label}, which column has the school applied to?"
            findings.ask(text, "choices_school", {header: header for header in (shape.school, *rivals)})
