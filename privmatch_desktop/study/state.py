"""What a log adds up to: the latest import, the edits that lie over it, the rules, the lottery and the offers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import polars as pl

from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import (
    NAME,
    Head,
    Leaver,
    Market,
    Past,
    meanings_of,
    past_of,
    with_meanings,
    with_origin,
    with_pins,
    with_rules,
)
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.deciding import decided
from privmatch_desktop.study import changes
from privmatch_desktop.study.changes import Change, DrawLottery, Edited, MakeOffers, SetStudent
from privmatch_desktop.study.families import heads_of
from privmatch_desktop.study.log import Log
from privmatch_desktop.study.overlay import edited_roster, with_seats_set
from privmatch_desktop.study.records import applications_of
from privmatch_desktop.study.replies import Answers
from privmatch_desktop.text.meaning import merged

PINS = "pinned to"  # the column of the students that holds the pins, once the office has made some


class State:
    def __init__(self, log: Log, earlier: "State | None" = None) -> None:
        """`earlier` only saves work."""
        self.log = log
        self.imported = log.first
        self._imports = [log.first]
        self.rules: Rules = log.first.rules or NO_RULES
        self.lottery: DrawLottery | None = None
        self.offers: MakeOffers | None = None
        self.withdrawn: dict[str, None] = {}
        self.records: dict[str, SetStudent] = {}
        self.seats: dict[str, int] = {}
        self.pins: dict[str, str | None] = {}
        self.awards: dict[str, str] = {}
        """The appeals that were upheld since the last offers."""
        self.replies = Answers()
        for entry in log.in_force.values():
            self._apply(entry.change)
        standing = (entry.meanings for index, entry in enumerate(log.entries) if index not in log.undone)
        self.meanings = merged(meanings_of(self.imported), decided(log.first), *standing)
        if earlier and (earlier.imported, earlier.withdrawn, earlier.records) == (
            self.imported,
            self.withdrawn,
            self.records,
        ):
            self.edited, self.leavers = earlier.edited, earlier.leavers

    @property
    def edits(self) -> tuple[Market, dict[str, None], dict[str, SetStudent], dict[str, int]]:
        return self.imported, self.withdrawn, self.records, self.seats

    @cached_property
    def edited(self) -> tuple[Market, list[str]]:
        return edited_roster(self.imported, self.withdrawn, self.records)

    @cached_property
    def roster(self) -> Market:
        """With the edits and the office's own rules, but no pins."""
        if [type(entry.change) for entry in self.log.entries] in ([], [DrawLottery]):
            return self.imported
        market, lapsed = self.edited
        market = with_seats_set(market, self.seats)
        made = tuple(map(str, self.log.in_force.values()))
        by_hand = bool(self.records) or past_of(self.imported).by_hand
        past = Past(len(self.log.entries), made, self.leavers, self._heads(), by_hand)
        origin = replace(market.origin, warnings=(*market.origin.warnings, *lapsed), _past=past)
        return with_meanings(with_rules(with_origin(market, origin), self.rules), self.meanings)

    @cached_property
    def market(self) -> Market:
        """What a run works on."""
        market = self.roster
        if not (any(self.pins.values()) or (self.pins and self.rules.pinned)):
            return market
        column = pl.repeat(None, market.n_students, dtype=pl.String, eager=True)
        if self.rules.pinned:
            column = Columns(market).students(self.rules.pinned).text.clone()
        students = positions(market.students, pl.Series(list(self.pins)))
        schools = pl.Series(list(self.pins.values()), dtype=pl.String)
        column.scatter(students[students >= 0], schools.filter(students >= 0))
        return with_pins(market, column, PINS)

    @cached_property
    def leavers(self) -> tuple[Leaver, ...]:
        ids = list(self.withdrawn)
        names = ids
        if NAME in self.imported.student_details:
            at = positions(self.imported.students, pl.Series(ids, dtype=pl.String))
            names = self.imported.student_names(at).to_list()
        return tuple(Leaver(student, name or student) for student, name in zip(ids, names, strict=True))

    def _heads(self) -> tuple[Head, ...]:
        by_id = self.lottery is not None and self.lottery.ties == "by-id"
        if not self.rules.family or (self.imported.lottery is None and not by_id):
            return ()
        with_leavers, _ = edited_roster(self.imported, (), self.records)
        return heads_of(self.rules.family, [*self._imports, with_leavers], self.edited[0])

    def _apply(self, change: Change) -> None:
        match change:
            case changes.Withdraw():
                self.withdrawn |= dict.fromkeys(change.students)
            case changes.SetStudent():
                with self._noticing_new_lists([change.student]):
                    self._set_student(change)
            case changes.SetSeats():
                self.seats[change.school] = change.seats
            case changes.Pin():
                self._pin(change)
            case changes.Award():
                self.awards[change.student] = change.school
                self.pins[change.student] = None
                self.replies.start_afresh(change)
            case changes.SetRules():
                self.rules = change.rules
            case changes.Import():
                with self._noticing_new_lists(self.replies.students):
                    self._import(change)
            case changes.DrawLottery():
                self.lottery = change
            case changes.MakeOffers():
                self.offers, self.awards = change, {}
                self.replies.close_round()
            case changes.Replies():
                self.replies.record(change.replies)

    @contextmanager
    def _noticing_new_lists(self, students: list[str]) -> Iterator[None]:
        """A list that is given after a refusal counts in full."""
        watched = [student for student in students if self.replies.given_up(student)]
        before = self._lists(watched)
        yield
        for student, was, now in zip(watched, before, self._lists(watched), strict=True):
            if was and now and was != now:
                self.replies.relist(student)

    def _lists(self, students: list[str]) -> list[set[tuple[str, int]]]:
        """Each one's schools with their choices. Empty if she is not on the roster."""
        if not students:
            return []
        lists = []
        imported = positions(self.imported.students, pl.Series(students, dtype=pl.String))
        for student, at in zip(students, imported, strict=True):
            own = self.records[student].applications if student in self.records else None
            if own is None:
                own = applications_of(self.imported, at) if at >= 0 else ()
            lists.append({(application.school, application.choice) for application in own})
        return lists

    def _set_student(self, change: SetStudent) -> None:
        earlier = self.records.get(change.student)
        if change.is_new:
            self.withdrawn.pop(change.student, None)
        elif earlier:
            applications = earlier.applications if change.applications is None else change.applications
            change = replace(earlier, applications=applications, details={**earlier.details, **change.details})
        self.records[change.student] = change

    def _pin(self, change: changes.Pin) -> None:
        self.pins[change.student] = change.school
        if change.school:
            self.replies.overrule(change.student)

    def _import(self, change: changes.Import) -> None:
        if takes_its_rules(self.imported, change.market):
            self.rules = change.market.rules or NO_RULES
        self.imported = change.market
        self._imports.append(change.market)
        for edited in change.dropped:
            self._drop(edited)

    def _drop(self, edited: Edited) -> None:
        record = self.records.get(edited.who)
        if edited.what == changes.SEATS:
            self.seats.pop(edited.who, None)
        elif record and edited.what == changes.WHOLE:
            del self.records[edited.who]
        elif record and edited.what == changes.LIST:
            self.records[edited.who] = replace(record, applications=None)
        elif record:
            details = {name: value for name, value in record.details.items() if name != edited.what}
            self.records[edited.who] = replace(record, details=details)


def takes_its_rules(before: Market, after: Market) -> bool:
    """A new import brings its rules only if they are news. Otherwise the study's stand, edited or not."""
    return after.rules is not None and after.rules != before.rules
