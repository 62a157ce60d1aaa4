"""Tables that repeat a block of columns side by side, such as each lecturer's first and second project."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.text.vocabulary import says, words

_MOST_COLUMNS = 200


def with_a_row_for_each_block(table: Table, findings: Findings) -> Table:
    """Empty blocks are left out. The columns outside the blocks go with each."""
    blocks = _blocks(table)
    if not blocks:
        return table
    outside = [header for header in table.headers if not any(header in block for block in blocks)]
    frames = []
    rows = []
    for block in blocks:
        filled = table.column(block[0]).is_not_null()
        columns = [table.column(header).alias(name) for header, name in zip(block, blocks[0], strict=True)]
        frames.append(pl.DataFrame([*map(table.column, outside), *columns]).filter(filled))
        rows.append(table.rows[filled.to_numpy()])
    numbers = np.concatenate(rows)
    order = np.argsort(numbers, kind="stable")
    findings.conclusions.append(
        f"{table.label} has {len(blocks)} blocks of columns side by side, from '{blocks[0][0]}' on. All are read."
    )
    return replace(table, frame=pl.concat(frames)[order], rows=numbers[order])


def _blocks(table: Table) -> list[list[str]]:
    headers = table.headers
    if not table.header_row or len(headers) > _MOST_COLUMNS:
        return []
    stems = list(map(_stem, headers))
    for start, stem in enumerate(stems):
        if stem not in stems[start + 1 :]:
            continue
        width = stems.index(stem, start + 1) - start
        blocks = []
        at = start
        while width > 1 and stems[at : at + width] == stems[start : start + width]:
            blocks.append(headers[at : at + width])
            at += width
        if len(blocks) > 1 and _are_records(blocks, whole_table=start == 0):
            return blocks
    return []


def _are_records(blocks: list[list[str]], whole_table: bool) -> bool:
    """Choice 1, Score 1, Choice 2, Score 2 repeat too, but they are one student's list, and no rows of their own."""
    first = blocks[0]
    if says(first[0], "choice", "capacity"):
        return False
    has_seats = any(says(header, "capacity") for header in first)
    return has_seats or (whole_table and blocks[1][0] == f"{first[0]} (again)")


def _stem(header: str) -> tuple[str, ...]:
    bare = re.sub(r" \(again( \d+)?\)$", "", header)
    bare = re.sub(r"[ _][A-H]$", "", bare)  # Project A, Project B
    return tuple(word for word in words(bare) if not word.isdecimal())
