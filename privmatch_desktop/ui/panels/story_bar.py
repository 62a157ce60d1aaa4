"""The guided sample: the paper's story in three clicks."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.explore import story
from privmatch_desktop.result.run import Run
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets.basic import Label, button, growing, row


class StoryBar(QFrame):
    wants_comparison = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._step = 0
        self.text = Label()
        self.next = button("", self._advance, "primary")
        self.setProperty("role", "notice")
        self.setLayout(row(growing(self.text), self.next))
        self.hide()
        session.opened.connect(self.hide)
        session.jobs.busy_changed.connect(self.next.setDisabled)

    def begin(self) -> None:
        self._tell(0, story.OPENING)
        self.show()

    def _tell(self, step: int, text: str) -> None:
        self._step = step
        self.text.setText(text)
        if step < len(story.STEPS):
            title, _ = story.STEPS[step]
            self.next.setText(f"{step + 1}. {title}")
        else:
            self.next.setText("Close")

    def _advance(self) -> None:
        study = self.session.study
        step = self._step
        seed = self.session.seed
        if study is None or step == len(story.STEPS):
            self.hide()
            return
        _, play = story.STEPS[step]
        told = ""

        def make(progress: Progress) -> list[Run]:
            nonlocal told
            runs, told = play(study.market, seed, progress)
            return runs

        def then() -> None:
            self._tell(step + 1, told)
            if step:
                self.wants_comparison.emit()

        self.session.add("Running", make, then=then)
