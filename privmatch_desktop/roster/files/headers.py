"""Finding the table in a sheet: its title, its one or more rows of headers, and its closing totals."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.files import surveys
from privmatch_desktop.roster.files.cells import NOTHING, quoted
from privmatch_desktop.roster.files.sheet import Sheet
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.text import vocabulary

Row = Sequence[str | None]
_ROWS_SEARCHED = 60
_WIDEST_FORM = 200
_LEGEND = re.compile(r"\b\d+ ?= ?[^\W\d]")
FIGURES = re.compile(r"[-+\d][\d\s.,:/%-]*")  # a number, a date or a time
_DIGITS = str.maketrans("", "", "0123456789.,-")


def table_of(sheet: Sheet, header_row: int | None, findings: Findings, first_row: int | None = None) -> Table:
    """Find the header, unless `header_row` says where it is (0 for nowhere). No row above `first_row` is data."""
    first, headed = _start(sheet, header_row)
    earliest = int(np.searchsorted(sheet.rows, first_row or 0))
    if first_row and earliest == len(sheet.rows):
        raise InputError(f"{sheet.label} has no row {first_row} to start at. Correct first_rows.")
    if first_row and (earliest <= first or not headed):
        first, headed = earliest, False
    if first:
        findings.conclusions.append(f"{sheet.label}: what stands above row {sheet.rows[first]} is read as a title.")
    header: Row = (None,) * sheet.cells.width
    depth = 0
    if headed:
        top = sheet.cells.slice(first, _ROWS_SEARCHED).rows()
        header, depth = _joined_header(top, guess=header_row is None and not sheet.headed)
        if first_row and earliest < first + depth:
            header, depth = top[0], 1
    else:
        findings.conclusions.append(f"{sheet.label} has no header: its first row is data.")
    if depth > 1:
        findings.conclusions.append(f"{sheet.label} has {depth} rows of headers, which are read as one.")
    body = sheet.cells.slice(first + depth)
    used = [i for i, column in enumerate(body) if header[i] or column.null_count() < len(column)]
    names = _distinct([" ".join((header[i] or f"Column {i + 1}").split()) for i in used])
    cells = pl.concat([sheet.cells.head(first), body]) if first else body
    uncut = Table(
        sheet.name,
        sheet.label,
        pl.DataFrame([cells.to_series(i).alias(name) for i, name in zip(used, names, strict=True)]),
        np.delete(sheet.rows, slice(first, first + depth)),
        int(sheet.rows[first]) if headed else 0,
        sheet.decimal_commas_likely,
        tuple(cell for row in sheet.cells.head(first).rows() for cell in row if cell),
        header_depth=depth,
        positions=dict(zip(names, used, strict=True)),
    )
    start = max(first, earliest - depth)
    table = replace(uncut, frame=uncut.frame.slice(start), rows=uncut.rows[start:], uncut=uncut)
    if headed:
        table = _without_repeated_header(table, [header[i] for i in used], findings)
    return _without_total(_without_note(_without_comments(table, findings), findings), findings)


def header_index(sheet: Sheet, header_row: int | None) -> int:
    """Where among the sheet's rows its table starts."""
    return _start(sheet, header_row)[0]


def _start(sheet: Sheet, header_row: int | None) -> tuple[int, bool]:
    """The index of the table's first row, and whether that is a header."""
    if header_row is not None:
        first = int(np.searchsorted(sheet.rows, header_row))
        if first == len(sheet.rows):
            raise InputError(f"{sheet.label} has no row {header_row} to be its header. Correct header_rows.")
        return first, header_row > 0
    if sheet.headed:
        return 0, True
    top = sheet.cells.head(_ROWS_SEARCHED).rows()
    first = _below_title(top, sheet.rows)
    is_under_schools = first == 1 and _lists_the_schools(top[0], top[1:])
    return first, not is_under_schools and _is_header(top[first], top[first + 1 :])


