"""The Graph view: everyone if they fit, and otherwise flows that open on a click."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QCheckBox, QLineEdit

from privmatch_desktop.files import replacing, write_text
from privmatch_desktop.present import tables
from privmatch_desktop.present.charts import COLOURS
from privmatch_desktop.present.graph import Key, View, matching_graph
from privmatch_desktop.present.layout import LEGEND, Drawing, lay_out
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import result_of
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.run_view import MARGIN, RunView
from privmatch_desktop.ui.session import Selection, Session
from privmatch_desktop.ui.views.graph_scene import Canvas
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import Label, button, column, growing, row, tip
from privmatch_desktop.ui.widgets.chart import legend

_FORMATS = {"Picture (*.png)": ".png", "Drawing (*.svg)": ".svg", "Whole graph (*.graphml)": ".graphml"}
_TALLEST_PICTURE = 30_000


class GraphView(RunView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._view: View | None = None
        self.drawing: Drawing | None = None
        self.canvas, self.caption, key = Canvas(), Label(role="faint"), Label(role="faint")
        key.setTextFormat(Qt.TextFormat.RichText)
        key.setText(legend([(label, COLOURS[colour]) for colour, label in LEGEND.items()]))
        self.search = QLineEdit(placeholderText="Find a student or school", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a student or school")
        self.applications = QCheckBox("All applications")
        self.back = button("Show all", session.select)
        zooms = [
            button(text, partial(self.canvas.zoom, factor))
            for text, factor in (("\u2212", 0.8), ("+", 1.25), ("Fit", None))
        ]
        for zoom, words in zip(
            zooms, ("Zoom out (-)", "Zoom in (+, or Ctrl and the wheel)", "Fit the width (0)"), strict=True
        ):
            zoom.setToolTip(tip(words))
        self.export = button(
            "Export\u2026", lambda: pickers.save(self, "Export the graph", "graph", _FORMATS, self._export)
        )
        self.search.returnPressed.connect(self._find)
        self.applications.toggled.connect(self._refresh)
        self.canvas.clicked.connect(self._click)
        tools = row(self.back, growing(self.search), self.applications, *zooms, self.export, spacing=6)
        self.set_content(column(tools, self.caption, growing(self.canvas), key, margin=MARGIN, spacing=6))

    def fill(self, shown: Prepared) -> None:
        self._view = None

    def follow(self, shown: Prepared) -> None:
        selection = self.session.selection
        pairs: tuple[Key | None, ...] = (
            None if selection.student is None else ("student", selection.student),
            None if selection.school is None else ("school", selection.school),
        )
        keys = tuple(filter(None, pairs))
        flows = not any(node.key[0] == "student" for node in shown.drawing.nodes)
        focus = keys[0] if keys and flows else None
        view = View(focus, self.applications.isChecked() and (not flows or focus is not None))
        self.back.setEnabled(bool(keys))
        self.applications.setEnabled(not flows or (focus is not None and focus[0] == "school"))

        def draw(drawing: Drawing) -> None:
            if drawing is not self.drawing:
                self.drawing = drawing
                self.canvas.draw(drawing)
            self._view = view
            self.caption.setText(drawing.caption + " Click a school to open it." * (flows and not focus))
            self.canvas.select(keys if len(keys) == 2 or not focus else ())

        self.session.jobs.drop("graph")
        if view == self._view and self.drawing:
            draw(self.drawing)
        elif view == View():
            draw(shown.drawing)
        else:
            self.session.jobs.start(lambda _: lay_out(matching_graph(shown.result, view)), draw, key="graph")

    def _click(self, key: Key | None) -> None:
        if key:
            self.session.select(*((key[1], None) if key[0] == "student" else (None, key[1])))
        elif not (self._view and self._view.focus):
            self.session.select()

    def _find(self) -> None:
        shown, text = self.session.shown, self.search.text().strip().lower()

        def found(selection: Selection) -> None:
            if selection == Selection():
                self.session.noted.emit(f"No student or school is called '{text}'.")
            self.session.select(selection.student, selection.school)

        if shown and text:
            self.session.jobs.start(
                lambda _: Selection(*tables.named(shown.students, shown.schools, text)), found, key="find"
            )

    def _export(self, path: Path) -> None:
        if (run := self.session.run) and (drawing := self.drawing):
            self.session.jobs.start(
                lambda _: _write(result_of(run), drawing, path),
                lambda _: self.session.noted.emit(f"Wrote {path}"),
                title="Exporting",
            )


def _write(result: Result, drawing: Drawing, path: Path) -> None:
    from privmatch_desktop.report.analyst import marking
    from privmatch_desktop.report.export import write_graphml
    from privmatch_desktop.report.svg import drawing_svg

    if path.suffix == ".graphml":
        write_graphml(result, path)
    elif path.suffix == ".svg":
        write_text(path, drawing_svg(drawing, marking(result)))
    else:
        renderer, buffer = QSvgRenderer(drawing_svg(drawing, marking(result)).encode()), QBuffer()
        image = QImage(renderer.defaultSize() * min(2.0, _TALLEST_PICTURE / drawing.height), QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            renderer.render(painter)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
        with replacing(path) as draft:
            draft.write_bytes(buffer.data().data())
