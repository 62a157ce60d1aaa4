"""Common policies, to be filled in with the roster's own columns."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from privmatch_desktop.text.vocabulary import phrase, says
from privmatch_desktop.ui.rules.catalogue import Catalogue, Offer, Settings
from privmatch_desktop.ui.rules.timetables import how_many

_LIKELY = {
    "care": r"looked after|\bin care|\bp?lac\b|foster|adopt",
    "need": r"medical|social need|exceptional|disab",
    "income": r"income|premium|\bfsm\b|meal|lunch|disadvant|poverty|\bses\b|priorit|vulnerab",
    "distance": r"distan|\bkm\b|miles",
}


class Question(NamedTuple):
    """One part of a policy, and the columns that could stand for it."""

    title: str
    offers: Sequence[Offer]
    guess: Offer | None
    name: str = ""
    """What the reasons call a student who meets it."""


class StartingPoint(NamedTuple):
    title: str
    about: str
    questions: Sequence[Question]
    build: Callable[[Sequence[Any]], Settings]
    """From an answer to each question, or None where she left it out, to the keys that it replaces."""

    def settings(self, answers: Sequence[Any]) -> Settings:
        named = []
        for question, answer in zip(self.questions, answers, strict=True):
            if answer and question.name:
                answer = {"name": question.name, **answer}
            named.append(answer)
        return self.build(named)


def starting_points(catalogue: Catalogue) -> list[StartingPoint]:
    conditions = [offer for offer in catalogue.conditions() if "column" not in offer.value]
    nearness = [Offer(f"The lowest '{name}'", {"lowest": name}) for name in catalogue.measures]
    distance = _asking("Distance", nearness, "distance")
    if catalogue.coordinates:
        one, other = catalogue.coordinates.values()
        line = Offer(f"A straight line, from '{one}' and '{other}'", {"nearest": catalogue.coordinates})
        distance = Question("Distance", [line, *nearness], distance.guess or line)
    scores = [Offer(f"The highest '{name}'", {"highest": name}) for name in catalogue.measures]
    exam = _asking("Exam", scores, "score")
    if catalogue.has_priorities:
        imported = Offer("The imported score or rank", "roster")
        exam = Question("Exam", [imported, *scores], exam.guess or imported)
    sibling = _asking("Sibling", conditions, "sibling", "with a sibling at the school")
    area = _asking("Catchment area", conditions, "zone", "in the catchment area")
    income = _asking("Low income", conditions, "income", "Low income")
    care = _asking("Looked after", conditions, "care", "Looked after")
    need = _asking("Medical or social need", conditions, "need", "Medical or social need")
    sets = [
        Offer(f"The same '{name}'", {"family": name})
        for name in catalogue.students
        if name in catalogue.labels or says(name, "twins")
    ]
    return [
        StartingPoint(
            "England's criteria",
            "The first criterion that a child meets decides, and then distance. Twins are admitted together. A "
            "child left over gets the nearest school with room, by the same criteria.",
            [care, need, sibling, area, distance, _asking("Twins", sets, "twins")],
            _england,
        ),
        StartingPoint(
            "Siblings and a lottery", "Siblings come first, and the lottery settles the rest.", [sibling], _siblings
        ),
        StartingPoint(
            "A points system",
            "Each criterion is worth points, and the larger sum comes first. It starts at 3, 2 and 1.",
            [sibling, area, income],
            _points,
        ),
        StartingPoint(
            "An exam with a reserve",
            "The best result comes first, and some seats are kept for one group. It starts at 15%.",
            [exam, _asking("Seats are reserved for", conditions, "income")],
            _exam,
        ),
        StartingPoint(
            "Workshops, electives or courses",
            "Each student gets a timetable of several places, with no two at the same time and no course twice.",
            [
                _of_timetables("Places for each", how_many(catalogue), catalogue.timetable.get("each", 2)),
                *(
                    _of_timetables(title, [Offer(f"'{name}'", name) for name in names], catalogue.timetable.get(key))
                    for title, key, names in (
                        ("When it runs", "when", catalogue.its),
                        ("Never twice", "course", catalogue.its),
                        ("Busy at", "busy", catalogue.students),
                    )
                ),
            ],
            _timetables,
        ),
    ]


def _asking(title: str, offers: Sequence[Offer], kind: str, name: str = "") -> Question:
    def is_likely(offer: Offer) -> bool:
        header = str(next(iter(offer.value.values())))
        if kind in _LIKELY:
            return bool(re.search(_LIKELY[kind], phrase(header)))
        return says(header, kind)

    return Question(title, offers, next(filter(is_likely, offers), None), name)


def _of_timetables(title: str, offers: Sequence[Offer], likely: object) -> Question:
    return Question(title, offers, next((offer for offer in offers if offer.value == likely), None))


def _timetables(answers: Sequence[Any]) -> Settings:
    return {"places": {key: one for key, one in zip(("each", "when", "course", "busy"), answers, strict=True) if one}}


def _given(answers: Sequence[Any]) -> list[Any]:
    return [answer for answer in answers if answer]


def _england(answers: Sequence[Any]) -> Settings:
    *asked, distance, twins = answers
    criteria = _given(asked)
    settings: Settings = {"order": [*[{"first_of": criteria}] * bool(criteria), *_given([distance])]}
    settings |= {"unplaced": distance if distance and "nearest" in distance else "any", "unplaced_order": "rules"}
    return settings | twins | {"last_seat": "family"} if twins else settings


def _siblings(answers: Sequence[Any]) -> Settings:
    return {"order": _given(answers)}


def _points(answers: Sequence[Any]) -> Settings:
    points = [answer | {"worth": len(answers) - i} for i, answer in enumerate(answers) if answer]
    if not points:
        return {"order": []}
    return {"order": [{"points": points}]}


def _exam(answers: Sequence[Any]) -> Settings:
    exam, members = answers
    settings: Settings = {"order": _given([exam])}
    if members:
        settings["reserve"] = [{"name": "Reserved", "for": members, "seats": "15%"}]
    return settings
