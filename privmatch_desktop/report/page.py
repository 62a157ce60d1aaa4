"""A document as one self-contained HTML page, and as the plainer HTML that the PDF is set from."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import jinja2
from markupsafe import Markup

from privmatch_desktop.base.files import write_text
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.present.columns import cell_text
from privmatch_desktop.present.layout import Drawing
from privmatch_desktop.report.document import Document, Table
from privmatch_desktop.report.logo import logo_address
from privmatch_desktop.report.svg import chart_svg, drawing_svg
from privmatch_resources import FOLDER

_ROWS_ON_SCREEN, _COLUMNS_ON_SCREEN = 200, 14


@dataclass(frozen=True)
class Excerpt:
    """As much of a table as a page shows. `rest` says where to find what was cut, if anything was."""

    headers: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    rest: str


def excerpt(table: Table, most_rows: int, most_columns: int) -> Excerpt:
    if table.on_a_page:
        return excerpt(table.on_a_page, most_rows, most_columns)
    if table.all_columns:
        most_columns = table.frame.width
    frame = table.frame
    if table.sheet and not table.whole:
        if table.weight is not None and frame.height > most_rows:
            weights = table.weight.to_frame("weight").with_row_index()
            frame = frame[
                weights.sort("weight", descending=True, nulls_last=True, maintain_order=True)["index"][:most_rows]
            ]
        frame = frame[:most_rows, :most_columns]
    rows = [[cell_text(value, header) for header, value in row.items()] for row in frame.to_dicts()]
    numeric = [kind.is_numeric() for kind in frame.dtypes]
    if table.figures_from is not None:
        numeric = [index >= table.figures_from for index in range(frame.width)]
    return Excerpt(frame.columns, numeric, rows, _rest(table, frame.height, frame.width))


def _rest(table: Table, rows_shown: int, columns_shown: int) -> str:
    cut = []
    if rows_shown < table.frame.height:
        cut.append(f"{rows_shown:,} of {table.frame.height:,} rows")
    if columns_shown < table.frame.width:
        cut.append(f"{columns_shown} of {table.frame.width} columns")
    if not cut:
        return ""
    opening = "The first"
    if table.first and rows_shown < table.frame.height:
        opening = f"{table.first}:"
    return f"{opening} {' and '.join(cut)}. The rest is in the workbook (report.xlsx), on the sheet '{table.sheet}'."


def render(
    document: Document, template: str, picture: Callable[[str], Markup], most_rows: int, most_columns: int
) -> str:
    """`picture` turns an SVG into whatever stands for it on the page."""

    def draw(block: Chart | Drawing) -> Markup:
        if isinstance(block, Chart):
            return picture(chart_svg(block))
        return picture(drawing_svg(block))

    loader = jinja2.FileSystemLoader(FOLDER / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.globals |= {
        "kind": lambda block: type(block).__name__,
        "excerpt": lambda table: excerpt(table, most_rows, most_columns),
        "cell_text": cell_text,
        "draw": draw,
        "logo_address": logo_address,
    }
    return environment.get_template(template).render(document=document)


def write_html(document: Document, path: Path) -> None:
    write_text(path, render(document, "page.html", Markup, _ROWS_ON_SCREEN, _COLUMNS_ON_SCREEN))
