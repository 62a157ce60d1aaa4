"""A letter for each family, in the office's wording. A private run's holds nothing about any other student."""

import datetime
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs, spans
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market
from privmatch_desktop.present import phrases
from privmatch_desktop.present.office import Office
from privmatch_desktop.present.phrases import COLUMN, PHRASES
from privmatch_desktop.report.positions import positions_to_check
from privmatch_desktop.report.results import rehearsal_mark
from privmatch_desktop.report.rewording import public_words, words_of
from privmatch_desktop.report.sentences import Rewording
from privmatch_desktop.result.facts import has_a_waiting_list, waiting_of
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.sentences import Sentences
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.text.words import ordinal

Style = Literal[
    "date", "address", "subject", "note", "greeting", "plain", "result", "heading", "school", "reason", "closing"
]
_BATCH = 20_000
_PHRASE_FOR = {
    Reason.NOT_ACCEPTABLE: "not_acceptable",
    Reason.NO_SEATS: "no_seats",
    Reason.HELD_BACK: "held_back",
    Reason.PASSED_OVER: "passed_over",
    Reason.LOST_LOTTERY: "lost_lottery",
    Reason.LOST_TIE: "lost_tie",
    Reason.BELOW_CUTOFF: "below_cutoff",
    Reason.CLOSED: "did_not_open",
    Reason.CAP_FULL: "shared_limit",
    Reason.FULL: "full",
}
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f\u202a-\u202e\u2066-\u2069]")


class Paragraph(NamedTuple):
    style: Style
    text: str


class Letter(NamedTuple):
    student: str
    paragraphs: list[Paragraph]
    values: dict[str, str]
    """Of its placeholders."""


class _Missed(NamedTuple):
    choice: int
    school: str
    reason: Reason
    explanation: str
    waiting: list[tuple[int, str | None]]
    """Her place on each list, with the name of the reserve, or "" for open seats, or None if there are no reserves."""


@dataclass(frozen=True)
class _Own:
    """One student's part of a run."""

    outcome: str
    missed: list[_Missed]
    positions: list[tuple[str, str]]
    was_cut: bool


def columns_named(office: Office, market: Market) -> list[str]:
    """Raises InputError for one that the students lack."""
    known = [COLUMN + name for name in market.student_details]
    named = []
    for key, text in office.wording.items():
        for name in phrases.placeholders(text):
            if name.startswith(COLUMN) and name not in known:
                advice = phrases.nearest(name, known, "{{{}}}")
                raise InputError(
                    f"The wording of '{key}' has {{{name}}}, and the students have no such column. {advice}"
                )
            if name.startswith(COLUMN):
                named.append(name.removeprefix(COLUMN))
    return named


