"""Reading numbers from cells, however they were typed."""

from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.roster.files.cells import NOTHING, Cells, is_error
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.mapping import RosterMapping, stated_meaning
from privmatch_desktop.text import readings, times
from privmatch_desktop.text.figures import plain_numbers
from privmatch_desktop.text.meaning import COMMA, DATES, DAY_FIRST, MONTH_FIRST, POINT, Meaning, UnclearColumn, unclear
from privmatch_desktop.text.notes import note

_NOISE = 2e-15  # relative: a few roundings of a double, and less than a spreadsheet's 15 digits can show
_DATE_ORDERS = {way: readings.WAYS[way] for way in (DAY_FIRST, MONTH_FIRST)}
_MARKS: dict[str | None, str] = {POINT: ".", COMMA: ","}


def numbers(cells: Cells, decimal_mark: str | None, findings: Findings, whole: bool = False) -> Floats:
    """The cells as numbers, NaN where there is none. Cells that hold something else are refused."""
    return _numbers(cells, decimal_mark, findings, whole)[0]


def figures(cells: Cells, column: str, mapping: RosterMapping, findings: Findings) -> Floats:
    """Scores, ranks or lottery numbers, which may be dates. What the cells decide is recorded under `column`."""
    meaning = stated_meaning(mapping, column)
    if meaning.is_of_dates or (meaning.figures is None and times.are_times(cells.text)):
        return _moments(cells, column, replace(meaning, figures=mapping.date_order or meaning.figures), findings)
    if meaning.figures == COMMA and not mapping.decimal_mark:
        unread = (
            readings.read(cells.text, meaning).unread
            & cells.text.str.contains(".", literal=True).fill_null(False).to_numpy()
        )
        if unread.any():
            text = "This column is read with a decimal comma, and these cells have a point. Correct them, or:"
            findings.ask_meaning(unclear(column, text, {POINT: readings.WAYS[POINT]}), *cells.places(unread))
    values, mark = _numbers(cells, mapping.decimal_mark or _MARKS.get(meaning.figures), findings, whole=False)
    found = Meaning(figures=COMMA if mark == "," else POINT)
    is_guessed = mark and not mapping.decimal_mark and cells.text.str.contains("[.,]").any()
    if is_guessed and not readings.read(cells.text, found).unread.any():
        findings.decide(column, found)
    return values


def _numbers(cells: Cells, mark: str | None, findings: Findings, whole: bool) -> tuple[Floats, str | None]:
    """Also returns the decimal mark, if one was needed."""
    text = cells.text
    as_floats = text.to_frame("text").lazy().select(pl.col("text").cast(pl.Float64, strict=False))  # on every core
    values = as_floats.collect().to_series().to_numpy(writable=True)
    maybe_grouped = mark == "," or whole or cells.table.decimal_commas_likely
    if maybe_grouped or np.count_nonzero(np.isfinite(values)) < len(text) - text.null_count():
        if not mark:
            mark = _decimal_mark(cells, findings, whole)
            if not whole:
                _note_a_mark_that_matters(cells, mark, findings)
        typed = plain_numbers(text, mark)
        _refuse_shares_among_percentages(cells, typed, findings)
        values = _checked(cells, typed.to_numpy(writable=True), "numbers", findings)
    return _without_noise(values, text), mark


