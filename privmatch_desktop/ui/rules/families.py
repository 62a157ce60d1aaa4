"""The form of families and ties: twins, siblings who apply together, the last seat and the lottery's weights."""

from functools import partial

from PySide6.QtWidgets import QCheckBox

from privmatch_desktop.policy.model import ROSTER
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.ui.rules import conditions, fields
from privmatch_desktop.ui.rules.catalogue import Offer
from privmatch_desktop.ui.rules.draft import Draft
from privmatch_desktop.ui.rules.fields import NOT_USED, Part, Picker, by_column, fitting_first, form, topic
from privmatch_desktop.ui.widgets.basic import Item, Label

_LAST_SEAT = [
    Offer("The lottery splits it", "lottery"),
    Offer("The lottery splits it, but twins are admitted together", "family"),
    Offer("Everyone in it is admitted", "all"),
    Offer("Nobody in it is admitted, and the seats stay empty", "none"),
]
_PLACED = {"sibling_placed": True}


def ties(draft: Draft) -> list[Item]:
    """What follows the order."""
    last_seat = fields.choice(draft, ("last_seat",), _LAST_SEAT, "lottery")
    weights = [NOT_USED, *fitting_first(draft.catalogue.measures, draft.catalogue.students)]
    tickets = fields.choice(draft, ("lottery_weight",), weights)
    return [Label("Ties", "heading"), form(("At the last seat", last_seat), ("Lottery tickets in", tickets))]


def page(draft: Draft) -> list[Item]:
    """Who belongs together, and what that gives them."""
    about = "Students with the same value share one lottery number."
    twins = QCheckBox("Admit twins together at the last seat, in an extra seat")
    twins.setObjectName("twins")
    twins.setChecked(draft.get(("last_seat",)) == "family")
    twins.toggled.connect(lambda on: draft.put(("last_seat",), "family" if on else None))
    siblings = "Older children are placed first, and their places then count for the younger."
    return [
        by_column(draft, "family", draft.catalogue.labels, "Twins and families", about, twins),
        topic("Siblings who apply in the same year", siblings, Part(partial(_siblings, draft))),
    ]


def _siblings(draft: Draft, part: Part) -> list[Item]:
    catalogue, now = draft.catalogue, draft.get(("siblings",))
    stages = sorted(catalogue.its_numbers, key=lambda name: not says(name, "cohort"))

    def set_stage(column: str | None) -> None:
        """Priority for a sibling comes and goes with it, since that is what it is for."""
        order = draft.get(("order",), [ROSTER] * catalogue.has_priorities)
        if column is None:
            draft.put_all({("siblings",): None, ("order",): [step for step in order if step != _PLACED]})
        elif now is None:
            rule = {"stage": column, "site": next((name for name in catalogue.its if says(name, "site")), None)}
            draft.put_all({("siblings",): rule, ("order",): [_PLACED, *order]})
        else:
            draft.put(("siblings", "stage"), column)
        part.refill()

    offers = [NOT_USED, *fitting_first(stages, catalogue.its)]
    stage = ("Grade, oldest first", Picker("siblings.stage", offers, now and now["stage"], set_stage))
    if now is None:
        return [form(stage)]
    sites = [Offer("Each school is its own", None), *fitting_first([], catalogue.its)]
    site = fields.choice(draft, ("siblings", "site"), fields.worded(draft, sites[:1]) + sites[1:])
    follow = now.get("follow")
    some = follow if isinstance(follow, dict) else next((offer.value for offer in catalogue.conditions()), None)
    ways = [Offer("For nobody", None), Offer("For everyone", "all"), *[Offer("For some", some)] * bool(some)]

    def set_follow(way: object) -> None:
        draft.put(("siblings", "follow"), way)
        part.refill()

    rows = form(stage, ("Same site", site), ("Moves up the list", Picker("siblings.follow", ways, follow, set_follow)))
    return [rows, *(conditions.editor(draft, ("siblings", "follow"), named=False) if isinstance(follow, dict) else ())]
