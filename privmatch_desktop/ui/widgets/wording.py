"""A window's words for students and schools, which its labels, tables and tabs follow."""

from PySide6.QtWidgets import QLineEdit, QTabWidget, QWidget

from privmatch_desktop.present.own_words import USUAL_WORDS, OwnWords

_WORDS, _USUAL = "own words", "usual words"  # Qt properties


class Worded:
    """A widget that keeps its text in the usual words, and shows it in its window's."""

    def reword(self) -> None:
        raise NotImplementedError


def words_of(widget: QWidget) -> OwnWords:
    words: OwnWords | None = widget.window().property(_WORDS)
    return words or USUAL_WORDS


def set_words(window: QWidget, words: OwnWords) -> None:
    before = words_of(window)
    window.setProperty(_WORDS, words)
    if before is words or not (before.nouns or words.nouns):
        return
    for part in window.findChildren(QWidget):
        if isinstance(part, Worded):
            part.reword()
        elif isinstance(part, QTabWidget):
            for i in range(part.count()):
                part.setTabText(i, words.header(_usual(part.widget(i) or part, part.tabText(i))).replace("&", "&&"))
        elif isinstance(part, QLineEdit) and part.isClearButtonEnabled():  # a search field
            part.setPlaceholderText(words.text(_usual(part, part.placeholderText())))


def _usual(holder: QWidget, shown: str) -> str:
    if holder.property(_USUAL) is None:
        holder.setProperty(_USUAL, shown)
    return str(holder.property(_USUAL))
