"""Works the window as a user does: with clicks and keys."""

import time

from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QLineEdit, QMessageBox, QTabWidget

LEFT = Qt.MouseButton.LeftButton


class Driver:
    def __init__(self, qtbot, window):
        self.bot, self.window, self.session = qtbot, window, window.session
        window.resize(1340, 700)  # the offscreen platform's screen is smaller
        window.show()
        self.wait()

    def wait(self):
        for _ in range(2):
            deadline = time.monotonic() + 60
            while not self.session.jobs.idle:
                assert time.monotonic() < deadline
                time.sleep(0.002)
                QApplication.processEvents()
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def visible(self, kind, within=None):
        return [widget for widget in (within or self.window).findChildren(kind) if widget.isVisible()]

    def dialog(self, kind):
        [found] = self.visible(kind)
        return found

    def messages(self):
        return [box.text() for box in self.visible(QMessageBox)]

    def text(self, within=None):
        return "\n".join(label.text() for label in self.visible(QLabel, within))

    def click(self, button, within=None, wait=True):
        if isinstance(button, str):
            button = [
                b for b in self.visible(QAbstractButton, within) if b.text().replace("&", "").rstrip("\u2026") == button
            ][-1]
        assert button.isEnabled()
        self.bot.mouseClick(
            button,
            LEFT,
            pos=button.rect().center() if not button.isCheckable() else QPointF(8, button.height() / 2).toPoint(),
        )
        if wait:
            self.wait()

    def answer(self, label):
        [text] = self.messages()
        self.click(label, self.dialog(QMessageBox))
        return text

    def menu(self, name):
        assert self.window.menus.actions[name].isEnabled()
        self.window.menus.actions[name].trigger()
        self.wait()

    def type(self, field, text, enter=False):
        field.selectAll()
        self.bot.keyClicks(field, text)
        if enter:
            self.bot.keyClick(field, Qt.Key.Key_Return)
        self.wait()

    def pick(self, box, data):
        assert box.findData(data) >= 0
        box.setCurrentIndex(box.findData(data))
        box.activated.emit(box.currentIndex())
        self.wait()

    def choose_file(self, path):
        picker = self.dialog(QFileDialog)
        picker.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        picker.accept()
        self.wait()

    def drop(self, target, *paths):
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        self.drop_data(target, content)

    def drop_data(self, target, content):
        target.dropEvent(
            QDropEvent(QPointF(5, 5), Qt.DropAction.CopyAction, content, LEFT, Qt.KeyboardModifier.NoModifier)
        )
        self.wait()

    def tab(self, view):
        """Go to the view's step, and through the tabs around it."""
        steps = self.window.steps
        for i, button in enumerate(self.window.step_bar.buttons):
            if steps.widget(i).isAncestorOf(view):
                self.bot.mouseClick(button, LEFT)
        for tabs in steps.currentWidget().findChildren(QTabWidget):
            for i in range(tabs.count()):
                if tabs.widget(i).isAncestorOf(view) and tabs.currentIndex() != i:
                    QApplication.processEvents()
                    self.bot.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(i).center())
        self.wait()
        assert view.isVisible()
        return view

    def click_row(self, table, row):
        self.bot.mouseClick(table.grid.viewport(), LEFT, pos=table.grid.visualRect(table.model.index(row, 0)).center())
        self.wait()

    def find(self, table, text):
        self.type(self.tab(table).search, text, enter=True)

    def status(self, step):
        return self.window.step_bar.statuses[step].text()

    def column(self, table, header):
        return [
            table.model.index(row, table.model.headers.index(header)).data() for row in range(table.model.rowCount())
        ]

    def click_node(self, key):
        canvas = self.window.results.graph.canvas
        canvas.ensureVisible(canvas.nodes[key])
        self.bot.mouseClick(canvas.viewport(), LEFT, pos=canvas.mapFromScene(canvas.nodes[key].rect().center()))
        self.wait()

    def sample(self, name):
        self.click(self.window.welcome.samples[name])

    def open(self, *paths):
        self.window.files.open(paths)
        self.wait()

    def run(self, mechanism, wait=True, **options):
        panel = self.tab(self.window.run_panel)
        self.pick(panel.mechanism, mechanism)
        for name, value in options.items():
            self.type(panel.form.fields[name], str(value))
        self.click(panel.run_button, wait=wait)
        return self.session.run
