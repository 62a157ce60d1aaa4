"""What the office asks for, checked against the study and made a change with its words. None means nothing to do."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import MOST_SEATS, Ints
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import Ids, positions
from privmatch_desktop.market.lottery import TIE_RULES, Ties, check_draw
from privmatch_desktop.market.market import NAME, Market, Past, stated_meanings, with_origin
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.result.run import Run, as_run
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.deciding import columns_of
from privmatch_desktop.rules.review import changed_sentences
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.study import changes, records, rounds
from privmatch_desktop.study.changes import Change, SetStudent
from privmatch_desktop.study.checking import try_alone
from privmatch_desktop.study.differences import Clash, differences, same_cells
from privmatch_desktop.study.losses import places_held
from privmatch_desktop.study.meanings import as_the_study_reads
from privmatch_desktop.study.records import Choices, Scores, called
from privmatch_desktop.study.single_offer import Line, with_one_offer
from privmatch_desktop.study.state import State
from privmatch_desktop.text.meaning import Meaning, beyond, meaning_of
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.words import count, listing

_REPLIES = {
    "accept": "accepted",
    "settle": "accepted and left the waiting lists",
    "refuse": "refused",
    "stay": "declined the move",
}


class Edit(NamedTuple):
    change: Change
    text: str


def withdraw(state: State, students: Sequence[str]) -> Edit | None:
    market = state.roster
    gone = {student.lower() for student in state.withdrawn}
    at = np.unique(_students(state, [student for student in students if str(student).strip().lower() not in gone]))
    if not len(at):
        return None
    if len(at) == market.n_students:
        raise InputError("That would leave the study with no students. Check who is to withdraw.")
    ids = market.students.column(at).to_list()
    return Edit(
        changes.Withdraw(tuple(ids)), f"Withdrew {listing([called(market, one) for one in ids[:5]], len(ids))}."
    )


def add_student(state: State, student: str, choices: Choices, scores: Scores, details: Mapping[str, object]) -> Edit:
    market = state.roster
    student = str(student).strip()
    if not student:
        raise InputError("The student needs an id. Give one that no other student has.")
    if positions(market.students, pl.Series([student]))[0] >= 0:
        raise InputError(f"The roster already has a student '{student}'. Correct that record, or give another id.")
    if student.lower() in map(str.lower, state.withdrawn):
        raise InputError(f"'{student}' has withdrawn. To bring the student back, undo that in the log.")
    own = records.applications(market, (), choices, scores)
    record = SetStudent(student, own, records.details(market, details), is_new=True)
    try_alone(market, record)
    name = record.details.get(NAME)
    return Edit(
        record, f"Added {f'{name} ({student})' if name else student}, who lists {records.list_in_words(market, own)}."
    )


def correct(
    state: State, student: str, choices: Choices | None, scores: Scores, details: Mapping[str, object]
) -> Edit | None:
    market = state.roster
    at = int(_students(state, [student])[0])
    student = market.students[at]
    before = records.record_of(market, at)
    own = records.applications(market, before.applications or (), choices, scores)
    cells = {name: cell for name, cell in records.details(market, details).items() if cell != before.details.get(name)}
    parts = [
        f"'{name}' from {before.details.get(name) or 'a blank'} to {cell or 'a blank'}" for name, cell in cells.items()
    ]
    record = SetStudent(student, None, cells)
    if own != before.applications:
        record = replace(record, applications=own)
        parts.append(
            "the list from {} to {}".format(
                *(records.list_in_words(market, one or ()) for one in (before.applications, own))
            )
        )
    if not parts:
        return None
    try_alone(market, SetStudent(student, own, {**before.details, **cells}, is_new=True))
    return Edit(record, f"Corrected {called(market, student)}: {'; '.join(parts)}.")


def set_seats(state: State, school: str, seats: int) -> Edit | None:
    market = state.roster
    school = records.school_id(market, school)
    if not isinstance(seats, int | np.integer) or not 0 <= seats <= MOST_SEATS:
        raise InputError(
            f"The seats of {records.school_name(market, school)} must be a whole number from 0, not {seats}."
        )
    at = market.schools.index(school)
    if seats == market.capacity[at]:
        return None
    text = f"Changed the seats of {market.school_names([at])[0]} from {market.capacity[at]:,} to {seats:,}."
    return Edit(changes.SetSeats(school, int(seats)), text)


def pin(state: State, student: str, school: str | None) -> Edit:
    market = state.roster
    at = int(_students(state, [student])[0])
    student = market.students[at]
    if school is None:
        if not (state.pins.get(student) or (state.rules.pinned and student not in state.pins)):
            raise InputError(f"{called(market, student)} is not pinned, so there is no pin to take away.")
        return Edit(changes.Pin(student, None), f"Took away the pin of {called(market, student)}.")
    school = records.school_id(market, school)
    _require_her_stage(state, at, school)
    text = f"Pinned {called(market, student)} to {records.school_name(market, school)}."
    if not state.rules.places:
        return Edit(changes.Pin(student, school), text)
    pinned, column = [], state.market.rules and state.market.rules.pinned
    if column:
        pins = Columns(state.market).several_schools(column)
        pinned = market.schools.column(pins[1, pins[0] == at]).to_list()
    change = changes.Pin(student, "\n".join(dict.fromkeys((*pinned, school))))
    terms_of(State(state.log.adding(change, text), state).market)  # refuses pins that do not fit together
    return Edit(change, text)


def award(state: State, student: str, school: str) -> Edit:
    rounds.require_one_place(state, "Appeals")
    if state.offers is None:
        raise InputError(
            "An appeal is against an offer, and none has been made yet. Make the offers, or pin the student."
        )
    market = state.roster
    at = int(_students(state, [student])[0])
    student, school = market.students[at], records.school_id(market, school)
    who, where = called(market, student), records.school_name(market, school)
    held = places_held(state).filter(pl.col("instead").is_null(), student=student)["school"].to_list()
    if school in held:
        raise InputError(f"{who} holds {where} already, so there is nothing to award.")
    _require_her_stage(state, at, school)
    given_up = rounds.left_for(state, at, school, held[0]) if held else ()
    text = f"Upheld the appeal of {who}, who now holds {where}."
    if given_up:
        text += f" That takes {listing([records.school_name(market, other) for other in given_up])} off the list."
    return Edit(changes.Award(student, school, given_up), text)


def _require_her_stage(state: State, student: int, school: str) -> None:
    market = state.roster
    stages = terms_of(market).stages if state.rules.siblings else None
    if stages and stages.of_student[student] not in (-1, stages.of_school[market.schools.index(school)]):
        who, where = called(market, market.students[student]), records.school_name(market, school)
        raise InputError(f"{where} is in another stage than the list of {who}. Choose a school of that stage.")


def set_rules(state: State, rules: Rules) -> Edit:
    gone, new = changed_sentences(state.rules, rules, state.roster)
    parts = ["Changed the rules."]
    for opening, sentences in (("Now:", new), ("No longer:", gone)):
        if sentences:
            parts += [opening, *(f'"{text}"' for text in sentences)]
    return Edit(changes.SetRules(rules), " ".join(parts))


def set_meaning(state: State, column: str, words: str) -> Edit | None:
    columns = columns_of(state.roster)
    name = next((name for name in (column, *columns) if name in columns and loosely(name) == loosely(column)), None)
    if name is None:
        raise InputError(f"The roster has no column '{column}'. It has {listing(columns, most=12) or 'none to spare'}.")
    meaning = Meaning.parse(words)
    if meaning.whose or not meaning:
        raise InputError(
            f"Say what the cells of '{name}' hold, such as day-first or labels. Only an import says whose it is."
        )
    if not meaning.beyond(meaning_of(state.meanings, name)):
        return None
    return Edit(changes.SetMeaning(name, str(meaning)), f"Read '{name}' as {meaning.in_words()}.")


def redraw(state: State, seed: int, ties: Ties) -> Edit | None:
    check_draw(seed, ties)
    lottery = changes.DrawLottery(int(seed), ties)
    if lottery == state.lottery:
        return None
    if state.offers and state.lottery:
        raise InputError(
            f"Offers have been made under the study's lottery (seed {state.lottery.seed}, ties by "
            f"{state.lottery.ties}), so it stands. Use that one, or undo the offers first."
        )
    again = " again" if state.lottery else ""
    return Edit(lottery, f"Drew the lottery{again}: seed {seed}, with ties broken by {TIE_RULES[ties]}.")


def import_again(state: State, market: Market, keep_edits: bool | Collection[Clash] | None) -> Edit | None:
    market = as_the_study_reads(state, market)
    found = differences(state, market)
    if not found and same_cells(state.imported, market) and not _declares_more(market, state.imported):
        return None
    if keep_edits is None and found.clashes:
        clashes = "".join(f"\n  {clash}" for clash in found.clashes[:10])
        raise InputError(f"The new roster clashes with edits. Say which count, with keep_edits:{clashes}")
    if isinstance(keep_edits, bool):
        keep_edits = found.clashes * keep_edits
    dropped = tuple(clash.key for clash in found.clashes if clash not in (keep_edits or ()))
    text = f"Imported {market.origin.title or 'the roster'} again: {found}."
    if dropped:
        text += f" It overrules {count(len(dropped), 'edit')}."
    return Edit(changes.Import(with_origin(market, replace(market.origin, _past=Past())), dropped), text)


def _declares_more(market: Market, before: Market) -> bool:
    """Then the same cells may now be released."""
    is_told_more = beyond(stated_meanings(market), stated_meanings(before))
    return bool(is_told_more) or len(market.origin.leaks) < len(before.origin.leaks)


def undo(state: State, number: int | None) -> Edit:
    log = state.log
    if number is None and not log.in_force:
        raise InputError("The study has no change to undo.")
    index = max(log.in_force, default=0) if number is None else number - 1
    if not 0 <= index < len(log.entries) or index in log.undone:
        raise InputError(f"The log has no change number {number} in force. Look at the log for the number.")
    entry = log.entries[index]
    after = log.adding(changes.Undo(index), "")
    for concerned in log.in_force.keys() ^ after.in_force.keys():
        _require_nothing_builds_on(concerned, state)
    if index in log.in_force:
        return Edit(changes.Undo(index), f"Undid: {entry.text}")
    return Edit(changes.Undo(index), f"Took back change {index + 1}: {entry.text}")


def _require_nothing_builds_on(index: int, state: State) -> None:
    change = state.log.entries[index].change
    depends: tuple[type, ...] = ()
    if isinstance(change, changes.DrawLottery):
        depends = (changes.MakeOffers,)
    elif isinstance(change, changes.MakeOffers):
        depends = (changes.MakeOffers, changes.Replies, changes.Award)
    elif isinstance(change, changes.Replies | changes.Award):  # the seat that she gave up may be someone else's by now
        depends = (changes.MakeOffers,)
    since = {at: entry.change for at, entry in state.log.in_force.items() if at > index}
    later = [at for at, other in since.items() if isinstance(other, depends) or _answers(other, change)]
    if later:
        raise InputError(
            f"Change {later[-1] + 1} builds on this one: {state.log.entries[later[-1]].text} Undo that first."
        )


def _answers(change: Change, earlier: Change) -> bool:
    if not (isinstance(change, changes.Replies) and isinstance(earlier, changes.Award)):
        return False
    return any(reply.student == earlier.student for reply in change.replies)


def first_offers(state: State, run: Run) -> Edit:
    if state.offers:
        raise InputError(
            f"The offers of round {state.offers.round} are made, and are final. Run the next round, or undo them."
        )
    if run.market.rules and run.market.rules.round:
        raise InputError(f"'{run.title}' builds on earlier offers, so it cannot be the first. Choose another run.")
    return Edit(changes.MakeOffers(run, 1), f"Made the offers of round 1, from: {run.title}.")


def reply(state: State, answers: Mapping[str, str]) -> Edit | None:
    offers, market = rounds.on_offer(state), state.roster
    students = _students(state, list(answers))
    schools = offers.gather(students)
    rows = zip(students.tolist(), answers.values(), schools, strict=True)
    replies = tuple(rounds.reply_of(state, *row) for row in rows)
    if not replies:
        return None
    if len(replies) == 1:
        only = replies[0]
        offered = records.school_name(market, only.school or "")
        return Edit(
            changes.Replies(replies), f"{called(market, only.student)}, offered {offered}, {_REPLIES[only.answer]}."
        )
    tally = Counter(one.answer for one in replies)
    parts = [f"{tally[answer]:,} {words}" for answer, words in _REPLIES.items() if tally[answer]]
    return Edit(changes.Replies(replies), f"Recorded {len(replies):,} replies: {', '.join(parts)}.")


def offer_seat(state: State, school: str) -> tuple[Edit, Run]:
    rounds.require_one_place(state, "Single offers")
    held = rounds.holding(state)
    market = held.market
    at = market.schools.index(records.school_id(market, school))
    name = market.school_names([at])[0]
    students = Line(held).next_for(at)
    if not students and not held.standing.empty_seats[at]:
        raise InputError(f"{name} has no free seat. Record a refusal or a withdrawal, or give it more seats.")
    if not students:
        raise InputError(
            f"Nobody who is waiting for {name} can take its free seat alone, within the rules. Try the next round."
        )
    run = as_run(with_one_offer(held, students, at))
    who = listing([called(market, market.students[student]) for student in students])
    text = f"Offered a seat at {name} to {who}, the next in line."
    return Edit(changes.MakeOffers(run, rounds.offers_of(state).round), text), run


def _students(state: State, students: Sequence[str]) -> Ints:
    wanted = pl.Series([str(student).strip() for student in students], dtype=pl.String)
    unique = wanted.unique(maintain_order=True)
    at = positions(state.roster.students, unique)
    unknown = unique.filter(at < 0).to_list()
    if unknown and set(unknown) <= state.withdrawn.keys():
        raise InputError(f"{listing(unknown)} withdrew. To bring a student back, undo that in the log.")
    if unknown:
        raise InputError(
            f"The roster has no student {listing([f'{one!r}' for one in unknown])}. Give the id as it spells it."
        )
    return at[positions(Ids(unique), wanted)]
