"""A study decides what a column means when a rule first reads it, and then keeps to that."""

from privmatch_desktop.market.market import Market, meanings_of, with_meanings, with_rules
from privmatch_desktop.rules.deciding import Answering, decided, first_answer, misfits, no_answer, require_no_flip
from privmatch_desktop.study.changes import Import, SetMeaning, SetRules, Undo
from privmatch_desktop.study.log import Log
from privmatch_desktop.study.state import State
from privmatch_desktop.text.meaning import (
    PER_APPLICATION,
    Meaning,
    Meanings,
    UnclearColumn,
    beyond,
    meaning_of,
    merged,
    parsed,
)


def after(before: State, log: Log, answer: Answering = no_answer) -> State:
    """The state of a log that has one more entry, which is given whatever had to be decided."""
    state = State(log, before)
    roster = with_meanings(state.roster, merged(state.meanings, _brought(before, state, answer)))
    # Those who have withdrawn still show what the column is.
    as_imported = decided(with_meanings(with_rules(state.imported, state.rules), meanings_of(roster)), answer)
    new = beyond(decided(_where_they_fit(roster, as_imported), answer), state.meanings)
    if isinstance(log.entries[-1].change, Import):  # or the next import would take them away
        new = merged(beyond(state.meanings, before.meanings), new)
    if not new:
        return state
    return State(log.noting(new), state)


def recorded(log: Log) -> Log:
    """A log from before meanings were recorded, with those that it would have had."""
    state = State(log.up_to(0))
    for index, entry in enumerate(log.entries):
        so_far = Log(log.first, (*state.log.entries, *log.entries[len(state.log.entries) : index + 1]))
        if isinstance(entry.change, SetRules | Import) or index + 1 == len(log.entries):
            state = after(state, so_far, first_answer)
    return state.log


def as_the_study_reads(state: State, market: Market) -> Market:
    """A new import, in which a column of the applications stays so although each student's rows now agree."""
    details, stated = dict(market.student_details), _stated(market)
    hers = details.keys() & state.imported.application_details.keys() - state.imported.student_details.keys()
    moved = [
        name for name in hers if meaning_of(meanings_of(market), name).whose and not meaning_of(stated, name).whose
    ]
    if not moved:
        return market
    of_applications = {name: details.pop(name).gather(market.student) for name in sorted(moved)}
    market = market.replace(
        student_details=details, application_details={**market.application_details, **of_applications}
    )
    return with_meanings(market, merged(meanings_of(market), parsed(dict.fromkeys(moved, PER_APPLICATION))))


def taken_from(state: State, market: Market) -> Meanings:
    """Those of a new import that replace the study's: it was told them, or the study's cannot read its cells."""
    own = decided(market)
    news = beyond(_stated(market), meanings_of(state.imported))  # as with rules, the same again overrules nothing
    as_before = with_meanings(with_rules(market, market.rules or state.rules), merged(own, state.meanings, news))
    require_no_flip(as_before)
    whose = {name: Meaning(whose=meaning.whose) for name, meaning in own.items()}
    return merged(whose, {name: meaning_of(own, name) for name in misfits(as_before)}, news)


def _stated(market: Market) -> Meanings:
    stated = market.origin._stated  # noqa: SLF001
    return meanings_of(market) if stated is None else stated


def _brought(before: State, state: State, answer: Answering) -> Meanings:
    change = state.log.entries[-1].change
    if isinstance(change, SetMeaning):
        return parsed({change.column: change.meaning})
    if isinstance(change, Import):
        try:
            return taken_from(before, change.market)
        except UnclearColumn:
            if answer is no_answer:
                raise
            return decided(change.market)
    if isinstance(change, Undo):
        concerned = before.log.in_force.keys() ^ state.log.in_force.keys()
        if not any(isinstance(state.log.entries[index].change, SetMeaning | Import) for index in concerned):
            return merged(before.meanings, state.meanings)  # later changes may rest on what it decided
    return {}


def _where_they_fit(roster: Market, meanings: Meanings) -> Market:
    if meanings == meanings_of(roster):
        return roster
    unfit = misfits(with_meanings(roster, meanings))
    fitting = {name: meaning for name, meaning in meanings.items() if name not in unfit}
    return with_meanings(roster, merged(meanings_of(roster), fitting))
