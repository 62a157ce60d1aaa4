"""One student's record as the office gives it, checked and made a change."""

import difflib
import math
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.rules.deciding import decided
from privmatch_desktop.study.changes import Application, SetStudent
from privmatch_desktop.text.meaning import COMMA, MIXED, meaning_of
from privmatch_desktop.text.spelling import keys
from privmatch_desktop.text.words import listing, number

Choices = Sequence[str | Sequence[str]]
"""Schools, favourite first. An inner list is a tie."""
Scores = float | Mapping[str, float | None] | None
"""One for all her schools, or one for each, where None means that it refuses her."""


def school_id(market: Market, school: str) -> str:
    """From its id or its name."""
    columns = Columns(market)
    found = int(columns.find_schools(pl.Series([str(school)]))[0])
    if found < 0:
        raise InputError(
            f"The roster has no school '{school}'.{columns.nearest(str(school)) or ' Check its spelling.'}"
        )
    return market.schools[found]


def _sessions(market: Market, wish: str) -> list[str]:
    """The school that it names, or else each session of that course."""
    columns, places = Columns(market), market.rules and market.rules.places
    if places and places.course and columns.find_schools(pl.Series([str(wish)]))[0] < 0:
        is_of_it = keys(columns.its(places.course).text).eq_missing(keys(pl.Series([str(wish)]))[0])
        if is_of_it.any():
            return market.schools.column().filter(is_of_it).to_list()
    return [school_id(market, wish)]


def called(market: Market, student: str) -> str:
    """Her name with her id, so that no action can be taken for another's."""
    name = market.student_names([market.students.index(student)])[0]
    if name == student:
        return student
    return f"{name} ({student})"


def school_name(market: Market, school: str) -> str:
    """Its id, if the roster no longer has it."""
    return market.school_names(positions(market.schools, pl.Series([school])))[0] or school


def applications_of(market: Market, student: int) -> tuple[Application, ...]:
    own = slice(market.starts[student], market.starts[student + 1])
    scores = [None if math.isnan(score) else score for score in market.score[own].tolist()]
    return tuple(map(Application, market.schools.column(market.school[own]), market.choice[own].tolist(), scores))


def record_of(market: Market, student: int) -> SetStudent:
    """The change that would add her as she is."""
    details = {name: column[student] for name, column in market.student_details.items()}
    return SetStudent(market.students[student], applications_of(market, student), details, is_new=True)


def applications(
    market: Market, earlier: Sequence[Application], choices: Choices | None, scores: Scores
) -> tuple[Application, ...]:
    """A school that stays on her list keeps its score, unless another is given."""
    listed = [(application.school, application.choice) for application in earlier]
    if isinstance(choices, str):
        choices = [choices]
    if choices is not None:
        listed = []
        tiers = [[tier] if isinstance(tier, str) else tier for tier in choices]
        for place, tier in enumerate(filter(len, tiers), 1):
            listed += [(session, place) for school in tier for session in _sessions(market, school)]
    schools = [school for school, _ in listed]
    twice = [school for school in schools if schools.count(school) > 1]
    if twice:
        raise InputError(f"{twice[0]} is on the list twice. Name each school once.")
    known = _scores(market, earlier, schools, scores)
    return tuple(Application(school, choice, known[school]) for school, choice in listed)


def _scores(
    market: Market, earlier: Sequence[Application], schools: list[str], scores: Scores
) -> dict[str, float | None]:
    known: dict[str, float | None] = {}
    if market.priority == "lottery":
        if scores is not None:
            raise InputError("This roster has no scores. Leave them out, and set any columns that the rules read.")
        known = dict.fromkeys(schools, 0.0)
    elif market.common_score and any(application.score is not None for application in earlier):
        known = dict.fromkeys(schools, next(a.score for a in earlier if a.score is not None))
    known |= {application.school: application.score for application in earlier}
    if isinstance(scores, Mapping):
        given = {school_id(market, school): score for school, score in scores.items()}
        if not given.keys() <= set(schools):
            raise InputError(
                f"There is a score for {listing(sorted(given.keys() - set(schools)))}, which is not on the list."
            )
        known |= given
    elif scores is not None:
        known = dict.fromkeys(schools, scores)
    lacking = [school for school in schools if school not in known]
    if lacking:
        raise InputError(f"The student needs a {market.priority} at {listing(lacking)}. Give one.")
    known = {school: _number(known[school]) for school in schools}
    if market.common_score and len(set(known.values()) - {None}) > 1:
        raise InputError(f"In this roster a student has one {market.priority} for all schools. Give one.")
    return known


def _number(score: object) -> float | None:
    if score is None:
        return None
    if not isinstance(score, int | float | np.number) or not math.isfinite(score):
        raise InputError(f"'{score}' is no score. Give a number.")
    return float(score)


def details(market: Market, given: Mapping[str, object]) -> dict[str, str | None]:
    columns = {name.lower(): name for name in (NAME, *market.student_details)}
    cells = {}
    for name, value in given.items():
        column = name if name in market.student_details else columns.get(name.strip().lower())
        if column is None:
            near = "".join(f" Did you mean '{near}'?" for near in difflib.get_close_matches(name, columns.values(), 1))
            raise InputError(
                f"The students have no column '{name}'.{near or f' They have {listing(list(columns.values()))}.'}"
            )
        cells[column] = _cell(value)
        if isinstance(value, float) and meaning_of(decided(market), column).figures in (COMMA, MIXED):
            cells[column] = str(value).replace(".", ",")
    return cells


def _cell(value: object) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return None
    return str(value).strip() or None


def list_in_words(market: Market, own: Sequence[Application]) -> str:
    parts = []
    for index, application in enumerate(own):
        text = school_name(market, application.school)
        if market.priority != "lottery":
            text += f" ({'refused' if application.score is None else number(application.score)})"
        if index:
            text = (" = " if application.choice == own[index - 1].choice else ", ") + text
        parts.append(text)
    return "".join(parts) or "no school"
