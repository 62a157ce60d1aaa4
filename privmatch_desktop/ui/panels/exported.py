"""The button that opens the folder of the last export."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import button, row, tip


class LastExport(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._folder = Path()
        self._open = button("Open the export's folder", self._show_folder, "link", icon="folder-open")
        self.setLayout(row(self._open))
        self.hide()
        session.exported.connect(self._offer)
        session.opened.connect(self.hide)

    def _offer(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._open.setToolTip(tip(str(self._folder)))
        self.show()

    def _show_folder(self) -> None:
        if not (self._folder.is_dir() and QDesktopServices.openUrl(QUrl.fromLocalFile(self._folder))):
            self._session.noted.emit(f"Could not open {self._folder}")
