"""A document as an Excel workbook: the text and native charts first, then a sheet for each long table."""

import datetime
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from privmatch_desktop.base.files import replacing
from privmatch_desktop.base.progress import Progress, silent
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.present.columns import Kind, cell_text, column_of
from privmatch_desktop.report.document import Document, Facts, Table, Text
from privmatch_desktop.report.logo import clean_logo
from privmatch_desktop.report.sheet_rows import MOST_CHARACTERS, Rows, copy_with_rows

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
_SUMMARY_WIDTHS = (40, 16, 16, 24, 18, 18, 18)
_DEFAULT_WIDTH = 9
_LINE_HEIGHT = 15
_CHART_ROWS = 16
_PAPERS = {"A4": 9, "Letter": 1}
_MOST_IN_MARGIN = 110  # Excel allows 255 characters for a whole header
_CHART_TYPES = {"bars": "column", "lines": "line"}
_RIGHT = {"align": "right", "indent": 2, "valign": "top"}  # clear of the next column and of a filter's arrow
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 18},
    "marking": {"bold": True, "font_color": "#A84300"},
    "heading": {
        "bold": True,
        "font_size": 13,
        "font_color": "#0B5C8A",
        "bottom": 1,
        "bottom_color": "#0B5C8A",
    },
    "header": {"bold": True, "bg_color": "#EAF0F5", "bottom": 1, "num_format": "@", "text_wrap": True},
    "number header": {"bold": True, "bg_color": "#EAF0F5", "bottom": 1, "text_wrap": True, **_RIGHT},
    "plain": {"text_wrap": True, "valign": "top"},
    "note": {"text_wrap": True, "valign": "top", "font_color": "#5F6B76"},
    "lead": {"text_wrap": True, "valign": "top", "bold": True},
    "alarm": {
        "text_wrap": True,
        "valign": "top",
        "bold": True,
        "font_color": "#A84300",
        "bg_color": "#FDEEE3",
    },
    "code": {"text_wrap": True, "valign": "top", "font_name": "Courier New", "font_size": 10},
    "figure": {"num_format": "#,##0", "align": "left"},
    "link": {"font_color": "#0072B2", "underline": 1},
    "text": {"num_format": "@", "valign": "top"},
    "lines": {"num_format": "@", "valign": "top", "text_wrap": True},
    "whole": {"num_format": "#,##0", **_RIGHT},
    "real": {"num_format": "General", **_RIGHT},
    "lottery": {"num_format": "0.000000", **_RIGHT},
    "share": {"num_format": "0.0%", **_RIGHT},
}


def write_xlsx(document: Document, path: Path, progress: Progress = silent) -> None:
    outline = io.BytesIO()
    book = xlsxwriter.Workbook(outline, {"in_memory": True})
    book.set_properties({"title": document.title, "created": datetime.datetime.fromisoformat(document.date)})
    writer = _Writer(book, document)
    writer.write()
    book.close()
    with replacing(path) as draft, draft.open("wb") as file:
        copy_with_rows(outline, writer.rows, file, progress)


