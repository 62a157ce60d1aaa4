"""Holding the rules against a roster that was just read, and pointing out those that it seems to lack."""

from dataclasses import replace

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.market import Market, with_origin, with_rules
from privmatch_desktop.roster.files.rules_file import GivenRules
from privmatch_desktop.roster.findings import Answer, Findings
from privmatch_desktop.rules.lookalikes import lookalikes
from privmatch_desktop.rules.review import Review, review
from privmatch_desktop.rules.suggestions import suggested


def reviewed(market: Market, given: GivenRules) -> Review:
    """Raises InputError for a mistake, naming the file."""
    if not market.rules:
        return Review((), ())
    try:
        return review(market)
    except InputError as error:
        raise InputError(given.blamed(error)) from None


def under_other_rules(market: Market, given: GivenRules) -> tuple[Market, Review]:
    """A study's market under rules that it was not read with."""
    if given.problem:
        raise InputError(given.problem)
    digests = {name: digest for name, digest in market.origin.digests.items() if not name.endswith(".toml")}
    market = with_origin(with_rules(market, given.rules), replace(market.origin, digests=digests | given.digests))
    return market, reviewed(market, given)


def point_out_lookalikes(market: Market, findings: Findings) -> None:
    for found in lookalikes(market):
        text = f"{found.text}. The matching takes no account of it."
        suggestion = suggested(found, market)
        if suggestion:
            findings.warn(text, answers=[Answer(suggestion.action, {}, suggestion.rules)])
        else:
            findings.warn(f"{text} If it should, write a rule for it, in the Rules view or in rules.toml.")
