"""The parts of a letter."""

from privmatch_desktop.text.messages.message import Message

MESSAGES = {
    "date": Message("{date}", "The date"),
    "address": Message("", "The address, such as {column:address}"),
    "subject": Message("Your application for a school place", "The subject"),
    "about": Message("{student_word}: {name}", "Under the subject: whom it is about"),
    "about_place": Message("{school_word}: {school}", "Under the subject: the place"),
    "reference": Message("Reference {id}, round {round}", "Under the subject, and on every page"),
    "greeting": Message("Dear parent or guardian of {name},", "The greeting", to_student="Dear {name},"),
    "greeting_named": Message("Dear {addressee},", "The greeting, if there is an addressee"),
    "changed_moved": Message(
        "The place has changed since the last round. The new one replaces the place at {before}.",
        "A later round: moved",
    ),
    "changed_placed": Message("Since the last round, we have found a place.", "A later round: newly placed"),
    "changed_nothing": Message("The place has not changed since the last round.", "A later round: the same place"),
    "changed_lost": Message("The place at {before} is no longer held.", "A later round: no place any more"),
    "changed_appeal": Message("Your appeal was upheld.", "A later round: placed on appeal"),
    "changed_stayed": Message(
        "As you asked, the move to {before} is cancelled, and the application has left the waiting lists.",
        "A later round: declined a move",
    ),
    "placed": Message(
        "We are pleased to offer {name} a place at {school}, your {ordinal} choice.",
        "Result: placed",
        to_student="We are pleased to offer you a place at {school}, your {ordinal} choice.",
    ),
    "kept": Message(
        "{name} keeps the place at {school}.",
        "Result: the same place in a later round",
        to_student="You keep your place at {school}.",
    ),
    "placed_off_list": Message(
        "{name} has a place at {school}.", "Result: placed off the list", to_student="You have a place at {school}."
    ),
    "left_over": Message(
        "No school on your list could offer a place, so we offer {name} one at {school}, which had room.",
        "Result: given a free seat",
        to_student="No school on your list could offer you a place, so we offer you one at {school}, which had room.",
    ),
    "unplaced": Message(
        "We are sorry that we cannot offer {name} a place in this round.",
        "Result: no place",
        to_student="We are sorry that we cannot offer you a place in this round.",
    ),
    "timetable": Message(
        "We are pleased to offer {name} these places:",
        "Result: a timetable",
        to_student="We are pleased to offer you these places:",
    ),
    "timetable_gaps": Message("We could offer {given} of up to {most} places.", "A timetable with gaps"),
    "timetable_filled": Message("We filled a gap with {schools}, where there was room.", "A timetable: gaps filled"),
    "timetable_pinned": Message("Our office fixed the place at {schools}.", "A timetable: pinned places"),
    "timetable_changed": Message("The timetable has changed since the last round.", "A later round: another timetable"),
    "timetable_same": Message(
        "The timetable has not changed since the last round.", "A later round: the same timetable"
    ),
    "timetable_subject": Message("Your timetable", "The subject, with several places each"),
    "reasons_timetable": Message(
        "Why we could not offer your other choices", "Heading of the reasons, for a timetable"
    ),
    "no_list": Message("You listed no school, so we cannot offer a place.", "Result: no list"),
    "refused": Message("You turned down our offer, so no place is held at present.", "Result: refused the offer"),
    "withdrawn": Message("The application for {name} has been withdrawn.", "Result: withdrawn, in the notices"),
    "seat_pinned": Message("This place was fixed by our office.", "The place: pinned"),
    "seat_guaranteed": Message("This place was guaranteed.", "The place: guaranteed"),
    "seat_reserved": Message("It is one of the places reserved for {pool}.", "The place: reserved"),
    "seat_extra": Message("It is an extra place, beyond the usual number.", "The place: an extra seat"),
    "seat_twin": Message("Our rules do not split twins at the last place.", "The place: extra, for a twin"),
    "seat_tie": Message("Our rules admit everyone who is tied for the last place.", "The place: extra, for a tie"),
    "followed": Message(
        "We considered {schools} first, because a brother or sister was given a place there.",
        "The list followed a sibling",
    ),
    "reasons": Message("Why we could not offer a higher choice", "Heading of the reasons"),
    "reasons_unplaced": Message("Why we could not offer your choices", "Heading of the reasons, with no place"),
    "preferred": Message("Choice {choice}: {school}", "Each school preferred"),
    "waiting": Message("Your application is number {place} on its waiting list.", "Waiting list"),
    "waiting_lists": Message("On its waiting lists, your application is {places}.", "Waiting lists, with reserves"),
    "waiting_open": Message("number {place} for open places", "Waiting for open seats"),
    "waiting_reserved": Message("number {place} for the places reserved for '{pool}'", "Waiting for reserved seats"),
    "list_cut": Message("Your list was longer than the limit, so its end was left out.", "If the list was cut"),
    "check": Message("Check your place", "Heading of the positions, in a private run"),
    "positions": Message(
        "The cutoffs are published. Enter these positions on our public page, in this order.\n{positions}",
        "The positions, in a private run",
    ),
    "next": Message("What to do next", "Heading of the next steps"),
    "next_placed": Message("Please tell us whether you accept this place, and give your reference.", "Next: placed"),
    "next_kept": Message(
        "If you have not yet told us whether you accept this place, please do.", "Next: the same place"
    ),
    "next_unplaced": Message(
        "Please contact us about the schools that still have room, and give your reference.", "Next: no place"
    ),
    "next_unplaced_private": Message(
        "Please contact us to hear what happens next, and give your reference.", "Next: no place, in a private run"
    ),
    "next_each": Message(
        "For each place offered, please tell us whether you accept it, and give its reference.",
        "Next: placed, in one letter for twins",
    ),
    "reply_by": Message("We need your reply by {reply_by}.", "Next: the date for a reply"),
    "next_waiting": Message(
        "If a place comes free for you on a waiting list, we will write again. Your number on a list can go up or "
        "down.",
        "Next: on a waiting list",
    ),
    "appeal": Message("If you disagree with this decision", "Heading of how to appeal"),
    "appeal_ask": Message(
        "Please contact us, and we will tell you how to appeal.", "How to appeal, unless the office says how"
    ),
    "closing": Message("Yours sincerely,\n{office}", "The closing"),
    "office": Message("The admissions office", "The office, if it has no name"),
    "page": Message("Page {page} of {pages}", "The page number"),
    "student_word": Message("Student", "What a student is called"),
    "school_word": Message("School", "What a school is called"),
}
