"""Which column says whose a row is, in a table with a row for each student."""

import itertools
from collections.abc import Collection

import numpy as np

from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.layouts.evidence import Verdict, narrow
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.mapping import JOIN
from privmatch_desktop.text.vocabulary import is_familiar, says, words

_COLUMNS_TRIED = 30
_ANONYMOUS = {"anonymous", "anonym", "anonyme", "anónimo"}


def names_a_person(header: str) -> bool:
    return says(header, "student", "id", "email", "name")


def weigh_students(profile: Profile, taken: Collection[str]) -> Verdict[str]:
    def is_something_else(header: str) -> bool:
        if says(header, "student"):
            return False
        return says(header, "score", "rank", "choice", "lottery", "priority", "time", "school") or profile.is_time(
            header
        )

    def tells_apart(header: str) -> bool:
        is_plainly_an_id = says(header, "student", "id") and profile.keys(header).n_unique() > 1
        return profile.distinct(header) > 0.5 or is_plainly_an_id

    def is_a_class(header: str) -> bool:
        """A "Class ID" says id, but its pupils share it."""
        own_words = header.rpartition("[")[2]  # "Student [Class]" is from two rows of headers
        if says(own_words, "cohort") and not says(own_words, "student", "email") and profile.distinct(header) < 1:
            return True
        return says(header, "group") and not names_a_person(header)

    free = [h for h in profile.headers if h not in taken and _says_who(profile, h) and not is_metadata(h)]
    clues = {
        "the others are scores, times or schools": lambda header: not is_something_else(header),
        "most rows have it": lambda header: profile.filled(header) >= 0.5,
        "it tells the rows apart": tells_apart,
        "it is no answer": lambda header: names_a_person(header) or not _is_small_number(profile, header),
        "it is the student's own": lambda header: not says(header, "response", "someone else", "contact"),
        "it is no class or year": lambda header: not is_a_class(header),
        "its header says that it is an id": lambda header: says(header, "id"),
        "its header says student": lambda header: says(header, "student"),
        "it is an email address": lambda header: says(header, "email"),
        "it is a name": lambda header: says(header, "name") and not says(header, "student"),
        "it is no mere name": lambda header: not says(header, "name"),
        "more rows have it": profile.filled,
        "it repeats least": profile.distinct,
    }
    return narrow(free, clues)


def student_column(profile: Profile, taken: Collection[str]) -> str:
    """Two columns if it takes a given name and a surname, and none if every column has another use."""
    left = weigh_students(profile, taken).left
    if not left:
        return ""
    full_name = name_column(profile, taken)
    if left[0] == full_name and says(full_name, "family name") and profile.distinct(full_name) < 1:
        return _with_given_name(profile, full_name, taken)
    if left[0] in full_name.split(JOIN):
        return full_name
    if profile.distinct(left[0]) < 1 and not names_a_person(left[0]):
        return _words_that_tell_apart(profile, taken) or left[0]
    return left[0]


def name_column(profile: Profile, taken: Collection[str]) -> str:
    names = [
        header
        for header in profile.headers
        if header not in taken
        and says(header, "name")
        and not says(header, "school", "offering", "someone else", "supervisor", "partner", "sibling")
        and "user" not in words(header)
    ]
    names = [header for header in names if _says_who(profile, header)] or names
    halves = [header for header in names if says(header, "given name", "family name")]
    if len(halves) == 2:
        return JOIN.join(halves)
    if len(halves) == 1 and len(names) == 2:  # as with Nom and Prénom
        return JOIN.join(names)
    return next(iter(names), "")


def email_column(profile: Profile) -> str:
    emails = (h for h in profile.headers if says(h, "email") and not says(h, "someone else", "supervisor", "partner"))
    return next((header for header in emails if _says_who(profile, header)), "")


def addresses_column(profile: Profile) -> str:
    """A column of email addresses under a header that we do not know."""
    for header in profile.headers[:_COLUMNS_TRIED]:
        is_unknown = not is_familiar(header) and not says(header, "someone else", "supervisor", "partner")
        if is_unknown and profile.filled(header) == 1 and profile.keys(header).str.contains(r"^\S+@\S+$").all():
            return header
    return ""


def _with_given_name(profile: Profile, surname: str, taken: Collection[str]) -> str:
    """The unknown word beside a surname that repeats is likely the given name."""
    pair = _words_that_tell_apart(profile, taken)
    others = [header for header in pair.split(JOIN) if header != surname]
    if pair and len(others) == 1 and not is_familiar(others[0]) and not says(others[0], "remark", "group"):
        return pair
    return surname


def _is_small_number(profile: Profile, header: str) -> bool:
    """Such numbers are ids only if they open the table and run in order."""
    runs_in_order = (np.diff(profile.numbers(header)) > 0).all() and header == profile.headers[0]
    return profile.has_small_numbers(header) and not runs_in_order


def _says_who(profile: Profile, header: str) -> bool:
    return bool(profile.filled(header)) and profile.within(header, _ANONYMOUS) < 0.5


def _words_that_tell_apart(profile: Profile, taken: Collection[str]) -> str:
    """Neighbouring columns of words, which are a person's names in a language that we do not know."""

    def is_words(header: str) -> bool:
        has_figures = profile.keys(header).str.contains(r"\d").any()
        return header not in taken and profile.filled(header) == 1 and not has_figures

    pairs = (JOIN.join(pair) for pair in itertools.pairwise(profile.headers) if all(map(is_words, pair)))
    return next((pair for pair in pairs if profile.distinct(pair) == 1), "")
