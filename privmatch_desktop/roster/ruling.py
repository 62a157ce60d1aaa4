"""Holding the rules against a roster that was just read, and pointing out those that it seems to lack."""

from contextlib import suppress
from dataclasses import replace

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market, with_meanings, with_origin
from privmatch_desktop.policy.rules import has_own_order
from privmatch_desktop.privacy.public import mapping_of
from privmatch_desktop.roster.files.rules_file import GivenRules
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.rules.deciding import columns_of, decided
from privmatch_desktop.rules.lookalikes import lookalikes
from privmatch_desktop.rules.review import Review, review
from privmatch_desktop.rules.suggestions import checked_suggestion
from privmatch_desktop.text.meaning import COMMA, POINT, UnclearColumn, merged, parsed
from privmatch_desktop.text.notes import as_note, note
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.words import listing

NO_CRITERIA_YET = "The criteria were left to the rules, which have none yet. Until they do, a lottery alone decides."
_UNUSED = "{}. The matching takes no account of it."


def with_meanings_decided(market: Market, mapping: RosterMapping, findings: Findings) -> Market:
    """With the mapping's, and what the cells decide. Where two fit, its decimal mark or date order settles it."""
    stated = parsed(mapping.meanings)
    preferred = (mapping.date_order, {".": POINT, ",": COMMA}.get(mapping.decimal_mark or ""))

    def answer(question: UnclearColumn) -> str | None:
        words = next((words for words in question.answers if words in preferred), None)
        if words is None:
            findings.ask_meaning(question)
        return words

    known = {loosely(column) for column in (*columns_of(market), *findings.meanings)}
    unknown = [f"'{column}'" for column in stated if loosely(column) not in known and not column.startswith("(")]
    if unknown:
        findings.warn(f"The mapping gives a meaning to {listing(unknown)}, and the roster has no such column.")
    market = with_meanings(market, merged(stated, findings.meanings))
    return with_meanings(market, decided(market, answer))


def reviewed(market: Market, given: GivenRules) -> Review:
    """Raises InputError for a mistake, naming the file."""
    if not market.rules:
        return Review((), ())
    try:
        return review(market)
    except UnclearColumn:
        raise
    except InputError as error:
        raise InputError(given.blamed(error)) from None


def noting_the_file(market: Market, given: GivenRules) -> Market:
    """A study's market, with the digest of the rules that replace those that it was read with."""
    digests = {name: digest for name, digest in market.origin.digests.items() if not name.endswith(".toml")}
    return with_origin(market, replace(market.origin, digests=digests | given.digests))


def point_out_lookalikes(market: Market, findings: Findings) -> None:
    for found in lookalikes(market):
        text = _UNUSED.format(found.text)
        step = found.step or "If it should, write a rule for it, in the Rules view or in rules.toml."
        try:
            suggestion = checked_suggestion(found, market)
        except InputError as problem:
            suggestion = None
            if found.settings and "each" in found.settings.get("places", ()):  # one cell must not hide the timetables
                step = f"{problem} {step}"
        if suggestion:
            findings.warn(note(text, "of the rules"), answers=[Answer(suggestion.action, {}, suggestion.rules)])
        else:
            findings.warn(note(f"{text} {step}", "of the rules"))


def as_it_stands(market: Market) -> tuple[list[str], list[str]]:
    """The import's warnings and conclusions, judged against the rules and the roster of this market."""
    origin = market.origin
    warnings, conclusions = (
        [text for text in texts if as_note(text).kind not in ("of the rules", "sum")]
        for texts in (origin.warnings, origin.conclusions)
    )
    with suppress(InputError):  # a mistake in the rules is told when they are checked
        warnings += review(market).warnings if market.rules else ()
    warnings += [_UNUSED.format(found.text) for found in lookalikes(market)]
    if market.priority == "lottery" and not has_own_order(market.rules):
        conclusions.append("The roster has no scores and the rules have no order, so schools choose by lottery.")
        warnings += [NO_CRITERIA_YET] if mapping_of(market).get("criteria_in_rules") else []
    return warnings, conclusions
