"""Reading who withdraws. A file may list only them, or everyone with a column that says who."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import pick
from privmatch_desktop.market.market import Market
from privmatch_desktop.roster.season.listed import Listed, students_in, unclear_file
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.text import times
from privmatch_desktop.text.spelling import NO, NOTHING, YES, keys
from privmatch_desktop.text.vocabulary import says, says_only
from privmatch_desktop.text.words import count, listing

ALL, ANYTHING = "all", "*"
_LEAVING = (
    *("withdraw", "withdraws", "withdrew", "withdrawn", "withdrawal", "left", "leaving", "leaver", "cancelled"),
    *("canceled", "leave"),
    *("abgemeldet", "zurückgezogen", "retirado", "retirada", "baja", "désisté", "désistée", "desistente"),
)
_STAYING = (
    *("active", "enrolled", "registered", "attending", "staying", "stays", "current", "accepted", "not withdrawn"),
    *("stay", "keep"),
    *("aktiv", "angemeldet", "activo", "activa", "alta", "actif", "inscrit", "inscrite", "ativo", "ativa"),
)
_REPLIES = ("accept", "settle", "settled", "refuse", "refused", "decline", "declined")
_ABOUT_HER = ("name", "email", "contact", "group", "cohort", "score")
_MOST_ANSWERS = 10


def read_withdrawals(path: Path, market: Market, answer: Sequence[str] = ()) -> tuple[list[str], list[str]]:
    """The ids of those who withdraw, and any warnings.

    Args:
        answer: which rows are leaving: "all", or each COLUMN=VALUE that marks one. * stands for any value.

    Raises:
        UnclearFile: if there is no answer, and some column may say who stays.
    """
    listed = students_in(path, market)
    header, leaving = _as_answered(listed, answer) if answer else _as_the_file_says(listed, market)
    if header:
        listed.refuse_disagreeing("A student both leaves and stays. Keep one of the rows.", header, pl.Series(leaving))
        listed.require_ids(header, leaving)
        staying = count(int((~leaving).sum()), "other row is", "other rows are")
        listed.findings.warn(f"In {listed.table.label}, '{header}' says who is leaving. {staying} left alone.")
    elif listed.others:
        listed.require_ids(listed.others[0], leaving)
    students = listed.student[leaving & (listed.student >= 0)]
    return market.students.column(students).unique(maintain_order=True).to_list(), listed.findings.cautions()


def _as_answered(listed: Listed, answer: Sequence[str]) -> tuple[str, Flags]:
    table = listed.table
    if ALL in answer:
        return "", np.ones(table.frame.height, np.bool_)
    header, leaving = "", np.zeros(table.frame.height, np.bool_)
    for one in answer:
        name, equals, value = one.rpartition("=")
        if not equals:
            raise InputError(f"'{one}' does not say who is leaving. Write COLUMN=VALUE, or {ALL}.")
        header, cells = table.parts(name)[0], _said(table.column(name))
        marked = cells != "" if value == ANYTHING else cells == _said(pl.Series([value.strip()]))[0]
        if not marked.any():
            raise InputError(f"No row of {table.label} has '{value}' in '{header}'. Check its spelling.")
        leaving |= marked.to_numpy()
    return header, leaving


def _as_the_file_says(listed: Listed, market: Market) -> tuple[str, Flags]:
    """The header that says who, if any, and the rows."""
    table = listed.table
    verdicts = {header: _verdict(header, _said(table.column(header))) for header in listed.others}
    clear = {header: leaving for header, leaving in verdicts.items() if leaving is not None}
    doubtful = [header for header in listed.others if header not in clear and _may_say_who(listed, header, market)]
    if clear:
        header, leaving = next(iter(clear.items()))
        doubtful = [other for other in doubtful if leaving.all() or _may_gainsay(listed, other, leaving)]
        doubtful += [other for other, theirs in clear.items() if not np.array_equal(theirs, leaving)]
        if not doubtful and not (leaving.all() and listed.has_hidden_rows):
            return "" if leaving.all() else header, leaving
    if doubtful or listed.has_hidden_rows:
        raise _question(listed, [*clear, *doubtful])
    return "", np.ones(table.frame.height, np.bool_)


def _said(cells: pl.Series) -> pl.Series:
    """With "" for every kind of blank."""
    return keys(cells).fill_null("").replace(dict.fromkeys(NOTHING, ""))


def _verdict(header: str, cells: pl.Series) -> Flags | None:
    """The rows that the column plainly marks as leaving. None unless it is plain, and marks someone."""
    yes_means = says_only(header, "leaving", "staying")
    if yes_means == "leaving" and cells.is_in([*YES, *NO, *_LEAVING, ""]).all():
        leaving = cells.is_in([*YES, *_LEAVING])
    elif yes_means == "staying" and cells.is_in([*YES, *NO]).all():
        leaving = cells.is_in(NO)
    elif cells.is_in([*_LEAVING, *_STAYING]).all():
        leaving = cells.is_in(_LEAVING)
    else:
        return None
    return leaving.to_numpy() if leaving.any() else None


def _may_say_who(listed: Listed, header: str, market: Market) -> bool:
    """A column whose cells differ may, unless it is plainly about something else."""
    cells = _said(listed.table.column(header).filter(listed.table.column(listed.column).is_not_null()))
    filled = cells.filter(cells != "")
    has_blanks = len(filled) < len(cells)
    if cells.is_in([*_STAYING, *_REPLIES]).any():
        return True
    if says(header, "leaving", "staying") and (has_blanks or cells.is_in([*YES, *NO]).any()):
        return True
    if says(header, "remark"):
        return any(says(cell, "staying", "negation") for cell in filled.unique())
    if _is_the_rosters(listed, header, market):
        return False
    if filled.is_in([*YES, *NO]).all() and len(filled):
        return not cells.is_in(YES).all()
    if cells.n_unique() < 2:
        return False
    if says(header, "status") or cells.is_in(_LEAVING).any():
        return True
    if says(header, *_ABOUT_HER):
        return False
    is_free_text = (len(cells) > 2 or says(header, "id", "student")) and cells.is_unique().all()
    names_schools = (Columns(market).find_schools(filled) >= 0).all()
    return has_blanks or not (is_free_text or names_schools or times.are_times(filled))


def _may_gainsay(listed: Listed, header: str, leaving: Flags) -> bool:
    """Beside a column that plainly says who, only statuses, or yes and no, can mean that some stay after all."""
    cells = _said(listed.table.column(header))
    differs = cells.filter(leaving).n_unique() > 1 and cells.is_in([*YES, *NO, ""]).all()
    return differs or says(header, "status", "staying")


def _is_the_rosters(listed: Listed, header: str, market: Market) -> bool:
    own = market.student_details.get(header)
    return own is not None and _said(pick(own, listed.student)).equals(_said(listed.table.column(header)))


def _question(listed: Listed, headers: Sequence[str]) -> InputError:
    table = listed.table
    answers: dict[str, str] = {}
    for header in headers[:2]:
        cells = table.column(header)
        spellings = cells.filter(_said(cells).is_first_distinct() & (_said(cells) != "")).to_list()
        if len(spellings) <= _MOST_ANSWERS // len(headers[:2]):
            answers |= {f"Those with '{value}' in '{header}'": f"{header}={value}" for value in spellings}
        elif (_said(cells) == "").any():
            answers[f"Those with something in '{header}'"] = f"{header}={ANYTHING}"
    answers[f"Everyone in the file ({count(table.frame.height, 'row')})"] = ALL
    doubt = f"{listing([f'{header!r}' for header in headers])} may say that some stay"
    if not headers:
        doubt = "some rows are hidden or filtered out. If those students stay, delete their rows first"
    return unclear_file(f"Who is leaving? In {table.label}, {doubt}.", "--leaving", answers, takes_several=True)
