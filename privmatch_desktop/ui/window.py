"""The main window, which puts the parts together."""

from functools import partial

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QApplication, QDockWidget, QMainWindow, QProgressBar, QStackedWidget, QTabWidget, QWidget

from privmatch_desktop.result.run import Run
from privmatch_desktop.study.study import ENDING
from privmatch_desktop.ui import recovery, theme
from privmatch_desktop.ui.dialogs.release import ReleaseDialog
from privmatch_desktop.ui.file_actions import FileActions
from privmatch_desktop.ui.menus import Menus, Workbench
from privmatch_desktop.ui.panels.run import RunPanel
from privmatch_desktop.ui.panels.runs_list import RunsList
from privmatch_desktop.ui.panels.story_bar import StoryBar
from privmatch_desktop.ui.panels.why import WhyPanel
from privmatch_desktop.ui.prepared import Prepared
from privmatch_desktop.ui.rules.view import RulesView
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.views.chances import ChancesView
from privmatch_desktop.ui.views.compare import CompareView
from privmatch_desktop.ui.views.graph import GraphView
from privmatch_desktop.ui.views.lists import Pairs, Schools, Students
from privmatch_desktop.ui.views.lying import LyingView
from privmatch_desktop.ui.views.overview import Overview
from privmatch_desktop.ui.views.planner import PlannerView
from privmatch_desktop.ui.views.welcome import Welcome
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import Label, ask, button, column, growing, panel, present, row, tip
from privmatch_desktop.ui.widgets.wording import set_words
from privmatch_resources import FOLDER

