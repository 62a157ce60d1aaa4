"""Undoing and redoing, which are entries in the study's log like any others."""

from privmatch_desktop.study.changes import DrawLottery, MakeOffers, Replies, Undo
from privmatch_desktop.study.log import Log
from privmatch_desktop.study.study import state_of
from privmatch_desktop.ui.session import Question, Session


def log_of(session: Session) -> Log:
    assert session.study is not None
    return state_of(session.study).log


def undoable(log: Log) -> list[int]:
    """The changes in force, but for the first draw: a study that has been run always has a lottery."""
    draws = [index for index, entry in log.in_force.items() if isinstance(entry.change, DrawLottery)]
    return [index for index in log.in_force if index not in draws[:1]]


def undoing_of(log: Log, index: int) -> int | None:
    """The entry that has this change undone. To undo that one is to redo the change."""
    for at, entry in reversed(list(enumerate(log.entries))):
        if isinstance(entry.change, Undo) and entry.change.entry == index and at not in log.undone:
            return at
    return None


def is_redoable(log: Log, index: int) -> bool:
    """Offers, replies and draws can be redone only straight away, before anything else builds on their absence."""
    change = log.entries[index].change
    if index not in log.undone or isinstance(change, Undo):
        return False
    return not isinstance(change, MakeOffers | Replies | DrawLottery) or index == next_to_redo(log)


def next_to_undo(log: Log) -> int | None:
    return max(undoable(log), default=None)


def next_to_redo(log: Log) -> int | None:
    """The change that was undone last, unless a new one has been made since."""
    for at, entry in reversed(list(enumerate(log.entries))):
        if not isinstance(entry.change, Undo):
            break
        if at not in log.undone and not isinstance(log.entries[entry.change.entry].change, Undo):
            return entry.change.entry
    return None


def undo(session: Session, index: int) -> None:
    entry = log_of(session).entries[index]
    question = Question("Undo", "Undo")
    if isinstance(entry.change, MakeOffers):
        text = f"{entry.text}\n\nOffers are final. Undo them only if no family has been told."
        question = Question("Undo the offers", "Undo the offers", text, is_grave=True)
    _take_back(session, index, question)


def redo(session: Session, index: int) -> None:
    undoing = undoing_of(log_of(session), index)
    if undoing is not None:
        _take_back(session, undoing, Question("Redo", "Redo"))


def _take_back(session: Session, index: int, question: Question) -> None:
    session.change("Undoing", lambda study, _: study.undo(index + 1), question=question)
