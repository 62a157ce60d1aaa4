"""The Graph view: everyone if they fit, and otherwise flows that open on a click."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QCheckBox, QLineEdit

from privmatch_desktop.base.files import replacing, write_text
from privmatch_desktop.present import tables
from privmatch_desktop.present.charts import COLOURS
from privmatch_desktop.present.drawing import Drawing
from privmatch_desktop.present.graph import matching_graph
from privmatch_desktop.present.layout import SCREEN_WIDTH, lay_out
from privmatch_desktop.present.nodes import Key, View
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.selection import Selection
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.views.graph_choices import GraphChoices
from privmatch_desktop.ui.views.graph_scene import Canvas
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import Label, button, column, growing, row, zoom_tools
from privmatch_desktop.ui.widgets.chart import legend

_FORMATS = {"Picture (*.png)": ".png", "Drawing (*.svg)": ".svg", "Whole graph (*.graphml)": ".graphml"}
_TALLEST_PICTURE = 30_000


class GraphView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._view: View | None = None
        self._opened: list[View] = []
        """The groups that she has opened, the innermost last."""
        self.drawing: Drawing | None = None
        self.canvas = Canvas()
        self.caption = Label(role="faint")
        self._legend = Label(role="faint")
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self.search = QLineEdit(placeholderText="Find a student or school", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a student or school")
        self.applications = QCheckBox("All applications")
        self.choices = GraphChoices(session)
        self.back = button("Back", self._go_back, icon="arrow-left")
        self.show_all = button("Show all", self._show_all)
        zooms = zoom_tools(self.canvas.zoom, 1.25, "Ctrl and the wheel")
        choose = partial(pickers.save, self, "Export the graph", "graph", _FORMATS, self._export)
        self.export = button("Export\u2026", choose, icon="image-down")
        self.search.returnPressed.connect(self._find)
        self.applications.toggled.connect(self._refresh)
        self.choices.basis.activated.connect(self._show_all)
        self.choices.rank.activated.connect(self._refresh)
        self.canvas.clicked.connect(self._click)
        session.opened.connect(self.search.clear)
        tools = row(
            self.back,
            self.show_all,
            growing(self.choices, 5),
            growing(self.search, 2),
            self.applications,
            *zooms,
            self.export,
            spacing=6,
        )
        self.set_content(column(tools, self.caption, growing(self.canvas), self._legend, margin=MARGIN, spacing=6))

    def fill(self, shown: Prepared) -> None:
        self._view = self.drawing = None
        self._opened.clear()
        self.choices.offer(shown)

    def follow(self, shown: Prepared) -> None:
        keys = _keys_of(self.session.selection)
        view = self.choices.view()
        flows = view.basis != "everyone" and (view.basis != "fitting" or shown.drawing.has_flows)
        focus = None
        if keys and flows:
            focus = keys[0]
        if focus or not flows:
            view = replace(view, focus=focus, applications=self.applications.isChecked())
        elif self._opened:
            view = replace(self._opened[-1], rank=view.rank)
        self.back.setVisible(bool(focus or self._opened))
        self.show_all.setEnabled(bool(keys or self._opened))
        self.choices.setVisible(focus is None)
        self.applications.setVisible(not flows or _is_a("school", focus))

        def draw(drawing: Drawing) -> None:
            if drawing is not self.drawing:
                self.drawing = drawing
                self.canvas.draw(drawing)
            self._view = view
            caption = drawing.caption
            if drawing.has_flows:
                caption += " Click a box to open it."
            self.caption.setText(caption)
            self._legend.setText(legend([(label, COLOURS[colour]) for colour, label in drawing.legend.items()]))
            if focus and len(keys) == 1:
                self.canvas.select(())  # the whole drawing is about that one node
            else:
                self.canvas.select(keys)

        self.session.jobs.drop("graph")
        if view == self._view and self.drawing:
            draw(self.drawing)
        elif view == View():
            draw(shown.drawing)
        else:
            self.session.jobs.start(
                lambda _: lay_out(matching_graph(shown.result, view), SCREEN_WIDTH), draw, key="graph"
            )

    def _click(self, key: Key | None) -> None:
        if key is None:
            if not (self._view and self._view.focus):
                self.session.select()
            return
        inner = self.drawing.opens.get(key) if self.drawing else None
        if inner and not inner.focus:
            if inner not in self._opened:  # a second click may come before the new drawing
                self._opened.append(inner)
            self._refresh()
            return
        kind, index = inner.focus if inner and inner.focus else key
        if kind == "student":
            self.session.select(student=index)
        elif kind == "school":
            self.session.select(school=index)

    def _go_back(self) -> None:
        if self.session.selection != Selection():
            self.session.select()
        elif self._opened:
            self._opened.pop()
            self._refresh()

    def _show_all(self) -> None:
        self._opened.clear()
        self.session.select()
        self._refresh()

    def _find(self) -> None:
        shown = self.session.shown
        text = self.search.text().strip().lower()

        def found(selection: Selection) -> None:
            if selection == Selection():
                self.session.noted.emit(self.session.words.text(f"No student or school is called '{text}'."))
            self.session.select(selection.student, selection.school)

        if shown and text:
            self.session.jobs.start(
                lambda _: Selection(*tables.named(shown.students, shown.schools, text)), found, key="find"
            )

    def _export(self, path: Path) -> None:
        run = self.session.run
        drawing = self.drawing and self.session.words.drawing(self.drawing)
        if run and drawing:
            self.session.jobs.start(
                lambda _: _write(result_of(run), drawing, path),
                lambda _: self.session.noted.emit(f"Wrote {path}"),
                title="Exporting",
            )


def _keys_of(selection: Selection) -> tuple[Key, ...]:
    keys: list[Key] = []
    if selection.student is not None:
        keys.append(("student", selection.student))
    if selection.school is not None:
        keys.append(("school", selection.school))
    return tuple(keys)


def _is_a(wanted: str, key: Key | None) -> bool:
    if key is None:
        return False
    kind, _ = key
    return kind == wanted


def _write(result: Result, drawing: Drawing, path: Path) -> None:
    from privmatch_desktop.report.analyst import marking
    from privmatch_desktop.report.export import write_graphml
    from privmatch_desktop.report.svg import drawing_svg

    if path.suffix.lower() == ".graphml":
        write_graphml(result, path)
    elif path.suffix.lower() == ".svg":
        write_text(path, drawing_svg(drawing, marking(result)))
    else:
        renderer = QSvgRenderer(drawing_svg(drawing, marking(result)).encode())
        buffer = QBuffer()
        scale = min(2.0, _TALLEST_PICTURE / drawing.height)
        image = QImage(renderer.defaultSize() * scale, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            renderer.render(painter)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
        with replacing(path) as draft:
            draft.write_bytes(buffer.data().data())
