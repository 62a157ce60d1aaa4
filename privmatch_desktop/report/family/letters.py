"""A letter for each family. A private run's holds nothing about any other family."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market
from privmatch_desktop.present.office import Office
from privmatch_desktop.report.family.news import News, Newsroom
from privmatch_desktop.report.family.readers import Readers
from privmatch_desktop.report.family.voice import Voice
from privmatch_desktop.report.positions import Positions
from privmatch_desktop.report.results import paper_mark
from privmatch_desktop.result.moves import has_moved
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.messages.message import Name, say

Style = Literal[
    "date",
    "address",
    "subject",
    "note",
    "greeting",
    "plain",
    "result",
    "child",
    "heading",
    "school",
    "reason",
    "closing",
]
_BATCH = 2000


class Paragraph(NamedTuple):
    style: Style
    text: str


class Letter(NamedTuple):
    """All that is printed, in words."""

    student: str
    """The id of the first whom it is about."""
    paragraphs: list[Paragraph]
    language: str
    right_to_left: bool
    title: str
    """Of its file."""
    office: str
    reference: str
    page: str
    """With {page} and {pages} still to fill in."""

    def footer(self, page: int, pages: int) -> tuple[str, str]:
        """Whose page it is, and which."""
        return self.reference, self.page.replace("{page}", str(page)).replace("{pages}", str(pages))


class _Child(NamedTuple):
    student: int
    news: News
    values: dict[str, str]


def check_office(office: Office, market: Market) -> None:
    """Raises InputError if its letters cannot be written for this roster."""
    Readers(market, office)
    if office.one_letter_for_twins and not (market.rules and market.rules.family):
        raise InputError(
            "One letter for twins needs the rule that says who they are. Under Rules, choose the column that gives "
            "twins one lottery number (family), or turn one_letter_for_twins off."
        )


class Letters:
    """Whoever has withdrawn is not in the run, so gets none."""

    def __init__(self, result: Result, office: Office, changed_only: bool = False) -> None:
        check_office(office, result.market)
        self.office = office
        self.mark = paper_mark([result])
        self.readers = Readers(result.market, office)
        self._result = result
        self._subject = "timetable_subject" if result.timetables else "subject"
        self._newsroom = Newsroom(result, office.describe_others)
        self._positions = Positions(result) if result.privacy else None
        self.households = self._households()
        """The students of each letter."""
        if changed_only:
            moved = has_moved(result).tolist()
            self.households = [students for students in self.households if any(moved[one] for one in students)]

    def __len__(self) -> int:
        return len(self.households)

    def __iter__(self) -> Iterator[Letter]:
        for start in range(0, len(self), _BATCH):
            yield from self.of(self.households[start : start + _BATCH])

    def of(self, households: Sequence[Sequence[int]]) -> Iterator[Letter]:
        """The letter for each."""
        students = np.array([student for household in households for student in household], np.int64)
        rows = zip(students.tolist(), self._newsroom.of(students), self.readers.of(self._result, students), strict=True)
        for household in households:
            own = list(islice(rows, len(household)))
            voice, children = own[0][2][0], [_Child(student, news, values) for student, news, (_, values) in own]
            values = _together(voice, children)
            paragraphs = [Paragraph(*one) for one in self._paragraphs(voice, children, values) if one[1]]
            subject, reference = (voice.text(say(key), values) for key in (self._subject, "reference"))
            page = voice.text(say("page"), values | {"page": "{page}", "pages": "{pages}"})
            student, title = self._result.market.students[household[0]], f"{subject} ({values['id']})"
            yield Letter(student, paragraphs, voice.code, voice.right_to_left, title, values["office"], reference, page)

    def _households(self) -> list[list[int]]:
        """Twins share a letter only if it would be addressed alike."""
        result, everyone = self._result, np.arange(self._result.market.n_students)
        if not self.office.one_letter_for_twins:
            return [[student] for student in everyone.tolist()]
        columns = result.standing.columns
        family = columns.groups(columns.students(result.standing.rules.family or ""))
        twins, households = everyone[family >= 0], defaultdict(list)
        for student, (voice, values) in zip(twins.tolist(), self.readers.of(result, twins), strict=True):
            address = voice.text(say("address"), values | {"name": "", "id": ""})
            households[family[student], voice.code, values["addressee"], address].append(student)
        return sorted([*households.values(), *everyone[family < 0, None].tolist()])

    def _paragraphs(self, voice: Voice, children: list[_Child], values: dict[str, str]) -> Iterator[tuple[Style, str]]:
        def text(key: str) -> str:
            return voice.text(say(key), values)

        yield "date", text("date")
        yield "address", text("address")
        yield "subject", text(self._subject)
        about = [text("about"), text("about_place") if values["school"] and not self._result.timetables else ""] * (
            len(children) == 1
        )
        yield "note", "\n".join(filter(None, [*about, text("reference")]))
        is_named = values["addressee"] and (voice.is_reworded("greeting_named") or not voice.is_reworded("greeting"))
        yield "greeting", text("greeting_named" if is_named else "greeting")
        for child in children:
            if len(children) > 1:
                yield "child", f"{child.values['name']} ({child.values['id']})"
            yield from _news(voice, child, self._positions)
        if steps := self._next_steps(children, voice):
            yield "heading", text("next")
            yield "plain", voice.sentences(list(map(text, steps)))
        if self.office.appeal or any(child.news.missed for child in children):
            yield "heading", text("appeal")
            yield "plain", voice.text(Name(self.office.appeal)) if self.office.appeal else text("appeal_ask")
        yield "closing", text("closing")

    def _next_steps(self, children: list[_Child], voice: Voice) -> list[str]:
        placed = [child.news for child in children if child.values["school"]]
        steps = []
        if not all(news.has_settled for news in placed):
            is_new = any(news.outcome.key != "kept" for news in placed)
            steps.append("next_kept" if not is_new else "next_each" if len(placed) > 1 else "next_placed")
            steps += ["reply_by"] * bool(self.office.reply_by)
        if len(placed) < len(children):
            # To hand out the seats that a private run held back would void its promise about lying.
            holds_back = self._result.privacy and not voice.is_reworded("next_unplaced")
            steps.append("next_unplaced_private" if holds_back else "next_unplaced")
        return steps + ["next_waiting"] * any(missed.waiting for child in children for missed in child.news.missed)


def _together(voice: Voice, children: list[_Child]) -> dict[str, str]:
    if len(children) == 1:
        return children[0].values
    each = {name: dict.fromkeys(child.values[name] for child in children) for name in ("name", "id", "school")}
    return children[0].values | {name: voice.listing(list(filter(None, texts))) for name, texts in each.items()}


def _news(voice: Voice, child: _Child, positions: Positions | None) -> Iterator[tuple[Style, str]]:
    news, values = child.news, child.values
    yield "result", voice.sentences([voice.text(said, values) for said in (*news.change, news.outcome)])
    yield "plain", "\n".join(entry.in_words(voice.verbatim) for entry in news.timetable)
    yield "plain", voice.sentences([voice.text(said, values) for said in news.seat])
    if news.missed:
        heading = "reasons_timetable" if news.timetable else "reasons" if values["school"] else "reasons_unplaced"
        yield "heading", voice.text(say(heading), values)
    for missed in news.missed:
        school, why, waiting = missed.in_words(voice, values)
        yield "school", school
        yield "reason", f"{why}\n{waiting}".strip()
    if news.was_cut:
        yield "plain", voice.text(say("list_cut"), values)
    written = positions.lines(child.student, voice.text) if positions else ""
    if written:
        yield "heading", voice.text(say("check"), values)
        yield "plain", voice.text(say("positions"), values | {"positions": written})
