"""The import mapping as a form. A column can be picked from a list, or dragged from the preview."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QWheelEvent
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from privmatch_desktop.roster.mapping import JOIN, LAYOUTS, RosterMapping, afresh, as_text
from privmatch_desktop.roster.reading import Reading
from privmatch_desktop.ui.widgets.basic import Label, tip

COLUMN_MIME = "application/x-privmatch-column"
_BEST = {"highest": "Higher is better", "lowest": "Lower is better"}
_UNNUMBERED = {"first-row": "The first is best", "equal": "All are equal"}
_ONCE_SET = {"first_rows": "First rows", "ends_before": "Ends before", "stacked": "Stacked", "only_rows": "Only rows"}
_NONE = {"": "(none)"}


class Picker(QComboBox):
    picked = Signal(object)

    def __init__(self, labels: Mapping[str, str], value: str | None, takes_columns: bool = False) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setPlaceholderText("Choose")
        self.setAcceptDrops(takes_columns)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        if value and value not in labels:
            labels = {value: value, **labels}
        for key, label in labels.items():
            self.addItem(label, key)
        self.setCurrentIndex(-1 if value is None else self.findData(value))
        self.activated.connect(lambda: self.picked.emit(self.currentData()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form must not change the mapping

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(event.mimeData().hasFormat(COLUMN_MIME) and self.findData(event.mimeData().text()) >= 0)

    def dropEvent(self, event: QDropEvent) -> None:
        column = event.mimeData().text()
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier and self.currentData():
            column = f"{self.currentData()}{JOIN}{column}"
        self.picked.emit(column)


class MappingForm(QWidget):
    """Emits only what the user set, so that the rest can still be guessed."""

    changed = Signal(dict)

    def __init__(self, reading: Reading) -> None:
        super().__init__()
        self.fields: dict[str, QWidget] = {}
        self._mapping, self._form = reading.mapping, QFormLayout(self, verticalSpacing=4)
        self._form.setContentsMargins(0, 0, 8, 0)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._headers = {table.name: {header: header for header in table.headers[:500]} for table in reading.tables}
        self._tables = {name: name for name in self._headers}
        self._schools(reading.mapping)
        self._choices(reading.mapping)
        self._priorities(reading.mapping)
        if reading.mapping.details_by_student or reading.mapping.details_by_school:
            self._heading("More tables for the rules")
            self._text("details_by_student", "Students in", "table:column")
            self._text("details_by_school", "Schools in", "table:column")
        self._heading("Reading the files")
        self._text("header_rows", "Header rows", "found, or table:row")
        for key, label in _ONCE_SET.items():
            if getattr(reading.mapping, key):
                self._text(key, label, "table:value")
        self._text("encoding", "Code page", "found, or cp1250")
        self._pick("letter_case", "Case in ids", {"ignored": "Ignored", "matters": "Matters"}, "ignored")
        if reading.mapping.date_order:
            self._pick("date_order", "In dates", {"day-first": "The day is first", "month-first": "The month is first"})
        if reading.mapping.meanings:
            self._text("meanings", "Meanings", "column:meaning")

    def _schools(self, mapping: RosterMapping) -> None:
        self._heading("Schools")
        self._pick("schools_table", "Table", _NONE | self._tables)
        if mapping.schools_table:
            self._column("school_id", "School", mapping.schools_table)
            self._column("school_name", "Name", mapping.schools_table, optional=True)
            self._column("capacity_column", "Seats", mapping.schools_table, optional=True)
        self._text("capacity", "Seats for all", "one number")
        if mapping.choices_layout == "grid" and not mapping.schools_table:
            self._text("seats_row", "Row of seats", "its first cell")
        if mapping.repeated_schools:
            self._pick("repeated_schools", "If repeated", {"add": "Seats add up", "first": "First row counts"})
        if mapping.school_numbers is not None:
            self._text("school_numbers", "Numbered from", "0 or 1")
        if mapping.spellings:
            self._text("spellings", "Spellings", "slip:school")

    def _choices(self, mapping: RosterMapping) -> None:
        table, layout = mapping.choices_table, mapping.choices_layout
        self._heading("Students' choices")
        self._pick("choices_table", "Table", self._tables)
        self._pick("choices_layout", "Layout", {key: words.capitalize() for key, words in LAYOUTS.items()})
        self._column("choices_student", "Student", table)
        self._column("student_name", "Name", mapping.students_table or table, optional=True)
        if layout == "rows":
            self._column("choices_school", "School", table)
        columns = mapping.choices_columns or ()
        if layout == "columns":
            for i in range(len(columns) + 1):
                self._choice_column(i, f"Choice {i + 1}")
            self._text("tie_separator", "Ties in a cell", "such as ;")
        elif layout == "cell":
            self._choice_column(0, "List")
            self._text("separator", "Separator", ";")
            self._pick("choices_best", "Order", _UNNUMBERED, "first-row")
        elif layout == "rows":
            self._choice_column(0, "Order")
        if mapping.choices_words or mapping.refusal_words:
            self._text("choices_words", "Best first", "words, with commas")
            self._text("refusal_words", "Not at all", "words, with commas")
        elif layout == "rows" and not columns:
            self._pick("choices_best", "Each list", _UNNUMBERED)
        elif layout in ("grid", "rows"):
            self._pick("choices_best", "Numbers", _BEST)
            self._pick("choices_zero", "0 means", {"no-choice": "No choice", "value": "A rank or rating"}, "no-choice")
        if mapping.repeated_students:
            self._pick("repeated_students", "If repeated", {"last": "Last row counts", "first": "First row counts"})
        if mapping.unknown_schools:
            self._pick("unknown_schools", "Unknown schools", {"refuse": "Are errors", "skip": "Are left out"})

    def _choice_column(self, index: int, label: str) -> None:
        columns = self._mapping.choices_columns or ()
        headers = self._headers.get(self._mapping.choices_table or "", {})
        picker = Picker(_NONE | headers, (*columns, "")[index], takes_columns=True)
        self._add(f"choices_columns {index}", label, picker, partial(_with_choice, columns, index))

    def _priorities(self, mapping: RosterMapping) -> None:
        table = source = mapping.priority_table
        if mapping.priority == "lottery":
            source = "lottery"
        self._heading("Schools' priorities")
        self._add("priority", "From", Picker({"lottery": "A lottery"} | self._tables, source), _priorities_from)
        if table and source != "lottery":
            if mapping.priority_layout == "rows":
                self._column("priority_student", "Student", table)
                self._column("priority_school", "School", table, optional=True)
                self._score_columns(mapping, self._headers.get(table, {}))
            elif mapping.priority_layout == "grid":
                self._add(
                    "priority_best",
                    "Numbers",
                    Picker(_BEST, next(iter(mapping.priority_best or ()), None)),
                    lambda value: {"priority_best": (value,)},
                )
            if mapping.priority_words:
                self._text("priority_words", "Best first", "words, with commas")
            if mapping.priority_by:
                self._column("priority_by", "Ranked by", mapping.schools_table, optional=True)
            self._pick("missing_priority", "A blank", {"unacceptable": "Is not accepted", "last": "Comes last"})
            if mapping.priority == "score":
                self._text("score_range", "Score range", "low:high:step, for privacy")
            else:
                self._text("score_range", "Rank range", "1:last rank:1, for privacy")
        self._column("lottery_column", "Drawn lottery", mapping.students_table or mapping.choices_table, optional=True)
        if mapping.lottery_column:
            self._pick("lottery_best", "Lottery numbers", _BEST)

    def _score_columns(self, mapping: RosterMapping, headers: Mapping[str, str]) -> None:
        columns = mapping.priority_columns or ()
        keys = list(zip(columns, mapping.priority_best or ("highest",) * len(columns), strict=False))

        def settings(i: int, column: str, best: str) -> dict[str, object]:
            kept = [key for key in (*keys[:i], (column, best), *keys[i + 1 :]) if key[0]]
            return {
                "priority_table": mapping.priority_table,
                "priority_columns": tuple(c for c, _ in kept) or None,
                "priority_best": tuple(b for _, b in kept) or None,
            }

        for i, (column, best) in enumerate([*keys, ("", "highest")]):
            label = "Then by" if i else "Score"
            self._add(
                f"priority_columns {i}",
                label,
                Picker(_NONE | dict(headers), column, True),
                partial(settings, i, best=best),
            )
            if column:
                self._add(
                    f"priority_best {i}",
                    "",
                    Picker(_BEST, best if mapping.priority_best else None),
                    partial(settings, i, column),
                )

    def _heading(self, text: str) -> None:
        label = Label(text, "heading")
        label.setContentsMargins(0, 10 if self._form.rowCount() else 0, 0, 2)
        self._form.addRow(label)

    def _add(self, key: str, label: str, picker: Picker, settings: Callable[[str], Mapping[str, object]]) -> None:
        self.fields[key] = picker
        picker.setAccessibleName(label or key)
        picker.picked.connect(lambda value: self._emit(settings(value)))
        self._form.addRow(label, picker)

    def _pick(self, key: str, label: str, labels: Mapping[str, str], default: str | None = None) -> None:
        value = getattr(self._mapping, key)
        if value is None:
            value = default
        self._add(key, label, Picker(labels, value), lambda value: {key: value})

    def _column(self, key: str, label: str, table: str | None, optional: bool = False) -> None:
        picker = Picker(
            (_NONE if optional else {}) | self._headers.get(table or "", {}), getattr(self._mapping, key), True
        )
        picker.setToolTip(tip("Drag a header here from the preview. Hold Shift to join it to this one."))
        self._add(key, label, picker, lambda value: {key: value})

    def _text(self, key: str, label: str, hint: str) -> None:
        text = as_text(getattr(self._mapping, key))
        line = self.fields[key] = QLineEdit(text, placeholderText=hint)
        line.setAccessibleName(label)

        def edited() -> None:
            if line.text() != text:
                self._emit({key: line.text() or None})

        line.editingFinished.connect(edited)
        self._form.addRow(label, line)

    def _emit(self, settings: Mapping[str, object]) -> None:
        self.changed.emit(afresh(settings))


def _with_choice(columns: tuple[str, ...], index: int, column: str) -> dict[str, object]:
    return {"choices_columns": tuple(filter(None, (*columns[:index], column, *columns[index + 1 :])))}


def _priorities_from(source: str) -> dict[str, object]:
    if source == "lottery":
        return {"priority": "lottery"}
    return {"priority": None, "priority_table": source}
