"""The main window, which puts the parts together."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QPoint
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QApplication, QLineEdit, QMainWindow, QProgressBar, QSizePolicy, QStackedWidget, QWidget

from privmatch_desktop.result.estimates import why_no_estimates
from privmatch_desktop.result.run import result_of
from privmatch_desktop.study.study import ENDING
from privmatch_desktop.ui import recovery, theme
from privmatch_desktop.ui.dialogs.release import ReleaseDialog
from privmatch_desktop.ui.file_actions import FileActions
from privmatch_desktop.ui.menus import Menus, Workbench
from privmatch_desktop.ui.panels.exported import LastExport
from privmatch_desktop.ui.rules.view import RulesView
from privmatch_desktop.ui.session import Question, Session
from privmatch_desktop.ui.steps.bar import STEPS, StepBar
from privmatch_desktop.ui.steps.match import MatchStep
from privmatch_desktop.ui.steps.offers import OffersStep
from privmatch_desktop.ui.steps.results import ResultsStep
from privmatch_desktop.ui.steps.roster import RosterStep
from privmatch_desktop.ui.views.welcome import Welcome
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import (
    Label,
    ask,
    button,
    column,
    fit_screen,
    growing,
    panel,
    present,
    reveal,
    row,
)
from privmatch_desktop.ui.widgets.table import TableView
from privmatch_desktop.ui.widgets.wording import set_words
from privmatch_resources import FOLDER

if TYPE_CHECKING:
    from privmatch_desktop.ui.manual.window import ManualWindow

_FIRST_SIZE = (1340, 700)
_LEAST_SIZE = (760, 460)  # a laptop's screen at a scale of 2 has little more
_NOTE_MILLISECONDS = 12_000
_SAVE_FIRST = "A release is entered in the study's ledger on disk before its result is shown. Save the study first."


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        with theme.set_aside():
            super().__init__()
            self.setWindowIcon(QIcon(str(FOLDER / "icons" / "privmatch.svg")))
            self.setAcceptDrops(True)
            self.session = session = Session(self)
            self.files = FileActions(self, session)
            self.manual: ManualWindow | None = None
            self._closing = False
            self.welcome = Welcome(self.windowIcon())
            self.pages = QStackedWidget()
            self.pages.addWidget(self.welcome)
            self.pages.addWidget(self._workbench())
            self.setCentralWidget(self.pages)
        workbench = Workbench(
            STEPS, self.steps.setCurrentIndex, self._find, self._run, self.set_theme, self.show_manual
        )
        self.menus = Menus(self, session, self.files, workbench)
        self._add_progress()
        self._connect()
        self.setMinimumSize(*_LEAST_SIZE)
        self.resize(*_FIRST_SIZE)
        saved = pickers.settings()
        for key, restore in (("geometry", self.restoreGeometry), ("why", self.results.splitter.restoreState)):
            state = saved.value(key)
            if isinstance(state, QByteArray):
                restore(state)
        fit_screen(self)
        self.welcome.list_files(self.files.recent(), recovery.left_by_crashes())
        self._show_study()
        session.find_plugins()

    def _workbench(self) -> QWidget:
        session = self.session
        self.roster = RosterStep(session)
        self.rules = RulesView(session)
        self.match = MatchStep(session)
        self.results = ResultsStep(session, self.files.export)
        self.offers = OffersStep(session)
        self.run_panel = self.match.run_panel
        self.step_bar = StepBar(session)
        self.steps = QStackedWidget()
        for step in (self.roster, self.rules, self.match, self.results, self.offers):
            self.steps.addWidget(step)
        self.step_bar.mark(0)
        return panel(column(self.step_bar, growing(self.steps), spacing=0))

    def _add_progress(self) -> None:
        self.doing = Label(wrap=False)
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.cancel = button("Cancel", self.session.jobs.cancel, "link")
        self.bar.setFixedWidth(220)
        self.progress = panel(row(self.doing, self.bar, self.cancel))
        self.progress.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().addPermanentWidget(LastExport(self.session))
        self.statusBar().setMinimumHeight(self.progress.sizeHint().height() + 6)
        self.progress.hide()

    def _ask(self, question: Question, go_on: Callable[[], object]) -> None:
        parent = QApplication.activeModalWidget() or self
        grave = question.is_grave
        ask(parent, question.title, question.text, {question.verb: go_on}, warning=grave, careful=grave)

    def _connect(self) -> None:
        session = self.session
        files = self.files
        welcome = self.welcome
        session.asked.connect(self._ask)
        welcome.wants_import.connect(files.import_roster)
        welcome.wants_study.connect(files.open_study)
        welcome.wants_template.connect(files.template)
        welcome.wants_manual.connect(self.show_manual)
        welcome.wants_sample.connect(files.open_sample)
        welcome.wants_paths.connect(files.open)
        welcome.wants_recovery.connect(files.recover)
        files.sample_opened.connect(self._begin_story)
        files.rules_wanted.connect(partial(reveal, self.rules))
        self.roster.wants_import.connect(files.import_again)
        self.run_panel.wants_release.connect(self._release)
        self.rules.checked.connect(self.run_panel.show_mistake)
        self.rules.checked.connect(self.step_bar.show_mistake)
        for signal in (self.run_panel.ran, files.audited, self.match.runs.wants_results):
            signal.connect(self.results.show_new_run)
        self.results.wants_offers.connect(partial(reveal, self.offers))
        self.results.wants_estimates.connect(self._estimate)
        self.step_bar.chosen.connect(self.steps.setCurrentIndex)
        self.steps.currentChanged.connect(self.step_bar.mark)
        session.opened.connect(self._begin_study)
        session.opened.connect(self.statusBar().clearMessage)  # it was about the last study
        session.study_changed.connect(self._show_study)
        session.noted.connect(lambda text: self.statusBar().showMessage(text, _NOTE_MILLISECONDS))
        session.jobs.failed.connect(lambda message: ask(self, "PrivMatch", message))
        session.jobs.stopped.connect(lambda: session.noted.emit("Cancelled."))
        session.jobs.progressed.connect(self._show_progress)
        session.jobs.busy_changed.connect(welcome.setDisabled)
        session.jobs.busy_changed.connect(self.progress.setVisible)

    def _begin_study(self) -> None:
        """At the step that it has reached, with nothing left over from the last study."""
        study = self.session.study
        assert study is not None
        set_words(self, self.session.words)
        for table in self.findChildren(TableView):
            table.forget()
        if study.offers:
            reveal(self.offers)
        elif study.runs:
            reveal(self.results)
        else:
            reveal(self.roster)

    def _begin_story(self, sample: str) -> None:
        if sample == "swap":
            self.results.story.begin()
            reveal(self.results)

    def _run(self) -> None:
        """By way of the Match step, so that whatever stands in the way can be read."""
        reveal(self.match)
        self.run_panel.start()

    def _find(self) -> None:
        if not self._search_fields():
            reveal(self.results.students if self.results.isVisible() and self.session.run else self.roster.students)
        for field in self._search_fields()[:1]:
            field.setFocus()
            field.selectAll()

    def _search_fields(self) -> list[QLineEdit]:
        """From the top down."""
        fields = self.steps.findChildren(QLineEdit)
        shown = [field for field in fields if field.isVisible() and field.isClearButtonEnabled()]
        return sorted(shown, key=lambda field: field.mapTo(self, QPoint()).y())

    def set_theme(self, name: str) -> None:
        pickers.settings().setValue("theme", name)
        app = QApplication.instance()
        if isinstance(app, QApplication):
            theme.apply(app, name)

    def show_manual(self, page: str | None = None) -> None:
        from privmatch_desktop.ui.manual.window import ManualWindow  # its Markdown parser would slow the start

        if self.manual is None:
            self.manual = ManualWindow(self.windowIcon())
        self.manual.bring_up(page)

    def _show_progress(self, done: float, doing: str) -> None:
        self.doing.setText(doing[:80])
        self.bar.setValue(round(1000 * min(max(done, 0), 1)))

    def _show_study(self) -> None:
        set_words(self, self.session.words)
        self.pages.setCurrentIndex(self.session.study is not None)
        self.setWindowTitle(_window_title(self.session))
        self.setWindowModified(self.session.unsaved)

    def _release(self) -> None:
        def confirm() -> None:
            study, forecast = self.session.study, self.run_panel.forecast
            if study and forecast:
                present(ReleaseDialog(self, study, forecast, partial(self.run_panel.start, True)))

        self._when_saved(confirm)

    def _estimate(self) -> None:
        from privmatch_desktop.ui.dialogs.estimates import EstimatesDialog  # its reports would slow the start

        run = self.session.run
        if run and (problem := why_no_estimates(result_of(run))):
            ask(self, "Publish the cutoffs", self.session.words.text(problem), warning=False)
        elif run:
            present(EstimatesDialog(self, self.session, run, self._when_saved))

    def _when_saved(self, then: Callable[[], object]) -> None:
        if self.session.path:
            then()
            return
        save = partial(self.files.save_as, then)
        parent = QApplication.activeModalWidget() or self
        ask(parent, "Release private cutoffs", _SAVE_FIRST, {"Save\u2026": save}, warning=False)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(pickers.dropped(event.mimeData())) and not self.session.jobs.busy)

    def dropEvent(self, event: QDropEvent) -> None:
        paths = pickers.dropped(event.mimeData())
        if paths[0].suffix.lower() == ENDING:
            self.files.open(paths)
        else:
            self.files.import_roster(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.session.unsaved and not self._closing:
            event.ignore()
            self.files.after_saving(self._close_for_good)
            return
        saved = pickers.settings()
        saved.setValue("geometry", self.saveGeometry())
        saved.setValue("why", self.results.splitter.saveState())
        if self.manual:
            self.manual.close()
            self.manual.deleteLater()
            self.manual = None
        self.session.close()
        event.accept()

    def _close_for_good(self) -> None:
        self._closing = True
        self.close()


def _window_title(session: Session) -> str:
    """Qt puts its mark for unsaved work where [*] stands."""
    name = ""
    if session.path:
        name = session.path.name
    elif session.study:
        name = session.study.market.origin.title
    if not name:
        return "PrivMatch[*]"
    return f"{name.replace('[*]', '')}[*] - PrivMatch"
