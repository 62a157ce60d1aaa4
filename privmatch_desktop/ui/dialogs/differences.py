"""What a corrected roster would change, with a choice wherever it clashes with an edit."""

import polars as pl
from PySide6.QtWidgets import QComboBox, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import positions
from privmatch_desktop.market.market import Market
from privmatch_desktop.study.differences import Differences
from privmatch_desktop.study.study import state_of
from privmatch_desktop.study.trials import Edit
from privmatch_desktop.text.words import count
from privmatch_desktop.ui.dialogs.changes import ChangeDialog
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import STRETCH, Item, Label, column, combo, growing, panel, row, scrolling
from privmatch_desktop.ui.widgets.table import TableView


class DifferencesDialog(ChangeDialog):
    def __init__(self, parent: QWidget, session: Session, market: Market, found: Differences) -> None:
        table = TableView(session.jobs, "difference", str(found).capitalize())
        assert session.study is not None
        name = pl.coalesce(_names(found.table, roster) for roster in (market, state_of(session.study).imported))
        rows = found.table.with_columns(session.words.texts(found.table["Side"]), Name=name)
        named = ["Name"] if (rows["Name"] != rows["Id"]).any() else []
        table.set_frame(rows.select("Change", "Side", "Id", *named, "What", "Was", "Now"))
        table.setMinimumHeight(140)
        answers = [_answer() for _ in found.clashes]
        about = "Whoever is missing from the new roster has withdrawn. The lottery, the pins and your edits stay."
        parts: list[Item] = [Label(about, "faint"), growing(table, 2)]
        if found.clashes:
            cards = [
                panel(row(growing(Label(str(clash))), answer), "alarm")
                for clash, answer in zip(found.clashes, answers, strict=True)
            ]
            clashes = scrolling(column(*cards, STRETCH, spacing=4))
            clashes.setFixedHeight(min(len(cards), 3) * 54)
            parts += [Label(f"{count(len(cards), 'clash', 'clashes')} with your edits", "heading"), clashes]

        def edit() -> Edit:
            if any(answer.currentIndex() < 0 for answer in answers):
                raise InputError("Say for each clash which counts.")
            kept = [clash for clash, answer in zip(found.clashes, answers, strict=True) if answer.currentData()]
            return lambda study, reason: study.import_again(market, kept, reason=reason)

        super().__init__(parent, session, "Update the study with this roster?", parts, "Update", edit)
        self.resize(820, min(max(self.minimumSizeHint().height(), 260 + 26 * rows.height), 640))
        self.table = table
        self.answers = answers
        table.reword()
        self.finished.connect(table.drop_work)


def _names(rows: pl.DataFrame, market: Market) -> pl.Expr:
    students = market.student_names(positions(market.students, rows["Id"]))
    schools = market.school_names(positions(market.schools, rows["Id"]))
    return pl.when(Side="student").then(students).when(Side="school").then(schools)


def _answer() -> QComboBox:
    box = combo("Which counts")
    box.setPlaceholderText("Which counts?")
    box.addItem("Keep my edit", True)
    box.addItem("Take the new roster's", False)
    box.setMinimumWidth(190)
    return box
