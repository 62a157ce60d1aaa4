"""The form of a reserve, with what each way of filling it does on this roster."""

import textwrap
from functools import partial
from itertools import count

import polars as pl
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QRadioButton, QWidget

from privmatch_desktop.explore.reserves import SETTINGS, reserve_effects
from privmatch_desktop.policy import wording
from privmatch_desktop.policy.model import EXTRA, OPEN, Reserve
from privmatch_desktop.ui.rules import conditions, fields
from privmatch_desktop.ui.rules.catalogue import Offer
from privmatch_desktop.ui.rules.draft import Draft, Path
from privmatch_desktop.ui.rules.fields import Part, Picker, form, name_of
from privmatch_desktop.ui.rules.listing import Entries, Listing
from privmatch_desktop.ui.widgets.basic import Item, Label, button, column

_MOST_UNASKED = 100_000  # applications; the table takes five runs
_FIGURES = ("Members better off", "Members worse off", "Others better off", "Others worse off", "Seats left empty")
_HEADING_WIDTH = 10
_KEYS = count()


def listing(draft: Draft) -> Listing:
    entries = Entries(
        "Reserved seats",
        lambda settings: wording.reserve_title(Reserve(**settings)),
        _editor,
        partial(_offers, draft),
        "None. A reserve keeps some of each school's seats for one group.",
        ordered=True,
    )
    return Listing(draft, ("reserve",), entries)


def _offers(draft: Draft) -> list[Offer]:
    taken = {OPEN, EXTRA, *(reserve.name.lower() for reserve in draft.session.rules.reserve)}
    offers = []
    for text, condition in draft.catalogue.conditions():
        name = stem = conditions.title({"yes": condition["column"]} if "column" in condition else condition)
        numbers = count(2)
        while name.lower() in taken:
            name = f"{stem} {next(numbers)}"
        offers.append(Offer(f"For those whose {text}", {"name": name, "for": condition, "seats": "10%"}))
    return offers


def _editor(draft: Draft, path: Path) -> list[Item]:
    about = form(
        ("Called", fields.text(draft, (*path, "name"))),
        ("Size", fields.seats(draft, (*path, "seats"), "seats", shares=True)),
        ("At", Part(partial(schools, draft, (*path, "schools")))),
    )
    members = conditions.editor(draft, (*path, "for"), named=False)
    return [about, Label("Its members", "heading"), *members, Filling(draft, path)]


def schools(draft: Draft, path: Path, part: Part) -> list[Item]:
    """Every school, or those that she ticks."""
    every, chosen = draft.catalogue.schools, draft.get(path)

    def limit(only_some: bool) -> None:
        if only_some != (chosen is not None):
            draft.put(path, [offer.value for offer in every[:1]] if only_some else None)
            part.refill()

    offers = fields.worded(draft, [Offer("Every school", False), Offer("Only some schools", True)])
    items: list[Item] = [Picker(name_of((*path, "some")), offers, chosen is not None, limit)]
    if chosen is not None:
        items.append(fields.ticks(name_of(path), every, chosen, partial(draft.put, path)))
    return items


class Filling(QWidget):
    def __init__(self, draft: Draft, path: Path) -> None:
        super().__init__()
        self._draft, self._path = draft, path
        self._key = f"reserve {next(_KEYS)}"
        self.cells: dict[tuple[str, str], Label] = {}
        self.note = Label(role="faint")
        self.ask = button("Work out what each does", self._work_out, "link")
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(14)
        grid.setContentsMargins(0, 6, 0, 4)
        grid.setColumnStretch(0, 1)
        grid.addWidget(Label("How it is filled", "heading"), 0, 0, Qt.AlignmentFlag.AlignBottom)
        for place, figure in enumerate(_FIGURES, 1):
            grid.addWidget(_figure(textwrap.fill(figure, _HEADING_WIDTH), "faint"), 0, place)
        now = Reserve(**draft.get(path))
        for line, (title, setting) in enumerate(SETTINGS.items(), 1):
            option = QRadioButton(title)
            option.setChecked(setting == {"fill": now.fill, "unused": now.unused})
            option.clicked.connect(lambda _=False, setting=setting: draft.put(path, draft.get(path) | setting))
            grid.addWidget(option, line, 0)
            for place, figure in enumerate(_FIGURES, 1):
                self.cells[title, figure] = _figure("")
                grid.addWidget(self.cells[title, figure], line, place)
        self.setLayout(column(grid, self.note, self.ask, spacing=4))
        self.destroyed.connect(partial(draft.session.jobs.drop, self._key))
        draft.counted.connect(self._renew)
        self._renew()

    def _renew(self) -> None:
        study = self._draft.session.study
        is_large = study is not None and len(study.market.school) > _MOST_UNASKED
        self.ask.setHidden(not is_large)
        if is_large:
            self._draft.session.jobs.drop(self._key)
            self._blank("")
        else:
            self._work_out()

    def _work_out(self) -> None:
        session = self._draft.session
        if session.study:
            work = partial(reserve_effects, session.study.market, int(self._path[-1]), session.seed, session.ties)
            self.note.setText("Trying each way\u2026")
            session.jobs.start(work, partial(self._show, session.seed), key=self._key, failed=self._blank)

    def _blank(self, reason: str) -> None:
        for cell in self.cells.values():
            cell.setText("\u2013")
        self.note.setText(reason)

    def _show(self, seed: int, effects: pl.DataFrame) -> None:
        for effect in effects.iter_rows(named=True):
            for figure in _FIGURES:
                self.cells[effect["Setting"], figure].setText(f"{effect[figure]:,}")
        self.note.setText(f"Against no such reserve, under the usual mechanism with seed {seed}.")


def _figure(text: str, role: str = "") -> Label:
    label = Label(text, role, wrap=False)
    label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return label
