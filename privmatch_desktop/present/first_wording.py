"""The wording that version 1 of the office file went with, and what has taken its place."""

from collections.abc import Mapping

from privmatch_desktop.text.messages.message import filled

USUAL = {
    "subject": "Your application for a school",
    "greeting": "Dear {name},",
    "placed": "We are pleased to offer you a place at {school}, your {ordinal} choice.",
    "kept": "You keep your place at {school}.",
    "placed_off_list": "You have a place at {school}.",
    "left_over": "No school on your list could offer you a place, so we offer you one at {school}, which had room.",
    "unplaced": "We are sorry that we cannot offer you a place in this round.",
    "no_list": "You listed no school, so we cannot offer you a place.",
    "refused": "You turned down our offer, and have no place at present.",
    "reasons": "The schools that you preferred",
    "reasons_unplaced": "The schools that you listed",
    "below_cutoff": "You did not reach the cutoff. {explanation}",
    "lost_lottery": "The lottery decided. {explanation}",
    "lost_tie": "There was a tie for the last seat. {explanation}",
    "no_seats": "It had nothing to offer you in this round. {explanation}",
    "held_back": "Its seats were held back to protect applicants' privacy.",
    "passed_over": "You were not given a seat here. {explanation}",
    "waiting": "You are number {place} on its waiting list.",
    "waiting_lists": "On its waiting lists you are {places}.",
    "waiting_open": "number {place} for open seats",
    "waiting_reserved": "number {place} for '{pool}' seats",
    "next_waiting": "If a seat comes free for you on a waiting list, we will write again. Your place on a list can "
    "change.",
}
"""A file of version 1 has these even where the office changed nothing."""

_LAST = "The last seat went to a student"
_SENTENCES = {
    "Score {1}; the cutoff is {2}.": ("score_below", "own", "cutoff"),
    "Rank {1}; the cutoff is {2}.": ("rank_below", "own", "cutoff"),
    "Position {1}; the cutoff is {2}.": ("position_below", "own", "cutoff"),
    "Score {1}, the same as the cutoff.": ("score_equal", "own"),
    "Rank {1}, the same as the cutoff.": ("rank_equal", "own"),
    "Lottery number {1}; the cutoff is {2}, and higher wins.": ("lottery_below", "own", "cutoff"),
    "You have lottery number {1}.": ("own_lottery", "own"),
    "Ties go to the lower id.": ("tie_id",),
    "The seats went to students of equal priority.": ("tie_elsewhere",),
    "A family shares one place in the draw, and within it the earlier row of the roster wins.": ("tie_twin_row",),
    _LAST + " {1} away.": ("last_distance", "figure"),
    _LAST + " {1} km away.": ("last_distance", "km"),
    "You are {1} away.": ("own_distance", "figure"),
    "You are {1} km away.": ("own_distance", "km"),
    "You have no known address.": ("own_no_distance",),
    _LAST + " with {1} points.": ("last_points", "figure"),
    "You have {1} points.": ("own_points", "figure"),
    _LAST + " with score {1}.": ("last_score", "value"),
    "You have score {1}.": ("own_score", "value"),
    _LAST + " with rank {1}.": ("last_rank", "value"),
    "You have rank {1}.": ("own_rank", "value"),
    "You are under none of the criteria.": ("own_no_criterion",),
    _LAST + " who was guaranteed it.": ("went_to_guarantee",),
    "No seat came free.": ("went_to_offers",),
    "The school has an empty seat.": ("empty_seat",),
    "A seat went to a student of lower priority.": ("lower_priority",),
    "All its seats are reserved for others.": ("all_reserved",),
    "The school stayed closed: it could not be shown safely to have room.": ("stayed_closed",),
    "It needs at least {1} students to run, and does not run.": ("needs_minimum", "least"),
    "It shares a limit with the guaranteed place, and a guarantee cannot be moved within that limit.": ("same_cap",),
    "You are in a team, which gets one school or none.": ("in_team",),
    "You are to be kept apart from someone.": ("kept_apart",),
    "The school given would fall under its minimum with one student fewer.": ("at_minimum",),
}


def is_sentence(key: str) -> bool:
    """An English sentence was its own key, with {1}, {2} and so on for its numbers."""
    return key.endswith(".")


def carried_over(wording: Mapping[str, str]) -> dict[str, str]:
    """With each such sentence under the name of the message that takes its place. Those that have none stay."""
    carried = {}
    for key, text in wording.items():
        if key not in _SENTENCES:
            carried[key] = text
        elif _SENTENCES[key][0] not in wording:
            message, *names = _SENTENCES[key]
            carried[message] = filled(text, {str(n): f"{{{name}}}" for n, name in enumerate(names, 1)})
    return carried
