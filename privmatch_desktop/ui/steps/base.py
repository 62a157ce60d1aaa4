"""What the steps that show the study itself, and no one run, have in common."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QLayout, QWidget

from privmatch_desktop.study.study import Study
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import panel

SIDE_WIDTH = 320


class StudyView(QWidget):
    """Fills itself only while it is visible."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._filled: Study | None = None
        session.study_changed.connect(self._refresh)
        session.selection_changed.connect(self._refresh)

    def fill(self, study: Study) -> None:
        raise NotImplementedError

    def follow(self) -> None:
        """Show the shared selection."""

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self) -> None:
        study = self.session.study
        if study is None or not self.isVisible():
            return
        if study is not self._filled:
            self._filled = study
            self.fill(study)
        self.follow()


def side(layout: QLayout) -> QFrame:
    frame = panel(layout, "side")
    frame.setFixedWidth(SIDE_WIDTH)
    return frame
