"""Writing a generated market as a plain roster, and the blank template."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import replacing
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy import rules
from privmatch_desktop.roster.files.spreadsheet_text import write_csv
from privmatch_desktop.roster.mapping import FILE_NAME, RosterMapping

_FILES = ("schools.csv", "students.csv", "priorities.csv", "applications.csv", FILE_NAME, rules.FILE_NAME)
_TEMPLATE = {
    "schools": {
        "school": "A name or a code. Students' choices must use the same one.",
        "capacity": "The number of seats.",
    },
    "students": {
        "student": "An id that no other student has.",
        "name": "Optional.",
        "score": "Higher wins. To use a lottery, delete this column.",
        **{f"choice_{i}": "A school from the other sheet, or nothing." for i in range(1, 6)},
    },
}


def require_no_roster(folder: Path) -> None:
    for name in _FILES:
        if (folder / name).exists():
            raise InputError(f"{folder} already holds {name}. Choose a new folder, so that no roster is overwritten.")


def write_generated(market: Market, folder: Path, progress: Progress = silent) -> None:
    """The market must have lists of one length and whole scores, as generated ones do."""
    wished, is_a_wish = market.schools.column(), np.ones(len(market.school), np.bool_)
    if market.rules and market.rules.places and market.rules.places.course:  # a wish names the course of its sessions
        wished = market.school_details[market.rules.places.course]
        is_a_wish[1:] = (np.diff(market.choice) != 0) | (np.diff(market.student) != 0)
    lists = market.school[is_a_wish].reshape(market.n_students, -1)
    scores = market.score[is_a_wish].reshape(market.n_students, -1)
    schools = {"school": market.schools.column(), "capacity": market.capacity, **_cells(market.school_details)}
    write_csv(folder / "schools.csv", pl.DataFrame(schools))
    progress(0.1, "Writing students.csv")
    students = {"student": market.students.column()}
    students |= {f"choice_{i + 1}": wished.gather(column) for i, column in enumerate(lists.T)}
    if market.common_score:
        students["score"] = pl.Series(scores[:, 0].astype(np.int64))
    write_csv(folder / "students.csv", pl.DataFrame(students | _cells(market.student_details)))
    if market.priority != "lottery" and not market.common_score:
        progress(0.5, "Writing priorities.csv")
        priorities = {
            "school": market.schools.column(market.school),
            "student": market.students.column(market.student),
            market.priority: pl.Series(market.score.astype(np.int64)),
        }
        write_csv(folder / "priorities.csv", pl.DataFrame(priorities))
    mapping = RosterMapping()
    if market.priority == "lottery":
        mapping = mapping.changed({"priority": "lottery"})
    if market.scale:
        mapping = mapping.changed({"score_range": str(market.scale)})
    mapping.save(folder / FILE_NAME)
    if market.rules:
        market.rules.save(folder / rules.FILE_NAME)


def _cells(details: Mapping[str, pl.Series]) -> dict[str, pl.Series]:
    """Negative numbers are written as numbers. As text they would be guarded like a formula."""
    cells = dict(details)
    for name, text in details.items():
        values = text.cast(pl.Float64, strict=False)
        if values.null_count() == text.null_count() and (values < 0).any():
            cells[name] = values
    return cells


def write_template(path: Path) -> None:
    import xlsxwriter

    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, {"in_memory": True}) as book,
    ):
        text, heading = book.add_format({"num_format": "@"}), book.add_format({"bold": True, "bottom": 1})
        for name, columns in _TEMPLATE.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for i, (header, hint) in enumerate(columns.items()):
                sheet.set_column(i, i, 20, None if header in ("capacity", "score") else text)
                sheet.write_string(0, i, header, heading)
                rule = {"validate": "any"}
                if "choice" in header:
                    rule = {"validate": "list", "source": "=schools!$A$2:$A$5000"}
                sheet.data_validation(1, i, 100_000, i, rule | {"input_title": header, "input_message": hint})
