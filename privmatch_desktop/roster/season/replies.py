"""Reading what families reply to their offers."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import Market
from privmatch_desktop.market.matching import Matching
from privmatch_desktop.policy.model import ACCEPT, REFUSE, SETTLE, STAY
from privmatch_desktop.roster.season.listed import Listed, students_in, unclear_file
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.text.spelling import NO, NOTHING, YES, keys
from privmatch_desktop.text.vocabulary import says, says_only
from privmatch_desktop.text.words import listing

WITHDRAW = "withdraw"
_WORDS = {
    ACCEPT: ("accept", "accepts", "accepted", "accept and wait"),
    SETTLE: ("settle", "settles", "settled", "final", "firm", "accept and leave the waiting lists"),
    REFUSE: ("refuse", "refuses", "refused", "decline", "declines", "declined", "reject", "rejected"),
    STAY: ("stay", "stays", "stayed", "keep earlier place", "keep previous place"),
    WITHDRAW: ("withdraw", "withdraws", "withdrew", "withdrawn"),
}
_ANSWERS = {word: answer for answer, words in _WORDS.items() for word in words}
_NONE_YET = (
    *NOTHING,
    *(f"no {word}{yet}" for word in ("response", "reply", "answer", "decision") for yet in ("", " yet", " received")),
    *(f"awaiting{word}" for word in ("", " response", " reply", " answer", " decision")),
    *("not responded", "not replied", "not answered", "not yet", "pending", "undecided", "outstanding", "unknown", "?"),
)
_YES, _NO = [word for word in YES if word != "x"], [word for word in NO if word not in NOTHING]
_YES_AND_NO = {
    "reply": (ACCEPT, REFUSE),
    "accepting": (ACCEPT, REFUSE),
    "refusing": (REFUSE, None),
    "leaving": (WITHDRAW, None),
}
_EVERY_ANSWER = "accept, settle, refuse, stay or withdraw"


def read_replies(
    path: Path, market: Market, offers: Matching, answer: Sequence[str] = ()
) -> tuple[dict[str, str], list[str]]:
    """Each student's answer (accept, settle, refuse, stay or withdraw), and any warnings. A blank is no reply yet.

    Args:
        answer: the header of the replies, in which yes accepts and no refuses.

    Raises:
        UnclearFile: if there is no answer, and the file does not say which column that is, or what its no means.
    """
    listed = students_in(path, market)
    table = listed.table
    header = table.parts(answer[0])[0] if answer else _column_of_answers(listed)
    cells = keys(table.column(header))
    yes_and_no = _meant_by_yes_and_no("reply" if answer else header)
    if yes_and_no is None and cells.is_in(_NO).any():
        question = f"In {table.label}, does no in '{header}' refuse the offer? If not, write {_EVERY_ANSWER}."
        raise unclear_file(question, "--reply-column", {"Yes accepts, and no refuses": header})
    yes, no = yes_and_no or (ACCEPT, REFUSE)
    words = (
        _ANSWERS
        | dict.fromkeys(_YES if yes == ACCEPT else YES, yes)
        | dict.fromkeys(_NO, no)
        | dict.fromkeys(_NONE_YET)
    )
    unknown = ~cells.is_in(list(words)).fill_null(True).to_numpy()
    listed.refuse(f"These are no replies. Write {_EVERY_ANSWER}, or leave them empty.", header, unknown)
    answers = cells.replace_strict(words, default=None, return_dtype=pl.String)
    listed.refuse_disagreeing("A student has different replies. Keep one.", header, answers)
    listed.require_ids(header, answers.is_not_null().to_numpy())
    _require_the_same_offers(listed, answers, market, offers)
    unused = [f"'{other}'" for other in listed.others if other != header]
    if unused:
        listed.findings.warn(
            f"{table.label} is read with students in '{listed.column}' and replies in '{header}'. Not used: "
            f"{listing(unused)}."
        )
    rows = pl.DataFrame({"id": market.students.column(listed.student), "answer": answers})
    return dict(rows.drop_nulls().iter_rows()), listed.findings.cautions()


def _column_of_answers(listed: Listed) -> str:
    table = listed.table
    called_so = [header for header in listed.others if says_only(header, "reply")]
    known = [*_ANSWERS, "yes", "y", "no", "n"]
    fitting = called_so or [
        header
        for header in listed.others
        if keys(table.column(header)).is_in([*known, *YES, *_NO] if _meant_by_yes_and_no(header) else known).any()
    ]
    if not fitting:
        raise InputError(f"{table.label} needs one column headed 'reply', which says {_EVERY_ANSWER}.")
    if len(fitting) > 1:
        answers = {
            f"'{header}', where yes accepts and no refuses": header
            for header in fitting[:4]
            if not says(header, "refusing", "leaving")
        }
        question = f"Which column of {table.label} has the replies? It needs one, which says {_EVERY_ANSWER}."
        raise unclear_file(question, "--reply-column", answers)
    return fitting[0]


def _meant_by_yes_and_no(header: str) -> tuple[str, str | None] | None:
    """Under "Declined", yes refuses and no says nothing. None if the header does not tell."""
    kind = says_only(header, *_YES_AND_NO)
    return _YES_AND_NO[kind] if kind else None


def _require_the_same_offers(listed: Listed, answers: pl.Series, market: Market, offers: Matching) -> None:
    """A refusal of last round's school must not give up this round's."""
    earlier = positions(offers.market.students, market.students)
    offered = np.append(offers.school, -1)[np.append(earlier, -1)[listed.student]]
    for header in listed.others:
        if says(header, "offer", "school") and not says(header, "current", "choice", "sibling", "other"):
            named = Columns(offers.market).find_schools(listed.table.column(header))
            differs = (
                (named >= 0)
                & (named != offered)
                & (listed.student >= 0)
                & answers.is_in([REFUSE, SETTLE, STAY]).fill_null(False).to_numpy()
            )
            text = (
                "These replies are to another school than the one that is on offer now. Ask again, or delete the rows."
            )
            listed.refuse(text, header, differs)
