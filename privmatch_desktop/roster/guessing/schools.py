"""Which table lists the schools, and which of its columns say what."""

import functools
import itertools
from collections.abc import Collection, Sequence
from typing import NamedTuple

from privmatch_desktop.market.market import MOST_SCHOOLS
from privmatch_desktop.roster.claims import NO_CLAIMS, Claims
from privmatch_desktop.roster.files.table import PARTS, Table
from privmatch_desktop.roster.findings import Answer, Findings, answers_for
from privmatch_desktop.roster.guessing.asking import Unsettled
from privmatch_desktop.roster.guessing.stacking import ask_which_table
from privmatch_desktop.roster.layouts.evidence import Clues, narrow
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Schools
from privmatch_desktop.roster.mapping import JOIN, RosterMapping, filled, tables_in
from privmatch_desktop.text.spelling import tidy
from privmatch_desktop.text.vocabulary import says, words

BETWEEN_PARTS = (PARTS, " - ", " ", "/", "-", ": ", ", ", "_")  # as students write an id of several parts
ONE_NUMBER_FOR_ALL = Answer("Or give one number for all", {"capacity": "N"})
_MOST_OFFERED = 6


class Naming(NamedTuple):
    id: str
    name: str = ""


def guess_schools(
    profiles: dict[str, Profile], mapping: RosterMapping, findings: Findings, claims: Claims = NO_CLAIMS
) -> RosterMapping:
    if mapping.schools_table is None:
        mapping = filled(mapping, schools_table=_schools_table(profiles, claims, mapping, findings))
    if not mapping.schools_table:
        return mapping
    profile = profiles[mapping.schools_table]
    capacities = capacity_columns(profile)
    naming = _naming(profile, _others(profile, profiles), capacities or [mapping.capacity_column or ""])
    if claims.course and naming.id == profile.table.header(claims.course):  # wishes may name it, and ids still stand
        own = [
            h for h in profile.headers if says(h, "school", "sessions") and h != naming.id and profile.distinct(h) == 1
        ]
        if own and profile.distinct(naming.id) == 1:
            naming = Naming(own[0])
    mapping = filled(mapping, school_id=naming.id, school_name=naming.name)
    if not capacities:
        taken = {*profile.table.parts(mapping.school_id or naming.id), naming.name}
        capacities = [header for header in profile.headers if header not in taken and profile.is_whole(header)]
        capacities = [header for header in capacities if not says(header, "id", "least", "age")]
    if not says(mapping.school_id or "", "supervisor"):
        capacities = [header for header in capacities if not is_shared_limit(header, profile.whole)] or capacities
    is_open = len(capacities) > 1
    if not (capacities or claims.rules.cap):
        capacities = [h for h in profile.set_aside if says(h, "capacity") and not says(h, "least")]
        is_open = bool(capacities)
    if is_open and mapping.capacity_column is None and mapping.capacity is None:
        text = f"Which column of {profile.table.label} has the number of seats?"
        answers = answers_for("capacity_column", {header: header for header in capacities})
        findings.refuse(
            text, answers=answers if capacity_columns(Profile(profile.whole)) else [*answers, ONE_NUMBER_FOR_ALL]
        )
    elif mapping.capacity is not None:
        capacities = [header for header in capacities if header not in profile.set_aside]
    return filled(mapping, capacity_column=next(iter(capacities), ""))


def is_shared_limit(header: str, table: Table) -> bool:
    """Whether a column of seats may be a supervisor's, and not the school's own."""
    has_supervisors = any(says(other, "supervisor") for other in table.headers)
    return says(header, "supervisor") or (says(header, "load") and has_supervisors)


def known_schools(profiles: dict[str, Profile], mapping: RosterMapping, claims: Claims = NO_CLAIMS) -> Schools:
    if not (mapping.schools_table and mapping.school_id):
        return Schools()
    profile = profiles[mapping.schools_table]
    ids = profile.all_keys(mapping.school_id)
    keys = ids | {key.replace(PARTS, between) for key in ids if PARTS in key for between in BETWEEN_PARTS}
    keys |= {slip.lower() for slip in mapping.spellings or ()}
    if mapping.school_name:
        keys |= profile.all_keys(mapping.school_name)
    if claims.course and profile.table.has(claims.course):
        keys |= profile.all_keys(claims.course)
    parts = tuple(map(profile.all_keys, profile.table.parts(mapping.school_id)))
    in_order = tidy(profile.table.column(mapping.school_id).head(MOST_SCHOOLS)).drop_nulls().unique(maintain_order=True)
    if mapping.school_numbers is not None:
        keys |= {str(mapping.school_numbers + place) for place in range(len(in_order))}
    return Schools(keys, len(ids), parts, tuple(in_order))


