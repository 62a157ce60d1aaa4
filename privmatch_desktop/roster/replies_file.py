"""Reading who withdraws, and what families reply to their offers."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.market import Market, past_of
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.headers import table_of
from privmatch_desktop.roster.files.sources import read_sources
from privmatch_desktop.roster.files.spreadsheet_text import unguarded
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings, RosterError
from privmatch_desktop.roster.vocabulary import says
from privmatch_desktop.rules.model import ACCEPT, REFUSE, SETTLE
from privmatch_desktop.words import listing

WITHDRAW = "withdraw"
_WORDS = {
    ACCEPT: ("accept", "accepts", "accepted", "yes", "y", "accept and wait"),
    SETTLE: ("settle", "settles", "settled", "final", "firm", "accept and leave the waiting lists"),
    REFUSE: ("refuse", "refuses", "refused", "decline", "declines", "declined", "reject", "rejected", "no", "n"),
    WITHDRAW: ("withdraw", "withdraws", "withdrew", "withdrawn"),
}
_ANSWERS = {word: answer for answer, words in _WORDS.items() for word in words}


def read_withdrawals(path: Path, market: Market) -> tuple[list[str], list[str]]:
    """The ids in a file with a row for each student who withdraws, and any warnings."""
    table, column, ids, findings = _students_in(path, market)
    for header in table.headers:
        answers = cells.keys(table.column(header)).replace_strict(_ANSWERS, default=None).drop_nulls()
        if header != column and len(answers) > table.frame.height / 2 and answers.n_unique() > 1:
            raise InputError(
                f"{table.label} has different answers in '{header}', so not everyone in it may be withdrawing. Keep "
                "only the rows of those who are, or read it as replies."
            )
    return ids.drop_nulls().unique(maintain_order=True).to_list(), findings.cautions()


def read_replies(path: Path, market: Market) -> tuple[dict[str, str], list[str]]:
    """Each student's answer (accept, settle, refuse or withdraw), and any warnings. A blank is no reply yet."""
    table, column, ids, findings = _students_in(path, market)
    header = _column_of_answers(table, column)
    given = Cells.of_column(table, header)
    answers = cells.keys(given.text).replace_strict(_ANSWERS, default=None, return_dtype=pl.String)
    unknown = (answers.is_null() & given.text.is_not_null()).to_numpy()
    if unknown.any():
        findings.refuse(f"These are no replies. Write {_choice_of(list(_WORDS))}.", *given.places(unknown))
    rows = pl.DataFrame({"id": ids, "answer": answers})
    differing = rows.select(pl.col("answer").drop_nulls().n_unique().over("id") > 1).to_series() & ids.is_not_null()
    if differing.any():
        findings.refuse("A student has different replies. Keep one.", *given.places(differing.to_numpy()))
    if findings.errors:
        raise RosterError(findings)
    unused = [f"'{other}'" for other in table.headers if other not in (column, header)]
    if unused:
        findings.warn(
            f"{table.label} is read with students in '{column}' and replies in '{header}'. Not used: {listing(unused)}."
        )
    return dict(rows.drop_nulls().iter_rows()), findings.cautions()


def _students_in(path: Path, market: Market) -> tuple[Table, str, pl.Series, Findings]:
    """The table, its column of students, and their ids: null in a blank row, or if she has withdrawn already."""
    sources = read_sources([path])
    findings = sources.findings
    if findings.errors:
        raise RosterError(findings)
    if len(sources.sheets) > 1:
        raise InputError(f"{path} has {len(sources.sheets)} tables. Save the one to use in a file of its own.")
    leavers = pl.Series([leaver.student for leaver in past_of(market).withdrawn], dtype=pl.String)
    known = Lookup(market.students.column().append(leavers), False)
    table = table_of(sources.sheets[0], None, findings)
    if (known.find(pl.Series(table.headers)) >= 0).any():
        table = table_of(sources.sheets[0], 0, findings)  # its first row is a student, not a header
    found = {header: known.find(_bare(table.column(header), known)) for header in table.headers}
    column = max(found, key=lambda header: (len(set(found[header].tolist()) - {-1}), says(header, "student")))
    named = Cells.of_column(table, column)
    unknown = (found[column] < 0) & named.text.is_not_null().to_numpy()
    if unknown.any():
        findings.refuse("These students are not in the roster. Correct their ids.", *named.places(unknown))
        raise RosterError(findings)
    gone = found[column] >= market.n_students
    if gone.any():
        findings.warn("These students have withdrawn already.", *named.places(gone))
    found[column][gone] = -1
    return table, column, market.students.column(found[column]), findings


def _bare(text: pl.Series, known: Lookup) -> pl.Series:
    """Without the apostrophe that our own files put before some ids."""
    return text.zip_with(pl.Series(known.find(text) >= 0), unguarded(text))


def _column_of_answers(table: Table, taken: str) -> str:
    others = [header for header in table.headers if header != taken]
    called_so = [header for header in others if header.strip().lower() in ("reply", "answer", "response", "decision")]
    fitting = called_so or [header for header in others if cells.keys(table.column(header)).is_in(list(_ANSWERS)).any()]
    if len(fitting) != 1:
        raise InputError(f"{table.label} needs one column headed 'reply', which says {_choice_of(list(_WORDS))}.")
    return fitting[0]


def _choice_of(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}"
