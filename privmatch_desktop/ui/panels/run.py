"""The choice of mechanism, the warning before a run, and the Run button."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.explore.advice import first_able, usual_choice
from privmatch_desktop.explore.forecast import Forecast, Strength, forecast, strengths
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.policy.rules import uses_roster
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.present.promise_words import promise_lines, why_withdrawn
from privmatch_desktop.result.run import Run, as_run, result_of, run_named
from privmatch_desktop.study.releasing import released
from privmatch_desktop.study.study import Study
from privmatch_desktop.ui.isolation import safely
from privmatch_desktop.ui.panels.options_form import OptionsForm
from privmatch_desktop.ui.revisions import with_scale_of
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.trying import afresh
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    ask,
    button,
    clear,
    column,
    combo,
    growing,
    marked,
    row,
    scrolling,
    tip,
)

_Outlook = tuple[Forecast, list[Strength]]


class RunPanel(QWidget):
    wants_release = Signal()
    ran = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.forecast: Forecast | None = None
        self._has_timetables = False
        self.mechanism = combo("Mechanism")
        self.form = OptionsForm()
        self.mistake = Label(role="alarm")
        self.warning = Label()
        self.advice = Label(role="notice")
        self.mistake.hide()
        self.description = Label(role="faint")
        self.promises = column(spacing=4)
        self.scale = QLineEdit(placeholderText="low:high:step")
        self.scale.setToolTip(tip("Every score that the rules allow, such as 0:100:1. It must not come from the data."))
        self._draw = QFormLayout(verticalSpacing=4)
        self._draw.addRow("Score range", self.scale)
        self.run_button = button("Run", self.start, "primary", "play")
        self.release = button("Release\u2026", self.wants_release.emit)
        self.run_button.setToolTip(tip("Ctrl+R"))
        # The warning changes in height as she types, so it comes after the form.
        about = column(self.mistake, self.advice, self.form, self.warning, self.description, self.promises, STRETCH)
        about.setContentsMargins(0, 0, 4, 0)
        buttons = row(growing(self.run_button), self.release)
        self.setLayout(
            column(
                Label("Mechanism", "lead"),
                self.mechanism,
                growing(scrolling(about)),
                self._draw,
                buttons,
                margin=10,
            )
        )
        self.mechanism.currentIndexChanged.connect(self._describe)
        self.form.changed.connect(self._look_ahead)
        session.plugins_changed.connect(self._list_mechanisms)
        session.opened.connect(self._show_roster)
        session.rules_changed.connect(self._follow_rules)
        session.roster_changed.connect(self._follow_rules)
        session.jobs.busy_changed.connect(self._enable)
        self._list_mechanisms()

    @property
    def card(self) -> MechanismCard:
        return self.session.cards[self.mechanism.currentIndex()]

    def choose(self, name: str) -> None:
        self.mechanism.setCurrentIndex(max(self.mechanism.findData(name), 0))

    def show_mistake(self, mistake: str) -> None:
        self.mistake.say(mistake and "The rules have a mistake, which the Rules step explains.")
        self._enable()

    def start(self, release: bool = False) -> None:
        if not self.run_button.isEnabled():
            return
        if self.forecast and self.forecast.severe and not release:
            ask(
                self,
                "Before this run",
                self.session.words.text("\n\n".join(self.forecast.lines)),
                {f"{self.run_button.text()} anyway": partial(self._start, False)},
            )
        else:
            self._start(release)

    def _start(self, release: bool) -> None:
        session = self.session
        card = self.card
        options = self.form.values()
        if not session.study:
            return
        known = session.study.market
        scale = self.scale.text().strip() if card.private else ""
        seed = session.seed
        ties = session.ties

        def make(progress: Progress) -> list[Run]:
            market = _with_scale(known, scale)
            work = partial(run_named, market, card.name, options, seed, ties, False)
            result = result_of(safely(card, market, work, progress))
            return [as_run(replace(result, market=market))]

        def make_release(study: Study, path: Path, progress: Progress) -> Study:
            study = with_scale_of(study, _with_scale(known, scale)).redraw(seed, ties)
            return released(study, path, card.name, options, progress, partial(safely, card, known))

        start = partial(session.add, f"Running: {card.title}", make, own_market=True, then=self.ran.emit)
        if release:
            start = partial(session.release, f"Running: {card.title}", make_release, self.ran.emit)
        afresh(self, session, start)

    def _list_mechanisms(self) -> None:
        listed = [self.mechanism.itemData(i) for i in range(self.mechanism.count())]
        if listed == [card.name for card in self.session.cards]:
            return
        chosen = self.mechanism.currentData()
        self.mechanism.blockSignals(True)
        self.mechanism.clear()
        for card in self.session.cards:
            self.mechanism.addItem(card.title, card.name)
        self._name_mechanisms()
        self.choose(chosen)
        self.mechanism.blockSignals(False)
        self.mechanism.view().setMinimumWidth(self.mechanism.view().sizeHintForColumn(0) + 30)
        if self.mechanism.currentData() != chosen:
            self._describe()

    def _name_mechanisms(self) -> None:
        """Those that cannot run are in italics, and can still be chosen to read why."""
        for i, card in enumerate(self.session.cards):
            font = self.mechanism.font()
            font.setItalic(bool(refusal(card, self.session.rules)))
            self.mechanism.setItemText(i, self.session.words.text(card.title))
            self.mechanism.setItemData(i, font, Qt.ItemDataRole.FontRole)

    def _show_roster(self) -> None:
        if self.session.study is None:
            return
        market = self.session.study.market
        self.scale.setText(str(market.scale or ""))
        self._has_timetables = bool(self.session.rules.places)
        self.choose(first_able(self.session.cards, market).name)
        self._describe()

    def _describe(self) -> None:
        card = self.card
        study = self.session.study
        self.description.setText(card.description)
        self.form.set_card(card)
        by_score = study is not None and study.market.priority == "score" and uses_roster(study.rules)
        self._draw.setRowVisible(self.scale, card.private and by_score)
        self.release.setVisible(card.private)
        self.run_button.setText("Rehearse" if card.private else "Run")
        self._follow_rules()

    def _follow_rules(self) -> None:
        session = self.session
        if session.study and self._has_timetables != bool(session.rules.places):
            self._has_timetables = not self._has_timetables
            self.choose(first_able(session.cards, session.study.market).name)
        card = self.card
        self.advice.say(usual_choice(session.study.market) if session.study and not card.private else "")
        self._name_mechanisms()
        self._look_ahead()

    def _look_ahead(self) -> None:
        if self.session.study is None:
            return
        card = self.card
        market = self.session.study.market
        work = partial(_forecast, market, card.name, self.form.values())

        def look(progress: Progress) -> _Outlook:
            if card.built_in:
                return work(progress)
            return safely(card, market, work, progress)

        def show(outlook: _Outlook) -> None:
            found, named = outlook
            self.form.offer(named)
            self.forecast = found
            self.warning.say("\n\n".join(found.lines), "alarm" if found.severe else "notice")
            clear(self.promises)
            kept = promise_lines(card, found.promises, bool(market.rules))
            if kept:
                self.promises.addWidget(Label("It promises", "heading"))
            for icon, ink, lines in (("check", "good", kept), ("info", "faint", why_withdrawn(found.promises))):
                for line in lines:
                    self.promises.addLayout(marked(icon, ink, Label(line)))
            self._enable()

        def failed(message: str) -> None:
            self.warning.say(message, "alarm")
            clear(self.promises)

        self.forecast = None
        self._enable()
        self.session.jobs.start(look, show, key="forecast", failed=failed)

    def _enable(self) -> None:
        """Nothing runs before its warning has been shown."""
        for control in (self.run_button, self.release):
            control.setEnabled(self.forecast is not None and not self.mistake.text() and not self.session.jobs.busy)


def _forecast(market: Market, name: str, options: Mapping[str, object], progress: Progress) -> _Outlook:
    return forecast(market, name, options), strengths(market, name, options)


def _with_scale(market: Market, text: str) -> Market:
    if not text or market.priority != "score" or ScoreScale.parse(text) == market.scale:
        return market
    return market.replace(scale=ScoreScale.parse(text))
