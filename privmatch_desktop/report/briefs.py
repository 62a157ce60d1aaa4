"""Which rows of the analyst's long tables matter most. A workbook has them all, in the roster's order."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from privmatch_desktop.present.columns import Kind, column_of
from privmatch_desktop.present.tables import SCHOOL, shown
from privmatch_desktop.report.document import Table

_MOST_CRITERIA_ACROSS = 7


def largest_first(frame: pl.DataFrame, sheet: str, size: pl.Expr, first: str) -> Table:
    frame = shown(frame)
    return Table(frame, sheet, first=first, weight=frame.select(size).to_series())


def schools(frame: pl.DataFrame) -> Table:
    return largest_first(frame, "Schools", pl.col("Waiting"), "The schools with the most students waiting")


def pools(frame: pl.DataFrame) -> Table:
    return largest_first(frame, "Reserved seats", pl.col("Seats").sum().over("School"), "The largest schools")


def loads(frame: pl.DataFrame) -> Table:
    return largest_first(frame, "Loads", -pl.col("Room left"), "Those with the least room left")


def groups(frame: pl.DataFrame, sheet: str) -> Table:
    return replace(largest_first(frame, sheet, pl.col("Students"), "The largest groups"), all_columns=True)


def mix(frame: pl.DataFrame, sheet: str) -> Table:
    admitted = pl.sum_horizontal(pl.exclude("School"))
    return replace(largest_first(frame, sheet, admitted, "The largest schools"), her_headers=True)


def waiting_lists(frame: pl.DataFrame) -> Table:
    if "Place" not in frame.schema:
        return largest_first(frame, "Waiting lists", -pl.col("Choice"), "Those who ranked the school highest")
    return largest_first(frame, "Waiting lists", -pl.col("Place"), "Those who are next in line")


def pairs_by_school(frame: pl.DataFrame) -> Table:
    both = pl.col("Filled-seat pairs") + pl.col("Empty-seat pairs")
    return largest_first(frame, "Pairs by school", both, "The schools with the most pairs")


def pairs(frame: pl.DataFrame) -> Table:
    return largest_first(frame, "Blocking pairs", pl.len().over("Student"), "The students who are in the most pairs")


def chances(frame: pl.DataFrame) -> Table:
    return largest_first(frame, "Chances", -(pl.col("Chance") - 0.5).abs(), "The most uncertain")


def chains(sentences: Sequence[str], lengths: Sequence[int]) -> Table:
    frame = pl.DataFrame({"How each seat was passed on": sentences})
    return largest_first(frame, "Chains", pl.lit(pl.Series(lengths)), "The longest chains")


def moves(frame: pl.DataFrame) -> Table:
    return largest_first(frame, "Moves", pl.col("Now").is_not_null(), "Those with a new place first")


def changes(sentences: Sequence[str]) -> Table:
    return largest_first(pl.DataFrame({"Change": sentences}), "Changes", pl.int_range(pl.len()), "The latest")


def timetables(frame: pl.DataFrame) -> Table:
    return largest_first(frame, "Timetables", -pl.col("Share"), "Those with the worst shares")


def assignments(frame: pl.DataFrame) -> Table:
    most = pl.col("Schools listed").max()
    missed = pl.when(pl.col("School").is_null()).then(most).otherwise(0) + pl.coalesce("Choice", "Schools listed")
    first = "Those with no place, and then those furthest down their lists"
    page = frame.with_columns(pl.col("School").fill_null("No place"))
    return Table(
        shown(frame),
        "Assignments",
        on_a_page=largest_first(page, "Assignments", pl.lit(frame.select(missed).to_series()), first),
    )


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
        distances = [header for header in frame.columns if column_of(header).kind is Kind.DISTANCE]
        figures += [pl.col(header).drop_nulls().last() for header in distances]
    compact = frame.group_by(SCHOOL, "School", maintain_order=True).agg(pl.col("Admitted").sum(), *figures)
    page = largest_first(compact, sheet, pl.col("Admitted"), "The largest schools")
    return Table(shown(frame), sheet, on_a_page=replace(page, her_headers=True, all_columns=True))


def _in_order(frame: pl.DataFrame, column: str) -> list[str]:
    """As the schools that have the most of them list them."""
    fullest_first = frame.sort(pl.col(column).n_unique().over(SCHOOL), descending=True, maintain_order=True)
    return fullest_first[column].unique(maintain_order=True).to_list()
