"""The Results step: one run's views, with Why? beside them and the research views one step away."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.mechanism import roles
from privmatch_desktop.result.estimates import why_no_estimates
from privmatch_desktop.study.study import Study
from privmatch_desktop.ui.panels.banners import OutdatedBanner, TrialBanner
from privmatch_desktop.ui.panels.story_bar import StoryBar
from privmatch_desktop.ui.panels.why import WhyPanel
from privmatch_desktop.ui.run_names import list_runs, run_names
from privmatch_desktop.ui.run_view import MARGIN
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.steps.base import SIDE_WIDTH
from privmatch_desktop.ui.views.chances import ChancesView
from privmatch_desktop.ui.views.compare import CompareView
from privmatch_desktop.ui.views.graph import GraphView
from privmatch_desktop.ui.views.groups import GroupsView
from privmatch_desktop.ui.views.lists import Pairs, Schools, Students
from privmatch_desktop.ui.views.lying import LyingView
from privmatch_desktop.ui.views.map import MapView
from privmatch_desktop.ui.views.overview import Overview
from privmatch_desktop.ui.views.planner import PlannerView
from privmatch_desktop.ui.widgets.basic import Label, button, column, combo, growing, panel, reveal, row, tip

_WHY_WIDTH = 360  # room for a comparison's three columns


class ResultsStep(QWidget):
    wants_offers = Signal()
    wants_estimates = Signal()

    def __init__(self, session: Session, export: Callable[[], object]) -> None:
        super().__init__()
        self.session = session
        self.overview = Overview(session)
        self.graph = GraphView(session)
        self.map = MapView(session)
        self.students = Students(session)
        self.schools = Schools(session)
        self.pairs = Pairs(session)
        self.groups = GroupsView(session)
        self.compare = CompareView(session)
        self.chances = ChancesView(session)
        self.lying = LyingView(session)
        self.planner = PlannerView(session)
        self.research = _tabs(
            {"Compare": self.compare, "Chances": self.chances, "Lying": self.lying, "Privacy cost": self.planner}
        )
        self.tabs = _tabs(
            {
                "Overview": self.overview,
                "Graph": self.graph,
                "Map": self.map,
                "Students": self.students,
                "Schools": self.schools,
                "Blocking pairs": self.pairs,
                "Groups": self.groups,
                "Research": self.research,
            }
        )
        self.story = StoryBar(session)
        self.trial = TrialBanner(session)
        self.outdated = OutdatedBanner(session)
        self.picker = combo("Run on show")
        self.marking = Label(wrap=False)
        self.alarms = Label(role="alarm")
        self.twins = button("Admit twins together, and run again", self._admit_twins, "link")
        self.twins.hide()
        self.export = button("Export\u2026", export, icon="download")
        self.publish = button("Publish cutoffs\u2026", self.wants_estimates.emit, icon="shield-check")
        self.publish.setToolTip(tip("Publish the cutoffs without exposing a child"))
        self.why = WhyPanel(session)
        self._heading = panel(row(growing(self.picker), self.marking, self.publish, self.export))
        top = column(self.story, self._heading, self.trial, self.outdated, self.alarms, self.twins, spacing=6)
        top.setAlignment(self.twins, Qt.AlignmentFlag.AlignLeft)
        top.setContentsMargins(MARGIN, 8, MARGIN, 0)
        self._beside = panel(column(self.why), "side")
        self._beside.setMinimumWidth(SIDE_WIDTH - 60)
        self.splitter = QSplitter(childrenCollapsible=False, handleWidth=3)
        self.splitter.addWidget(panel(column(top, growing(self.tabs), spacing=2)))
        self.splitter.addWidget(self._beside)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setSizes([SIDE_WIDTH, _WHY_WIDTH])
        self.setLayout(column(self.splitter))
        for source in (self.story, self.trial):
            source.wants_comparison.connect(partial(reveal, self.compare))
        self.pairs.wants_graph.connect(partial(reveal, self.graph))
        self.overview.wants_estimates.connect(self.wants_estimates)
        self.outdated.wants_offers.connect(self.wants_offers)
        self.picker.activated.connect(lambda: session.show(self.picker.currentData()))
        session.study_changed.connect(self._fill)
        session.opened.connect(lambda: self.tabs.setCurrentIndex(0))
        session.jobs.busy_changed.connect(self._heading.setDisabled)

    def show_new_run(self) -> None:
        """On the view that she last used, unless that is the planner, which says nothing of a run."""
        if self.tabs.currentWidget() is self.research and self.research.currentWidget() is self.planner:
            self.tabs.setCurrentWidget(self.overview)
        reveal(self)

    def _fill(self) -> None:
        session, run = self.session, self.session.run
        self._heading.setVisible(run is not None and session.trial is None)
        self._beside.setVisible(run is not None)
        if not self.story.isHidden():
            self.outdated.hide()  # the story's lies are meant to differ from the roster
        list_runs(self.picker, run_names(session), run)
        self.alarms.say("\n".join(session.shown.alarms) if session.shown else "")
        can_run_again = run and run.mechanism and session.study and not (session.study.offers or session.trial)
        self.twins.setVisible(bool(can_run_again and session.shown and session.shown.splits_twins))
        self.publish.setVisible(bool(session.shown and not why_no_estimates(session.shown.result)))
        if run is None or run.privacy is None:
            self.marking.say("", "bad")
        else:
            self.marking.say(run.privacy.status, "good" if run.privacy.release else "bad")

    def _admit_twins(self) -> None:
        def edit(study: Study, progress: Progress) -> Study:
            study = study.set_rules(study.rules.changed(last_seat="family"))
            return study.run(roles.usual().name, progress=progress)

        self.session.change("Admitting twins together", edit)


def _tabs(views: dict[str, QWidget]) -> QTabWidget:
    tabs = QTabWidget()
    for title, view in views.items():
        tabs.addTab(view, title)
    return tabs
