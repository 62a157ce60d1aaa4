"""The pages of the form. Between them they have every key of a rules file."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QCheckBox

from privmatch_desktop.policy.model import Limit, Words
from privmatch_desktop.policy.rules import NO_RULES, Rules
from privmatch_desktop.policy.wording import limit_name
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.text.words import capital, listing
from privmatch_desktop.ui.rules import conditions, families, fields, order, reserves, timetables
from privmatch_desktop.ui.rules.catalogue import Offer, Settings
from privmatch_desktop.ui.rules.draft import Draft, Path
from privmatch_desktop.ui.rules.fields import Part, Picker, by_column, fitting_first, form, name_of, topic
from privmatch_desktop.ui.rules.listing import Entries, Listing
from privmatch_desktop.ui.widgets.basic import Item, Label

_LEFTOVERS = {
    None: "Stay without a place",
    "any": "Get a free seat at the emptiest school",
    "nearest": "Get a free seat at the nearest school",
}
_TURNS = [Offer("The best lottery number", "lottery"), Offer("Whoever the school's own order puts first", "rules")]
_UNDER_THE_MINIMUM = [Offer("A school takes nobody", "close"), Offer("Not allowed: every school must reach it", "fill")]


def _eligible(draft: Draft, path: Path) -> Listing:
    return conditions.listing(draft, path, "A school accepts a student only if", "No conditions of entry.")


def _places(draft: Draft) -> list[Item]:
    named = draft.catalogue.naming_schools
    return [
        timetables.several_places(draft),
        by_column(draft, "guaranteed", named, "Guaranteed", "A student gets this school, or a better one."),
        by_column(draft, "pinned", named, "Pinned", "A student gets this school, listed or not."),
        topic("Left over", "Students who get no school on their list.", Part(partial(_unplaced, draft))),
    ]


def _unplaced(draft: Draft, part: Part) -> list[Item]:
    now = draft.get(("unplaced",))
    kind = "nearest" if isinstance(now, dict) else now
    nearest = order.nearest(draft.catalogue)

    def pick(new: str | None) -> None:
        if new != kind:
            by = new and draft.get(("unplaced_order",))
            draft.put_all({("unplaced",): nearest if new == "nearest" else new, ("unplaced_order",): by})
            part.refill()

    offers = [Offer(text, key) for key, text in _LEFTOVERS.items() if key != "nearest" or nearest or kind == key]
    picker = Picker("unplaced", fields.worded(draft, offers), kind, pick)
    picker.setAccessibleName("Left over")
    if kind is None:
        return [picker]
    turns = form(("First comes", fields.choice(draft, ("unplaced_order",), fields.worded(draft, _TURNS), "lottery")))
    return [picker, turns, *([order.coordinates(draft, ("unplaced", "nearest"))] if kind == "nearest" else [])]


def _limits(draft: Draft) -> list[Item]:
    caps = Entries(
        "Shared caps",
        lambda cap: f"Schools with the same '{cap['by']}'",
        _cap,
        partial(_caps_offered, draft),
        "None. A cap is one limit across several schools, such as a supervisor's.",
    )
    groups = Entries(
        "Limits on a group",
        lambda limit: capital(limit_name(Limit(**limit))),
        _group_limit,
        lambda: [
            Offer(f"For those whose {text}", {"for": one, "at_most": "50%"})
            for text, one in draft.catalogue.conditions()
        ],
        "None. A limit lets each school take at most so many of one kind.",
    )
    minimum = (Label("Minimum size", "heading"), Part(partial(_minimum, draft)))
    return [Listing(draft, ("cap",), caps), Listing(draft, ("limit",), groups), *minimum]


def _group_limit(draft: Draft, path: Path) -> list[Item]:
    about = form(
        ("Called", fields.text(draft, (*path, "name"), "Optional")),
        ("At most", fields.seats(draft, (*path, "at_most"), "students", shares=True)),
        ("At", Part(partial(reserves.schools, draft, (*path, "schools")))),
    )
    return [about, Label("The group", "heading"), *conditions.editor(draft, (*path, "for"), named=False)]


def _caps_offered(draft: Draft) -> list[Offer]:
    catalogue = draft.catalogue
    limits = [name for name in catalogue.its_numbers if says(name, "capacity", "supervisor")]
    seats = next(iter(limits), 1)
    names = sorted(catalogue.its, key=lambda name: name in catalogue.its_numbers)
    return [Offer(f"For schools with the same '{name}'", {"by": name, "seats": seats}) for name in names]


def _cap(draft: Draft, path: Path) -> list[Item]:
    by = fields.choice(draft, (*path, "by"), fitting_first([], draft.catalogue.its))
    return [form(("Column", by), ("At most", fields.seats(draft, (*path, "seats"), "students in all")))]


def _minimum(draft: Draft, part: Part) -> list[Item]:
    likely = next((name for name in draft.catalogue.its_numbers if says(name, "least")), 2)
    switch = _switch(draft, ("minimum",), "A school needs a minimum of students", {"seats": likely}, part)
    if not switch.isChecked():
        return [switch]
    otherwise = fields.choice(draft, ("minimum", "otherwise"), fields.worded(draft, _UNDER_THE_MINIMUM), "close")
    return [switch, form(("At least", fields.seats(draft, ("minimum", "seats"), "students")), ("Below it", otherwise))]


def _switch(draft: Draft, path: Path, text: str, when_on: object, part: Part) -> QCheckBox:
    box = QCheckBox(draft.session.words.text(text).replace("&", "&&"))
    box.setObjectName(name_of((*path, "on")))
    box.setChecked(draft.get(path) is not None)

    def toggled(on: bool) -> None:
        draft.put(path, when_on if on else None)
        part.refill()

    box.toggled.connect(toggled)
    return box


def _teams(draft: Draft) -> list[Item]:
    labels = draft.catalogue.labels
    return [
        by_column(draft, "together", labels, "Teams", "Students who share a value get the same school, or none."),
        by_column(draft, "partner", labels, "Partners", "Students who name each other get the same school, or none."),
        by_column(draft, "apart", labels, "Apart", "Students who share a value get different schools."),
        by_column(draft, "avoid", labels, "Avoid", "Students do not share a school with anyone whom they name."),
    ]


def _exceptions(draft: Draft) -> list[Item]:
    names = {offer.value: offer.text for offer in draft.catalogue.schools}

    def title(exception: Settings) -> str:
        return listing([names.get(school, school) for school in exception["schools"]])

    def offers() -> list[Offer]:
        taken = {school for exception in draft.session.rules.exception for school in exception.schools}
        free = [school for school in names if school not in taken][:25]
        return [Offer(names[school], {"schools": [school]}) for school in free]

    about = "None. An exception gives some schools their own order or conditions of entry."
    return [Listing(draft, ("exception",), Entries("Exceptions", title, _exception, offers, about, ordered=True))]


def _exception(draft: Draft, path: Path) -> list[Item]:
    def own(key: str, text: str, editor: Callable[[Draft, Path], Item], part: Part) -> list[Item]:
        switch = _switch(draft, (*path, key), text, draft.get((key,), []), part)
        if not switch.isChecked():
            return [switch]
        return [switch, editor(draft, (*path, key))]

    at = (*path, "schools")
    return [
        form(("At", fields.ticks(name_of(at), draft.catalogue.schools, draft.get(at), partial(draft.put, at)))),
        Part(partial(own, "order", "Their own order", order.listing)),
        Part(partial(own, "eligible", "Their own conditions of entry", _eligible)),
    ]


def _words(draft: Draft) -> list[Item]:
    topics = []
    for key, heading, example in (("student", "Who applies", "pupil"), ("school", "What they apply to", "project")):
        one = fields.text(draft, ("words", key))
        one.setPlaceholderText(Words.model_fields[key].default)
        several = fields.text(draft, ("words", f"{key}s"), "Only if it is irregular")
        topics.append(topic(heading, f"Such as {example}.", form(("One", one), ("Several", several))))
    return [*topics, Label("The window and the reports use your words. Columns in CSV files keep theirs.", "faint")]


PAGES: dict[str, Callable[[Draft], Sequence[Item]]] = {
    "Order": lambda draft: [order.listing(draft, ("order",)), *families.ties(draft)],
    "Entry": lambda draft: [_eligible(draft, ("eligible",))],
    "Reserves": lambda draft: [reserves.listing(draft)],
    "Places": _places,
    "Families": families.page,
    "Limits": _limits,
    "Teams": _teams,
    "Exceptions": _exceptions,
    "Words": _words,
}


def first_in_use(rules: Rules) -> int:
    """The page to open on."""
    in_use = {
        "Order": rules.order != NO_RULES.order or rules.lottery_weight or rules.last_seat in ("all", "none"),
        "Entry": rules.eligible,
        "Reserves": rules.reserve,
        "Places": rules.places or rules.guaranteed or rules.pinned or rules.unplaced,
        "Families": rules.family,
        "Limits": rules.cap or rules.limit or rules.minimum,
        "Teams": rules.together or rules.partner or rules.apart or rules.avoid,
        "Exceptions": rules.exception,
    }
    return next((i for i, title in enumerate(PAGES) if in_use.get(title)), 0)
