"""Which table lists the schools, and which of its columns say what."""

import itertools
from collections.abc import Sequence

from privmatch_desktop.market.market import MOST_SCHOOLS
from privmatch_desktop.roster.files.table import PARTS
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.shapes import Schools
from privmatch_desktop.roster.mapping import JOIN, RosterMapping, filled
from privmatch_desktop.roster.vocabulary import says

BETWEEN_PARTS = (PARTS, " - ", " ", "/", "-", ": ", ", ", "_")  # as students write an id of several parts


def guess_schools(profiles: dict[str, Profile], mapping: RosterMapping, findings: Findings) -> RosterMapping:
    if mapping.schools_table is None:
        rated = [(_merit(profile, profiles), name) for name, profile in profiles.items()]
        rated = sorted((pair for pair in rated if pair[0] > 0), key=lambda pair: -pair[0])
        if len(rated) > 1 and rated[0][0] - rated[1][0] < 0.2:
            findings.ask("Which table lists the schools?", "schools_table", {name: name for _, name in rated})
        mapping = filled(mapping, schools_table=rated[0][1] if rated else "")
    if not mapping.schools_table:
        return mapping
    profile = profiles[mapping.schools_table]
    others = [other for other in profiles.values() if other is not profile]
    capacities = _capacity_columns(profile)
    school, name = _id_and_name(profile, others, capacities or [mapping.capacity_column or ""])
    if not capacities:
        taken = {*profile.table.parts(mapping.school_id or school), name}
        capacities = [header for header in profile.headers if header not in taken and profile.is_whole(header)]
        capacities = [header for header in capacities if not says(header, "id", "least")]
    if len(capacities) > 1 and mapping.capacity_column is None and mapping.capacity is None:
        text = f"Which column of {profile.table.label} has the number of seats?"
        findings.ask(text, "capacity_column", {header: header for header in capacities})
    return filled(mapping, school_id=school, school_name=name, capacity_column=capacities[0] if capacities else "")


def known_schools(profiles: dict[str, Profile], mapping: RosterMapping) -> Schools:
    if not (mapping.schools_table and mapping.school_id):
        return Schools(set())
    profile = profiles[mapping.schools_table]
    ids = profile.all_keys(mapping.school_id)
    spellings = {key.replace(PARTS, between) for key in ids if PARTS in key for between in BETWEEN_PARTS}
    names = profile.all_keys(mapping.school_name) if mapping.school_name else set()
    parts = tuple(map(profile.all_keys, profile.table.parts(mapping.school_id)))
    return Schools(ids | spellings | names, len(ids), parts)


def _capacity_columns(profile: Profile) -> list[str]:
    named = [h for h in profile.headers if says(h, "capacity") and not says(h, "least", "score", "choice")]
    return [header for header in named if header.lower() == "capacity" or profile.is_numeric(header, share=0.3)]


def _merit(profile: Profile, profiles: dict[str, Profile]) -> float:
    """Above 0 if this could be the schools table."""
    others = [other for other in profiles.values() if other is not profile]
    capacities, headers = _capacity_columns(profile), profile.headers
    if not others or len(headers) == len(capacities):
        return float(bool(capacities) and len(headers) > 3)
    about_students = any(
        says(h, "student", "choice", "score", "rank", "priority") for h in headers if h not in capacities
    )
    if not capacities and (about_students or len(headers) > 6 or profile.height > MOST_SCHOOLS):
        return 0
    school, _ = _id_and_name(profile, others, capacities)
    keys = profile.all_keys(school)
    mentions = max(len(keys & other.mentioned) for other in others)
    merit = mentions / (mentions + 3) + says(profile.name, "school", "capacity") - about_students
    if capacities:
        return 3 + merit
    smallest = all(profile.height <= other.height for other in others)
    seats = len(headers) <= 3 and any(profile.is_whole(header) for header in headers if header != school)
    named = says(school, "school") or says(profile.name, "school", "capacity")
    fits = profile.distinct(school) == 1 and mentions > 0 and not says(profile.name, "student", "choice", "priority")
    grid = len(keys & set(profile.header_keys.values())) > 1 or sum(map(profile.is_numeric, headers)) > 3
    return (merit + seats + 0.5 * smallest) * (fits and not grid and (named or seats))


def _id_and_name(profile: Profile, others: Sequence[Profile], capacities: Sequence[str]) -> tuple[str, str]:
    free = [header for header in profile.headers[:30] if header not in capacities] or profile.headers

    def mentioned(column: str) -> float:
        keys = set(profile.keys(column))
        spelt = [{key.replace(PARTS, between) for key in keys} for between in BETWEEN_PARTS]
        return max((len(k & other.mentioned) for k in spelt for other in others), default=0) / max(len(keys), 1)

    def merit(header: str) -> float:
        named = 0.5 * says(header, "school") + 0.2 * says(header, "id") - says(header, "student", "choice", "rank")
        return mentioned(header) + named + 0.3 * (not profile.is_numeric(header)) + profile.distinct(header)

    school = max(free, key=merit)
    if profile.distinct(school) < 1 and others:
        for size in (2, 3):
            for columns in itertools.combinations(free[:8], size):
                joined = JOIN.join(columns)
                if profile.distinct(joined) == 1 and max(mentioned(joined), min(map(mentioned, columns))) >= 0.5:
                    return joined, ""
    rest = [header for header in free if header != school and profile.distinct(header) == profile.filled(header) == 1]
    if not says(school, "id") and says(school, "name") and (codes := [h for h in rest if says(h, "id")]):
        return codes[0], school
    names = [h for h in free if h != school and not profile.is_numeric(h) and not says(h, "student")]
    names = [h for h in names if says(h, "name") or (says(school, "id") and h in rest and says(h, "school"))]
    return school, names[0] if names else ""
