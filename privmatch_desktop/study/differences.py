"""What a new import adds, removes and changes, and where that clashes with an edit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from privmatch_desktop.market.ids import Ids, pick, positions
from privmatch_desktop.market.market import Market, arguments_of, past_of
from privmatch_desktop.policy.rules import without_looks
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of
from privmatch_desktop.rules.deciding import in_use
from privmatch_desktop.rules.review import changed_sentences
from privmatch_desktop.study import records
from privmatch_desktop.study.changes import (
    LIST,
    SEATS,
    WHOLE,
    Award,
    DrawLottery,
    Edited,
    Import,
    Pin,
    Replies,
    SetMeaning,
    SetRules,
    SetSeats,
    SetStudent,
    Withdraw,
)
from privmatch_desktop.study.meanings import taken_from
from privmatch_desktop.study.state import State, takes_its_rules
from privmatch_desktop.text.figures import plain
from privmatch_desktop.text.meaning import beyond, meaning_of
from privmatch_desktop.text.words import count, listing

_SCHEMA = dict.fromkeys(("Change", "Side", "Id", "What", "Was", "Now"), pl.String)


@dataclass(frozen=True)
class Clash:
    """The office set something by hand, and the new roster says otherwise."""

    key: Edited
    about: str
    edit: str
    file: str

    def __str__(self) -> str:
        return f"{self.about}: set by hand to {self.edit}, and the new roster has {self.file}."


@dataclass(frozen=True, eq=False)
class Differences:
    """Against the study's last import.

    Attributes:
        table: a row for each student or school that was added or removed, and for each value that changed.
    """

    table: pl.DataFrame
    clashes: tuple[Clash, ...]

    def __bool__(self) -> bool:
        return bool(self.table.height or self.clashes)

    def __str__(self) -> str:
        parts = []
        for (side, change), rows in self.table.group_by("Side", "Change", maintain_order=True):
            if side == "rules":
                parts.append("other rules")
            else:
                parts.append(f"{count(rows['Id'].n_unique(), str(side))} {change}")
        return listing(parts, most=8) or "no differences"


def differences(state: State, new: Market) -> Differences:
    old = state.imported
    tables = [
        _compared("student", old.students, new.students, _of_students(old), _of_students(new)),
        _compared("school", old.schools, new.schools, _of_schools(old), _of_schools(new)),
    ]
    if takes_its_rules(old, new) and new.rules != state.rules:
        texts = map(" ".join, changed_sentences(state.rules, new.rules, new))
        tables.append(pl.DataFrame([("changed", "rules", None, None, *texts)], _SCHEMA, orient="row"))
    for column, meaning in beyond(taken_from(state, new), state.meanings).items():
        was = meaning_of(state.meanings, column).beyond(meaning.over(meaning_of(state.meanings, column)))
        if was:
            row = ("changed", "column", column, "meaning", was.in_words(), meaning.in_words())
            tables.append(pl.DataFrame([row], _SCHEMA, orient="row"))
    return Differences(pl.concat(tables), (*_seats_clashing(state, new), *_records_clashing(state, new)))


def changes_since(state: State, run: Result) -> list[str]:
    saw = state.log.up_to(past_of(run.market).entries).in_force
    now = state.log.in_force
    counted: tuple[type, ...] = (Withdraw, SetStudent, SetSeats, Pin, SetRules, SetMeaning, Import)
    if is_later_round(run):
        counted += (Replies, Award)
    lines = [entry.text for index, entry in now.items() if index not in saw and isinstance(entry.change, counted)]
    lines += [
        f"Undone: {entry.text}"
        for index, entry in saw.items()
        if index not in now and isinstance(entry.change, counted)
    ]
    if not is_later_round(run):
        if same_content(run.market, state.market):
            lines = []
        elif not lines:
            lines = ["It was made on another roster, or under other rules."]
        if state.offers and result_of(state.offers.run) is run:
            lines += [entry.text for entry in now.values() if isinstance(entry.change, Award)]
    if run.card and state.lottery and state.lottery != DrawLottery(run.seed, run.ties):
        lines.append("It was made with another lottery.")
    return lines


def same_content(one: Market, other: Market) -> bool:
    """Whether a mechanism could tell them apart. What the two sides are called makes no difference."""
    return same_cells(one, other) and (one is other or in_use(one) == in_use(other))


def same_cells(one: Market, other: Market) -> bool:
    """As `same_content`, whatever their columns were taken to mean."""
    if one is other:
        return True
    ours, theirs = arguments_of(one), arguments_of(other)
    rules = [without_looks(arguments.pop("rules")) for arguments in (ours, theirs)]
    return rules[0] == rules[1] and all(
        _equal(ours[name], theirs[name]) for name in ours.keys() - {"origin", "meanings"}
    )


def _equal(one: object, other: object) -> bool:
    if one is other:
        return True
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return (
            isinstance(one, np.ndarray) and isinstance(other, np.ndarray) and np.array_equal(one, other, equal_nan=True)
        )
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(one[name].equals(other[name]) for name in one)
    return one == other


def _of_students(market: Market) -> dict[str, pl.Series]:
    school = market.schools.column(market.school)
    rows = pl.DataFrame({"student": market.student, "school": school, "choice": market.choice, "score": market.score})
    is_tied = (pl.col("choice").diff() == 0) & (pl.col("student").diff() == 0)
    texts = {"choices": pl.when(is_tied).then("= " + pl.col("school")).otherwise("school")}
    if market.priority != "lottery":
        texts[f"{market.priority}s"] = plain(pl.col("score").fill_nan(None), 10).fill_null("refused")
    for name, column in market.application_details.items():
        texts[f"{name} (of the applications)"] = pl.lit(column).fill_null("")
    lists = rows.select("student", **texts).group_by("student", maintain_order=True).agg(pl.all().str.join(", "))
    row = np.full(market.n_students, -1)
    row[lists["student"].to_numpy()] = np.arange(lists.height)
    return dict(market.student_details) | {name: pick(lists[name], row) for name in texts}


def _of_schools(market: Market) -> dict[str, pl.Series]:
    return dict(market.school_details) | {"seats": pl.Series(market.capacity).cast(pl.String)}


def _compared(
    side: str, old: Ids, new: Ids, before: Mapping[str, pl.Series], after: Mapping[str, pl.Series]
) -> pl.DataFrame:
    at = positions(old, new)
    both = np.flatnonzero(at >= 0)
    tables = [
        pl.DataFrame({"Id": new.column(np.flatnonzero(at < 0))}).with_columns(Change=pl.lit("added")),
        pl.DataFrame({"Id": old.column(np.setdiff1d(np.arange(len(old)), at))}).with_columns(Change=pl.lit("removed")),
    ]
    blank = pl.repeat(None, max(len(old), len(new)), dtype=pl.String, eager=True)
    for name in dict.fromkeys((*before, *after)):
        values = {
            "Id": new.column(both),
            "Was": before.get(name, blank).gather(at[both]),
            "Now": after.get(name, blank).gather(both),
        }
        changed = pl.DataFrame(values).filter(pl.col("Was").ne_missing(pl.col("Now")))
        tables.append(changed.with_columns(Change=pl.lit("changed"), What=pl.lit(name)))
    return pl.concat(tables, how="diagonal").with_columns(Side=pl.lit(side)).select(*_SCHEMA)


def _at(ids: Ids, one: str) -> int:
    return int(positions(ids, pl.Series([one]))[0])


def _seats_clashing(state: State, new: Market) -> Iterator[Clash]:
    old = state.imported
    for school, seats in state.seats.items():
        was, now = _at(old.schools, school), _at(new.schools, school)
        if was >= 0 and now >= 0 and new.capacity[now] not in (seats, old.capacity[was]):
            yield Clash(
                Edited(school, SEATS),
                f"The seats of {records.school_name(new, school)}",
                f"{seats:,}",
                f"{new.capacity[now]:,}",
            )


def _records_clashing(state: State, new: Market) -> Iterator[Clash]:
    for student, record in state.records.items():
        if student in state.withdrawn:
            continue
        was, now = (_values(market, record) for market in (state.imported, new))
        edit: dict[str, str] = {name: value or "a blank" for name, value in record.details.items()}
        if record.applications is not None:
            edit[LIST] = records.list_in_words(state.imported, record.applications)
        if record.is_new and not was and now != edit:
            file = ", ".join(value for name, value in now.items() if value != edit[name]) or "no such student"
            own = ", ".join(value for name, value in edit.items() if value != now.get(name, value)) or edit[LIST]
            yield Clash(Edited(student, WHOLE), f"{student}, who was added by hand", own, file)
        elif was:
            for name, value in now.items():
                if value not in (was[name], edit[name]):
                    about = f"The list of {student}" if name == LIST else f"'{name}' of {student}"
                    yield Clash(Edited(student, name), about, edit[name], value)


def _values(market: Market, record: SetStudent) -> dict[str, str]:
    """What an imported roster has in the places that the record sets. Empty if it lacks the student."""
    student = _at(market.students, record.student)
    if student < 0:
        return {}
    columns = market.student_details
    values = {name: (name in columns and columns[name][student]) or "a blank" for name in record.details}
    if record.applications is not None:
        values[LIST] = records.list_in_words(market, records.applications_of(market, student))
    return values