def ask_for_seats(profiles: dict[str, Profile], mapping: RosterMapping, findings: Findings) -> None:
    """With no table of schools found, one that has no use but lists what the students name may have their seats."""
    if mapping.schools_table or mapping.capacity is not None or mapping.seats_row:
        return
    named = profiles[mapping.choices_table or ""].mentioned
    answers = []
    for profile in (profile for name, profile in profiles.items() if name not in tables_in(mapping)):
        listed = [h for h in profile.headers[:10] if profile.distinct(h) == 1 and profile.within(h, named) > 0.5]
        school = min(listed, key=profile.is_numeric, default="")
        for header in [h for h in profile.headers if school and h != school and profile.is_whole(h)][:_MOST_OFFERED]:
            settings = {"schools_table": profile.name, "school_id": school, "capacity_column": header}
            answers.append(Answer(f"They are in '{header}' of {profile.name}", settings))
    if answers:
        findings.refuse("How many seats does each school have?", answers=[*answers, ONE_NUMBER_FOR_ALL])


def capacity_columns(profile: Profile) -> list[str]:
    named = [h for h in profile.headers if says(h, "capacity") and not says(h, "least", "score", "choice", "age")]
    named = [header for header in named if not _is_a_year(profile, header)]
    return [header for header in named if header.lower() == "capacity" or profile.is_numeric(header, share=0.3)]


def _is_a_year(profile: Profile, header: str) -> bool:
    """An intake may be so many seats, or those who start in one year."""
    return (
        "intake" in words(header)
        and bool(profile.filled(header))
        and profile.keys(header).str.contains(r"^20\d\d$").all()
    )


def _others(profile: Profile, profiles: dict[str, Profile]) -> list[Profile]:
    return [other for other in profiles.values() if other is not profile]


def _schools_table(profiles: dict[str, Profile], claims: Claims, given: RosterMapping, findings: Findings) -> str:
    @functools.cache
    def ids(name: str) -> str:
        return _naming(profiles[name], _others(profiles[name], profiles), capacity_columns(profiles[name])).id

    def mentions(name: str, skipping: Collection[str] = ()) -> int:
        keys = profiles[name].all_keys(ids(name))
        others = [one for one in profiles.values() if one.name not in (name, *skipping)]
        if profiles[name].table.header_row:
            others = [one for one in others if one.headers != profiles[name].headers]
        return max((len(keys & one.mentioned) for one in others), default=0)

    def has_their_columns(name: str) -> bool:
        return any(map(claims.is_of_schools, profiles[name].set_aside))

    def could_be(name: str) -> bool:
        profile = profiles[name]
        seats = capacity_columns(profile)
        if has_their_columns(name) and mentions(name) > 0 and not _is_about_students(profile):
            return True
        if len(profiles) == 1 or len(profile.headers) == len(seats):
            return bool(seats) and len(profile.headers) > 3 and not profile.chosen
        if seats:
            return True
        if _is_about_students(profile) or len(profile.headers) > 6 or profile.height > MOST_SCHOOLS:
            return False
        is_chosen_from = _has_first_choices(profile, ids(name), _others(profile, profiles))
        if is_chosen_from and len(profile.headers) <= 2 and not profile.is_numeric(ids(name)):
            return not says(name, "student", "priority")
        return mentions(name) > 0 and _is_a_bare_list(profile, ids(name))

    candidates = list(filter(could_be, profiles))
    if not candidates and given.capacity is None:  # the seats must be somewhere
        candidates = [
            name for name in profiles if name != given.choices_table and _is_chosen_from(profiles[name], profiles)
        ]
    clues = {
        "it has a column of seats": lambda name: bool(capacity_columns(profiles[name])),
        "the students name what it lists": lambda name: mentions(name, skipping=candidates) > 0,
        "it is not about students": lambda name: not _is_about_students(profiles[name]),
        "it has the columns that the rules name": has_their_columns,
        "the students name more of what it lists": lambda name: mentions(name, skipping=candidates),
        "its name says so": lambda name: says(name, "school", "offering", "capacity") and not says(name, "supervisor"),
        "the other tables name more of what it lists": mentions,
    }
    verdict = narrow(candidates, clues)
    if not verdict.left:
        return ""
    if len(verdict.left) > 1:
        ask_which_table(
            "lists the schools",
            "schools_table",
            verdict.left,
            profiles,
            given,
            findings,
            [Answer("None of them", {"schools_table": ""})],
        )
        raise Unsettled(given)
    findings.evidence += verdict.explained(f"{verdict.left[0]} lists the schools")
    return verdict.left[0]


