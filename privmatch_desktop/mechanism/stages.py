"""An exact mechanism's run, one stage at a time, so that a student's siblings are placed before she is."""

from typing import Any

import numpy as np

from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.market import edits
from privmatch_desktop.market.lottery import Ties, check_draw
from privmatch_desktop.market.market import Market, with_meanings
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.contract import Mechanism
from privmatch_desktop.mechanism.exact import Found, solve
from privmatch_desktop.rules.deciding import decided
from privmatch_desktop.rules.draw import student_numbers
from privmatch_desktop.rules.seating import matching_of, seat
from privmatch_desktop.rules.siblings import Earlier
from privmatch_desktop.rules.strict import StrictMarket, draw_of
from privmatch_desktop.rules.terms import terms_of


def solve_in_stages(
    mechanism: Mechanism[Any],
    card: MechanismCard,
    market: Market,
    seed: int,
    ties: Ties,
    options: Any,
    progress: Progress,
) -> tuple[StrictMarket, Found]:
    """Also returns the whole market, with the priorities and lists that each student had at her stage."""
    check_draw(seed, ties)
    terms, readable = terms_of(market), with_meanings(market, decided(market))
    stages, numbers = terms.stages, student_numbers(terms, seed, ties)
    assert stages is not None
    places, pools = np.full((2, market.n_students), -1, np.int32)
    results = []
    for stage in np.unique(stages.of_student[stages.of_student >= 0]).tolist():
        students = np.flatnonzero(stages.of_student == stage)
        theirs = edits.of_students(readable, students)
        earlier = Earlier(stages.placed(places), numbers, terms.weights).of_students(students)
        strict = StrictMarket(theirs, seed, ties, None, earlier)
        share = part(progress, stage / stages.size, (stage + 1) / stages.size)
        found = solve(mechanism, card, theirs, strict, options, share)
        places[students] = found.matching.school
        if terms.division.reserves:
            pools[students] = seat(draw_of(strict), found.matching, found.pools).pool
        results.append((found.proved_best, found.remark))
    whole = StrictMarket(market, seed, ties, None, Earlier(stages.placed(places), numbers, terms.weights))
    proofs = [proved for proved, _ in results if proved is not None]
    remarks = dict.fromkeys(remark for proved, remark in results if remark and (all(proofs) or not proved))
    return whole, Found(
        matching_of(draw_of(whole), places),
        pools if terms.division.reserves else None,
        all(proofs) if proofs else None,
        " ".join(["Each stage was matched by itself.", *remarks]) if remarks else "",
    )
