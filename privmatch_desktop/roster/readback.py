"""A few students' rows as sentences, which is the surest way to notice that a roster was misread."""

import itertools

import numpy as np

from privmatch_desktop.base.arrays import Ints
from privmatch_desktop.market.market import Market, stated_choice
from privmatch_desktop.policy.rules import uses_roster
from privmatch_desktop.text.notes import as_note
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.text.words import count, listing, number

_MOST_TIERS = 3


def read_back(market: Market) -> list[str]:
    """What became of each table's rows, then what the first, a middle and the last student want. Check it all.

    >>> read_back(Market(["a"], ["Hill", "Lake"], capacity=[1, 2], starts=[0, 2], school=[1, 0]))
    ['a wants Lake most, then Hill. 1 student puts Lake first; it has 2 seats.']
    """
    with_lists = np.flatnonzero(np.diff(market.starts))
    sums = [text for text in market.origin.conclusions if as_note(text).kind == "sum"]
    if not len(with_lists):
        return sums
    shown = with_lists[[0, len(with_lists) // 2, -1]].tolist()
    return [*sums, *(_sentences(market, student) for student in dict.fromkeys(shown))]


def _sentences(market: Market, student: int) -> str:
    start, end = market.starts[student : student + 2]
    names = market.school_names(market.school[start:end]).to_list()
    stated = stated_choice(market)
    choices = np.arange(len(names)) if stated is None else stated[start:end]
    by_choice = itertools.groupby(zip(choices, names, strict=True), key=lambda pair: pair[0])
    tiers = [[name for _, name in tier] for _, tier in by_choice]
    phrases = [_equally(tier) for tier in tiers[:_MOST_TIERS]]
    if len(names) == 1:
        wish = f"only {names[0]}"
    elif len(tiers[0]) == 1:
        wish = ", then ".join([f"{phrases[0]} most", *phrases[1:]])
    else:
        wish = ", then ".join(phrases)
    rest = sum(map(len, tiers[_MOST_TIERS:]))
    if rest:
        wish += f", then {rest:,} more"
    favourite = market.school[start]
    fans = int(np.count_nonzero(_first_choices(market) == favourite))
    return (
        f"{_who(market, student)} wants {wish}. {count(fans, 'student puts', 'students put')} {names[0]} first; it has "
        f"{count(int(market.capacity[favourite]), 'seat')}.{_standing(market, int(start))}"
    )


def _first_choices(market: Market) -> Ints:
    stated = stated_choice(market)
    if stated is None:
        return market.school[market.starts[:-1][np.diff(market.starts) > 0]]
    return market.school[np.flatnonzero(stated == 1)]


def _equally(tier: list[str]) -> str:
    if len(tier) == 1:
        return tier[0]
    return f"{listing(tier, most=3)} equally"


def _who(market: Market, student: int) -> str:
    name = str(market.student_names([student])[0])
    groups = [column[student] for header, column in market.student_details.items() if says(header, "group")]
    beside = [text for text in (market.students[student], *groups[:1]) if text and text not in (name, "yes", "no")]
    if not beside:
        return name
    return f"{name} ({', '.join(beside)})"


def _standing(market: Market, application: int) -> str:
    score = market.score[application]
    if np.isnan(score):
        return " It does not accept this student."
    if market.priority == "lottery" or (market.rules and not uses_roster(market.rules)):
        return ""
    winner = "lower" if market.lower_wins else "higher"
    return f" The {market.priority} there is {number(round(score, 6))}, and {winner} wins."