_FIRST_SIZE = (1340, 700)
_NOTE_MILLISECONDS = 12_000
_SAVE_FIRST = "A release is entered in the study's ledger on disk before its result is shown. Save the study first."


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowIcon(QIcon(str(FOLDER / "icons" / "privmatch.svg")))
        self.setAcceptDrops(True)
        self.session = session = Session(self)
        self.files = FileActions(self, session)
        self._closing = False
        self.welcome = Welcome(self.windowIcon())
        self.pages = QStackedWidget()
        self.pages.addWidget(self.welcome)
        self.pages.addWidget(self._workbench())
        self.setCentralWidget(self.pages)
        self.run_panel = RunPanel(session)
        self.runs = RunsList(session)
        self.why = WhyPanel(session)
        left = Qt.DockWidgetArea.LeftDockWidgetArea
        right = Qt.DockWidgetArea.RightDockWidgetArea
        self._docks = {
            self._dock("Roster", self.run_panel): left,
            self._dock("Runs", self.runs): right,
            self._dock("Why?", self.why): right,
        }
        workbench = Workbench(self.tabs, self.students, self.run_panel.start, self.set_theme, self.reset_layout)
        self.menus = Menus(self, session, self.files, workbench)
        self._add_progress()
        self._connect()
        self.reset_layout()
        self.resize(*_FIRST_SIZE)
        saved = pickers.settings()
        for key, restore in (("geometry", self.restoreGeometry), ("layout", self.restoreState)):
            state = saved.value(key)
            if isinstance(state, QByteArray):
                restore(state)
        self.welcome.list_files(self.files.recent(), recovery.left_by_crashes())
        self._show_study()
        session.find_plugins()

    def _workbench(self) -> QWidget:
        session = self.session
        self.tabs = QTabWidget()
        self.rules = RulesView(session)
        self.overview = Overview(session)
        self.graph = GraphView(session)
        self.students = Students(session)
        self.schools = Schools(session)
        self.pairs = Pairs(session)
        self.compare = CompareView(session)
        self.chances = ChancesView(session)
        self.lying = LyingView(session)
        self.planner = PlannerView(session)
        self.tabs.addTab(self.rules, "Rules")
        self.tabs.addTab(self.overview, "Overview")
        self.tabs.addTab(self.graph, "Graph")
        self.tabs.addTab(self.students, "Students")
        self.tabs.addTab(self.schools, "Schools")
        self.tabs.addTab(self.pairs, "Blocking pairs")
        self.tabs.addTab(self.compare, "Compare")
        self.tabs.addTab(self.chances, "Chances")
        self.tabs.addTab(self.lying, "Lying")
        self.tabs.addTab(self.planner, "Privacy cost")
        self.story = StoryBar(session)
        self.title = Label(role="lead")
        self.marking = Label(wrap=False)
        self.alarms = Label(role="alarm")
        self.outdated = Label("The rules have changed since this run", "bad", wrap=False)
        self.outdated.setToolTip(tip("Run again to use them. Compare then shows what they change."))
        self.export = button("Export\u2026", self.files.export)
        top = column(self.story, row(growing(self.title), self.outdated, self.marking, self.export), self.alarms)
        top.setContentsMargins(12, 8, 12, 0)
        return panel(column(top, growing(self.tabs), spacing=2))

    def _dock(self, title: str, part: QWidget) -> QDockWidget:
        dock = QDockWidget(title, self)
        dock.setObjectName(title)
        dock.setFeatures(QDockWidget.DockWidgetFeature.DockWidgetMovable)
        heading = Label(title.upper(), "faint")
        heading.setContentsMargins(10, 8, 10, 0)
        dock.setTitleBarWidget(heading)
        dock.setWidget(part)
        dock.setMinimumWidth(250)
        return dock

    def _add_progress(self) -> None:
        self.doing = Label(wrap=False)
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.cancel = button("Cancel", self.session.jobs.cancel, "link")
        self.bar.setFixedWidth(220)
        self.progress = panel(row(self.doing, self.bar, self.cancel))
        self.statusBar().addPermanentWidget(self.progress)
        self.statusBar().setMinimumHeight(self.progress.sizeHint().height() + 6)
        self.progress.hide()

    def _connect(self) -> None:
        session = self.session
        files = self.files
        welcome = self.welcome
        welcome.wants_import.connect(files.import_roster)
        welcome.wants_study.connect(files.open_study)
        welcome.wants_template.connect(files.template)
        welcome.wants_sample.connect(files.open_sample)
        welcome.wants_paths.connect(files.open)
        welcome.wants_recovery.connect(files.recover)
        files.sample_opened.connect(self._begin_story)
        self.story.wants_comparison.connect(partial(self.tabs.setCurrentWidget, self.compare))
        self.pairs.wants_graph.connect(partial(self.tabs.setCurrentWidget, self.graph))
        self.run_panel.wants_release.connect(self._release)
        self.rules.checked.connect(self.run_panel.show_mistake)
        self.run_panel.ran.connect(self._leave_rules)
        self.tabs.currentChanged.connect(self._show_docks)
        session.opened.connect(self._choose_first_view)
        session.study_changed.connect(self._show_study)
        session.noted.connect(lambda text: self.statusBar().showMessage(text, _NOTE_MILLISECONDS))
        session.jobs.failed.connect(lambda message: ask(self, "PrivMatch", message))
        session.jobs.progressed.connect(self._show_progress)
        for part in (welcome, self.export):
            session.jobs.busy_changed.connect(part.setDisabled)
        session.jobs.busy_changed.connect(self.progress.setVisible)

    def _choose_first_view(self) -> None:
        """Rules that have not been run yet are there to be read first."""
        if self.session.rules and self.session.run is None:
            self.tabs.setCurrentWidget(self.rules)
        else:
            self._leave_rules()

    def _leave_rules(self) -> None:
        if self.tabs.currentWidget() is self.rules:
            self.tabs.setCurrentWidget(self.overview)

    def _show_docks(self) -> None:
        """The rules take the room of the docks that are about runs."""
        on_rules = self.tabs.currentWidget() is self.rules
        for dock in self._docks:
            dock.setVisible(self.session.study is not None and (dock.widget() is self.run_panel or not on_rules))

    def _begin_story(self, sample: str) -> None:
        if sample == "swap":
            self.story.begin()

    def reset_layout(self) -> None:
        for dock, side in self._docks.items():
            self.addDockWidget(side, dock)
        docks = list(self._docks)
        self.resizeDocks(docks, [300, 270, 270], Qt.Orientation.Horizontal)
        self.resizeDocks(docks[1:], [160, 490], Qt.Orientation.Vertical)

    def set_theme(self, name: str) -> None:
        pickers.settings().setValue("theme", name)
        app = QApplication.instance()
        if isinstance(app, QApplication):
            theme.apply(app, name)

    def _show_progress(self, done: float, doing: str) -> None:
        self.doing.setText(doing[:80])
        self.bar.setValue(round(1000 * min(max(done, 0), 1)))

    def _show_study(self) -> None:
        study, run = self.session.study, self.session.run
        set_words(self, self.session.words)
        self.pages.setCurrentIndex(study is not None)
        self._show_docks()
        self.outdated.setVisible(run is not None and study is not None and run.market.rules != study.market.rules)
        self.setWindowTitle(_window_title(self.session))
        self.setWindowModified(self.session.unsaved)
        self._show_heading(self.session.shown)

    def _show_heading(self, shown: Prepared | None) -> None:
        if shown is None:
            self.title.setText("No run yet")
            self._show_marking(None)
            self.alarms.say("")
            self.export.hide()
            return
        self.title.setText(shown.run.title)
        self._show_marking(shown.run)
        self.alarms.say("\n".join(shown.alarms))
        self.export.show()

    def _show_marking(self, run: Run | None) -> None:
        if run is None or run.privacy is None:
            self.marking.say("", "bad")
        elif run.privacy.release:
            self.marking.say(run.privacy.status, "good")
        else:
            self.marking.say(run.privacy.status, "bad")

    def _release(self) -> None:
        study = self.session.study
        forecast = self.run_panel.forecast
        if not self.session.path:
            save = partial(self.files.save_as, self._release)
            ask(self, "Release private cutoffs", _SAVE_FIRST, {"Save\u2026": save}, warning=False)
        elif study and forecast:
            present(ReleaseDialog(self, study, forecast, partial(self.run_panel.start, True)))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(pickers.dropped(event.mimeData())) and not self.session.jobs.busy)

    def dropEvent(self, event: QDropEvent) -> None:
        paths = pickers.dropped(event.mimeData())
        if paths[0].suffix == ENDING:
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
        if self.session.study:
            saved.setValue("layout", self.saveState())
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