def _is_chosen_from(profile: Profile, profiles: dict[str, Profile]) -> bool:
    """Whether it has names that a longer table repeats, and beside them a whole number or two."""
    numbers = [header for header in profile.headers if profile.is_whole(header)]
    if _is_about_students(profile) or not 0 < len(numbers) <= 3:
        return False
    names = [h for h in profile.headers[:3] if h not in numbers and profile.distinct(h) == profile.filled(h) == 1]
    longer = [other for other in profiles.values() if other.height > profile.height]
    return any(
        other.distinct(header) < 1 and other.within(header, profile.all_keys(name)) > 0.8
        for name in names
        for other in longer
        for header in other.headers[:30]
    )


def _has_first_choices(profile: Profile, column: str, others: Sequence[Profile]) -> bool:
    if profile.distinct(column) < 1:
        return False
    return any(len(other.chosen & profile.all_keys(column)) > 0.8 * len(other.chosen) for other in others)


def _is_about_students(profile: Profile) -> bool:
    seats = capacity_columns(profile)
    return any(says(h, "student", "choice", "score", "rank", "priority") for h in profile.headers if h not in seats)


def _is_a_bare_list(profile: Profile, school: str) -> bool:
    """Whether a table with no word for seats still looks like schools, perhaps with a number beside each."""
    if profile.distinct(school) < 1 or says(profile.name, "student", "choice", "priority"):
        return False
    is_square_grid = len(profile.all_keys(school) & set(profile.header_keys.values())) > 1
    if is_square_grid or sum(map(profile.is_numeric, profile.headers)) > 3:
        return False
    has_seats = len(profile.headers) <= 3 and any(profile.is_whole(h) for h in profile.headers if h != school)
    return has_seats or says(school, "school", "offering") or says(profile.name, "school", "offering", "capacity")


def _naming(profile: Profile, others: Sequence[Profile], capacities: Sequence[str]) -> Naming:
    free = [header for header in profile.headers[:30] if header not in capacities] or profile.headers

    @functools.cache
    def mentioned(column: str) -> float:
        keys = set(profile.keys(column))
        spelt = [{key.replace(PARTS, between) for key in keys} for between in BETWEEN_PARTS]
        return max((len(k & other.mentioned) for k in spelt for other in others), default=0) / max(len(keys), 1)

    def is_named_elsewhere(header: str) -> bool:
        """Small numbers turn up in other tables by chance."""
        by_chance = profile.is_numeric(header) and not says(header, "school", "offering", "id")
        return mentioned(header) > 0 and not by_chance

    clues: Clues[str] = {
        "it has the names that students chose": lambda h: (
            not profile.is_numeric(h) and _has_first_choices(profile, h, others)
        ),
        "it is no student, rank or limit": lambda h: not says(h, "student", "choice", "rank", "least", "capacity"),
        "every row has it": lambda header: profile.filled(header) > 0.9,
        "it has the students' first choices": lambda header: _has_first_choices(profile, header, others),
        "the other tables use it": is_named_elsewhere,
        "it tells the rows apart": lambda header: profile.distinct(header) == 1,
        "it is no supervisor": lambda header: not says(header, "supervisor"),
        "its header says school": lambda header: says(header, "school", "offering"),
        "the other tables use more of it": mentioned,
        "it is no number": lambda header: not profile.is_numeric(header),
        "its header says id": lambda header: says(header, "id"),
        "it repeats least": profile.distinct,
    }
    school = narrow(free, clues).left[0]
    repeats = profile.distinct(school) < 1
    if repeats or not mentioned(school):
        parts = [header for header in free if not profile.is_constant(header)][:8]
        for columns in (*itertools.combinations(parts, 2), *itertools.combinations(parts, 3)):
            joined = JOIN.join(columns)
            is_shared = any(o.table.has(joined) and o.within(joined, set(profile.keys(joined))) > 0.8 for o in others)
            in_parts = (
                0
                if any(says(header, "slot") for header in columns) and mentioned(school)
                else min(map(mentioned, columns))
            )
            is_used = repeats and max(mentioned(joined), in_parts) >= 0.5
            stands_alone = repeats and not others and not _is_about_students(profile)
            if (is_shared or is_used or stands_alone) and profile.distinct(joined) == 1:
                return Naming(joined)
    return _with_name(profile, school, free)


def _with_name(profile: Profile, school: str, free: Sequence[str]) -> Naming:
    rest = [header for header in free if header != school and not says(header, "student", "supervisor")]
    unique = [header for header in rest if profile.distinct(header) == profile.filled(header) == 1]
    codes = [header for header in unique if says(header, "id")]
    if codes and says(school, "name") and not says(school, "id"):
        return Naming(codes[0], school)
    is_a_code = says(school, "id") or profile.keys(school).str.contains(r"\d").all()
    for header in rest:
        if profile.is_numeric(header):
            continue
        if says(header, "name") and (header in unique or is_a_code or says(header, "school")):
            return Naming(school, header)
        if says(school, "id") and header in unique and says(header, "school", "offering"):
            return Naming(school, header)
    return Naming(school)
