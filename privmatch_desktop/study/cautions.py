"""What must be said before a change is made: the places that it takes away, and the cells that look like slips."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import NAME
from privmatch_desktop.mechanism.honouring import needed
from privmatch_desktop.rules.review import review
from privmatch_desktop.study import changes
from privmatch_desktop.study.checking import of_names, warnings_about
from privmatch_desktop.study.losses import losses
from privmatch_desktop.study.rounds import FILLS_HELD_SEATS, began_privately, holding
from privmatch_desktop.study.state import State
from privmatch_desktop.text.words import count, listing

_NAMED = 15
_HARMLESS = (changes.SetSeats, changes.SetMeaning, changes.DrawLottery, changes.MakeOffers)
_is_asked = ContextVar("is_asked", default=False)


class Cautions(NamedTuple):
    losses: str = ""
    """Who loses a held place, with a line for each."""
    doubts: tuple[str, ...] = ()

    @property
    def texts(self) -> list[str]:
        return [text for text in (self.losses, *self.doubts) if text]


def cautions(before: State, after: State) -> Cautions:
    """For all the changes that lead from one state to the other."""
    known = set(before.log.entries)
    made = [entry.change for entry in after.log.entries if entry not in known]
    students = dict.fromkeys(change.student for change in made if isinstance(change, changes.SetStudent))
    doubts = tuple(warning for student in students for warning in warnings_about(after.roster, student))
    if any(isinstance(change, changes.SetStudent) and NAME in change.details for change in made):
        doubts += tuple(warning for warning in of_names(after.roster) if warning not in of_names(before.roster))
    if not any(isinstance(change, (*_HARMLESS, changes.SetRules)) for change in made):
        doubts += _company_at_risk(before, after)
    if began_privately(before) and any(map(_gives_a_seat_by_hand, made)):
        doubts += (FILLS_HELD_SEATS,)
    doubts = tuple(dict.fromkeys(doubts))
    keeps_places = (before.rules.pinned, before.rules.places) == (after.rules.pinned, after.rules.places)
    harmless = (*_HARMLESS, changes.SetRules) if keeps_places else _HARMLESS
    if before.offers is None or all(isinstance(change, harmless) for change in made):
        return Cautions("", doubts)
    return Cautions(_in_words(losses(before, after)), doubts)


@contextmanager
def asking() -> Iterator[None]:
    """For the window and the command line, which put the cautions to the user themselves."""
    token = _is_asked.set(True)
    try:
        yield
    finally:
        _is_asked.reset(token)


def warn(before: State, after: State) -> None:
    """A program cannot be asked, so it is warned. It knows whom it withdrew, and whose reply or appeal it recorded."""
    if _is_asked.get():
        return
    change = after.log.entries[-1].change
    if isinstance(change, changes.Award) and began_privately(before):
        warnings.warn(FILLS_HELD_SEATS, stacklevel=4)
    if isinstance(change, changes.Withdraw | changes.Replies | changes.Award):
        return
    texts = cautions(before, after).texts
    if isinstance(change, changes.SetRules):
        with suppress(InputError):  # a run will say so
            texts += review(after.roster).warnings
    for text in texts:
        warnings.warn(text, stacklevel=4)


def _gives_a_seat_by_hand(change: changes.Change) -> bool:
    """A round has a warning of its own, which comes before it is run."""
    if isinstance(change, changes.MakeOffers):
        return change.run.mechanism is None
    return isinstance(change, changes.Award) or (isinstance(change, changes.Pin) and change.school is not None)


def _company_at_risk(before: State, after: State) -> tuple[str, ...]:
    if before.offers is None or after.offers is None or not {"teams", "avoid"} & set(needed(after.rules)):
        return ()
    with suppress(InputError):  # the round will say so
        were, are = (_out_of_company(state) for state in (before, after))
        if are.keys() - were.keys():
            return (
                f"As the places are held now, {listing(list(are.values()))} would be parted from a team, or with "
                "someone to keep apart from. If the next round cannot mend that, it will not run.",
            )
    return ()


def _out_of_company(state: State) -> dict[str, str]:
    """Their names, by id."""
    held = holding(state)
    at = np.flatnonzero(held.standing.breaches.parted | held.standing.breaches.with_a_rival)
    return dict(zip(held.market.students.column(at), held.market.student_names(at), strict=True))


def _in_words(lost: pl.DataFrame) -> str:
    if lost.is_empty():
        return ""
    lines = [f"This takes away {count(lost.height, 'place that was', 'places that were')} offered:"]
    for who, at, instead, returns in lost.select("who", "at", "instead", "returns").head(_NAMED).iter_rows():
        line = f"{who} comes back without the place at {at}" if returns else f"{who} loses the place at {at}"
        lines.append(f"  {line}, and has {instead} instead." if instead else f"  {line}.")
    if lost.height > _NAMED:
        lines.append(f"  And {lost.height - _NAMED:,} more.")
    return "\n".join(lines)
