"""Columns and tables that look like an admission rule, which the matching would otherwise pass over in silence."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from privmatch_desktop.market.market import Market
from privmatch_desktop.roster.account import DETAIL, NOT_USED, roles
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.layouts.grid import companions
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text.vocabulary import says

Kind = Literal["minimum", "cap", "pin", "guarantee", "sibling", "team", "distance"]
_LOOKS_LIKE: dict[Kind, str] = {
    "minimum": "a minimum size",
    "cap": "a supervisor's limit across several schools",
    "pin": "a place that is already fixed",
    "guarantee": "the school that she attends now",
    "sibling": "a sibling's priority",
    "team": "students who go together, or apart",
    "distance": "a priority for living near",
}


class Hint(NamedTuple):
    kind: Kind
    table: Table
    column: str
    """For a cap, the column of the schools table that names the supervisor."""
    seats: str = ""
    """For a cap, the column or the table that has the limits."""

    def __str__(self) -> str:
        return f"'{self.seats or self.column}' in {self.table.label} looks like {_LOOKS_LIKE[self.kind]}"


def rule_hints(tables: Sequence[Table], mapping: RosterMapping, market: Market) -> Iterator[Hint]:
    schools = frozenset(cells.keys(market.schools.column())) | frozenset(
        cells.keys(market.school_names(range(market.n_schools)))
    )
    for table in tables:
        role = roles(table, mapping)
        beside = {header for own in companions(table.headers, mapping.choices_columns or ()).values() for header in own}
        spare = [h for h in table.headers if role[h] == DETAIL and not is_metadata(h) and h not in beside]
        profile = Profile(table)
        spare = list(filter(profile.filled, spare))
        if table.name == mapping.schools_table:
            yield from (Hint("minimum", table, h) for h in spare if says(h, "least") and profile.is_whole(h))
            yield from _caps(profile, spare, tables, mapping)
        if "student" in role.values():
            yield from _about_students(profile, spare, schools)


def _caps(profile: Profile, spare: list[str], tables: Sequence[Table], mapping: RosterMapping) -> Iterator[Hint]:
    owners = [header for header in spare if not says(header, "capacity", "least") and profile.distinct(header) < 1]
    limits = [h for h in profile.headers if says(h, "supervisor") and says(h, "capacity") and profile.is_whole(h)]
    unused = [Profile(table) for table in tables if set(roles(table, mapping).values()) == {NOT_USED}]
    for owner in owners:
        if limits and says(owner, "supervisor"):
            yield Hint("cap", profile.table, owner, limits[0])
            return
        for other in unused:
            numbers = [header for header in other.headers[1:] if other.is_whole(header)]
            if numbers and profile.within(owner, other.all_keys(other.headers[0])) > 0.9:
                yield Hint("cap", other.table, owner, numbers[0])


def _about_students(profile: Profile, spare: list[str], schools: frozenset[str]) -> Iterator[Hint]:
    for header in spare:
        holds_schools = profile.within(header, schools) > 0.6
        is_exception = profile.filled(header) < 0.6 and profile.within(header, schools) == 1
        if says(header, "sibling"):
            yield Hint("sibling", profile.table, header)
        elif says(header, "distance"):
            yield Hint("distance", profile.table, header)
        elif says(header, "partner"):
            yield Hint("team", profile.table, header)
        elif holds_schools and says(header, "current"):
            yield Hint("guarantee", profile.table, header)
        elif holds_schools and (says(header, "fixed") or is_exception):
            yield Hint("pin", profile.table, header)
