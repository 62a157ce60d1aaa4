"""Markets, runs and releases to and from the records of the latest format version."""

from dataclasses import asdict
from typing import Any

from privmatch_desktop.base.arrays import sealed
from privmatch_desktop.market.market import Head, Leaver, Market, Origin, Past, arguments_of, past_of
from privmatch_desktop.market.seats import as_array
from privmatch_desktop.mechanism.card import MechanismCard, OptionCard
from privmatch_desktop.mechanism.contract import Promise
from privmatch_desktop.mechanism.execute import Outcome
from privmatch_desktop.mechanism.private import PrivateResult, cut_lists
from privmatch_desktop.policy.rules import from_toml
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.privacy.accounting import PrivacyCost
from privmatch_desktop.privacy.demand import checked_cutoffs
from privmatch_desktop.privacy.guarantee import Guarantee, cut_counts_pools
from privmatch_desktop.privacy.public import rules_read_the_lists
from privmatch_desktop.result.estimates import Estimates, Estimation, estimation_of
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, as_run, result_of
from privmatch_desktop.rules.deciding import decided
from privmatch_desktop.rules.seating import matching_of
from privmatch_desktop.rules.strict import StrictMarket, as_it_stood, draw_of
from privmatch_desktop.rules.terms import terms_of
from privmatch_desktop.study.formats import latest as stored
from privmatch_desktop.study.ledger import LedgerEntry
from privmatch_desktop.study.members import Members
from privmatch_desktop.text.meaning import as_words, parsed
from privmatch_desktop.text.notes import as_note, note

_ARRAYS = ("capacity", "starts", "school", "score", "choice", "ranked", "lottery")


def pack_market(market: Market, members: Members) -> stored.Market:
    arguments, origin = arguments_of(market), market.origin
    stated = origin._stated  # noqa: SLF001
    texts = (*origin.warnings, *origin.conclusions, *origin.leaks)
    return stored.Market.model_validate(
        {
            "arrays": {name: members.put(arguments[name]) for name in _ARRAYS if arguments[name] is not None},
            "students": members.put(market.students.column()),
            "schools": members.put(market.schools.column()),
            "student_details": {name: members.put(column) for name, column in market.student_details.items()},
            "school_details": {name: members.put(column) for name, column in market.school_details.items()},
            "application_details": {name: members.put(column) for name, column in market.application_details.items()},
            "priority": market.priority,
            "lower_wins": market.lower_wins,
            "common_score": market.common_score,
            "scale": market.scale and asdict(market.scale),
            "origin": vars(market.origin),
            "notes": [{"text": text, **vars(text)} for text in map(as_note, texts) if text.kind],
            "past": vars(past_of(market)),
            "rules": market.rules and market.rules.to_toml(),
            "meanings": as_words(decided(market)),
            "stated": None if stated is None else as_words(stated),
        }
    )


def unpack_market(record: stored.Market, members: Members) -> Market:
    arrays: dict[str, Any] = {name: members.array(member) for name, member in record.arrays.items()}
    withdrawn = tuple(Leaver(*row) for row in record.past.withdrawn)
    heads = tuple(Head(*row) for row in record.past.heads)
    past = Past(record.past.entries, record.past.changes, withdrawn, heads, record.past.by_hand)
    notes = {one.text: note(one.text, one.kind, one.column) for one in record.notes}
    origin = dict(record.origin)
    for part in ("warnings", "conclusions", "leaks"):
        origin[part] = tuple(notes.get(text, text) for text in origin[part])
    return Market(
        members.column(record.students),
        members.column(record.schools),
        priority=record.priority,
        lower_wins=record.lower_wins,
        common_score=record.common_score,
        scale=ScoreScale(**dict(record.scale)) if record.scale else None,
        student_details={name: members.column(member) for name, member in record.student_details.items()},
        school_details={name: members.column(member) for name, member in record.school_details.items()},
        application_details={name: members.column(member) for name, member in record.application_details.items()},
        origin=Origin(**origin, _past=past, _stated=None if record.stated is None else parsed(record.stated)),
        rules=from_toml(record.rules or ""),
        meanings=record.meanings,
        **arrays,
    )


