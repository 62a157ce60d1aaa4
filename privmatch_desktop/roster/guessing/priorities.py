"""How schools choose between applicants."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.guessing.asking import span
from privmatch_desktop.roster.guessing.choices import weigh_direction
from privmatch_desktop.roster.guessing.stacking import ask_which_table
from privmatch_desktop.roster.guessing.students import known_students
from privmatch_desktop.roster.layouts import by_school, catalogue, cell, contents, rows
from privmatch_desktop.roster.layouts.direction import DIRECTIONS, Direction, direction, label_of
from privmatch_desktop.roster.layouts.grades import best_first
from privmatch_desktop.roster.layouts.grid import companions
from privmatch_desktop.roster.layouts.identity import student_column
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import RosterMapping, filled
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.vocabulary import numbered, says, words
from privmatch_desktop.text.words import listing

_LOTTERY = Answer("A lottery", {"priority": "lottery"})
_BY_THE_RULES = Answer("I will set the criteria under Rules", {"priority": "lottery", "criteria_in_rules": True})
_MOST_OFFERED, _MOST_WORDS = 6, 12


class Spare(NamedTuple):
    """A column of numbers that has no use yet."""

    profile: Profile
    header: str


class Source(NamedTuple):
    profile: Profile
    proposal: Proposal
    headers: list[str]
    """The columns that might be the score."""


def guess_lottery(profiles: dict[str, Profile], mapping: RosterMapping, findings: Findings) -> RosterMapping:
    spare = [header for _, header in _spare(profiles, mapping) if header not in (mapping.priority_columns or ())]
    drawn = (header for header in spare if says(header, "lottery") and not says(header, "weight"))
    mapping = filled(mapping, lottery_column=next(drawn, ""))
    if mapping.lottery_column and mapping.lottery_best is None:
        text = f"Which numbers in '{mapping.lottery_column}' win the lottery?"
        findings.ask(text, "lottery_best", {"lowest": "The lowest", "highest": "The highest"})
    return mapping


def guess_priorities(
    profiles: dict[str, Profile],
    proposals: dict[str, Proposal],
    schools: Schools,
    mapping: RosterMapping,
    findings: Findings,
    decides: bool,
) -> RosterMapping:
    """Unless the roster `decides` the order, its priorities say only whom a school accepts, and nothing is asked."""
    if mapping.priority == "lottery":
        return mapping
    profile, proposal, headers = _source(profiles, proposals, schools, mapping, findings)
    if proposal.layout == "rows":
        if not proposal.school and Path(profile.name).stem.lower() in schools.keys:
            raise InputError(
                f"{profile.table.label} seems to hold one school's priorities. Put all schools' in one table, with the "
                "columns school, student, and score or rank."
            )
        columns = mapping.priority_columns
        is_own_table = profile.name not in (mapping.choices_table, mapping.students_table)
        if not (columns or decides):
            columns = tuple(_plain_scores(headers) or (headers if is_own_table else ()))[:1]
        elif not columns:
            columns = _score_column(profiles, headers, proposal, schools, mapping, findings)
        if not (columns or decides):
            for header in filter(_says_merit, headers):
                findings.warn(f"The rules do not name '{header}', so it decides nothing.")
        if not columns:
            return mapping if findings.errors else filled(mapping, priority="lottery")
        proposal = replace(proposal, columns=columns)
        unused = [f"'{header}'" for header in headers if header not in columns and _says_merit(header)]
        if unused and decides:
            findings.warn(
                note(
                    f"Priority is by {listing(columns)} alone, so {listing(unused)} decides nothing.",
                    "of the rules",
                    advice="If it should, add it with --map priority_columns=A,B.",
                )
            )
    is_told = mapping.priority_columns or mapping.priority_table or mapping.priority
    mapping = filled(
        mapping,
        priority_table=profile.name,
        priority_layout=proposal.layout,
        priority_student=proposal.student,
        priority_school=proposal.school,
        priority_columns=proposal.columns,
        separator=proposal.separator,
    )
    if decides:
        neither = [replace(one, label=f"Neither. {one.label}") for one in (_LOTTERY, _BY_THE_RULES) if not is_told]
        return _with_direction(profile, proposal, mapping, findings, neither)
    is_common = proposal.layout == "rows" and not proposal.school
    if is_common and profile.name in (mapping.choices_table, mapping.students_table):
        mapping = filled(mapping, missing_priority="last")
    either_way = ("highest",) * len(mapping.priority_columns or ())
    return filled(_with_direction(profile, proposal, mapping, Findings()), priority="score", priority_best=either_way)


def _plain_scores(headers: list[str]) -> list[str]:
    return [header for header in headers if header.lower() in ("score", "rank")]


def _says_merit(header: str) -> bool:
    return says(header, "score", "rank", "priority")


def _spare(profiles: dict[str, Profile], mapping: RosterMapping) -> list[Spare]:
    used = [mapping.choices_student, mapping.choices_school, mapping.student_id, *(mapping.choices_columns or ())]
    spare = []
    for name in filter(None, (mapping.choices_table, mapping.students_table)):
        profile = profiles[name]
        taken = profile.table.behind(used)
        if mapping.choices_layout == "grid":
            taken.update(*companions(profile.headers, mapping.choices_columns or ()).values())
        for header in profile.headers:
            if header in taken or header.lower() == "consent" or is_metadata(header):
                continue
            is_something_else = says(header, "id", "time", "capacity", "fixed") and not says(header, "score", "lottery")
            is_something_else |= says(header, "sibling") and "at" in words(header)  # its numbers are schools
            is_something_else |= profile.is_constant(header) and not (_says_merit(header) or says(header, "lottery"))
            if (profile.is_numeric(header) or header.lower() == "score") and not is_something_else:
                spare.append(Spare(profile, header))
    return spare


def _source(
    profiles: dict[str, Profile],
    proposals: dict[str, Proposal],
    schools: Schools,
    mapping: RosterMapping,
    findings: Findings,
) -> Source:
    spare = [column for column in _spare(profiles, mapping) if column.header != mapping.lottery_column]
    own = [name for name in (mapping.choices_table, mapping.students_table) if name]
    proposals = proposals | _ranking_beside_seats(profiles, mapping)
    name = mapping.priority_table or _table_of_priorities(profiles, proposals, own, mapping, findings)
    if not name or name in own:
        return _beside_students(
            profiles[name or own[0]], [c for c in spare if name in ("", c.profile.name)], schools, mapping
        )
    profile = profiles[name]
    proposal = proposals.get(name)
    is_by_school = mapping.priority_student == "" and mapping.priority_layout in ("columns", "cell")
    if proposal is None or is_by_school or mapping.priority_layout not in (None, proposal.layout):
        proposal = _insisted(profile, schools, mapping)
    for header in [column.header for column in spare if says(column.header, "score")][:1]:
        findings.warn(f"The priorities come from {profile.table.label}, so '{header}' is not used.")
    return Source(profile, proposal, list(proposal.columns))


def _ranking_beside_seats(profiles: dict[str, Profile], mapping: RosterMapping) -> dict[str, Proposal]:
    if not (mapping.schools_table and mapping.choices_student) or mapping.schools_table == mapping.choices_table:
        return {}
    profile = profiles[mapping.schools_table]
    if not any(map(numbered, profile.headers)):
        return {}
    students = profiles[mapping.choices_table or ""].all_keys(mapping.choices_student)
    proposal = by_school.ranking_beside_seats(profile, mapping.school_id or "", students)
    return {profile.name: proposal} if proposal else {}


def _table_of_priorities(
    profiles: dict[str, Profile],
    proposals: dict[str, Proposal],
    own: list[str],
    mapping: RosterMapping,
    findings: Findings,
) -> str:
    wanted = mapping.priority_columns
    if wanted:
        return next((name for name in (*proposals, *own) if all(map(profiles[name].table.has, wanted))), own[0])
    # A second table of students' lists is no school's ranking.
    rankings = [name for name, found in proposals.items() if found.columns and (found.layout == "grid" or found.school)]
    rankings = [name for name in rankings if not _is_for_the_rules(profiles[name], proposals[name])]
    if len(rankings) > 1:
        ask_which_table(
            "has the schools' priorities", "priority_table", rankings, profiles, mapping, findings, [_LOTTERY]
        )
    return next(iter(rankings), "")


def _is_for_the_rules(profile: Profile, proposal: Proposal) -> bool:
    """Beside the columns that the rules name, a number is no priority unless something says so."""
    return (
        bool(profile.set_aside)
        and proposal.layout == "rows"
        and not any(map(_says_merit, (profile.name, *proposal.columns)))
    )


def _insisted(profile: Profile, schools: Schools, mapping: RosterMapping) -> Proposal:
    if mapping.priority_layout in ("columns", "cell") and mapping.priority_school and mapping.priority_columns:
        return Proposal(mapping.priority_layout, "", mapping.priority_school, mapping.priority_columns)
    if mapping.priority_layout not in (None, "rows"):
        return catalogue.insist(mapping.priority_layout, profile, schools)
    student = student_column(profile, ())
    scores = tuple(header for header in profile.headers if header != student and profile.is_numeric(header))
    return rows.propose(profile, schools) or Proposal("rows", student, "", scores)


def _beside_students(fallback: Profile, spare: list[Spare], schools: Schools, mapping: RosterMapping) -> Source:
    likeliest = [column for column in spare if _says_merit(column.header)] or spare
    profile = next((column.profile for column in likeliest), fallback)
    proposal = Proposal("rows", mapping.student_id or "", "", ())
    if profile.name == mapping.choices_table:
        proposal = Proposal("rows", mapping.choices_student or "", "", ())
        if mapping.choices_layout == "rows":
            proposal = replace(proposal, school=mapping.choices_school or "")
    own = [column.header for column in spare if column.profile is profile]
    return Source(profile, _score_for_each(profile, own, proposal, schools, mapping), [c.header for c in spare])


def _score_for_each(
    profile: Profile, spare: list[str], proposal: Proposal, schools: Schools, mapping: RosterMapping
) -> Proposal:
    """Beside the choices there may be a score for each school, or a score for each choice."""
    one_for_all = mapping.priority_layout == "rows" or (mapping.priority_columns and not mapping.priority_layout)
    if proposal.school or one_for_all:
        return proposal
    by_name = tuple(header for header in spare if profile.header_keys[header] in schools.keys)
    if len(by_name) > 1 and (mapping.choices_layout != "grid" or says(by_name[0], "score", "priority")):
        return Proposal("grid", proposal.student, "", by_name)
    numbers = {header: numbered(header) for header in spare if _says_merit(header)}
    scores = tuple(header for _, header in sorted((found.number, h) for h, found in numbers.items() if found))
    # Test 1 and Test 2 may be two scores for all schools. Each must stand next to its own choice to count as one.
    before_each = tuple(profile.headers[profile.headers.index(header) - 1] for header in scores)
    follow_choices = mapping.choices_layout == "columns" and len(scores) > 1 and before_each == mapping.choices_columns
    if follow_choices or mapping.priority_layout == "columns":
        return Proposal("columns", proposal.student, "", scores)
    return proposal


def _score_column(
    profiles: dict[str, Profile],
    headers: list[str],
    proposal: Proposal,
    schools: Schools,
    mapping: RosterMapping,
    findings: Findings,
) -> tuple[str, ...]:
    named = list(filter(_says_merit, headers))
    for candidates in (_plain_scores(headers), named):
        if len(candidates) == 1:
            return (candidates[0],)
    if proposal.school and len(headers) == 1:
        return (headers[0],)
    wholes = [(Profile(profile.whole), profile.set_aside) for profile in profiles.values() if profile.set_aside]
    claimed = [h for whole, set_aside in wholes for h in set_aside if _says_merit(h) and whole.is_numeric(h)]
    headers = [*headers, *claimed]
    if mapping.lottery_column and not (named or claimed):
        return ()
    choices = profiles[mapping.choices_table or ""]
    plain = (h.lower() in ("student", "school") or h.lower().partition("_")[0] == "choice" for h in choices.headers)
    if all(plain) and not headers and mapping.priority is None:
        findings.warn(
            note("The roster has no scores and no priorities, so a lottery decides between applicants.", "of the rules")
        )
        return ()
    answers = [
        Answer(f"'{header}', {word} wins", {"priority_columns": (header,), "priority_best": (best,)})
        for header in (named or headers)[:_MOST_OFFERED]
        for best, word in (("highest", "higher"), ("lowest", "lower"))
    ]
    answers += [
        Answer(f"'{header}', earliest first", {"priority_columns": (header,), "priority_best": ("lowest",)})
        for header in choices.headers[:30]
        if says(header, "time") and choices.is_time(header)
    ]
    answers = [*_rankings(profiles, schools, mapping), *answers, *_in_words(profiles, mapping)]
    findings.refuse("How do schools choose between applicants?", answers=[*answers, _LOTTERY, _BY_THE_RULES])
    return ()


def _rankings(profiles: dict[str, Profile], schools: Schools, mapping: RosterMapping) -> Iterator[Answer]:
    """Wherever a school's row goes on with students, whatever the headers say."""
    choices = profiles[mapping.choices_table or ""]
    students = Schools(known_students(choices, mapping.choices_student))
    known = schools.keys or choices.mentioned
    for profile in profiles.values():
        if profile.name in (mapping.choices_table, mapping.students_table):
            continue
        listed = (h for h in profile.headers[:3] if profile.distinct(h) == 1 and profile.within(h, known) > 0.8)
        school = mapping.school_id if profile.name == mapping.schools_table else next(listed, None)
        if not school:
            continue
        taken = profile.table.behind([school, mapping.capacity_column if profile.name == mapping.schools_table else ""])
        free = [header for header in profile.headers if header not in taken]
        found = cell.readings(profile, students, free)
        found += [Proposal("columns", "", school, run) for run in contents.lists_across(profile, students, free)]
        for one in found[:2]:
            settings = {"priority_table": profile.name, "priority_layout": one.layout, "priority_student": ""}
            more = {"priority_school": school, "priority_columns": one.columns, "separator": one.separator}
            label = f"By each school's list, in {span(one.columns, profile.headers)} of {profile.name}"
            yield Answer(label, settings | {key: value for key, value in more.items() if value})


