"""Asking how a table of choices is to be read, with a whole reading in each answer."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from privmatch_desktop.roster.files.cells import means_no_choice
from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.findings import Answer
from privmatch_desktop.roster.layouts import contents
from privmatch_desktop.roster.layouts.entries import split_text
from privmatch_desktop.roster.layouts.identity import weigh_students
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import ROW, RosterMapping
from privmatch_desktop.text.spelling import tidy
from privmatch_desktop.text.words import listing

_MOST_READINGS, _MOST_COLUMNS, _LONGEST_CELL = 6, 8, 24


class Unsettled(Exception):
    """A question has been asked on which all else depends, so that any other might be about a wrong reading."""

    def __init__(self, mapping: RosterMapping) -> None:
        self.mapping = mapping


@dataclass(frozen=True, eq=False)
class Tables:
    """All that there is to read, and what is settled so far."""

    profiles: dict[str, Profile]
    schools: Schools
    given: RosterMapping

    def readings_of(self, profile: Profile, besides: Proposal | None = None) -> list[Answer]:
        """An answer for each reading that its cells allow: with the schools as they are known, and then without."""
        student = self.given.choices_student or ""
        seen = {_essence(besides)} if besides else set()
        known = [one for one in contents.readings(profile, self.schools, student) if _essence(one) not in seen]
        answers = [as_answer(profile, one, self.schools) for one in known]
        if all(len(one.columns) < 2 or one.layout == "grid" for one in known if one.layout != "cell"):
            seen |= set(map(_essence, known))
            unknown = [one for one in contents.readings(profile, Schools(), student) if _essence(one) not in seen]
            lists = [one for one in unknown if one.layout == "cell" or (one.layout == "columns" and one.columns[1:])]
            answers[:0] = [answer for one in lists for answer in self.with_their_schools(profile, one)[:2]]
        if not self.schools.keys:
            known = [*known, *([besides] if besides else [])]
            listed = (self._where_listed(profile, one)[:1] for one in known)
            answers[:0] = [answer for own in listed for answer in own]
        return answers[:_MOST_READINGS]

    def with_their_schools(self, profile: Profile, proposal: Proposal) -> list[Answer]:
        """A reading whose schools are not those that are known, with each place where they may be listed."""
        answer = as_answer(profile, proposal, Schools())
        unlisted = Answer(f"{answer.label}, with no table of schools", {**answer.settings, "schools_table": ""})
        return [*self._where_listed(profile, proposal), unlisted]

    def _where_listed(self, profile: Profile, proposal: Proposal) -> list[Answer]:
        answer = as_answer(profile, proposal, Schools())
        named = set(schools_named(profile, proposal, self.schools).str.to_lowercase())
        others = [one for one in self.profiles.values() if one is not profile]
        found = (_by_name(named, other) or self._by_place(profile, proposal, named, other) for other in others)
        return [Answer(f"{answer.label}, by {how.label}", {**answer.settings, **how.settings}) for how in found if how]

    def _by_place(self, profile: Profile, proposal: Proposal, named: set[str], other: Profile) -> Answer | None:
        """A grid's columns, or the numbers in the cells, may count the rows of the other table."""
        names = other.headers[0]
        if proposal.layout == "grid":
            if other.height != len(proposal.columns) or other.distinct(names) < 1 or other.filled(names) < 1:
                return None
            spellings = dict(zip(proposal.columns, other.table.column(names), strict=True))
            settings = {"schools_table": other.name, "school_id": names, "spellings": spellings}
            return Answer(f"the rows of {other.name}", settings)
        first = int(
            not any("0" in set(profile.keys(column)) for column in (proposal.school, *proposal.columns) if column)
        )
        could_be = other.name == self.given.schools_table or (not self.schools.keys and other.height < 2 * len(named))
        if not (could_be and named <= {str(first + place) for place in range(other.height)}):
            return None
        return Answer(f"the rows of {other.name}, from {first}", {"schools_table": other.name, "school_numbers": first})


def _by_name(named: set[str], other: Profile) -> Answer | None:
    for header in other.headers[:_MOST_COLUMNS]:
        if other.distinct(header) == 1 and len(named & other.all_keys(header)) > 0.6 * len(named):
            return Answer(f"'{header}' of {other.name}", {"schools_table": other.name, "school_id": header})
    return None


