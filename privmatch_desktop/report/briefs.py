"""Which rows of the analyst's long tables matter most. A workbook has them all, in the roster's order."""

import polars as pl

from privmatch_desktop.present.tables import SCHOOL, shown
from privmatch_desktop.report.document import Table

_MOST_CRITERIA_ACROSS = 7


def largest_first(frame: pl.DataFrame, sheet: str, size: pl.Expr, first: str) -> Table:
    frame = shown(frame)
    return Table(frame, sheet, first=first, weight=frame.select(size).to_series())


def assignments(frame: pl.DataFrame) -> Table:
    most = pl.col("Schools listed").max()
    missed = pl.when(pl.col("School").is_null()).then(most).otherwise(0) + pl.coalesce("Choice", "Schools listed")
    return largest_first(frame, "Assignments", missed, "Those with no place, and then those furthest down their lists")


def by_criterion(frame: pl.DataFrame) -> Table:
    """A page has a row for each school, and a column for each criterion, or else for each pool."""
    sheet = "Admitted by criterion"
    across = "Criterion"
    if frame[across].n_unique() == 1 and "Pool" in frame.columns:
        across = "Pool"
    labels = _in_order(frame, across)
    if not 0 < len(labels) <= _MOST_CRITERIA_ACROSS or {"School", "Admitted", SCHOOL} & set(labels):
        return largest_first(frame, sheet, pl.col("Admitted").sum().over("School"), "The largest schools")
    figures = [pl.col("Admitted").filter(pl.col(across) == label).sum().alias(label) for label in labels]
    # The distance that counts is that of the last criterion reached.
    if "Pool" not in frame.columns:
        figures += [pl.col(header).drop_nulls().last() for header in frame.columns if header.startswith("Last dist")]
    compact = frame.group_by(SCHOOL, "School", maintain_order=True).agg(pl.col("Admitted").sum(), *figures)
    page = largest_first(compact, sheet, pl.col("Admitted"), "The largest schools")
    return Table(shown(frame), sheet, on_a_page=page)


def _in_order(frame: pl.DataFrame, column: str) -> list[str]:
    """As the schools that have the most of them list them."""
    fullest_first = frame.sort(pl.col(column).n_unique().over(SCHOOL), descending=True, maintain_order=True)
    return fullest_first[column].unique(maintain_order=True).to_list()
