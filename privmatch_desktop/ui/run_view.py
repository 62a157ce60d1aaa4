"""What every view of the shown run has in common."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QStackedWidget, QWidget

from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, panel, placeholder

MARGIN = 12
_REASON_PAGE = 0
_CONTENT_PAGE = 1
NO_MECHANISM = "No mechanism made this matching, so it cannot be run again. Choose another run."


class RunView(QStackedWidget):
    """Fills itself only while it is visible, and says why whenever it is empty."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._stale = True
        self.reason = Label(role="faint")
        self.addWidget(panel(placeholder("info", self.reason)))
        session.run_changed.connect(self.invalidate)
        session.selection_changed.connect(self._refresh)

    def set_content(self, content: QLayout | QWidget) -> None:
        if not isinstance(content, QWidget):
            content = panel(content)
        self.addWidget(content)

    def fill(self, shown: Prepared) -> str | None:
        """Show the run, or return the reason that there is nothing to show."""
        raise NotImplementedError

    def follow(self, shown: Prepared) -> None:
        """Show the shared selection."""

    def invalidate(self) -> None:
        self._stale = True
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        shown = self.session.shown
        if self._stale:
            self._stale = False
            if shown:
                self._turn_page(self.fill(shown))
            else:
                self._turn_page("Nothing has been run yet. Choose a mechanism under Match, and press Run.")
        if shown and self.currentIndex() != _REASON_PAGE:
            self.follow(shown)

    def _turn_page(self, reason: str | None) -> None:
        self.reason.setText(reason or "")
        if reason:
            self.setCurrentIndex(_REASON_PAGE)
        else:
            self.setCurrentIndex(_CONTENT_PAGE)