def _note_a_mark_that_matters(cells: Cells, mark: str, findings: Findings) -> None:
    """1.200 has a decimal point in every roster that may be released, so no other cell has a say in it."""
    either_way = cells.text.filter(cells.text.str.contains(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}\s*%?$"))
    if len(either_way) and (mark == "," or either_way.str.contains(",").any()):
        text = (
            f"Whether '{either_way[0]}' in {cells.table.label} has a decimal mark was worked out from the other "
            "students' cells. Import it again with --map decimal_mark=. or --map decimal_mark=,"
        )
        findings.leaks.append(note(text, "guessed mark"))


def _moments(cells: Cells, column: str, meaning: Meaning, findings: Findings) -> Floats:
    """Dates and times as seconds. It asks only where two readings would put them in different orders."""
    try:
        first_year = readings.decide(column, cells.text, meaning.over(Meaning(figures=DATES))).first_year
    except UnclearColumn as question:
        first_year, last = (Meaning.parse(words).first_year for words in question.answers)
        if not _same_order(*(times.seconds(cells.text, True, year) for year in (first_year, last))):
            findings.ask_meaning(question)
    findings.decide(column, Meaning(first_year=first_year))
    ways = {way: times.seconds(cells.text, way == DAY_FIRST, first_year) for way in _DATE_ORDERS}
    if meaning.figures in ways:
        return _checked(cells, ways[meaning.figures], "dates or times", findings)
    (way, likelier), (_, other) = sorted(ways.items(), key=lambda reading: np.isnan(reading[1]).sum())
    if np.isnan(likelier).sum() < np.isnan(other).sum():
        findings.decide(column, Meaning(figures=way))
        if ((likelier != other) & ~np.isnan(other)).any():
            text = (
                f"Whether the day comes first in {cells.table.label} was worked out from all the students' cells. "
                f"Import it again with --map date_order={way}."
            )
            findings.leaks.append(note(text, "guessed dates"))
    elif not _same_order(likelier, other):
        differing = cells.places((likelier != other) & ~np.isnan(other))
        findings.ask("Does the day or the month come first in these dates?", "date_order", _DATE_ORDERS, *differing)
    return _checked(cells, likelier, "dates or times", findings)


def _same_order(one: Floats, other: Floats) -> bool:
    return np.array_equal(np.argsort(one, kind="stable"), np.argsort(other, kind="stable"))


def _checked(cells: Cells, values: Floats, what: str, findings: Findings) -> Floats:
    says_something = ~cells.text.str.to_lowercase().is_in(NOTHING).fill_null(True).to_numpy()
    bad = np.isnan(values) & says_something
    unreported = bad & ~is_error(cells.text)
    if unreported.any():
        findings.refuse(f"These cells are not {what}. Correct them.", *cells.places(unreported))
    values[bad] = 1.0  # so that they are not reported again as missing
    return values


def _refuse_shares_among_percentages(cells: Cells, values: pl.Series, findings: Findings) -> None:
    percentage = cells.text.str.ends_with("%").fill_null(False)
    share = (~percentage & (values > 0) & (values < 1)).fill_null(False)
    if percentage.any() and share.any():
        text = "These numbers stand among percentages, where 0.9 may mean 90% or 0.9%. Write each with a % sign."
        findings.refuse(text, *cells.places(share.to_numpy()))


def _without_noise(values: Floats, text: pl.Series) -> Floats:
    """Numbers that a spreadsheet shows as equal, such as 57.2 and 57.19999999999999, become equal."""
    if text.to_frame("text").select(pl.col("text").str.len_bytes().max().fill_null(0)).item() <= 15:
        return values
    distinct = np.unique(values[np.isfinite(values) & (np.abs(values) < 1e12)])
    close = np.flatnonzero(np.diff(distinct) <= _NOISE * np.abs(distinct[1:]))
    if not len(close):
        return values
    shown: dict[float, float] = {}
    for run in np.split(close, np.flatnonzero(np.diff(close) > 1) + 1):
        alike = distinct[run[0] : run[-1] + 2].tolist()
        shown |= dict.fromkeys(alike, min(alike, key=lambda value: len(repr(value))))
    return pl.Series(values).replace(shown).to_numpy(writable=True)


def _decimal_mark(cells: Cells, findings: Findings, whole: bool) -> str:
    """1,234 and 1.234 can each be read two ways. Other cells of the column usually settle it."""
    text = cells.text
    doubtful = text.str.contains(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$").fill_null(False)
    sure = text.filter(~doubtful)
    points = doubtful & text.str.contains(".", literal=True)
    if sure.str.contains(r"^[-+]?[\d.\s']*,\d+\s*%?$").any() and not points.any():
        return ","
    if sure.str.contains(r"^\d+(\.\d{3}){2,}$").any():
        return ","
    if not doubtful.any() or sure.str.contains(r"\d\.\d|,\d{3},").any():
        return "."
    commas = text.str.contains(",").any()
    if not cells.table.decimal_commas_likely and commas == whole:
        return "."
    findings.ask(
        "Is a point or a comma the decimal mark? These numbers can be read either way.",
        "decimal_mark",
        {".": "A point (1,200 is twelve hundred)", ",": "A comma (1.200 is twelve hundred)"},
        *cells.places(doubtful.to_numpy()),
    )
    return "." if commas else ","
