"""Following an import's offered answers, as a user who knows what her files say."""

import privmatch_desktop as pm
from brute import as_lists, lists
from privmatch_desktop.roster.files.sources import read_sources
from privmatch_desktop.roster.reading import interpret


def reads(folder, **settings):
    """A function from more settings to the reading."""
    sources, given = read_sources([folder]), pm.RosterMapping().changed(settings)

    def read(*answers):
        mapping = given
        for answer in answers:
            mapping = mapping.changed(answer)
        return interpret(sources, mapping)

    return read


def way_to(read, is_right, most=4, taken=()):
    """Answers, each to a question that was then open, that end in a right market and no error. None if none do."""
    reading = read(*taken)
    if reading.market and is_right(reading.market):
        return list(taken)
    questions = [one for one in reading.findings.errors or reading.findings.doubts if one.answers]
    for answer in (answer for question in questions[:2] for answer in question.answers if most):
        if answer.settings not in taken and "capacity" not in answer.settings:
            way = way_to(read, is_right, most - 1, (*taken, answer.settings))
            if way is not None:
                return way
    return None


def shortest_way(read, is_right, most=4):
    return next((way for length in range(most + 1) if (way := way_to(read, is_right, length)) is not None), None)


def says(market, truth):
    """Whether it has the true lists and seats. Namesakes, and rows that were numbered, go by other ids."""
    own = lists(market)
    by_id = all(own[student] == truth.lists[student] for student in own.keys() & truth.lists.keys())
    return by_id and sorted(own.values()) == sorted(truth.lists.values()) and as_lists(market)[1] == truth.seats
