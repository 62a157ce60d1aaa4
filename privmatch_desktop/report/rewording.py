"""A document in the study's own words, whatever its format."""

import re
from collections.abc import Sequence
from dataclasses import replace

from privmatch_desktop.market.market import NAME, Market
from privmatch_desktop.present.charts import Chart
from privmatch_desktop.present.own_words import OwnWords
from privmatch_desktop.report.document import Block, Document, Facts, Table, Text
from privmatch_desktop.result.result import Result

_SHEET_NAME = r"[^\[\]:*?/\\']{1,28}"  # what Excel allows, with room for a number
_WORKBOOKS_OWN = ("summary", "chart data")


def words_of(results: Sequence[Result]) -> OwnWords:
    """Those of the first run."""
    citations = [result.card.citation for result in results if result.card]
    return OwnWords(results[0].market, [result.market.rules for result in results[1:]], citations)


def public_words(market: Market) -> OwnWords:
    """From the schools and the rules alone, so that nothing in a release depends on a student's record."""
    names = {NAME: market.school_names(range(market.n_schools))}
    schools = Market(
        [], market.schools, capacity=market.capacity, starts=[0], school=[], school_details=names, rules=market.rules
    )
    return OwnWords(schools)


def reworded(document: Document, words: OwnWords) -> Document:
    if not words.nouns:
        return document
    sheets = {*_WORKBOOKS_OWN, *(block.sheet.lower() for block in document.blocks() if isinstance(block, Table))}
    sections = [
        replace(
            section,
            title=words.text(section.title),
            blocks=[_block(block, words, sheets) for block in section.blocks],
        )
        for section in document.sections
    ]
    title, subtitle = words.text(document.title), words.text(document.subtitle)
    return replace(document, title=title, subtitle=subtitle, sections=sections)


def _block(block: Block, words: OwnWords, sheets: set[str]) -> Block:
    if isinstance(block, Text):
        if block.style == "code":
            return block
        return replace(block, text=words.text(block.text))
    if isinstance(block, Facts):
        return Facts([(words.text(label), _fact(value, words)) for label, value in block.rows])
    if isinstance(block, Table):
        return _table(block, words, _sheet(block.sheet, words, sheets))
    if isinstance(block, Chart):
        return _chart(block, words)
    return words.drawing(block)


def _table(table: Table, words: OwnWords, sheet: str) -> Table:
    frame = table.frame
    if not table.her_headers:
        frame = words.table(frame)
    elif words.header(frame.columns[0]) not in frame.columns:
        frame = frame.rename({frame.columns[0]: words.header(frame.columns[0])})
    compact = table.on_a_page and _table(table.on_a_page, words, sheet)
    return replace(table, frame=frame, sheet=sheet, first=words.text(table.first), on_a_page=compact)


def _fact(value: str | int, words: OwnWords) -> str | int:
    if isinstance(value, int):
        return value
    return words.text(value)


def _sheet(name: str, words: OwnWords, taken: set[str]) -> str:
    own = words.header(name)
    if own.lower() in taken or not re.fullmatch(_SHEET_NAME, own):
        return name
    taken.add(own.lower())
    return own


def _chart(chart: Chart, words: OwnWords) -> Chart:
    return replace(
        chart,
        title=words.text(chart.title),
        x_title=words.text(chart.x_title),
        y_title=words.text(chart.y_title),
        series={words.text(name): values for name, values in chart.series.items()},
        spreads=chart.spreads and {words.text(name): ends for name, ends in chart.spreads.items()},
    )
