"""Why an application was lost, as a family reads it."""

from privmatch_desktop.text.messages.message import Message

_WHY, _LENGTH = ("explanation",), ("figure", "km")
MESSAGES = {
    "below_cutoff": Message("It had more applications than places. {explanation}", "Reason: below the cutoff"),
    "full": Message("It is full. {explanation}", "Reason: full, where no cutoff decided"),
    "lost_lottery": Message(
        "It had more applications than places. Among those with the same priority as yours, a lottery decided. "
        "{explanation}",
        "Reason: lost the lottery",
    ),
    "lost_tie": Message("There was a tie for the last place. {explanation}", "Reason: lost a tie"),
    "not_acceptable": Message("It could not accept your application. {explanation}", "Reason: not acceptable"),
    "no_seats": Message("It had no place to offer in this round. {explanation}", "Reason: no seats"),
    "held_back": Message("Its places were held back to protect applicants' privacy.", "Reason: held back", _WHY),
    "passed_over": Message("Your application was not given a place here. {explanation}", "Reason: passed over"),
    "did_not_open": Message("{explanation}", "Reason: did not open"),
    "shared_limit": Message("{explanation}", "Reason: a shared limit"),
    "group_limit": Message(
        "It takes at most {most} from the group {group}, and that limit was reached.", "Reason: a limit on a group"
    ),
    "does_not_fit": Message("{explanation}", "Reason: it does not fit the timetable"),
    "clashes_with": Message("It clashes with {other}.", "A timetable: a clash", ("kind",)),
    "same_course": Message("The timetable already has {other}.", "A timetable: the same course", ("kind",)),
    "category_full": Message(
        "The timetable already has as many of the kind '{kind}' as it may.",
        "A timetable: enough of one kind",
        ("other",),
    ),
    "busy": Message("It runs at a time that is marked as not free.", "Reason: busy then", _WHY),
    # The step that decided
    "by_criteria": Message(
        "The admission criteria decided: the places went to applications that come before yours.", "Criteria decided"
    ),
    "by_condition": Message(
        "The criterion {criterion} decided: applications that meet it come first, and yours does not meet it.",
        "One criterion decided",
    ),
    "last_criterion": Message(
        "The last place went to an application under the criterion {criterion}.", "Criteria: the last admitted"
    ),
    "own_criterion": Message("Yours is under the later criterion {criterion}.", "Criteria: their own"),
    "own_no_criterion": Message("Yours meets none of the listed criteria.", "Criteria: none met"),
    "by_distance": Message("Distance decided: whoever lives nearer comes first.", "Distance decided"),
    "last_distance": Message(
        "The last place went to a student who lives {distance} away.", "Distance: the last admitted", _LENGTH
    ),
    "own_distance": Message("Your home is {distance} away, in a straight line.", "Distance: their own", _LENGTH),
    "own_no_distance": Message("We have no location for your home, so it comes last.", "Distance: not known"),
    "by_points": Message("Points decided: more points come first.", "Points decided"),
    "last_points": Message("The last place went to an application with {points}.", "Points: the last", ("figure",)),
    "own_points": Message("Your application has {points}.", "Points: their own", ("figure",)),
    "by_highest": Message("What decided was {column}: the highest comes first.", "A highest number decided"),
    "by_lowest": Message("What decided was {column}: the lowest comes first.", "A lowest number decided"),
    "by_latest": Message("What decided was {column}: the latest comes first.", "A latest date decided"),
    "by_earliest": Message("What decided was {column}: the earliest comes first.", "An earliest date decided"),
    "last_value": Message("For the last student admitted, it is {value}.", "A number or date: the last admitted"),
    "own_value": Message("For your application, it is {value}.", "A number or date: their own"),
    "own_no_value": Message("Your application has none, so it comes last.", "A number or date: blank"),
    "by_score": Message("Scores decided.", "The score decided"),
    "last_score": Message("The last place went to an application with a score of {value}.", "Score: the last admitted"),
    "own_score": Message("Your application has a score of {value}.", "Score: their own"),
    "by_rank": Message("Its own ranking of the applications decided.", "The rank decided"),
    "last_rank": Message("The last place went to number {value} in the ranking.", "Rank: the last admitted"),
    "own_rank": Message("Your application is number {value} in the ranking.", "Rank: their own"),
    "score_below": Message(
        "Scores decided. Your application has a score of {own}, and the cutoff for a place was {cutoff}.",
        "Score: against the cutoff",
    ),
    "rank_below": Message(
        "Its own ranking decided. Your application is number {own}, and the last place went to number {cutoff}.",
        "Rank: against the cutoff",
    ),
    "position_below": Message("Your position is {own}, and the published cutoff is {cutoff}.", "Position: the cutoff"),
    "score_equal": Message("Your score, {own}, is the same as the cutoff.", "Score: on the cutoff"),
    "rank_equal": Message("Your number in its ranking, {own}, is the same as the cutoff.", "Rank: on the cutoff"),
    "published": Message("The published cutoff is {value}.", "A private run's cutoff, at the step that decided"),
    "lottery_below": Message(
        "Your lottery number is {own}, and the cutoff was {cutoff}. The higher number wins.", "Lottery: the cutoff"
    ),
    "own_lottery": Message("Your lottery number is {own}, and the higher number wins.", "Lottery: their own"),
    "own_weight": Message("It was drawn with the weight {weight}.", "Lottery: their weight"),
    "tie_too_large": Message(
        "The places left were too few for all who are tied, and then the rules admit none of them.",
        "Tie: it does not fit",
    ),
    "below_a_tie": Message(
        "Applications that come before yours are tied, and the places left were too few for all of them. The rules "
        "then admit none of them, and nobody after them.",
        "Tie: one that comes first does not fit",
    ),
    "tie_split": Message("A place went to an application that is tied with yours.", "Tie: split against the rules"),
    "tie_id": Message("In a tie, the lower reference comes first.", "Tie: by id"),
    "tie_twin_id": Message(
        "A family shares one number in the draw, and within it the lower reference comes first.", "Tie: twins, by id"
    ),
    "tie_twin_row": Message(
        "A family shares one number in the draw, and within it whoever is first in our records comes first.",
        "Tie: twins, by the roster",
    ),
    "tie_elsewhere": Message("The places went to applications with the same priority as yours.", "Tie: made elsewhere"),
    # Pools and limits
    "in_open_pool": Message("Open places:", "Before the reason for open seats"),
    "in_reserve": Message("Places reserved for {pool}:", "Before the reason for reserved seats"),
    "went_to_members": Message("The reserved places all went to those for whom they are meant.", "Seats: to members"),
    "went_to_guarantee": Message("No place was left after those that were guaranteed.", "Seats: to guarantees"),
    "went_to_offers": Message("Every place is still held by a student who was offered it earlier.", "Seats: held"),
    "went_to_higher": Message("Its places went to applications of equal or higher priority.", "Seats: by priority"),
    "best_overall": Message(
        "Places were shared out to give the best result for everyone together, and not by priority.",
        "Seats: for the best result overall",
    ),
    "lower_priority": Message("A place went to an application of lower priority.", "Seats: to a lower priority"),
    "empty_seat": Message("It has an empty place.", "Seats: one is empty"),
    "all_reserved": Message("All its places are reserved for others.", "Seats: all reserved"),
    "stayed_closed": Message("It could not be shown safely to have room.", "Seats: closed in a private run"),
    "needs": Message("It accepts only applications that meet the condition {criterion}.", "A condition of entry"),
    "needs_minimum": Message("It runs only with at least {least} students, so it does not run.", "Under its minimum"),
    "cap_full": Message("It shares a limit on places ({kind}: {cap}), and that limit was reached.", "A cap is full"),
    "same_cap": Message(
        "It shares a limit with the guaranteed place, and a guarantee cannot be moved within that limit.",
        "A cap is shared with the guarantee",
    ),
    "in_team": Message("The application is part of a team, which is placed together or not at all.", "In a team"),
    "kept_apart": Message("The application must be kept apart from another.", "Kept apart"),
    "at_minimum": Message(
        "The place given would fall under its minimum with one student fewer.", "Needed for a minimum"
    ),
}
