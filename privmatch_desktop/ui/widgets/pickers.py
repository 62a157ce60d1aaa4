"""Choosing files and folders, and the window's remembered settings."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QMimeData, QSettings, QStandardPaths, QUrl
from PySide6.QtWidgets import QFileDialog, QWidget

from privmatch_desktop.mechanism.registry import home
from privmatch_desktop.roster.files.sources import OTHER_ENDINGS, TABLE_ENDINGS
from privmatch_desktop.ui.widgets.basic import present

TABLES = f"Tables ({' '.join('*' + ending for ending in TABLE_ENDINGS + OTHER_ENDINGS)});;All files (*)"
STUDIES = "PrivMatch study (*.privmatch)"
_SIZE = (820, 520)
_Place = QStandardPaths.StandardLocation


def settings() -> QSettings:
    return QSettings(str(home() / "window.ini"), QSettings.Format.IniFormat)


def dropped(content: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()]


def _own_folders() -> list[Path]:
    """The first is where to start. The working folder may be the app's own, which an upgrade replaces."""
    places = (_Place.DocumentsLocation, _Place.HomeLocation, _Place.DesktopLocation, _Place.DownloadLocation)
    folders = [Path(QStandardPaths.writableLocation(place)) for place in places]
    return [path for path in dict.fromkeys(folders) if path.is_dir()] or [Path.cwd()]


def _dialog(parent: QWidget, title: str, kinds: str, chosen: Callable[[list[Path]], object]) -> QFileDialog:
    own = _own_folders()
    dialog = QFileDialog(parent, title, str(settings().value("folder", str(own[0]))), kinds)
    # These two are for Qt's own dialog, where the desktop lends none.
    shortcuts = dialog.sidebarUrls()
    dialog.setSidebarUrls(shortcuts + [url for url in map(QUrl.fromLocalFile, own) if url not in shortcuts])
    dialog.resize(*_SIZE)

    def accepted() -> None:
        paths = [Path(name) for name in dialog.selectedFiles()]
        settings().setValue("folder", str(paths[0].parent))
        chosen(paths)

    dialog.accepted.connect(accepted)
    return dialog


def files(
    parent: QWidget, title: str, kinds: str, chosen: Callable[[list[Path]], object], several: bool = False
) -> None:
    dialog = _dialog(parent, title, kinds, chosen)
    if several:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    present(dialog)


def folder(parent: QWidget, title: str, chosen: Callable[[Path], object]) -> None:
    dialog = _dialog(parent, title, "", lambda paths: chosen(paths[0]))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    present(dialog)


def save(parent: QWidget, title: str, name: str, endings: dict[str, str], chosen: Callable[[Path], object]) -> None:
    """`endings` has the ending for each kind of file offered."""

    def with_ending(paths: list[Path]) -> None:
        path = paths[0]
        if path.suffix.lower() not in endings.values():
            path = path.with_name(f"{path.name}.{dialog.defaultSuffix()}")
        chosen(path)

    dialog = _dialog(parent, title, ";;".join(endings), with_ending)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(endings.values())))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(endings[kind]))
    dialog.selectFile(name)
    present(dialog)
