"""The plugins, with their states and switches."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QDialog, QVBoxLayout, QWidget

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import replacing
from privmatch_desktop.mechanism import registry
from privmatch_desktop.ui.session import Session
from privmatch_desktop.ui.widgets import pickers
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Label,
    ask,
    button,
    clear,
    column,
    growing,
    literal,
    panel,
    row,
    scrolling,
)

_STATE_ROLES = {"on": "good", "off": "faint", "failed": "bad"}


class PluginDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._session = session
        self._cards = QVBoxLayout()
        self.switches: dict[str, QCheckBox] = {}
        self.setWindowTitle("Plugins")
        self.resize(620, 440)
        about = Label(
            "A plugin is trusted code: it can do anything that you can. A privacy claim from someone else's plugin is "
            f"its author's. {registry.how_to_add_one()}",
            "faint",
        )
        choose = partial(pickers.files, self, "Add a plugin", "Plugin (*.py)", lambda paths: self._add(paths[0]))
        buttons = row(
            button("Add a file\u2026", choose),
            button("Look again", session.find_plugins),
            STRETCH,
            button("Close", self.accept),
        )
        self.setLayout(column(growing(scrolling(column(self._cards, STRETCH))), about, buttons, margin=16))
        session.plugins_changed.connect(self._fill)
        self._fill()

    def _fill(self) -> None:
        clear(self._cards)
        for plugin in self._session.plugins:
            switch = QCheckBox(literal(plugin.name))
            self.switches[plugin.name] = switch
            switch.setChecked(plugin.state != "off")
            switch.setEnabled(plugin.name != registry.BUILT_IN)
            switch.toggled.connect(partial(self._turn, plugin.name))
            state = Label(plugin.state.capitalize(), _STATE_ROLES[plugin.state], wrap=False)
            offers = plugin.reason or "\n".join(card.title for card in plugin.mechanisms) or "None of its code runs."
            lines = (
                row(growing(switch), state),
                Label(f"{plugin.source}, version {plugin.version}", "faint"),
                Label(offers),
            )
            self._cards.addWidget(panel(column(*lines, margin=10, spacing=3), "card"))

    def _add(self, source: Path) -> None:
        target = registry.plugin_folder() / f"{source.stem}.py"
        copy = partial(self._copy, source, target)
        if target.exists():
            ask(self, "Plugins", f"There is already a plugin called {target.name}. Replace it?", {"Replace": copy})
        else:
            copy()

    def _copy(self, source: Path, target: Path) -> None:
        try:
            code = source.read_bytes()
            with replacing(target) as draft:
                draft.write_bytes(code)
        except OSError as error:
            ask(self, "Plugins", f"Could not read {source}: {error.strerror or error}.")
        except InputError as error:
            ask(self, "Plugins", error.message)
        self._session.find_plugins()

    def _turn(self, name: str, on: bool) -> None:
        try:
            registry.turn(name, on)
        except InputError as error:
            ask(self, "Plugins", error.message)
        self._session.find_plugins()
