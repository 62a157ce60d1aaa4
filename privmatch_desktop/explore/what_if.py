"""A run with one thing changed. The seed stays, so every lottery number does too."""

from dataclasses import replace

import numpy as np

from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.market.seats import from_pairs, pairs_on
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, as_run, check, result_of, run
from privmatch_desktop.rules.seating import matching_of
from privmatch_desktop.rules.strict import as_it_stood, draw_of


def under_rules(original: Run, rules: Rules, name: str, progress: Progress = silent) -> Run:
    """A release comes back as a rehearsal, and a matching made elsewhere is only audited again."""
    market = with_rules(original.market, rules)
    if original.mechanism:
        changed = run(
            market, original.mechanism, original.options, seed=original.seed, ties=original.ties, progress=progress
        )
    else:
        changed = audited_on(original, market)
    note = ", ".join(filter(None, (result_of(original).note, f"if the rules are {name}")))
    return as_run(replace(result_of(changed), note=note))


def moved_by_hand(original: Run, student: int, school: int, leaving: int = -1) -> Run:
    """The run with one student put in `school`, or in none if that is -1. Nobody else moves.

    With several places each she keeps her others, but for the school that she is `leaving`.
    """
    market, pairs = original.market, pairs_on(original.market, original.matching)
    name, (to, left) = market.student_names([student])[0], market.school_names([school, leaving])
    note, goes = f"By hand: {name} to {to or 'no school'}", pairs[0] == student
    if result_of(original).timetables:
        note = f"By hand: {name} {' and '.join([f'leaves {left}'] * bool(left) + [f'gets {to}'] * bool(to))}"
        goes &= np.isin(pairs[1], (leaving, school))
    places = from_pairs(market, np.hstack((pairs[:, ~goes], np.array([[student], [school]], np.int32))))
    strict = as_it_stood(result_of(original).strict, places)
    outcome = Outcome(strict, matching_of(draw_of(strict), places), {})
    return as_run(Result(market, None, outcome, note, by_hand=result_of(original).lottery_counts))


def audited_on(original: Run, market: Market) -> Run:
    """The same places on another roster, in which whoever is new has none."""
    before = result_of(original)
    places = from_pairs(market, pairs_on(market, original.matching))
    audited = check(market, places, seed=original.seed, ties=original.ties)
    return as_run(replace(result_of(audited), note=before.note, by_hand=before.by_hand))
