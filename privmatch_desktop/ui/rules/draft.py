"""The rules as the form edits them: one value at a time, so that all the rest stays as it was."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from PySide6.QtCore import QObject, Signal

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.model import ROSTER
from privmatch_desktop.policy.rules import Rules, settings_of
from privmatch_desktop.ui.rules.catalogue import Catalogue, Settings
from privmatch_desktop.ui.session import Session

Path = tuple[str | int, ...]
"""Where a value stands in a rules file, such as ("order", 0, "first_of", 2, "name")."""


class Draft(QObject):
    """Never differs from the study's rules: a change that makes no `Rules` is refused."""

    changed = Signal()
    replaced = Signal()
    """The form no longer shows the rules, and must be made again."""
    refused = Signal(str)
    counted = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session = session
        self.catalogue: Catalogue
        self.counts: dict[Path, int] = {}
        self.selected: dict[Path, int] = {}
        """The row that is open in each list."""
        self._shown = session.rules
        self._history: list[Rules] = []
        self._typing_at: Path | None = None
        session.rules_changed.connect(self._follow)

    @property
    def settings(self) -> Settings:
        assert self.session.study is not None
        return settings_in_full(self.session.rules, self.session.study.market)

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def get(self, path: Path, default: Any = None) -> Any:
        value: Any = self.settings
        try:
            for step in path:
                value = value[step]
        except (LookupError, TypeError):
            return default
        return value

    def put(self, path: Path, value: Any, typing: bool = False) -> bool:
        """None removes the key. While she is `typing`, a refused value stays in its field to be finished."""
        return self.put_all({path: value}, path if typing else None)

    def put_all(self, values: Mapping[Path, Any], typing_at: Path | None = None) -> bool:
        """Several values as one change."""
        settings = self.settings
        for path, value in values.items():
            _place(settings, path, deepcopy(value))
        if not settings.get("words"):
            settings.pop("words", None)
        try:
            rules = Rules(**settings)
        except InputError as error:
            self.refused.emit(f"That change was not made. {error}")
            if typing_at is None:
                self.replaced.emit()
            return False
        self._adopt(rules, typing_at)
        return True

    def replace(self, rules: Rules) -> None:
        self.selected = {}
        self._adopt(rules, None)
        self.replaced.emit()

    def undo(self) -> None:
        if self._history:
            self._typing_at = None
            self.session.set_rules(self._history.pop())

    def forget(self) -> None:
        """Another study is open."""
        self._shown = self.session.rules
        self._history = []
        self._typing_at = None
        self.selected = {}
        self.counts = {}

    def _adopt(self, rules: Rules, typing_at: Path | None) -> None:
        self.refused.emit("")
        if rules == self.session.rules:
            return
        if typing_at is None or typing_at != self._typing_at:  # a typed word is one step to undo
            self._history.append(self.session.rules)
        self._typing_at = typing_at
        self._shown = rules
        self.session.set_rules(rules)

    def _follow(self) -> None:
        self.counts = {}
        if self._shown != self.session.rules:
            self._shown = self.session.rules
            self.replaced.emit()
        self.changed.emit()


def settings_in_full(rules: Rules, market: Market) -> Settings:
    """With the default order spelt out, if the roster has priorities."""
    settings = settings_of(rules)
    if market.priority == "lottery":
        return settings
    return {"order": [ROSTER]} | settings


def _place(settings: Settings, path: Path, value: Any) -> None:
    holder: Any = settings
    for step in path[:-1]:
        if isinstance(holder, dict):
            holder.setdefault(step, {})
        holder = holder[step]
    if value is None:
        holder.pop(path[-1], None)
    else:
        holder[path[-1]] = value
