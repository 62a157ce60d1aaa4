"""The Map view: where students live, and where they go."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox

from privmatch_desktop.present.map import HomeMap, home_map
from privmatch_desktop.present.places import coordinates_of
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.views.map_canvas import MapCanvas
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    Verbatim,
    column,
    combo,
    growing,
    row,
    scrolling,
    zoom_tools,
)
from privmatch_desktop.ui.widgets.chart import legend

_NO_COORDINATES = (
    "A map needs to know where students live and where schools stand. Give both tables the columns latitude and "
    "longitude, or x and y, and import them again."
)
_SIDE_WIDTH = 220
_MOST_CIRCLES = 60  # more than these hide the homes, so they wait to be asked for


class MapView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.canvas = MapCanvas()
        self.caption = Label(role="faint")
        self.legend = Verbatim(role="faint")
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.colour = combo("What to colour homes by")
        self.circles = QCheckBox("Last distances")
        self._schools = 0
        zooms = zoom_tools(self.canvas.zoom, 1.5, "the wheel")
        self.colour.activated.connect(self._paint)
        self.circles.toggled.connect(self._paint)
        self.canvas.clicked.connect(session.select)
        side = scrolling(column(row(*zooms, spacing=6), self.colour, self.circles, self.legend, STRETCH, self.caption))
        side.setFixedWidth(_SIDE_WIDTH)
        self.set_content(row(growing(self.canvas), side, margin=MARGIN, spacing=MARGIN))

    def fill(self, shown: Prepared) -> str | None:
        self.session.jobs.drop("map")
        self.canvas.draw(None)
        for label in (self.caption, self.legend):
            label.setText("")
        if shown.result.timetables:
            return "A map joins each student to one school, and here students have several."
        if coordinates_of(shown.result) is None:
            return _NO_COORDINATES
        chosen = max(self.colour.currentIndex(), 0)
        self.colour.clear()
        self.colour.addItems([self.session.words.text("Colour by school"), "Colour by choice"])
        self.colour.setCurrentIndex(chosen)
        self.session.jobs.start(lambda _: home_map(shown.result), self._show, key="map", failed=self._turn_page)
        return None

    def follow(self, shown: Prepared) -> None:
        self.canvas.select(self.session.selection)

    def _show(self, found: HomeMap | None) -> None:
        if found is None:
            self._turn_page(_NO_COORDINATES)
            return
        self.canvas.draw(found)
        self.canvas.select(self.session.selection)
        self.caption.setText(found.caption)
        self.circles.setText(found.reach_means)
        if len(found.sites) != self._schools:
            self._schools = len(found.sites)
            self.circles.setChecked(self._schools <= _MOST_CIRCLES)
        self._paint()

    def _paint(self) -> None:
        found = self.canvas.map
        if found is None:
            return
        colouring = (found.by_school, found.by_choice)[self.colour.currentIndex()]
        self.canvas.set_style(colouring, self.circles.isChecked())
        words = self.session.words
        school, note = (html.escape(words.text(text)) for text in ("School", colouring.note))
        marks = [f"&#9670;&nbsp;{school}", f"&#9711;&nbsp;{found.reach_means}", note]
        self.legend.setText("<br>".join([*(legend([entry]) for entry in colouring.legend), *marks]))
