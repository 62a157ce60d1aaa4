"""Columns that look like an admission rule, which the matching would otherwise pass over in silence."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.policy.model import ROSTER
from privmatch_desktop.policy.rules import NO_RULES, named_columns, settings_of
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.timetables.guess import likely_places
from privmatch_desktop.text.figures import YES_NO
from privmatch_desktop.text.spelling import NOTHING, keys, loosely
from privmatch_desktop.text.vocabulary import phrase, says, words

Settings = dict[str, Any]
Details = Mapping[str, pl.Series]
_CELLS_TRIED = 2000
_NAME_OF_A_TABLE = re.compile(r"(?i)\.[a-z]{3,4}$|^(sheet|table|tabelle|feuil|hoja) ?\d+$")


class Lookalike(NamedTuple):
    text: str
    action: str
    settings: Settings | None
    """The keys that would make it a rule, or None if its cells fit no rule as they are."""
    step: str = ""
    """What to do, where there is no rule to write."""


def lookalikes(market: Market) -> Iterator[Lookalike]:
    named = set(map(loosely, named_columns(market.rules or NO_RULES)))

    def spare(details: Details) -> Details:
        unnamed = (header for header in details if header != NAME and loosely(header) not in named)
        return {header: details[header] for header in unnamed if details[header].count()}

    of_schools = spare(market.school_details)
    hers = spare({**market.application_details, **market.student_details})
    yield from _timetables(market)
    yield from _minimums(market, of_schools)
    yield from _caps(market, of_schools)
    coordinates = _coordinates(hers)
    for header, column in hers.items():
        if header not in coordinates.values():
            yield from _about_students(market, header, column)
    if coordinates:
        one, other = coordinates.values()
        settings = None
        if {loosely(one), loosely(other)} <= set(map(loosely, market.school_details)):
            settings = _last(market, {"nearest": coordinates})
        yield Lookalike(f"'{one}' and '{other}' look like where each student lives", _nearer(market), settings)


def _timetables(market: Market) -> Iterator[Lookalike]:
    if market.rules and market.rules.places:
        return
    likely, action = likely_places(market), "Give each student several places"
    if isinstance(likely.get("each"), str):
        text = f"'{likely['each']}' looks like how many places each student needs"
        yield Lookalike(text, action, {"places": likely}, "Each gets one at most, until the rules have [places].")
    elif "when" in likely and "course" in likely:
        text = f"'{likely['when']}' looks like when each '{likely['course']}' runs"
        step = "To give each student a timetable, set the places for each under Rules."
        yield Lookalike(text, f"Give each student up to {likely.get('each')} places", {"places": likely}, step)


def _minimums(market: Market, spare: Details) -> Iterator[Lookalike]:
    for header, column in spare.items():
        of_something_else = says(header, "age", "score", "cohort", "rank", "time", "distance", "supervisor", "load")
        if says(header, "least") and not of_something_else and _is_whole(column):
            too_large = column.cast(pl.Float64, strict=False).to_numpy() > market.capacity
            if too_large.mean() <= 0.5:
                settings = _only(market, "minimum", {"seats": header})
                yield Lookalike(f"'{header}' looks like a minimum size", "Use it as the minimum", settings)


def _caps(market: Market, spare: Details) -> Iterator[Lookalike]:
    caps = _settings(market).get("cap", [])
    for header, limits in spare.items():
        is_table = bool(_NAME_OF_A_TABLE.search(header))
        is_theirs = says(header, "supervisor") and (says(header, "capacity") or len(words(header)) == 1)
        if not (is_table or is_theirs or says(header, "load")) or says(header, "least") or not _is_whole(limits):
            continue
        shared = [name for name, column in spare.items() if name != header and _repeats(column)]
        namesakes = [name for name in shared if phrase(name)[:5] == phrase(header)[:5]]
        owners = namesakes or [name for name in shared if says(name, "supervisor")]
        if is_table and not owners:
            owners = shared
        owners = [name for name in owners if not says(name, "capacity", "least", "load")]
        fitting = [name for name in owners if _determines(spare[name], limits)]
        for owner in (fitting or owners)[:1]:
            text = f"'{header}' looks like a limit that the schools of one '{owner}' share"
            yield Lookalike(text, "Use it as a shared limit", {"cap": [*caps, {"by": owner, "seats": header}]})


def _about_students(market: Market, header: str, column: pl.Series) -> Iterator[Lookalike]:
    def like(what: str, action: str, settings: Settings | None) -> Lookalike:
        return Lookalike(f"'{header}' looks like {what}", action, settings)

    is_hers = header in market.student_details
    if is_hers and says(header, "twins") and ("birth" in words(header) or "multiple" not in words(header)):
        settings = _only(market, "family", header) if _repeats(column) and not _is_yes_no(column) else None
        yield like("twins", "Admit twins together", settings and settings | {"last_seat": "family"})
    elif is_hers and says(header, "weight") and "kg" not in words(header) and _are_numbers(column):
        yield like("weights for the lottery", "Weight the lottery by it", _only(market, "lottery_weight", header))
    elif says(header, "sibling"):
        settings = _first(market, _condition(market, header, column))
        yield like("a sibling's priority", "Put siblings first", settings)
    elif says(header, "zone"):
        settings = _last(market, _condition(market, header, column))
        if settings or says(header, "distance"):
            yield like("a catchment area", "Prefer students from the catchment", settings)
    elif says(header, "distance"):
        key = {"lowest": header} if not says(header, "latitude", "longitude") else None
        yield like("a priority for living near", _nearer(market), _last(market, key))
    elif says(header, "apart"):
        settings = None
        if _names_students(market, column) and not _are_numbered_groups(column):
            settings = _only(market, "avoid", header)
        elif _repeats(column) and not _is_yes_no(column):
            settings = _only(market, "apart", header)
        yield like("students who must be kept apart", "Keep them apart", settings)
    elif says(header, "partner"):
        settings = None
        if _names_students(market, column) and not _are_numbered_groups(column):
            settings = _only(market, "partner", header)
        elif _repeats(column) and not _is_yes_no(column):
            settings = _only(market, "together", header)
        yield like("students who go together", "Keep them together", settings)
    elif says(header, "current") and _share_of_schools(market, column) > 0.6:
        yield like("the school attended now", "Guarantee that place", _only(market, "guaranteed", header))
    elif header in market.student_details and _looks_fixed(market, header, column):
        yield like("a place that is already fixed", "Pin these students", _only(market, "pinned", header))


def _looks_fixed(market: Market, header: str, column: pl.Series) -> bool:
    if says(header, "fixed"):
        return _share_of_schools(market, column) > 0.6
    is_exception = column.count() < 0.6 * len(column) and not says(header, "remark", "choice")
    return is_exception and _share_of_schools(market, column) == 1


def _condition(market: Market, header: str, column: pl.Series) -> Settings | None:
    if _is_yes_no(column):
        return {"yes": header}
    if loosely(header) in map(loosely, market.school_details):
        return {"same": header}
    first_named = column.drop_nulls().head(_CELLS_TRIED).str.extract(r"^([^;|,\n]*)").str.strip_chars()
    counts = not says(header, "school") and "at" not in words(header) and _is_whole(column)  # how many she has
    if max(_share_of_schools(market, column), _share_of_schools(market, first_named)) > 0.3 and not counts:
        return {"names_school": header}
    return None


def _coordinates(hers: Details) -> dict[str, str]:
    for pair in (("latitude", "longitude"), ("x", "y")):
        found = {kind: header for kind in pair for header in hers if says(header, kind) and len(words(header)) <= 2}
        if len(set(found.values())) == 2:
            return found
    return {}


def _nearer(market: Market) -> str:
    if market.priority == "lottery" and not _order(market):
        return "Put the nearest first"
    return "Break ties by distance"


def _settings(market: Market) -> Settings:
    return settings_of(market.rules or NO_RULES)


def _only(market: Market, key: str, value: object) -> Settings | None:
    """A key that the rules can have once is never replaced."""
    if key in _settings(market):
        return None
    return {key: value}


def _order(market: Market) -> list[Any]:
    """Less "roster" where there are no scores, so that the next import does not ask for them."""
    order = _settings(market).get("order", [ROSTER])
    return [step for step in order if step != ROSTER or market.priority != "lottery"]


def _first(market: Market, key: Settings | None) -> Settings | None:
    return key and {"order": [key, *_order(market)]}


def _last(market: Market, key: Settings | None) -> Settings | None:
    return key and {"order": [*_order(market), key]}


def _said(column: pl.Series) -> pl.Series:
    cells = keys(column.drop_nulls().head(_CELLS_TRIED))
    return cells.filter(~cells.is_in(NOTHING))


def _is_whole(column: pl.Series) -> bool:
    cells = _said(column)
    return len(cells) > 0 and 2 * cells.str.contains(r"^\d+$").sum() > len(cells)


def _are_numbers(column: pl.Series) -> bool:
    cells = _said(column)
    return cells.n_unique() > 1 - column.has_nulls() and cells.str.contains(r"^\d+([.,]\d+)?$").all()


def _is_yes_no(column: pl.Series) -> bool:
    return _said(column).is_in([*YES_NO, "0", "1", "x"]).all()


def _repeats(column: pl.Series) -> bool:
    return _said(column).is_duplicated().any()


def _are_numbered_groups(column: pl.Series) -> bool:
    return _is_whole(column) and 2 * _said(column).is_duplicated().sum() >= len(_said(column))


def _determines(column: pl.Series, other: pl.Series) -> bool:
    pairs = pl.DataFrame({"key": keys(column), "value": keys(other)}).drop_nulls().unique()
    return pairs["key"].is_unique().all()


def _share_of_schools(market: Market, column: pl.Series) -> float:
    cells = _said(column)
    cells = cells.filter(~cells.is_in(["0", "no"]))
    return float(np.sum(Columns(market).find_schools(cells) >= 0) / max(len(cells), 1))


def _names_students(market: Market, column: pl.Series) -> bool:
    known = pl.concat([market.students.column().rename(""), market.student_details.get(NAME, column[:0]).rename("")])
    first_named = _said(column).str.extract(r"^([^;,]*)").str.strip_chars()
    return 2 * first_named.is_in(keys(known).implode()).sum() > len(first_named)