def _below_title(top: Sequence[Row], numbers: Longs) -> int:
    """Skip the rows of a title: those far narrower than the table, or set off from its header by a gap."""
    filled = [sum(cell is not None for cell in row) for row in top]
    widest = max(filled)
    for i, row in enumerate(top[:-1]):
        familiar = _familiar(row)
        corner_only = filled[i] == widest - 1 and row[0] is None
        narrow = filled[i] < min(widest, max(2, 0.6 * widest)) and not corner_only and (filled[i] < 2 or familiar < 2)
        chosen = {cell for line in (*top[:i], *top[i + 1 :]) for cell in line[1:]}
        names_schools = chosen.issuperset(filter(None, row[1:]))
        has_an_id = _shape(row[0] or "").endswith("#") and _likeness(row[:1], top[i + 1 :])
        is_short_list = has_an_id and (names_schools or _likeness(row, top[i + 1 :]) == 1)
        is_short_list = is_short_list or (
            i > 0 and filled[i] > 1 and names_schools and _lists_the_schools(top[0], top[1:])
        )
        header_follows = (
            filled[i + 1] >= filled[i]
            and _familiar(top[i + 1]) > max(familiar, 1)
            and not any(FIGURES.fullmatch(cell) for cell in top[i + 1] if cell)
            and _likeness(top[i + 1], top[i + 2 :]) < 0.7
        )
        set_off = numbers[i + 1] > numbers[i] + 1 or (filled[i] == 2 and widest > 2 > familiar)
        only_counts = filled[i] < widest and all(map(str.isdecimal, filter(None, row))) and bool(row[0])
        is_comment = (row[0] or "").startswith("# ") or (only_counts and not FIGURES.fullmatch(top[i + 1][0] or "0"))
        is_about_schools = _lists_the_schools(row, top[i + 1 :]) or _has_seats_above(row, top[i + 1], top[i + 2 :])
        if not ((narrow and not is_short_list) or (header_follows and set_off) or is_comment or is_about_schools):
            return i
    return len(top) - 1


def _lists_the_schools(row: Row, body: Sequence[Row]) -> bool:
    """Whether a row starts with a school where every other starts with a student, and has only schools."""
    chosen = {cell for line in body for cell in line[1:] if cell}
    owners = [line[0] for line in body]
    words = [cell for cell in row if cell and not FIGURES.fullmatch(cell)]
    starts_with_one = row[0] in words and row[0] in chosen and not chosen.intersection(owners)
    return starts_with_one and len(body) > 1 and len(words) > 2 and chosen.issubset(words)


def _has_seats_above(row: Row, header: Row, body: Sequence[Row]) -> bool:
    """Whether a row has a number over each school of a grid, whose header follows it."""
    columns = [i for i, cell in enumerate(row) if i and cell]
    if len(columns) < 2 or not body or not all((row[i] or "").isdecimal() for i in columns):
        return False
    are_names = all(header[i] and not FIGURES.fullmatch(header[i] or "") for i in columns)
    are_its_own = not any(line[i] == header[j] for line in body for i in columns[:20] for j in columns[:20])
    return (row[0] is None or vocabulary.says(row[0], "capacity")) and are_names and are_its_own


def _familiar(row: Row) -> int:
    return sum(vocabulary.is_familiar(cell) for cell in row if cell)


def _likeness(row: Row, body: Sequence[Row]) -> float:
    """The share of the row's cells that look like one further down their column."""
    alike = [any(_shape(cell) == _shape(line[i] or "") for line in body) for i, cell in enumerate(row) if cell]
    return sum(alike) / len(alike)


def _is_header(row: Row, body: Sequence[Row]) -> bool:
    if not _familiar(row) and any(
        cell and cell.isalpha() and cell == line[i] for line in body for i, cell in enumerate(row)
    ):
        return False
    like_data = 0
    in_body = {cell for line in body for cell in line}
    for i, cell in enumerate(row):
        shapes = {_shape(line[i] or "") for line in body} - {""}
        if cell is None or not shapes or cell.lower() in NOTHING:
            continue
        if cell in in_body or _shape(cell) in shapes:
            like_data += cell in in_body or "#" in _shape(cell)
        elif shapes == {"#"}:
            return True
        elif vocabulary.is_familiar(cell) and "#" not in _shape(cell):
            over_codes = vocabulary.says(cell, "student", "id", "name", "time", "email") and all(
                "#" in s for s in shapes
            )
            if i == 0 or over_codes:
                return True
    counting = [cell and cell.removesuffix(".0") for cell in row[1:]] == [str(i) for i in range(1, len(row))]
    counting &= not _shape(row[0] or "").endswith("#") or _likeness(row[:1], body) == 0
    telling = [cell for cell in row if cell and cell.lower() not in NOTHING]
    return row[0] is None or (counting and len(row) > 2) or like_data < len(telling) / 2


def _shape(cell: str) -> str:
    """The cell with its numbers blanked, so that S1 and S27 look alike."""
    if re.search(r"\d", cell):
        return cell.translate(_DIGITS) + "#"
    return cell.translate(_DIGITS)


def _joined_header(top: Sequence[Row], guess: bool) -> tuple[Row, int]:
    """The header, and how many rows it takes."""
    codes, *below = top
    if below and surveys.is_import_ids(below[0]):
        return surveys.labelled(codes, codes), 2
    if below[1:] and surveys.is_import_ids(below[1]):
        return surveys.labelled(codes, below[0]), 3
    if not (guess and below[1:] and _continues_header(codes, below[0], below[1:])):
        return codes, 1
    if all(upper for upper, lower in zip(codes, below[0], strict=True) if lower):
        return surveys.labelled(codes, below[0]), 2
    return surveys.spanned(codes, below[0]), 2


