"""The light and dark themes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QDialogButtonBox

NAMES = ("System", "Light", "Dark")
_CANCEL_FIRST = QDialogButtonBox.ButtonLayout.GnomeLayout.value  # as in the other dialogs


@dataclass(frozen=True)
class Theme:
    """A colour for each job on the screen."""

    window: str
    base: str
    stripe: str
    text: str
    faint: str
    rule: str
    accent: str
    link: str
    selected: str
    good: str
    bad: str
    notice: str
    alarm: str
    marked: str
    on_accent: str = "#FFFFFF"


LIGHT = Theme(
    window="#F2F4F7",
    base="#FFFFFF",
    stripe="#F7F9FB",
    text="#1F2933",
    faint="#5A6672",
    rule="#D3D9E0",
    accent="#0072B2",
    link="#00639B",
    selected="#CFE6F5",
    good="#00714F",
    bad="#A84300",
    notice="#E6F1F9",
    alarm="#FDEBDD",
    marked="#F8C49A",
)
DARK = Theme(
    window="#23272D",
    base="#191C21",
    stripe="#1F2329",
    text="#E6E9ED",
    faint="#A0AAB5",
    rule="#3D444D",
    accent="#1B7FBD",
    link="#6CC0F0",
    selected="#24506E",
    good="#4FD1A5",
    bad="#FFA566",
    notice="#203646",
    alarm="#4A2D18",
    marked="#8A4514",
)


def current() -> Theme:
    if QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128:
        return DARK
    return LIGHT


def _named(app: QApplication, name: str) -> Theme:
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    if name == "Dark" or (name == "System" and system_is_dark):
        return DARK
    return LIGHT


@contextmanager
def set_aside() -> Iterator[None]:
    """For building a window. Under a style sheet, Qt restyles every widget each time that it is put in another.

    Enter it before the window exists. Clearing the sheet under a living widget leaves Qt's style cache with a pointer
    to it, which dangles once the widget is deleted. So the sheet stays if there is any.
    """
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    if app.allWidgets():
        yield
        return
    sheet = app.styleSheet()
    app.setStyleSheet("")
    try:
        yield
    finally:
        app.setStyleSheet(sheet)


def apply(app: QApplication, name: str) -> None:
    t = _named(app, name)
    palette = QPalette(QColor(t.window))
    role = QPalette.ColorRole
    colours = {
        t.base: (role.Base, role.ToolTipBase),
        t.stripe: (role.AlternateBase,),
        t.text: (role.Text, role.WindowText, role.ButtonText, role.ToolTipText, role.HighlightedText),
        t.faint: (role.PlaceholderText,),
        t.selected: (role.Highlight,),
        t.link: (role.Link,),
        t.accent: (role.Accent,),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(t.faint))
    app.setPalette(palette)
    size = app.font().pointSizeF()
    app.setStyleSheet(f"""
        QLabel[role="title"] {{ font-size: {size * 2.4}pt; font-weight: 600; }}
        QLabel[role="figure"] {{ font-size: {size * 1.9}pt; font-weight: 600; }}
        QLabel[role="lead"] {{ font-size: {size * 1.2}pt; font-weight: 600; }}
        QLabel[role="heading"] {{ font-weight: 600; }}
        QLabel[role="faint"] {{ color: {t.faint}; }}
        QLabel[role="good"] {{ color: {t.good}; font-weight: 600; }}
        QLabel[role="bad"] {{ color: {t.bad}; font-weight: 600; }}
        *[role="notice"] {{ background: {t.notice}; border-radius: 6px; padding: 7px; }}
        *[role="alarm"] {{ background: {t.alarm}; border-radius: 6px; padding: 7px; }}
        *[role="card"] {{ background: {t.base}; border: 1px solid {t.rule}; border-radius: 8px; }}
        *[role="branch"] {{ border: none; border-left: 2px solid {t.selected}; }}
        QPushButton {{ background: {t.base}; border: 1px solid {t.rule}; border-radius: 5px; padding: 5px 12px; }}
        QPushButton:hover, QPushButton:focus {{ border-color: {t.link}; }}
        QPushButton[role="primary"] {{
            background: {t.accent}; border-color: {t.accent}; color: {t.on_accent}; font-weight: 600;
        }}
        QPushButton[role="primary"]:focus {{ border-color: {t.text}; }}
        QPushButton:disabled, QPushButton[role="primary"]:disabled {{
            background: {t.window}; border-color: {t.rule}; color: {t.faint};
        }}
        QPushButton[role="tool"] {{ padding: 5px 7px; }}
        QPushButton[role="link"] {{
            background: none; border: none; color: {t.link}; padding: 2px 0; text-align: left;
        }}
        QPushButton[role="link"]:focus, QPushButton[role="link"]:hover {{ text-decoration: underline; }}
        QPushButton[role="step"] {{
            background: none; border: none; border-bottom: 3px solid transparent; border-radius: 0; padding: 0;
        }}
        QPushButton[role="step"]:hover, QPushButton[role="step"]:focus {{ background: {t.stripe}; }}
        QPushButton[role="step"]:checked {{ background: {t.notice}; border-bottom-color: {t.accent}; }}
        *[role="steps"] {{ background: {t.base}; border-bottom: 1px solid {t.rule}; }}
        *[role="side"] {{ border: none; border-left: 1px solid {t.rule}; }}
        QTabWidget::pane {{ border: none; border-top: 1px solid {t.rule}; }}
        QTabBar::tab {{ padding: 7px 9px; border: none; border-bottom: 2px solid transparent; color: {t.faint}; }}
        QTabBar::tab:selected {{ color: {t.text}; border-bottom-color: {t.accent}; }}
        QTabBar::tab:focus {{ background: {t.selected}; }}
        QTableView, QListView, QGraphicsView {{ border: 1px solid {t.rule}; border-radius: 4px; background: {t.base}; }}
        QTableView::item {{ padding: 0 6px; }}
        QTableView::item:selected {{ background: {t.selected}; color: {t.text}; }}
        QTreeView {{ border: 1px solid {t.rule}; border-radius: 4px; background: {t.base}; outline: none; }}
        QTreeView:focus {{ border-color: {t.link}; }}
        QTreeView::item {{ padding: 4px; }}
        QTreeView::item:selected {{ background: {t.selected}; color: {t.text}; }}
        QPushButton::menu-indicator {{ subcontrol-position: right center; right: 3px; }}
        QListView::item {{ padding: 3px; }}
        QListView::item:selected {{ background: {t.selected}; color: {t.text}; }}
        QHeaderView::section {{
            background: {t.window}; border: none; border-bottom: 1px solid {t.rule}; padding: 4px 8px; color: {t.faint};
        }}
        QSplitter::handle {{ background: none; }}
        QProgressBar {{ border: none; border-radius: 3px; background: {t.rule}; max-height: 6px; }}
        QProgressBar::chunk {{ border-radius: 3px; background: {t.accent}; }}
        QLineEdit {{ border: 1px solid {t.rule}; border-radius: 4px; padding: 2px 3px; background: {t.base}; }}
        QLineEdit:focus {{ border-color: {t.link}; }}
        QCheckBox::indicator:unchecked, QAbstractItemView::indicator:unchecked, QRadioButton::indicator:unchecked {{
            width: 12px; height: 12px; border: 1px solid {t.faint}; border-radius: 2px; background: {t.base};
        }}
        QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
        QRadioButton::indicator:checked {{
            width: 6px; height: 6px; border: 4px solid {t.link}; border-radius: 7px; background: {t.base};
        }}
        QScrollArea {{ border: none; }}
        QDialogButtonBox {{ button-layout: {_CANCEL_FIRST}; }}
        RunPanel QScrollArea, RunPanel QScrollArea > QWidget, RunPanel QScrollArea > QWidget > QFrame {{
            background: transparent;
        }}
    """)