class Letters:
    """Whoever has withdrawn is not in the run, so gets none."""

    def __init__(self, result: Result, office: Office) -> None:
        self.office = office
        self.mark = rehearsal_mark([result])
        self.count = result.market.n_students
        self._result = result
        self._columns = columns_named(office, result.market)
        words = public_words(result.market) if result.privacy else words_of([result])
        self.sentences = Rewording(office.wording, words)
        usual = {key: phrases.around_placeholders(phrase.usual, words.text) for key, phrase in PHRASES.items()}
        self._wording = usual | dict(office.wording)
        self.right_to_left = _is_right_to_left(self._wording["placed"])
        self._positions = positions_to_check(result) if result.privacy else None
        self._kept = (result.standing.offered >= 0) & (result.standing.offered == result.matching.school)
        today = datetime.date.today()
        self._shared = {
            "office": self._text(office.name or "The admissions office"),
            "date": self._text(f"{today.day} {today:%B %Y}"),
            "year": str(today.year),
            "month": str(today.month),
            "day": str(today.day),
            "round": str(result.standing.rules.round or 1),
        }

    def __iter__(self) -> Iterator[Letter]:
        for start in range(0, self.count, _BATCH):
            yield from self.of(np.arange(start, min(start + _BATCH, self.count)))

    def of(self, students: Longs) -> Iterator[Letter]:
        market, matching = self._result.market, self._result.matching
        columns = {
            "id": market.students.column(students),
            "name": market.student_names(students),
            "school": market.school_names(matching.school[students]),
            **{COLUMN + name: market.student_details[name].gather(students) for name in self._columns},
        }
        rows = zip(*(column.to_list() for column in columns.values()), strict=True)
        for row, choice, own in zip(rows, matching.choice[students].tolist(), self._parts(students), strict=True):
            values = {name: self._text(cell or "") for name, cell in zip(columns, row, strict=True)}
            values |= self._shared | _choice(choice)
            paragraphs = [Paragraph(style, text) for style, text in self._paragraphs(own, values) if text]
            yield Letter(row[0], paragraphs, values)

    def footer(self, letter: Letter, page: int, pages: int) -> tuple[str, str]:
        """Whose page it is, and which."""
        numbers = {"page": str(page), "pages": str(pages)}
        return self._say("reference", letter.values), self._say("page", letter.values | numbers)

    def _say(self, key: str, values: dict[str, str]) -> str:
        return phrases.filled(self._wording[key], values).strip()

    def _text(self, text: str) -> str:
        """A name keeps its own direction, and cannot turn the sentence around it."""
        text = _CONTROLS.sub("", text)
        if text and (self.right_to_left or _RIGHT_TO_LEFT.search(text)):
            return "\n".join(f"\u2068{line}\u2069" for line in text.split("\n"))
        return text

    def _paragraphs(self, own: _Own, values: dict[str, str]) -> Iterator[tuple[Style, str]]:
        is_placed = bool(values["school"])
        yield "date", self._say("date", values)
        yield "address", self._say("address", values)
        yield "subject", self._say("subject", values)
        yield "note", self._say("reference", values)
        yield "greeting", self._say("greeting", values)
        yield "result", self._say(own.outcome, values)
        if own.missed:
            yield "heading", self._say("reasons" if is_placed else "reasons_unplaced", values)
        for missed in own.missed:
            there = values | _choice(missed.choice) | {"school": self._text(missed.school)}
            yield "school", self._say("preferred", there) if missed.choice else there["school"]
            why = self._say(_PHRASE_FOR[missed.reason], there | {"explanation": missed.explanation})
            yield "reason", f"{why}\n{self._waiting(missed.waiting, there)}".strip()
        if own.was_cut:
            yield "plain", self._say("list_cut", values)
        if own.positions:
            positions = "\n".join(f"{self._text(pool)}: {position}" for pool, position in own.positions)
            yield "heading", self._say("check", values)
            yield "plain", self._say("positions", values | {"positions": positions})
        step = "next_placed" if is_placed else "next_unplaced"
        steps = [self._say("next_kept" if own.outcome == "kept" else step, values)]
        if any(missed.waiting for missed in own.missed):
            steps.append(self._say("next_waiting", values))
        yield "heading", self._say("next", values)
        yield "plain", " ".join(steps).strip()
        yield "closing", self._say("closing", values)

    def _waiting(self, lists: Sequence[tuple[int, str | None]], values: dict[str, str]) -> str:
        places = []
        for place, pool in lists:
            here = values | {"place": str(place), "pool": self._text(pool or "")}
            if pool is None:
                return self._say("waiting", here)
            places.append(self._say("waiting_reserved" if pool else "waiting_open", here))
        if not places:
            return ""
        return self._say("waiting_lists", values | {"places": ", ".join(places)})

    def _parts(self, students: Longs) -> Iterator[_Own]:
        result = self._result
        listed, kept = np.diff(result.market.starts), np.diff(result.roster.starts)
        missed = self._missed(students)
        positions = defaultdict(list)
        if self._positions is not None:
            for student, *line in self._positions.filter(pl.col("student").is_in(students)).iter_rows():
                positions[student].append(tuple(line))
        for student in students.tolist():
            was_cut = bool(result.privacy and kept[student] < listed[student])
            yield _Own(self._outcome(student, listed[student]), missed[student], positions[student], was_cut)

    def _outcome(self, student: int, listed: int) -> str:
        matching, standing = self._result.matching, self._result.standing
        if self._kept[student]:
            return "kept"
        if matching.choice[student]:
            return "placed"
        if standing.leftover[student]:
            return "left_over"
        if matching.school[student] >= 0:
            return "placed_off_list"
        if standing.guarantees.refused[student]:
            return "refused"
        return "unplaced" if listed else "no_list"

    def _missed(self, students: Longs) -> dict[int, list[_Missed]]:
        result = self._result
        applications, _ = spans(result.roster.starts, students)
        applications = applications[result.standing.wants[applications]]
        missed: dict[int, list[_Missed]] = defaultdict(list)
        if not len(applications):
            return missed
        waiting = self._waiting_lists(applications)
        said, market = Sentences(result, applications, for_families=True, for_letters=True), result.roster
        sentences = defaultdict(list)
        for row, *sentence in said.frame.iter_rows():
            sentences[row].append(self.sentences.worded(*sentence))
        columns = (market.student[applications], result.standing.choices[applications], said.reasons)
        schools = market.school_names(market.school[applications])
        for row, (student, choice, reason) in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            explanation = _CONTROLS.sub("", " ".join(filter(None, sentences[row])))
            missed[student].append(_Missed(choice, schools[row], Reason(reason), explanation, waiting[row]))
        return missed

    def _waiting_lists(self, applications: Longs) -> dict[int, list[tuple[int, str | None]]]:
        """None in a private run, where a place would count other students."""
        lists: dict[int, list[tuple[int, str | None]]] = defaultdict(list)
        if self._result.privacy:
            return lists
        standing = self._result.standing
        division = standing.division
        is_alone = np.bincount(division.school, has_a_waiting_list(standing))[division.school] == 1
        waiting = waiting_of(self._result, applications)
        for index, pool, number in zip(*(values.tolist() for values in waiting), strict=True):
            name = division.names[pool] if division.reserve[pool] >= 0 else ""
            lists[index].append((number, None if is_alone[pool] else name))
        return lists


def _choice(choice: int) -> dict[str, str]:
    if not choice:
        return {"choice": "", "ordinal": ""}
    return {"choice": str(choice), "ordinal": ordinal(choice)}


def _is_right_to_left(phrase: str) -> bool:
    words = phrases.filled(phrase, defaultdict(str))
    directions = (unicodedata.bidirectional(character) for character in words)
    return next((direction for direction in directions if direction in ("L", "R", "AL")), "L") != "L"
