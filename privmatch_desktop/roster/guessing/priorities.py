"""How schools choose between applicants."""

from dataclasses import replace
from pathlib import Path

from privmatch_desktop.errors import InputError
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.layouts import shapes
from privmatch_desktop.roster.layouts.direction import DIRECTIONS, direction, label_of
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.shapes import Schools, Shape
from privmatch_desktop.roster.mapping import JOIN, RosterMapping, filled
from privmatch_desktop.roster.vocabulary import numbered, says
from privmatch_desktop.words import listing

_LOTTERY = Answer("A lottery", {"priority": "lottery"})


def guess_lottery(profiles: dict[str, Profile], mapping: RosterMapping, findings: Findings) -> RosterMapping:
    spare = [
        header for _, header in _spare_numbers(profiles, mapping) if header not in (mapping.priority_columns or ())
    ]
    mapping = filled(mapping, lottery_column=next((header for header in spare if says(header, "lottery")), ""))
    if mapping.lottery_column and mapping.lottery_best is None:
        text = f"Which numbers in '{mapping.lottery_column}' win the lottery?"
        findings.ask(text, "lottery_best", {"lowest": "The lowest", "highest": "The highest"})
    return mapping


def guess_priorities(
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
            shape = shape or Shape(
                "rows",
                student := shapes.student_column(profile, ()),
                "",
                tuple(h for h in profile.headers if h != student and profile.is_numeric(h)),
            )
        options = [(profile, header) for header in shape.columns]
        if unused := [header for _, header in spare if says(header, "score")]:
            findings.warn(f"The priorities come from {profile.table.label}, so '{unused[0]}' is not used.")
    else:
        options = [pair for pair in spare if table in (None, "", pair[0].name)]
        scores = [pair for pair in options if says(pair[1], "score", "rank", "priority")]
        profile = profiles[table or (scores or options or [(profiles[own[0]], "")])[0][0].name]
        by_application = profile.name == mapping.choices_table and mapping.choices_layout == "rows"
        student = (mapping.choices_student if profile.name == mapping.choices_table else mapping.student_id) or ""
        shape = Shape("rows", student, (mapping.choices_school or "") * by_application, ())
        shape = _score_for_each(profile, [header for of, header in options if of is profile], shape, schools, mapping)
    if shape.layout == "rows" and not shape.school and Path(profile.name).stem.lower() in schools.keys:
        raise InputError(
            f"{profile.table.label} seems to hold one school's priorities. Put all schools' in one table, with the "
            "columns school, student, and score or rank."
        )
    if shape.layout == "rows":
        columns = mapping.priority_columns or _score_column(profiles, options, shape, mapping, findings)
        if not columns:
            return filled(mapping, priority=None if findings.errors else "lottery")
        shape = replace(shape, columns=columns)
        if unused := [f"'{h}'" for _, h in options if h not in columns and says(h, "score", "rank", "priority")]:
            findings.warn(
                f"Priority is by {listing(columns)} alone, so {listing(unused)} decides nothing. "
                "If it should, add it with --map priority_columns=A,B."
            )
    mapping = filled(
        mapping,
        priority_table=profile.name,
        priority_layout=shape.layout,
        priority_student=shape.student,
        priority_school=shape.school,
        priority_columns=shape.columns,
        separator=shape.separator,
    )
    return _guess_priority_direction(profile, shape, mapping, findings)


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


def _score_for_each(
    profile: Profile, spare: list[str], shape: Shape, schools: Schools, mapping: RosterMapping
) -> Shape:
    """Beside the choices there may be a score for each school, or a score for each choice."""
    if shape.school or mapping.priority_layout == "rows" or (mapping.priority_columns and not mapping.priority_layout):
        return shape
    if len(by_school := [header for header in spare if profile.header_keys[header] in schools.keys]) > 1:
        return Shape("grid", shape.student, "", tuple(by_school))
    counted = sorted((found[1], h) for h in spare if (found := numbered(h)) and says(h, "score", "rank", "priority"))
    choices = mapping.choices_columns or () if mapping.choices_layout == "columns" else ()
    # Test 1 and Test 2 may be two scores for all schools. Each must stand next to its own choice to count as one.
    places = [profile.headers.index(h) - 1 for _, h in counted]
    if mapping.priority_layout == "columns" or (
        len(choices) > 1 and tuple(profile.headers[i] for i in places) == choices
    ):
        return Shape("columns", shape.student, "", tuple(header for _, header in counted))
    return shape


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
    if shape.layout in ("columns", "cell") and shape.school:
        return filled(mapping, priority="rank", priority_best=("lowest",))
    columns = mapping.priority_columns or ()
    groups = [(column,) for column in columns] if shape.layout == "rows" else [columns]
    parts = [replace(shape, columns=group) for group in groups]
    guessed = ["lowest" if mapping.priority == "rank" else direction(profile, part, shape.school) for part in parts]
    best = mapping.priority_best or tuple(filter(None, guessed))
    if len(best) != len(parts):
        what = profile.table.label if shape.layout == "grid" else listing([f"'{column}'" for column in columns])
        labels = {(key,) * len(parts): label for key, label in DIRECTIONS.items()}
        findings.ask(
            f"In {what}, which numbers do schools prefer? Give one direction for each column.",
            "priority_best",
            labels,
        )
        return mapping.model_copy(update={"priority_best": None})
    named_rank = says(label_of(profile, parts[0]), "rank")
    is_rank = len(parts) > 1 or (best == ("lowest",) and (named_rank or not mapping.priority_best))
    return filled(mapping, priority="rank" if is_rank else "score", priority_best=best)
