"""Each pool's bar as a cutoff."""

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Floats
from privmatch_desktop.market.cutoffs import Cutoffs, decode, in_words
from privmatch_desktop.market.market import scores_at
from privmatch_desktop.result.standing import Standing
from privmatch_desktop.rules.cutoff_words import published
from privmatch_desktop.rules.draw import Draw
from privmatch_desktop.rules.merit_words import in_one_line
from privmatch_desktop.text.messages.message import Amount, Several, Value, say
from privmatch_desktop.text.speaker import in_english


def cutoffs_of(standing: Standing) -> Cutoffs:
    """Those that a private mechanism chose, or else those of the last student admitted to each full pool."""
    market, draw = standing.market, standing.draw
    if standing.published is not None:
        return decoded(draw, standing.published)
    shut = _is_shut(standing)
    last = np.where(shut, -1, standing.last_admitted)
    full = np.flatnonzero(last >= 0)
    position = shut.astype(np.float64)
    priority = draw.priorities.key[last[full]] + draw.for_members * went_to_a_member(standing)[full]
    is_drawn = standing.rules.last_seat not in ("all", "none")
    if not is_drawn:
        priority = priority >> draw.priorities.bits << draw.priorities.bits
    position[full] = np.maximum(draw.positions(priority, full), 0)
    lottery = np.full(len(last), np.nan)
    if standing.lottery_counts and is_drawn:
        by_lottery_alone = market.priority == "lottery" and not standing.terms.has_own_order
        decided = (last >= 0) & (standing.splits_a_tie | by_lottery_alone)
        lottery[decided] = standing.priorities.lottery_numbers(last[decided])
    if standing.terms.has_own_order:
        return Cutoffs(position, np.full(len(last), np.nan), lottery)
    return Cutoffs(position, scores_at(market, last).to_numpy(), lottery)


def cutoffs_in_words(standing: Standing, cutoffs: Cutoffs) -> pl.Series:
    if standing.published is not None:
        meanings = zip(published_meanings(standing), cutoffs.position, strict=True)
        return pl.Series([in_english(said or f"position {at:.4f}") for said, at in meanings], dtype=pl.String)
    texts = in_words(cutoffs, standing.market.priority)
    if standing.market.rules is None:
        return texts
    division, caps = standing.terms.division, standing.draw.limits.caps
    inside = np.flatnonzero((standing.last_admitted >= 0) & ~_is_shut(standing))
    words = texts.to_list()
    if standing.terms.has_own_order:
        for pool, merit in zip(
            inside.tolist(), in_one_line(standing.terms, standing.last_admitted[inside]), strict=True
        ):
            parts = [merit]
            if not np.isnan(cutoffs.lottery[pool]):
                parts.append(f"lottery number {cutoffs.lottery[pool]:.4f}")
            words[pool] = ", ".join(filter(None, parts)) or words[pool]
    members = went_to_a_member(standing)
    for pool in np.flatnonzero((division.reserve >= 0) & (cutoffs.position < 1)).tolist():
        if members[pool]:
            words[pool] = f"members: {words[pool]}"
        elif division.reserves[division.reserve[pool]].unused == "empty":
            words[pool] = "open to all members"
        elif pool in inside:
            words[pool] = f"all members; others: {words[pool]}"
    by_offers = went_to_offers(standing)
    for pool in np.flatnonzero(went_to_a_guarantee(standing)).tolist():
        words[pool] = "filled by earlier offers" if by_offers[pool] else "filled by guarantees"
    for pool in np.flatnonzero((standing.ties_turned_away[1] > 0) & (cutoffs.position == 1)).tolist():
        words[pool] = "closed, since the next tie does not fit"
    for school in np.flatnonzero((standing.full_cap >= 0) & ~standing.closed).tolist():
        words[school] += f" ({caps[standing.full_cap[school] - standing.market.n_schools]} is full)"
    return pl.Series(words, dtype=pl.String)


def published_meanings(standing: Standing) -> list[Value | None]:
    """What each cutoff of a private run stands for, if it can be said as more than a position."""
    assert standing.published is not None
    return meanings_of_positions(standing.draw, standing.published, np.ones(len(standing.published), np.bool_))


def meanings_of_positions(draw: Draw, positions: Floats, with_lottery: Flags) -> list[Value | None]:
    """From the rules and the declared scales alone."""
    if _needs_the_rules(draw):
        return [cutoff.words for cutoff in published(draw, positions, with_lottery)]
    meanings: list[Value | None] = []
    columns = (*decoded(draw, positions), with_lottery)
    for position, score, lottery, says_it in zip(*(column.tolist() for column in columns), strict=True):
        parts = [say("cutoff_score", value=Amount(score, 6))] * (not np.isnan(score))
        parts += [say("cutoff_lottery", value=Amount(lottery, 4, padded=True))] * (says_it and not np.isnan(lottery))
        ends = {0: say("cutoff_open"), 1: say("cutoff_closed")}
        meanings.append(Several(tuple(parts), plain=True) if parts else ends.get(position))
    return meanings


def decoded(draw: Draw, positions: Floats) -> Cutoffs:
    """With the score and the lottery number that each stands for, where the rules have no more to it."""
    if _needs_the_rules(draw):
        return Cutoffs(positions, *np.full((2, len(positions)), np.nan))
    market = draw.terms.market
    return decode(positions, market.priority, market.scale, market.lower_wins)


def needs_the_rules(standing: Standing) -> bool:
    """Whether a cutoff is more than a score and a lottery number."""
    return _needs_the_rules(standing.draw)


def _needs_the_rules(draw: Draw) -> bool:
    return draw.terms.has_own_order or draw.has_reserves


def went_to_a_guarantee(standing: Standing) -> Flags:
    """The pools whose last seat did."""
    guaranteed = np.isin(standing.last_admitted, standing.terms.guaranteed_applications)
    if guaranteed.any():  # in a later round, she may have moved to this pool by merit
        guaranteed &= standing.bar_level >= 2 * (standing.draw.for_members >> standing.priorities.bits)
    return guaranteed


def went_to_offers(standing: Standing) -> Flags:
    """In a later round, the pools in which every seat is held by a student who was offered it before."""
    by_right = went_to_a_guarantee(standing)
    newcomers = (standing.seats.school >= 0) & ~standing.holds
    if standing.has_reserves:
        newcomers &= standing.seating.pool >= 0
        has_some = np.isin(np.arange(len(by_right)), standing.seating.pool[newcomers])
    else:
        schools, outermost = standing.seats.school[newcomers], standing.terms.outermost_caps
        has_some = np.isin(np.arange(len(by_right)), schools)
        has_some |= (standing.full_cap >= 0) & np.isin(outermost, outermost[schools])
    held: Flags = by_right & ~has_some
    return held


def went_to_a_member(standing: Standing) -> Flags:
    reserve, last = standing.terms.division.reserve, standing.last_admitted
    pools = np.flatnonzero((reserve >= 0) & (last >= 0))
    is_member = np.zeros(len(reserve), np.bool_)
    if len(pools):
        is_member[pools] = standing.terms.memberships[last[pools]] >> reserve[pools] & 1
    return is_member


def _is_shut(standing: Standing) -> Flags:
    """The pools that no applicant could have got into by merit."""
    school = standing.terms.division.school
    no_seats = (standing.draw.pool_seats == 0) | (standing.full_cap[school] >= 0) | (standing.ties_turned_away[1] > 0)
    shut: Flags = (no_seats & (standing.last_student < 0)) | standing.closed[school] | went_to_a_guarantee(standing)
    return shut
