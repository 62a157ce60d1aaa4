"""Ways around the proof: where one record could shape what a release takes as public, or be part of it."""

import re
from collections.abc import Iterator

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import NAME, Market, meanings_of, past_of, stated_meanings
from privmatch_desktop.policy.rules import NO_RULES, conditions_of, named_columns
from privmatch_desktop.policy.wording import sentences
from privmatch_desktop.privacy.public import mapping_of
from privmatch_desktop.rules.terms import Terms
from privmatch_desktop.text.meaning import PER_STUDENT, meaning_of
from privmatch_desktop.text.notes import as_note, note
from privmatch_desktop.text.spelling import keys, loosely
from privmatch_desktop.text.vocabulary import says_only
from privmatch_desktop.text.words import listing


def lacks_rows(column: str) -> str:
    """A leak only once the rules name this column, which they may do after the import."""
    text = (
        f"Some applications have no row in the table with the column '{loosely(column)}', so whether it is blank there "
        "depends on the other students' rows. Give every application a row."
    )
    return note(text, "lacks rows", loosely(column))


def require_no_leaks(terms: Terms, ties: Ties) -> None:
    """Before a release. These refusals are confidential."""
    _require_nobody_named(terms)
    market = terms.given
    read_by_rules = set(map(loosely, named_columns(terms.rules)))
    notes = map(as_note, market.origin.leaks)
    leaks: list[str] = [leak for leak in notes if leak.kind != "lacks rows" or leak.column in read_by_rules]
    if (ties == "by-id" or market.lottery is not None) and _is_known_by_her_applications(market):
        leaks.append(
            "Its students are known only by their applications, and here a lottery number is a place among all "
            "students, so one who lists nothing would move the others. Add a table with a row for each student, or "
            "let PrivMatch draw the lottery."
        )
    leaks += _of_guessed_owners(terms)
    if leaks:
        raise InputError("This roster cannot be released as it was imported. " + " ".join(leaks))


def _of_guessed_owners(terms: Terms) -> Iterator[str]:
    cause = "Some students have a right to a school that they did not list"
    if past_of(terms.given).by_hand:
        cause = "Students were added or corrected by hand"
    if guessed := owned_by_a_guess(terms):
        yield (
            f"{cause}, and it was worked out from everyone's rows whether these columns are the student's own, or "
            f"differ by application: {listing(guessed)}. So one student's cell could change what the others have. "
            f"Import it again with the column in a table of students, or with --map 'meanings={guessed[0]}:"
            f"{PER_STUDENT}' (or per-application)."
        )


def owned_by_a_guess(terms: Terms) -> list[str]:
    """An application with no row takes a column's value only if it is the student's, which all the rows decided."""
    market, rules = terms.given, terms.rules
    if past_of(market).by_hand:
        read = named_columns(rules)
    elif terms.guarantees.unlisted.any():  # only a reserve reads anything of a student who has a right to her seat
        read = named_columns(NO_RULES.model_copy(update={"reserve": rules.reserve}))
    else:
        return []
    return [name for name in _with_a_guessed_owner(market) if loosely(name) in set(map(loosely, read))]


def _with_a_guessed_owner(market: Market) -> list[str]:
    mapping, stated = mapping_of(market), stated_meanings(market)
    columns = [*market.student_details, *market.application_details]
    decided = [name for name in columns if meaning_of(meanings_of(market), name).whose]
    by_application = mapping.get("choices_layout") == "rows" or mapping.get("priority_school")
    if not decided and by_application and market.origin._stated is None:  # noqa: SLF001
        decided = columns  # an early study, which did not record which they were
    return [name for name in decided if mapping and not meaning_of(stated, name).whose]


def _require_nobody_named(terms: Terms) -> None:
    """The rules are published in words."""
    market, mapping = terms.given, mapping_of(terms.given)
    headers = (mapping.get(key) for key in ("student_id", "student_name", "choices_student", "priority_student"))
    naming = {loosely(header) for header in ("student", NAME, *headers) if header}
    ids, names = keys(market.students.column()), keys(market.student_names(range(market.n_students)))
    for name in (condition.column for condition in conditions_of(terms.rules) if condition.column):
        column = terms.columns_as_listed.hers(name)
        cells = keys(column.text)
        is_a_copy = column.owner == "student" and len(ids) > 1 and (cells.equals(ids) or cells.equals(names))
        if loosely(name) in naming or says_only(name, "id", "name", "email") or is_a_copy:
            raise InputError(
                f"A rule picks out students by '{name}', and the rules are printed on the public page. Give those "
                "students a column of their own that says yes, and make the rule read that."
            )
    printed = " ".join(sentence.text for sentence in sentences(terms.rules) if sentence.said).lower()
    full_names = names.filter(names.str.contains(" ", literal=True))
    named = [name for name in full_names if name in printed and re.search(rf"\b{re.escape(name)}\b", printed)]
    if named:
        raise InputError(
            f"The rules have a student's name in them ('{named[0]}'), and they are printed on the public page. "
            "Take it out."
        )


def _is_known_by_her_applications(market: Market) -> bool:
    """Whether a student who lists nothing would be missing from the roster."""
    mapping = mapping_of(market)
    layout = mapping.get("choices_layout")
    named_in_cells = layout in ("columns", "cell") and not mapping.get("choices_student")
    return (layout == "rows" or named_in_cells) and not mapping.get("students_table")
