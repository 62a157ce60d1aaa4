"""Whether a row of the schools' table is a workshop that runs in several slots, and which columns say when."""

from privmatch_desktop.roster.claims import Claims
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import RosterMapping, filled
from privmatch_desktop.text.spelling import NO, YES, loosely
from privmatch_desktop.text.vocabulary import phrase, says

_OFFERED, _TAKEN = ("offered", "available", "angeboten"), ("takes up", "occupies", "spans")


def guess_sessions(
    profiles: dict[str, Profile], mapping: RosterMapping, claims: Claims, findings: Findings
) -> RosterMapping:
    """Without [places] the slots may be a mere detail, so nothing is asked, and the other reading is offered."""
    if not mapping.schools_table or mapping.schools_table == mapping.choices_table:
        return mapping
    whole = Profile(profiles[mapping.schools_table].whole)
    if (
        claims.course
        and loosely(claims.course) == loosely(mapping.school_id or "")
        and whole.distinct(claims.course) < 1
    ):
        mapping = filled(mapping, repeated_schools="sessions")
    if mapping.slot_columns is not None:
        return filled(mapping, slots="offered" if mapping.slot_columns else None)
    ticks = tuple(header for header in whole.headers if says(header, "slot") and _is_ticks(whole, header))
    listed = [header for header in whole.headers if says(header, "slot") or loosely(header) == loosely(claims.when)]
    listed = [
        header for header in listed if _lists_slots(whole, header, is_when=loosely(header) == loosely(claims.when))
    ]
    columns = ticks if len(ticks) > 1 and not whole.table.has(claims.when or "?") else tuple(listed[:1])
    if not columns or mapping.repeated_schools == "sessions":
        return mapping
    if mapping.slots:
        return filled(mapping, slot_columns=columns)
    told = [
        way for way, said in (("offered", _OFFERED), ("taken", _TAKEN)) if any(w in phrase(columns[0]) for w in said)
    ]
    if claims.rules.places and told:
        return filled(mapping, slot_columns=columns, slots=told[0])
    answers = [
        Answer("It is offered in each, as a session with all the seats", {"slot_columns": columns, "slots": "offered"}),
        Answer("It is one session, which takes up all of them", {"slot_columns": columns, "slots": "taken"}),
    ]
    where = f"'{columns[0]}'" + f" to '{columns[-1]}'" * (len(columns) > 1)
    text = f"In {whole.table.label}, a row has several slots in {where}."
    if claims.when:
        findings.refuse(f"{text} What does that mean?", answers=answers)
    else:
        findings.warn(
            f"{text} It is read as one school with one set of seats. For timetables, say what it means.",
            answers=answers,
        )
    return mapping


def _is_ticks(profile: Profile, header: str) -> bool:
    return bool(profile.filled(header)) and profile.keys(header).is_in([*YES, *NO]).all()


def _lists_slots(profile: Profile, header: str, is_when: bool) -> bool:
    """The rules say that their own column takes up all that has semicolons between it."""
    between = "," if is_when and not any(word in phrase(header) for word in _OFFERED) else "[,;]"
    cells = profile.keys(header)
    return cells.str.contains(between).any() and not cells.str.contains(r"\d:\d\d").any()
