"""Changes that come from the office's spreadsheets."""

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import Market, stated_meanings, with_origin
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.policy.model import REFUSE
from privmatch_desktop.roster.files.rules_file import GivenRules
from privmatch_desktop.roster.files.sources import Sources
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.roster.reading import Reading, interpret
from privmatch_desktop.roster.season.replies import WITHDRAW, read_replies
from privmatch_desktop.roster.season.withdrawals import read_withdrawals
from privmatch_desktop.study import rounds
from privmatch_desktop.study.records import called
from privmatch_desktop.study.study import Study, state_of
from privmatch_desktop.text.meaning import PER_APPLICATION, as_words, merged, parsed
from privmatch_desktop.text.notes import as_note
from privmatch_desktop.text.words import listing


def mapping_of(study: Study) -> RosterMapping:
    """How its last import was read, with what its columns have come to mean."""
    state = state_of(study)
    settings = tomllib.loads(state.imported.origin.mapping)
    settings.pop("version", None)
    whose = dict.fromkeys(state.imported.application_details, PER_APPLICATION)  # an older study has no record of it
    return RosterMapping().changed(settings | {"meanings": as_words(merged(parsed(whose), state.meanings))})


def read_again(
    study: Study, sources: Sources, given: RosterMapping, rules: GivenRules, progress: Progress = silent
) -> Reading:
    """Read a corrected roster as the study's was read, but for what `given` and `rules` say."""
    if not (rules.file or rules.problem):  # so that the columns which they name are kept for them
        rules = replace(rules, rules=study.rules)
    earlier = mapping_of(study)
    mapping = earlier.changed(given.model_dump(exclude_none=True))
    reading = interpret(sources, mapping, progress, rules)
    if given.choices_columns is None and mapping.choices_layout in ("columns", "grid"):
        # The form may have gained a choice, or the grid a school, or lost one.
        fresh = interpret(sources, mapping.changed({"choices_columns": None}), progress, rules)
        known = set(mapping.choices_columns or ())
        found = fresh.mapping.choices_columns or ()
        was_passed_over = set(found) & state_of(study).imported.student_details.keys()
        if fresh.market and not was_passed_over and (reading.market is None or known < set(found)):
            reading = fresh
    if reading.market is None and earlier != RosterMapping():
        afresh = interpret(sources, given.changed({"meanings": mapping.meanings}), progress, rules)
        if afresh.market:
            afresh.findings.warn("The study's mapping does not fit these files, so they were read afresh. Check how.")
            reading = afresh
    if reading.market is None:
        return reading
    return replace(reading, market=_with_earlier_guesses(reading, state_of(study).imported, given))


def _with_earlier_guesses(reading: Reading, before: Market, given: RosterMapping) -> Market:
    """The study's mapping repeats what an earlier import guessed, and that is still a guess."""
    market = reading.market
    assert market is not None
    is_guessed = {
        "guessed grid": given.choices_columns is None and not reading.mapping.schools_table,
        "guessed mark": given.decimal_mark is None,
        "guessed dates": given.date_order is None,
    }
    guesses = [leak for leak in before.origin.leaks if is_guessed.get(as_note(leak).kind)]
    leaks = tuple(dict.fromkeys((*guesses, *market.origin.leaks)))
    stated = merged(stated_meanings(before), parsed(given.meanings))
    return with_origin(market, replace(market.origin, leaks=leaks, _stated=stated))


def with_withdrawals(study: Study, path: Path, answer: Sequence[str] = ()) -> tuple[Study, list[str]]:
    """Also returns any warnings. `answer` is one of those of an `UnclearFile`."""
    students, warnings = read_withdrawals(path, study.market, answer)
    return study.withdraw(*students, reason=f"listed in {path.name}"), warnings


def with_replies(study: Study, path: Path, answer: Sequence[str] = ()) -> tuple[Study, list[str]]:
    """As `with_withdrawals`."""
    offers = Matching(study.market, positions(study.market.schools, rounds.on_offer(state_of(study))))
    answers, warnings = read_replies(path, study.market, offers, answer)
    reason = f"listed in {path.name}"
    leaving = [student for student, said in answers.items() if said == WITHDRAW]
    replies = {student: said for student, said in answers.items() if said != WITHDRAW}
    places, state = offers.to_dict(), state_of(study)
    known = [
        one for one, said in replies.items() if said == REFUSE and not places.get(one) and state.replies.refusals(one)
    ]
    if known:
        warnings.append(f"These refusals were recorded before an earlier round: {listing(known)}.")
        replies = {student: said for student, said in replies.items() if student not in known}
    unclear = [one for one in replies if one in state.awards]
    if unclear:
        warnings.append(
            f"Not recorded: the replies of {listing([called(study.market, one) for one in unclear])}, who won an "
            "appeal since the last offers. They may be to either school, so record them one by one."
        )
        replies = {student: said for student, said in replies.items() if student not in unclear}
    return study.reply(replies, reason=reason).withdraw(*leaving, reason=reason), warnings
