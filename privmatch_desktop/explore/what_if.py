"""A run again, with one thing changed. The seed stays, so every lottery number does too."""

from dataclasses import replace

from privmatch_desktop.market import edits
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.progress import Progress, silent
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, as_run, check, result_of, run
from privmatch_desktop.rules.rules import Rules
from privmatch_desktop.rules.seating import matching_of
from privmatch_desktop.rules.strict import draw_of
from privmatch_desktop.words import count


def with_capacity(original: Run, school: int, seats: int, progress: Progress = silent) -> Run:
    note = f"{original.market.school_names([school])[0]} has {count(seats, 'seat')}"
    return _again(original, edits.with_capacity(original.market, school, seats), note, progress)


def without_student(original: Run, student: int, progress: Progress = silent) -> Run:
    note = f"{original.market.student_names([student])[0]} withdraws"
    return _again(original, edits.with_list(original.market, student, []), note, progress, student)


def under_rules(original: Run, rules: Rules, name: str, progress: Progress = silent) -> Run:
    return _again(original, with_rules(original.market, rules), f"the rules are {name}", progress)


def moved_by_hand(original: Run, student: int, school: int) -> Run:
    """The run with one student put in `school`, or in none if that is -1."""
    strict = result_of(original).strict
    places = original.matching.school.copy()
    places[student] = school
    name = original.market.student_names([student])[0]
    to = original.market.school_names([school])[0]
    note = f"By hand: {name} to {to or 'no school'}"
    outcome = Outcome(strict, matching_of(draw_of(strict), places), {})
    return as_run(Result(original.market, None, outcome, note, by_hand=result_of(original).lottery_counts))


def _again(original: Run, market: Market, note: str, progress: Progress, gone: int | None = None) -> Run:
    """A release comes back as a rehearsal, and a matching made elsewhere is only audited again."""
    if original.mechanism:
        changed = run(
            market,
            original.mechanism,
            original.options,
            seed=original.seed,
            ties=original.ties,
            progress=progress,
        )
    else:
        places = original.matching.school.copy()
        if gone is not None:
            places[gone] = -1
        changed = check(market, places, seed=original.seed, ties=original.ties)
    before = result_of(original)
    notes = f"if {note}"
    if before.note:
        notes = f"{before.note}, {notes}"
    return as_run(replace(result_of(changed), note=notes, by_hand=before.by_hand))
