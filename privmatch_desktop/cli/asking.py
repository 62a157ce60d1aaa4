"""Asking an import's questions in a terminal, one at a time, and keeping the answers."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console
from privmatch_desktop.roster import pointing
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Finding
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.roster.reading import Reading, home_of_mapping
from privmatch_desktop.text.notes import as_note

Settings = Mapping[str, Any]
_POINT = "None of these: I will point at the columns"
_CELLS_SHOWN, _MOST_COLUMNS = 3, 60


def settled(read: Callable[[RosterMapping], Reading], given: RosterMapping) -> tuple[Reading, list[Settings]]:
    """The reading once all is answered, or she stops, and her answers."""
    answers: list[Settings] = []
    reading = read(given)
    while question := _next_question(reading):
        settings = _ask(question, reading)
        if settings is None:
            break
        try:
            given = given.changed(settings)
        except InputError as error:
            console.say(str(error), aside=True)
            continue
        answers.append(settings)
        reading = read(given)
    return reading, answers


def keep(answers: Sequence[Settings], paths: Sequence[Path], file: Path | None) -> None:
    """Add them to the mapping that was given, or to the one that is read unasked. No guess is saved with them."""
    file = file or home_of_mapping(paths)
    if console.reply(f"Save the answers in {file}? [Y/n]").lower() not in ("", "y", "yes"):
        return
    try:
        mapping = RosterMapping.load(file) if file.exists() else RosterMapping()
        for settings in answers:
            mapping = mapping.changed(settings)
        mapping.save(file)
    except InputError as error:
        console.warn([f"The answers are not saved. {error}"])


def _next_question(reading: Reading) -> Finding | None:
    questions = reading.findings.errors or reading.findings.doubts
    return next((one for one in questions if one.answers or as_note(one.text).kind == "points"), None)


def _ask(question: Finding, reading: Reading) -> Settings | None:
    console.say(f"\n{Finding(as_note(question.text).message, question.places, question.total)}", aside=True)
    answers = list(question.answers)
    if reading.tables and (as_note(question.text).kind == "points" or any(map(_is_about_choices, answers))):
        answers.append(Answer(_POINT, {}))
    picked = _pick([answer.label for answer in answers])
    if picked is None:
        return None
    settings = answers[picked].settings
    if "capacity" in settings:
        seats = console.reply("How many seats has each?")
        return {"capacity": seats} if seats else None
    return settings or _point(reading)


def _is_about_choices(answer: Answer) -> bool:
    return bool({"choices_layout", "choices_columns", "choices_student", "choices_school"} & answer.settings.keys())


def _pick(labels: Sequence[str]) -> int | None:
    for number, label in enumerate(labels, 1):
        console.say(f"  {number}. {label}", aside=True)
    while typed := console.reply("Type a number, or press Enter to leave it open:"):
        if typed.isdecimal() and 1 <= int(typed) <= len(labels):
            return int(typed) - 1
    return None


def _point(reading: Reading) -> Settings | None:
    """The students first, and then their choices."""
    picked: int | None = 0
    if len(reading.tables) > 1:
        console.say("Which table has the students' choices?", aside=True)
        picked = _pick([table.label for table in reading.tables])
    if picked is None:
        return None
    table = reading.tables[picked]
    for number, header in enumerate(table.headers[:_MOST_COLUMNS], 1):
        cells = ", ".join(cell[:24] for cell in table.column(header).head(50).drop_nulls().head(_CELLS_SHOWN))
        console.say(f"  {number}. {header[:50]}: {cells}", aside=True)
    students = _columns(table, "Which columns say who each student is? Type numbers such as 1 or 2,3, or 0 for none:")
    choices = students is not None and _columns(table, "Which have the choices? Type numbers such as 4-6:")
    if students is None or not choices:
        return None
    console.say("What do they hold?", aside=True)
    picked = _pick(list(pointing.LAYOUTS_IN_WORDS.values()))
    if picked is None:
        return None
    settings = pointing.as_choices(
        table, choices, list(pointing.LAYOUTS_IN_WORDS)[picked], RosterMapping(stacked=reading.mapping.stacked)
    )
    return settings | {"choices_student": pointing.as_students(table, students, reading.mapping)["choices_student"]}


def _columns(table: Table, question: str) -> list[str] | None:
    while typed := console.reply(question):
        if typed == "0":
            return []
        ranges = [re.fullmatch(r"(\d{1,5})(?:-(\d{1,5}))?", part) for part in re.split(r"[,\s]+", typed)]
        numbers = [n for found in ranges if found for n in range(int(found[1]), int(found[2] or found[1]) + 1)]
        if all(ranges) and numbers and all(1 <= number <= len(table.headers) for number in numbers):
            return [table.headers[number - 1] for number in numbers]
    return None
