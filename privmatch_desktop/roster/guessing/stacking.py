"""Tables with the same headers, such as one for each class, which may be one table."""

from collections.abc import Sequence

from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.files.tables import have_same_headers
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import ROW, RosterMapping, tables_in
from privmatch_desktop.text.words import listing


def ask_which_table(
    what: str,
    key: str,
    names: Sequence[str],
    profiles: dict[str, Profile],
    given: RosterMapping,
    findings: Findings,
    more: Sequence[Answer] = (),
) -> None:
    """Ask which of these tables has one use, or whether they have it together."""
    likely, unlikely = list[Answer](), list[Answer]()
    left = list(names)
    while left:
        head, *left = left
        alike = [name for name in left if have_same_headers(profiles[head].whole, profiles[name].whole)]
        left = [name for name in left if name not in alike]
        if alike:
            answer = Answer(f"{listing([head, *alike], most=3)}, stacked as one", _stacking(given, alike, head))
            (likely if _continues(profiles[head], profiles[alike[0]]) else unlikely).append(answer)
    alone = []
    for name in names:
        alike = [
            other for other in names if other != name and have_same_headers(profiles[name].whole, profiles[other].whole)
        ]
        apart = _stacking(given, alike, "") if alike else {}
        alone.append(Answer(f"Only {name}" if likely else name, {key: name} | apart))
    findings.refuse(f"Which table {what}?", answers=[*likely, *alone, *unlikely, *more])


def _continues(one: Profile, other: Profile) -> bool:
    """Whether some column has each of its values in only one of the tables, as ids would."""
    shared = [header for header in one.headers[:5] if other.table.has(header) and one.distinct(header) > 0.2]
    return any(not one.all_keys(h) & other.all_keys(h) for h in shared if one.is_whole(h) or not one.is_numeric(h))


def offer_to_stack(tables: Sequence[Table], given: RosterMapping, mapping: RosterMapping, findings: Findings) -> None:
    """A table with no use, and the headers of one that has, may hold the rest of its rows."""
    if findings.asks_for("stacked"):
        return
    used = tables_in(mapping)
    spare = [table for table in tables if table.name not in used and table.name not in (given.stacked or {})]
    for head in (table for table in tables if table.name in used and table.header_row):
        alike = [table.name for table in spare if have_same_headers(head, table) and _has_more(head, table, mapping)]
        spare = [table for table in spare if table.name not in alike]
        if not alike:
            continue
        text = f"{head.label} is read, and {listing(alike, most=3)} with the same headers is not. Should it be?"
        stack = Answer("Yes, stack them as one", _stacking(given, alike, head.name))
        if given.students_table is not None and not head.members:  # as in a mapping that was saved whole
            findings.warn(text, answers=[stack])
        else:
            findings.doubt(text, [Answer("No", _stacking(given, alike, "")), stack])


def _has_more(head: Table, other: Table, mapping: RosterMapping) -> bool:
    """A table of the same students is a copy or a result. Each class may well number its own from 1, though."""
    student = mapping.choices_student if head.name == mapping.choices_table else None
    if not (student and other.has(student)) or student == ROW or Profile(other).has_small_numbers(student):
        return other.frame.height > 0
    return Profile(other).within(student, Profile(head).all_keys(student)) < 0.9


def _stacking(given: RosterMapping, names: Sequence[str], head: str) -> dict[str, object]:
    return {"stacked": {**(given.stacked or {}), **dict.fromkeys(names, head)}}
