"""The import's questions and warnings, each with its answers a click away."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.roster.findings import Answer, Finding, Place
from privmatch_desktop.text.notes import as_note
from privmatch_desktop.ui.widgets.basic import (
    STRETCH,
    Item,
    Label,
    button,
    column,
    growing,
    literal,
    panel,
    row,
    tip,
)

Change = Callable[[Mapping[str, object]], object]
UseRules = Callable[[Rules], object]
_LONGEST, _PLACES_SHOWN = 104, 3


def card(finding: Finding, role: str, change: Change, use: UseRules, go_to: Callable[[Place], object]) -> QWidget:
    lines: list[Item] = [Label(as_note(finding.text).message)]
    for place in finding.places[:_PLACES_SHOWN]:
        lines.append(button(literal(str(place)[:125]), partial(go_to, place), "link"))
    if finding.total > _PLACES_SHOWN:
        lines.append(Label(f"and {finding.total - _PLACES_SHOWN:,} more", "faint"))
    answers = [_answer(answer, change, use) for answer in finding.answers]
    across = 1 if any(len(answer.label) > _LONGEST // 2 for answer in finding.answers) else 2
    lines += [row(*answers[i : i + across], STRETCH) for i in range(0, len(answers), across)]
    return panel(column(*lines, spacing=3), role)


def rules_card(lines: Sequence[str], use: UseRules) -> QWidget:
    """The policy in words. Rules that do not fit must never stand in the way of the roster."""
    heading = row(growing(Label("The rules", "heading")), button("Leave out the rules", partial(use, NO_RULES)))
    text = "\n".join(lines) or "They could not be read. You can leave them out now, and add them later."
    return panel(column(heading, Label(text), margin=8, spacing=2), "card")


def _answer(answer: Answer, change: Change, use: UseRules) -> QWidget:
    if answer.rules is not None:
        return button(literal(answer.label), partial(use, answer.rules))
    if "capacity" not in answer.settings:
        choose = button(
            literal(answer.label[:_LONGEST] + "\u2026" * (len(answer.label) > _LONGEST)),
            partial(change, answer.settings),
        )
        choose.setToolTip(tip(answer.label))
        return choose
    seats = QLineEdit(placeholderText="seats")
    seats.setObjectName("seats")
    seats.setFixedWidth(80)
    apply = button("Use it", lambda: change({"capacity": seats.text()}))
    seats.returnPressed.connect(apply.click)
    return panel(row(Label(answer.label, wrap=False), seats, apply))
