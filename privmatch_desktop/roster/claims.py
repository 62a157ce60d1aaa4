"""The columns and tables that the rules name, which the importer takes for nothing else."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath

from privmatch_desktop.policy.model import column_named
from privmatch_desktop.policy.rules import NO_RULES, Rules, named_columns, uses_roster
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.text.spelling import loosely


class Claims:
    def __init__(self, rules: Rules = NO_RULES, tables: Sequence[Table] = ()) -> None:
        self.rules = rules
        self.uses_roster = uses_roster(rules)
        self.seats_tables: dict[str, Table] = {}
        """The table of ids and seats that a cap names, by the name that it uses."""
        for name in _columns(cap.seats for cap in rules.cap):
            table = _table_called(name, tables)
            if table:
                self.seats_tables[name] = table
        self._names = {loosely(name) for name in named_columns(rules) - self.seats_tables.keys()}
        seats = [part.seats for part in (*rules.cap, *rules.reserve, rules.minimum) if part]
        seats += [limit.at_most for limit in rules.limit]
        of_siblings = filter(None, (rules.siblings.stage, rules.siblings.site) if rules.siblings else ())
        places = rules.places
        of_timetables = filter(None, (places.when, *(limit.by for limit in places.limit)) if places else ())
        of_schools = (*_columns(seats), *(cap.by for cap in rules.cap), *of_siblings, *of_timetables)
        self._of_schools = set(map(loosely, of_schools))
        self.when, self.course = (places.when or "", places.course or "") if places else ("", "")

    def names(self, header: str) -> bool:
        return loosely(header) in self._names

    def named_in(self, table: Table) -> list[str]:
        return list(filter(self.names, table.headers)) if self._names else []

    def is_of_schools(self, header: str) -> bool:
        """Whether only the schools table can have it."""
        return loosely(header) in self._of_schools

    def groups_schools(self, header: str) -> bool:
        return any(loosely(cap.by) == loosely(header) for cap in self.rules.cap)

    def has_seats(self, table: Table) -> bool:
        return any(table.name == other.name for other in self.seats_tables.values())


def _columns(seats: Iterable[int | str]) -> list[str]:
    return list(filter(None, map(column_named, seats)))


def _table_called(name: str, tables: Sequence[Table]) -> Table | None:
    """By its file's name, with or without the ending, or by its sheet's. A column of that name comes first."""

    def stem(text: str) -> str:
        return loosely(PurePath(text).stem)

    called = [table for table in tables if loosely(table.name) == loosely(name)]
    called = called or [table for table in tables if stem(name) in (stem(table.name), stem(table.label))]
    if len(called) != 1 or any(table.header(name) for table in tables if table is not called[0]):
        return None
    return called[0]


NO_CLAIMS = Claims()
