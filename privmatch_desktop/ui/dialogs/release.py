"""The last question before a release."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from privmatch_desktop.explore.forecast import Forecast
from privmatch_desktop.study.ledger import spent_in_words
from privmatch_desktop.study.releasing import spent_on_its_students
from privmatch_desktop.study.study import Study
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, button, column, row

_ONCE = (
    "Running again and picking the nicer result spends privacy again, and voids the promise that lying does not pay."
)


class ReleaseDialog(QDialog):
    def __init__(
        self, parent: QWidget, study: Study, forecast: Forecast, confirmed: Callable[[], object], once: str = _ONCE
    ) -> None:
        """`once` says why it must not be made again."""
        super().__init__(parent)
        assert forecast.cost is not None
        self.setWindowTitle("Release private cutoffs")
        self.setMinimumWidth(540)
        so_far, cautions = spent_on_its_students(study)
        afterwards, _ = spent_on_its_students(study, forecast.cost)
        lines = [
            f"Spent so far: {spent_in_words(so_far)}.",
            f"After this one: {spent_in_words(afterwards)}.",
            *cautions,
        ]
        if so_far.releases > study.spent().releases:
            lines.append("That counts your releases about these students in other studies.")
        self.spent = Label("\n".join(lines), "notice")
        self.understood = QCheckBox("I will use this result, whatever it is")
        self.release = button("Release", self.accept, "primary")
        self.release.setEnabled(False)
        self.understood.toggled.connect(self.release.setEnabled)
        self.accepted.connect(confirmed)
        about = Label(
            "A release draws its noise once, from the operating system. It is entered in the ledger for good, even if "
            f"you cancel it while it runs. {once}"
        )
        expected = Label("\n\n".join(forecast.lines), "alarm" if forecast.severe else "faint")
        buttons = row(STRETCH, button("Cancel", self.reject), self.release)
        self.setLayout(
            column(
                Label("This cannot be undone", "lead"),
                about,
                self.spent,
                expected,
                self.understood,
                buttons,
                margin=16,
                spacing=10,
            )
        )
        expected.setVisible(bool(forecast.lines))
        self.resize(540, self.heightForWidth(540))
