"""Holding the rules against one student who is added or corrected by hand, as the import does for all."""

from contextlib import suppress

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market, with_rules
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.oddities import oddities
from privmatch_desktop.rules.review import review
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.study.changes import SetStudent
from privmatch_desktop.study.overlay import edited_roster
from privmatch_desktop.study.records import record_of


def try_alone(market: Market, record: SetStudent) -> list[str]:
    """Refuses a score off the scale, or a cell that the rules cannot read. On the whole roster that would be slow.

    Returns the warnings that reading her cells gave.
    """
    nobody = market.replace(
        students=[],
        starts=[0],
        school=[],
        score=[],
        choice=None,
        lottery=None,
        student_details=dict.fromkeys(market.student_details, ()),
        application_details=dict.fromkeys(market.application_details, ()),
    )
    try:
        review(nobody)
    except InputError:  # the mistake is not hers
        nobody = nobody.replace(rules=None)
    alone, _ = edited_roster(nobody, (), {record.student: record})
    review(alone)
    return [text for text in terms_of(alone).columns.warnings if text not in terms_of(nobody).columns.warnings]


def warnings_about(market: Market, student: str) -> list[str]:
    """Those of her cells, as the roster now has them."""
    found: list[str] = []
    with suppress(InputError):  # a mistake in the rules is told when they are checked
        at = market.students.index(student)
        if market.rules:
            found += try_alone(market, record_of(market, at))
            found += oddities(Columns(market), at)
    return found


def of_names(market: Market) -> list[str]:
    """The warnings about columns that name students, which a change to someone's name can bring on."""
    rules = market.rules or NO_RULES
    with suppress(InputError):
        naming = Rules(together=rules.together, partner=rules.partner, avoid=rules.avoid)
        return oddities(Columns(with_rules(market, naming)))
    return []