def _in_words(profiles: dict[str, Profile], mapping: RosterMapping) -> Iterator[Answer]:
    """For a column such as high, medium and low: the likeliest order, and a way to give another."""
    for profile in (profiles[name] for name in (mapping.choices_table, mapping.students_table) if name):
        for header in profile.headers[:100]:
            is_free = header not in profile.table.behind([mapping.choices_school, *(mapping.choices_columns or ())])
            if is_free and (_says_merit(header) or says(header, "category")) and _has_words(profile, header):
                order = best_first(profile.table.column(header).drop_nulls().unique(maintain_order=True).to_list())
                settings = {"priority_columns": (header,)}
                yield Answer(f"'{header}': {', then '.join(order)}", settings | {"priority_words": tuple(order)})
                yield Answer(f"'{header}', in another order", settings)


def _has_words(profile: Profile, header: str) -> bool:
    is_other = profile.is_numeric(header, share=0.3) or profile.is_time(header) or profile.is_yes_no(header)
    return not is_other and 1 < profile.keys(header).n_unique() <= _MOST_WORDS


def _with_direction(
    profile: Profile, proposal: Proposal, mapping: RosterMapping, findings: Findings, others: Sequence[Answer] = ()
) -> RosterMapping:
    if proposal.layout in ("columns", "cell") and proposal.school:
        return filled(mapping, priority="rank", priority_best=("lowest",))
    columns = mapping.priority_columns or ()
    is_one_column = proposal.layout == "rows" and len(columns) == 1 and not says(columns[0], "sibling")
    if is_one_column and not mapping.priority_best and (mapping.priority_words or _has_words(profile, columns[0])):
        return filled(mapping, priority="rank", priority_best=("lowest",), priority_words=())
    keys = [replace(proposal, columns=columns)]
    what = profile.table.label
    if proposal.layout != "grid":
        what = listing([f"'{column}'" for column in columns])
    if proposal.layout == "rows":
        keys = [replace(proposal, columns=(column,)) for column in columns]
    best = mapping.priority_best
    if best is None or len(best) != len(keys):
        found = [Direction(None)]
        if best is None and mapping.priority == "rank":
            found = [Direction("lowest", "the mapping calls them ranks")] * len(keys)
        elif best is None and columns:
            found = [direction(profile, key, proposal.school) for key in keys]
        weakest = min(found, key=lambda one: (one.best is not None, bool(one.evidence)))
        answers = {key: Answer(label, {"priority_best": (key,) * len(keys)}) for key, label in DIRECTIONS.items()}
        text = f"In {what}, which numbers do schools prefer?"
        if len(keys) > 1:
            text += " Give one direction for each column."
        weigh_direction(weakest, text, answers, findings, others)
        if weakest.best is None:
            return mapping.model_copy(update={"priority_best": None})
        best = tuple(filter(None, (one.best for one in found)))
    named_rank = says(label_of(keys[0]), "rank") or (proposal.layout == "grid" and says(profile.name, "rank"))
    are_ranks = best == ("lowest",) and (named_rank or not mapping.priority_best)
    is_rank = are_ranks or len(keys) > 1 or profile.is_time(columns[0])
    return filled(mapping, priority="rank" if is_rank else "score", priority_best=best)