def schools_named(profile: Profile, proposal: Proposal, schools: Schools) -> pl.Series:
    """Each school of each list at the top of the table, as it is spelt."""
    if proposal.layout == "grid" and not proposal.school:
        return pl.Series([profile.header_keys[header] for header in proposal.columns], dtype=pl.String)
    columns = [proposal.school] if proposal.school else proposal.columns[:50]
    text = tidy(pl.concat([pl.Series("", [], pl.String), *(profile.sample.column(c).rename("") for c in columns)]))
    text = text.filter(~means_no_choice(text))
    separator = None if proposal.school else proposal.separator or proposal.tie_separator
    return split_text(text, separator, list(schools.keys))["text"] if separator else text


def _essence(proposal: Proposal) -> tuple[object, ...]:
    if proposal.layout == "rows":
        return proposal.student, proposal.school
    return proposal.layout, proposal.columns


def as_answer(profile: Profile, proposal: Proposal, schools: Schools) -> Answer:
    """The settings that give this reading, with what it makes of the first row."""
    settings: dict[str, Any] = {"choices_table": profile.name, "choices_layout": proposal.layout}
    settings["choices_student"] = proposal.student
    if proposal.school:
        settings["choices_school"] = proposal.school
    if proposal.layout != "rows":
        settings["choices_columns"] = proposal.columns
    if proposal.tie_separator:
        settings["tie_separator"] = proposal.tie_separator
    if proposal.separator:
        settings["separator"] = proposal.separator
    is_a_column_each = proposal.layout == "grid" and proposal.student and len(proposal.columns) == schools.count
    if is_a_column_each and not any(profile.header_keys[header] in schools.keys for header in proposal.columns):
        settings["spellings"] = dict(zip(proposal.columns, schools.in_order, strict=True))
    return Answer(_label(profile, proposal), settings)


def _label(profile: Profile, proposal: Proposal) -> str:
    named = span(proposal.columns, profile.headers)
    if not proposal.student:
        return f"A row for each school in '{proposal.school}', with students in {named}"
    who = _first_cell(profile, proposal.student)
    if proposal.layout == "rows":
        wish = f"{who} applies to {_first_cell(profile, proposal.school)}"
        return f"Students in '{proposal.student}', with a row for each '{proposal.school}' ({wish})"
    cells = [cell for header in proposal.columns[:3] if (cell := _first_cell(profile, header))]
    if proposal.layout == "grid":
        return f"{named} are the schools, with ranks or ratings ({who} gives {', '.join(cells)})"
    verb = "has" if len(proposal.columns) == 1 else "have"
    return f"{named} {verb} the choices ({who} wants {', then '.join(cells) or 'nothing'})"


def span(columns: Sequence[str], headers: Sequence[str]) -> str:
    """Some columns, as briefly as they can be named."""
    start = headers.index(columns[0]) if columns and columns[0] in headers else 0
    if len(columns) > 2 and tuple(headers[start : start + len(columns)]) == tuple(columns):
        return f"'{columns[0]}' to '{columns[-1]}'"
    return listing([f"'{column}'" for column in columns], most=3)


def _first_cell(profile: Profile, column: str) -> str:
    text = (profile.sample.column(column).head(1).to_list() or [None])[0] or ""
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}\u2026"


def whose_rows(profiles: Iterable[Profile]) -> list[Answer]:
    """An answer for each column that may have the students, the likeliest first."""
    answers = []
    profiles = list(profiles)
    for profile in profiles:
        where = f" in {profile.name}" if len(profiles) > 1 else ""
        likeliest = weigh_students(profile, ()).left[:1]
        others = [h for h in profile.headers if h not in likeliest and profile.filled(h) and not is_metadata(h)]
        for header in (*likeliest, *others)[: max(_MOST_COLUMNS // len(profiles), 2)]:
            label = f"'{header}'{where}, such as {_first_cell(profile, header) or 'an empty cell'}"
            answers.append(Answer(label, {"choices_table": profile.name, "choices_student": header}))
        label = f"None: each row{where} is another student"
        answers.append(Answer(label, {"choices_table": profile.name, "choices_student": ROW}))
    return answers