def pack_run(run: Run, market: int, members: Members) -> stored.Run:
    result = result_of(run)
    private = None
    if result.outcome.private:
        cutoffs, guarantee = members.put(result.outcome.private.cutoffs), result.outcome.private.guarantee
        private = asdict(result.outcome.private) | {"cutoffs": cutoffs, "guarantee": _pack_guarantee(guarantee)}
    return stored.Run.model_validate(
        {
            "market": market,
            "mechanism": result.card and asdict(result.card),
            "options": result.options,
            "seed": result.seed,
            "ties": result.ties,
            "places": members.put(as_array(result.matching)),
            "private": private,
            "note": result.note,
            "by_hand": result.by_hand,
            "pools": None if result.outcome.pools is None else members.put(result.outcome.pools),
            "proved_best": result.outcome.proved_best,
            "remark": result.outcome.remark,
            "withheld": result.outcome.withheld and _pack_guarantee(result.outcome.withheld),
        }
    )


def unpack_run(record: stored.Run, market: Market, members: Members) -> Run:
    strict = as_it_stood(StrictMarket(market, record.seed, record.ties), members.array(record.places))
    private = None
    if record.private:
        saved = record.private.guarantee
        strict = cut_lists(strict, saved.cut_to, saved.cut_counts_pools)
        cutoffs = sealed(checked_cutoffs(members.array(record.private.cutoffs), len(strict.pools.capacity)))
        private = PrivateResult(cutoffs, _guarantee(saved, market), record.private.held_back)
    matching = matching_of(draw_of(strict), members.array(record.places))
    pools = members.array(record.pools) if record.pools else None
    withheld = _guarantee(record.withheld, market) if record.withheld else None
    outcome = Outcome(strict, matching, record.options, private, pools, record.proved_best, record.remark, withheld)
    return as_run(Result(market, _card(record.mechanism), outcome, record.note, record.by_hand))


def _pack_guarantee(guarantee: Guarantee) -> dict[str, Any]:
    return asdict(guarantee) | {"cut_counts_pools": cut_counts_pools(guarantee)}


def _guarantee(saved: stored.Guarantee, market: Market) -> Guarantee:
    return Guarantee(
        PrivacyCost(**dict(saved.cost)),
        **saved.model_dump(exclude={"cost", "cut_counts_pools"}),
        reads_lists=rules_read_the_lists(market),
        _cut_counts_pools=saved.cut_counts_pools,
    )


def pack_estimates(estimates: Estimates, markets: list[Market], members: Members) -> stored.Estimates:
    """`markets` has theirs."""
    own = estimation_of(estimates)
    arrays = {"cutoffs": members.put(own.cutoffs), "within": members.put(own.within)}
    about = {"market": markets.index(own.market), "rules": own.rules.to_toml(), "cost": asdict(own.cost)}
    return stored.Estimates.model_validate(about | arrays | {"seed": own.seed, "ties": own.ties, "entry": own.entry})


def unpack_estimates(record: stored.Estimates, markets: list[Market], members: Members) -> Estimates:
    """As they were released."""
    market, cost = markets[record.market], PrivacyCost(**dict(record.cost))
    cutoffs = checked_cutoffs(members.array(record.cutoffs), len(terms_of(market).division.capacity))
    arrays = sealed(cutoffs), sealed(members.array(record.within).reshape(cutoffs.shape))
    rules = from_toml(record.rules)
    return Estimates(Estimation(market, rules, record.seed, record.ties, cost, *arrays, record.entry))


def _card(record: stored.Mechanism | None) -> MechanismCard | None:
    if record is None:
        return None
    fields = dict(record)
    fields["promises"] = tuple(map(Promise, record.promises))
    fields["options"] = tuple(OptionCard(**dict(option)) for option in record.options)
    return MechanismCard(**fields)


def pack_release(entry: LedgerEntry) -> stored.Release:
    return stored.Release.model_validate(asdict(entry))


def unpack_release(record: stored.Release) -> LedgerEntry:
    return LedgerEntry(record.identity, record.time, record.mechanism, PrivacyCost(**dict(record.cost)))