class _Writer:
    def __init__(self, book: Any, document: Document) -> None:
        self._book, self._document = book, document
        self.rows: dict[int, Rows] = {}
        self._style = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._logo = clean_logo(document.office)
        # A lone table, such as a mail merge's, must be the first sheet.
        self._summary = None
        if not all(isinstance(block, Table) for block in document.blocks()):
            self._summary = self._sheet("Summary")
        self._row = 0
        self._chart_data: list[Chart] = []

    def write(self) -> None:
        summary = self._summary
        if summary:
            summary.hide_gridlines(2)
            summary.set_portrait()
            for column, width in enumerate(_SUMMARY_WIDTHS):
                summary.set_column(column, column, width)
            if self._document.office.name:
                self._line(self._document.office.name, "lead")
            self._line(self._document.title, "title", 28)
            self._line(f"{self._document.subtitle}, {self._document.date}", "plain")
            self._line(self._document.marking, "marking")
        for section in self._document.sections:
            blocks = [block for block in section.blocks if isinstance(block, Text | Facts | Table | Chart)]
            if blocks and self._summary:
                self._row += 1
                self._line(section.title, "heading", 20)
            for block in blocks:
                if isinstance(block, Text):
                    self._line(block.text, block.style)
                elif isinstance(block, Facts):
                    self._facts(block)
                elif isinstance(block, Chart):
                    self._chart(block)
                elif block.sheet:
                    self._long_table(block)
                else:
                    self._short_table(block.frame)
        self._write_chart_data()

    def _sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        document = self._document
        header, options = f"&C{_in_margin(document.marking)}", {}
        footer = f"&L{_in_margin(document.office.name)}&RPage &P of &N"
        if document.round:
            header = f"&C{_in_margin(document.title)}\n{_in_margin(name)}&R{document.round}"
            footer += f"&C{_in_margin(document.marking)}"
        if self._logo:
            header = f"&L&G{header}"
            options = {"image_left": "logo.png", "image_data_left": io.BytesIO(self._logo)}
        sheet.set_header(header, options)
        sheet.set_footer(footer)
        sheet.set_margins(top=0.95)
        sheet.set_landscape()
        sheet.set_paper(_PAPERS[document.office.paper])
        sheet.fit_to_pages(1, 0)
        return sheet

    def _put(self, sheet: Any, row: int, column: int, value: object, style: str) -> None:
        if isinstance(value, str):
            if value.startswith("<r>"):  # XlsxWriter would take this for its own markup
                sheet.write_rich_string(row, column, "<", "r", value[2:MOST_CHARACTERS], self._style[style])
            else:
                sheet.write_string(row, column, value, self._style[style])
        elif value is not None:
            sheet.write_number(row, column, value, self._style[style])

    def _line(self, text: str, style: str, height: float = 0, first: int = 0) -> None:
        assert self._summary is not None
        room = sum(_SUMMARY_WIDTHS[first:]) * 0.95
        lines = sum(max(1, math.ceil(len(line) / room)) for line in text.split("\n"))
        self._summary.set_row(self._row, height or min(409, _LINE_HEIGHT * lines + 2))
        self._summary.merge_range(self._row, first, self._row, len(_SUMMARY_WIDTHS) - 1, "", self._style[style])
        self._put(self._summary, self._row, first, text, style)
        self._row += 1

    def _facts(self, facts: Facts) -> None:
        for label, value in facts.rows:
            self._put(self._summary, self._row, 0, label, "plain")
            if isinstance(value, str):
                self._line(value, "plain", first=1)
            else:
                self._put(self._summary, self._row, 1, value, "figure")
                self._row += 1

    def _short_table(self, frame: pl.DataFrame) -> None:
        self._short_row(frame.columns, [_header_style(column) for column in frame])
        styles = [_style_of(column) if column.dtype.is_numeric() else "lines" for column in frame]
        for row in frame.iter_rows():
            self._short_row(row, styles)

    def _short_row(self, row: Sequence[object], styles: Sequence[str]) -> None:
        assert self._summary is not None
        widths = (*_SUMMARY_WIDTHS, *[_DEFAULT_WIDTH] * len(row))
        lines = 1
        for value, width in zip(row, widths, strict=False):
            if isinstance(value, str):
                lines = max(lines, math.ceil(len(value) / (0.9 * width)))
        self._summary.set_row(self._row, _LINE_HEIGHT * lines + 2)
        for column, value in enumerate(row):
            self._put(self._summary, self._row, column, value, styles[column])
        self._row += 1

    def _long_table(self, table: Table) -> None:
        frame = table.frame
        styles = [_style_of(column) for column in frame]
        for part, start in enumerate(range(0, max(frame.height, 1), ROWS_PER_SHEET)):
            rows = frame.slice(start, ROWS_PER_SHEET)
            name = table.sheet
            if part:
                name += f" {part + 1}"
            if self._summary:
                link = f"See the sheet '{name}' ({rows.height:,} rows)"
                self._summary.write_url(self._row, 0, f"internal:'{name}'!A1", self._style["link"], link)
                self._row += 1
            sheet = self._sheet(name)
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, rows.height, frame.width - 1)
            for column, header in enumerate(frame.columns):
                texts = (cell_text(value, header) for value in rows[header].head(500))
                longest = max((len(line) for text in texts for line in text.split("\n")), default=0)
                sheet.set_column(column, column, min(max(longest + 4, len(header) + 7), 70))
                self._put(sheet, 0, column, header, _header_style(frame[:, column]))
            if rows.height:
                for column, style in enumerate(styles):
                    sheet.write_blank(rows.height, column, None, self._style[style])
                self.rows[len(self._book.worksheets()) - 1] = Rows(name, rows)

    def _chart(self, chart: Chart) -> None:
        assert self._summary is not None
        top = sum(_data_rows(earlier) for earlier in self._chart_data)
        self._chart_data.append(chart)
        native = self._book.add_chart({"type": _CHART_TYPES[chart.kind]})
        last = len(chart.categories)
        for i in range(len(chart.series)):
            row = top + 1 + i
            colour = {"color": chart.colour(i)}
            series: dict[str, object] = {
                "name": ["Chart data", row, 0],
                "categories": ["Chart data", top, 1, top, last],
                "values": ["Chart data", row, 1, row, last],
            }
            if chart.kind == "bars":
                points = [{"fill": {"color": chart.colour(i, c)}} for c in range(last)]
                series |= {
                    "fill": colour,
                    "points": points,
                    "gap": 50,
                    "data_labels": {"value": len(chart.series) == 1},
                }
            else:
                series["line"] = colour
            native.add_series(series)
        native.set_title({"name": chart.title, "name_font": {"size": 12}})
        native.set_x_axis({"name": chart.x_title})
        native.set_y_axis({"name": chart.y_title, "major_gridlines": {"visible": True, "line": {"color": "#D9DEE3"}}})
        native.set_legend({"none": len(chart.series) == 1, "position": "bottom"})
        native.set_size({"width": 640, "height": 20 * (_CHART_ROWS - 1)})
        self._summary.insert_chart(self._row, 0, native, {"y_offset": 10})
        self._row += _CHART_ROWS

    def _write_chart_data(self) -> None:
        if not self._chart_data:
            return
        sheet = self._sheet("Chart data")
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 30, 14)
        top = 0
        for chart in self._chart_data:
            for column, header in enumerate((chart.title, *chart.categories)):
                self._put(sheet, top, column, header, "header")
            for row, (name, values) in enumerate(chart.series.items(), top + 1):
                self._put(sheet, row, 0, name, "real")
                for column, value in enumerate(values, 1):
                    if not math.isnan(value):
                        self._put(sheet, row, column, value, "real")
            top += _data_rows(chart)


def _in_margin(text: str) -> str:
    """For a printed page's header or footer, where & starts a code."""
    text = "".join(character for character in " ".join(text.split()) if character >= " ")
    while len(text) + 2 * text.count("&") > _MOST_IN_MARGIN:
        text = text[: min(len(text) - 2, _MOST_IN_MARGIN)] + "\u2026"
    # XlsxWriter finds its picture codes even after a doubled &.
    return re.sub(r"&(?=[G\[])", "&\u200b", text.replace("&", "&&"))


def _data_rows(chart: Chart) -> int:
    """On the sheet of chart data: a header, a row for each series, and a blank one."""
    return len(chart.series) + 2


def _style_of(column: pl.Series) -> str:
    if column.dtype.is_integer():
        return "whole"
    if column.dtype.is_float():
        return {Kind.SHARE: "share", Kind.LOTTERY_NUMBER: "lottery"}.get(column_of(column.name).kind, "real")
    if column.dtype == pl.String and column.head(500).str.contains("\n").any():
        return "lines"
    return "text"


def _header_style(column: pl.Series) -> str:
    if column.dtype.is_numeric():
        return "number header"
    return "header"
