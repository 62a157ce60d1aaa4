"""The question about a file of withdrawals or replies that can be read in more than one way."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QCheckBox, QDialog, QRadioButton, QWidget

from privmatch_desktop.roster.season.listed import UnclearFile
from privmatch_desktop.ui.widgets.basic import STRETCH, Label, button, column, growing, literal, row, scrolling


class UnclearFileDialog(QDialog):
    """Nothing is ticked for her, so that no answer is given by accident."""

    def __init__(
        self, parent: QWidget, title: str, unclear: UnclearFile, answered: Callable[[Sequence[str]], object]
    ) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        kind = QCheckBox if unclear.takes_several else QRadioButton
        boxes = {kind(literal(label)): answer for label, answer in unclear.answers.items()}
        go_on = button("Go on", self.accept, "primary")
        go_on.setEnabled(False)
        for box in boxes:
            box.toggled.connect(lambda: go_on.setEnabled(any(one.isChecked() for one in boxes)))
        buttons = row(STRETCH, button("Cancel", self.reject), go_on)
        asked = column(Label(unclear.question), *boxes, STRETCH, spacing=10)
        self.setLayout(column(growing(scrolling(asked)), buttons, margin=16, spacing=10))
        self.resize(560, asked.heightForWidth(520) + 90)
        self.accepted.connect(lambda: answered([answer for box, answer in boxes.items() if box.isChecked()]))
