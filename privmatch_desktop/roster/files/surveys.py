"""What survey tools add to the answers: rows of headers, columns of their own, and responses that are no one's."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from privmatch_desktop.base.arrays import Flags
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.roster.mapping import SOURCE
from privmatch_desktop.text.vocabulary import phrase

Row = Sequence[str | None]

# Each tool's own columns, as `phrase` spells them.
_OWN_COLUMNS = {
    "Google Forms": "timestamp, zeitstempel, horodateur, marca temporal",
    "Microsoft Forms": "start time, completion time, last modified time, startzeit, fertigstellungszeit, heure de "
    "debut, heure de fin, hora de inicio, hora de finalizacion, quiz feedback, grade posted time",
    "Qualtrics": "start date, end date, response type, ipaddress, ip address, progress, duration in seconds, finished, "
    "recorded date, location latitude, location longitude, distribution channel, user language, anfangsdatum, "
    "enddatum, antworttyp, ip adresse, aktueller stand, dauer in sekunden, beendet, erfassungsdatum, breitengrad des "
    "standorts, langengrad des standorts, verteilungskanal, benutzersprache",
    "SurveyMonkey": "collector id, start date, end date, ip address",
    "LimeSurvey": "submitdate, lastpage, startlanguage, seed, startdate, datestamp, ipaddr, refurl, date submitted, "
    "last page, start language, date started, date last action, referrer url, datum abgeschickt, letzte seite, start "
    "sprache, zufallsstartwert, date de soumission, derniere page, langue de depart, tete de serie, fecha de envio, "
    "ultima pagina, lenguaje inicial, semilla",
    "Moodle": "started on, completed, time taken, begonnen am",
}
_METADATA = {column for columns in _OWN_COLUMNS.values() for column in columns.split(", ")}
_KINDS_OF_ANSWER = ("response", "open ended response")  # SurveyMonkey's second row, under a question of one column
_TRIALS = ["survey preview", "survey test", "spam"]


def is_metadata(header: str) -> bool:
    return header == SOURCE or phrase(header) in _METADATA


def is_import_ids(row: Row) -> bool:
    """Qualtrics' third row of headers."""
    return any(cell.startswith('{"ImportId"') for cell in row if cell)


def labelled(codes: Row, labels: Row) -> Row:
    """Headers from a row of codes over a row of labels. Q2_1 over "Rank these - Hill" is "Rank these [Hill]"."""
    headers = [label or code for code, label in zip(codes, labels, strict=True)]
    questions = defaultdict(list)
    for i, code in enumerate(codes):
        part = re.fullmatch(r"(.+)_\d+(_RANK)?", code or "")
        if part and labels[i]:
            questions[part[1], part[2]].append(i)
    for columns in questions.values():
        texts = [(labels[i] or "").removesuffix(" - Rank") for i in columns]
        if not any(" - " in text for text in texts):  # the legacy export writes "Rank these-Hill"
            texts = [text.replace("-", " - ", 1) for text in texts]
        question = _shared_start(texts)
        if question and len(columns) > 1:
            for i, text in zip(columns, texts, strict=True):
                headers[i] = f"{question} [{text.removeprefix(question + ' - ')}]"
    return headers


def _shared_start(labels: Sequence[str]) -> str:
    by_position = zip(*(label.split(" - ")[:-1] for label in labels), strict=False)
    return " - ".join(parts[0] for parts in takewhile(lambda parts: len(set(parts)) == 1, by_position))


def spanned(upper: Row, lower: Row) -> Row:
    """Headers from a row in which a question stands only over the first of its columns, and a row of their names."""
    headers: list[str | None] = []
    question = None
    for above, below in zip(upper, lower, strict=True):
        question = above or question
        if below in (None, above) or phrase(below or "") in _KINDS_OF_ANSWER:
            headers.append(above)
        elif question:
            headers.append(f"{question} [{below}]")
        else:
            headers.append(below)
    return headers


def without_trials(table: Table, findings: Findings) -> Table:
    """Qualtrics exports the author's own previews among the responses."""
    trial = _rows_where(table, ("status", "response type", "antworttyp"), _TRIALS)
    if trial.any():
        findings.warn("These responses are previews, tests or spam, and are skipped.", *table.places(trial))
    return table.keeping(~trial)


def unfinished(table: Table) -> Flags:
    """The responses that the tool says were never sent."""
    flagged = _rows_where(table, ("finished", "beendet"), ["false", "0", "falsch"])
    flagged |= _rows_where(table, ("state", "status"), ["in progress", "never submitted"])
    for header in table.headers:
        if phrase(header) in ("submitdate", "date submitted"):
            flagged |= table.column(header).is_null().to_numpy()
    return flagged


def _rows_where(table: Table, headers: Sequence[str], values: list[str]) -> Flags:
    flagged = np.zeros(table.frame.height, np.bool_)
    if any(map(is_metadata, table.headers)):
        for header in table.headers:
            if phrase(header) in headers:
                flagged |= table.column(header).str.to_lowercase().is_in(values).fill_null(False).to_numpy()
    return flagged