def _continues_header(header: Row, row: Row, body: Sequence[Row]) -> bool:
    """Whether a row has words of its own above columns of figures, or names the columns under a spanning header."""
    in_body = {cell for line in body for cell in line}
    own = [cell for cell in row if cell and cell not in in_body and cell.lower() not in NOTHING]
    above_figures = []
    for i, cell in enumerate(row):
        column = [line[i] or "" for line in body if line[i]]
        if cell and column and all(map(FIGURES.fullmatch, column)):
            above_figures.append(cell in own and not FIGURES.fullmatch(cell))
    names_figures = len(above_figures) >= 2 and all(above_figures) and len(set(own)) > 1
    names_no_one = row[0] in (None, header[0]) and all(line[0] for line in body)
    fills_a_span = any(upper is None and lower for upper, lower in zip(header, row, strict=True))
    return names_figures or (names_no_one and fills_a_span) or _names_the_choices(header, row, body)


def _names_the_choices(header: Row, row: Row, body: Sequence[Row]) -> bool:
    """Whether a row says "1st", "2nd" above columns of schools, under a spanning header or under choice_1, choice_2."""
    if len(row) > _WIDEST_FORM:
        return False
    places = {}
    for i, cell in enumerate(row):
        if cell and not cell[-1].isdecimal():  # "Option 1" may be a school
            places[i] = vocabulary.ordinal_in(cell)
    columns = [i for i, place in places.items() if place]
    if len(columns) < 2 or [places[i] for i in columns] != list(range(1, len(columns) + 1)):
        return False
    if any(vocabulary.ordinal_in(line[i] or "") for line in body for i in columns):
        return False
    return all(header[i] is None or vocabulary.says(header[i] or "", "choice") for i in columns[1:])


def _without_repeated_header(table: Table, header: Row, findings: Findings) -> Table:
    named = [(column, name) for column, name in zip(table.frame, header, strict=True) if name]
    if len(named) < 2 or not any((column == name).any() for column, name in named[:1]):
        return table
    again = np.logical_and.reduce([column.eq_missing(name).to_numpy() for column, name in named])
    if again.any():
        findings.warn("The header is repeated, and those rows are skipped.", *table.places(again))
    return table.keeping(~again)


def _without_comments(table: Table, findings: Findings) -> Table:
    if table.frame.width < 2 or not (marked := table.frame.to_series().str.starts_with("# ").fill_null(False)).any():
        return table
    are_comments = (marked & table.frame.to_series(1).is_null()).to_numpy()
    if are_comments.any():
        findings.warn("These rows are read as comments, and skipped.", *table.places(are_comments))
    return table.keeping(~are_comments)


def _without_note(table: Table, findings: Findings) -> Table:
    """A lone "4 = most wanted", or a sentence, under the table belongs with its title."""
    last = table.frame.height - 1
    if last < 1 or table.frame.width < 2:
        return table
    texts = [cell for cell in table.frame.row(last) if cell]
    if len(texts) != 1:
        return table
    longest = max(len(cell or "") for cell in table.frame.to_series().head(min(last, _ROWS_SEARCHED)))
    is_sentence = len(texts[0].split()) > 4 and len(texts[0]) > 2 * longest and table.frame.row(last)[0]
    if not (is_sentence or _LEGEND.search(texts[0])):
        return table
    findings.warn("The last row is read as a note, and skipped.", [table.place(last, detail=quoted(texts[0]))])
    return replace(table.keeping(np.arange(last + 1) < last), title=(*table.title, texts[0]))


def _without_total(table: Table, findings: Findings) -> Table:
    """A closing row of totals has its word in any column, and otherwise only figures."""
    last = table.frame.height - 1
    if last < 1:
        return table
    row = table.frame.row(last)
    texts = [cell for cell in row if cell and not FIGURES.fullmatch(cell)]
    if len(texts) != 1 or not vocabulary.is_total(texts[0]) or row[0] not in (None, texts[0]):
        return table
    findings.warn("The last row is read as a total, and skipped.", [table.place(last, detail=quoted(texts[0]))])
    return table.keeping(np.arange(last + 1) < last)


def _distinct(names: Sequence[str]) -> list[str]:
    seen = Counter[str]()
    distinct = []
    for name in names:
        while seen[name]:
            seen[name] += 1
            name += f" (again {seen[name] - 1})".replace(" 1)", ")")
        seen[name] += 1
        distinct.append(name)
    return distinct
