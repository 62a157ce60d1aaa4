"""The form of a condition, and of a list of them."""

from functools import partial

from PySide6.QtWidgets import QWidget

from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.model import TESTS, as_condition
from privmatch_desktop.ui.rules import fields
from privmatch_desktop.ui.rules.catalogue import Catalogue, Offer, Settings, same
from privmatch_desktop.ui.rules.draft import Draft, Path
from privmatch_desktop.ui.rules.fields import Part, Picker, fitting_first, form, name_of
from privmatch_desktop.ui.rules.listing import Entries, Listing
from privmatch_desktop.ui.widgets.basic import Item, Label, column, growing, panel, row

_KINDS = {
    "yes": "A column says yes",
    "names_school": "A column names the school",
    "same": "A column is the same as the school's",
    "column": "A column has certain values",
    "sibling_placed": "A sibling was placed there in an earlier stage",
    "all": "All of several conditions hold",
    "any": "Any of several conditions holds",
    "not": "A condition does not hold",
}
_BESIDE_THE_TEST = ("name", "worth", "until_round")


def title(settings: Settings) -> str:
    name = sayings.label(as_condition(settings))
    name = name[0].upper() + name[1:]
    if "worth" not in settings:
        return name
    worth = settings["worth"]
    if worth == 1:
        return f"{name}: 1 point"
    return f"{name}: {fields.as_text(worth)} points"


def offered(draft: Draft) -> list[Offer]:
    """Those that the columns suggest, and the one that siblings' stages allow."""
    placed = Offer("a sibling was placed there in an earlier stage", {"sibling_placed": True})
    return [*draft.catalogue.conditions(), *[placed] * bool(draft.session.rules.siblings)]


def listing(draft: Draft, path: Path, heading: str, when_empty: str = "", ordered: bool = False) -> Listing:
    def offers() -> list[Offer]:
        if path[-1] == "points":
            return [Offer(text, value | {"worth": 1}) for text, value in offered(draft)]
        return offered(draft)

    return Listing(draft, path, Entries(heading, title, editor, offers, when_empty, ordered))


def editor(draft: Draft, path: Path, named: bool = True) -> list[Item]:
    return [Part(partial(_build, draft, path, named))]


def _kind(settings: Settings) -> str:
    return next(kind for kind in TESTS if kind in settings)


def _build(draft: Draft, path: Path, named: bool, part: Part) -> list[Item]:
    catalogue, settings = draft.catalogue, draft.get(path)
    kind = _kind(settings)

    def retest(test: Settings) -> None:
        now = draft.get(path)
        if draft.put(path, {key: now[key] for key in _BESIDE_THE_TEST if key in now} | test):
            part.refill()

    def change_kind(new: str) -> None:
        if new != kind:
            retest(_turned_into(new, draft.get(path), catalogue))

    def change_column(name: str) -> None:
        if name != settings["column"]:
            retest(catalogue.comparison(name))

    kinds = fields.worded(draft, [Offer(text, key) for key, text in _KINDS.items() if _can_be_had(key, draft)])
    rows: list[tuple[str, QWidget]] = [("Met if", Picker(name_of((*path, "kind")), kinds, kind, change_kind))]
    below: list[Item] = []
    if kind in ("yes", "names_school"):
        fitting = catalogue.yes_or_no if kind == "yes" else catalogue.naming_schools
        rows.append(("Column", fields.choice(draft, (*path, kind), fitting_first(fitting, catalogue.hers))))
    elif kind == "same":
        rows.append(("Columns", _same(draft, path)))
    elif kind == "column":
        offers = fitting_first([*catalogue.labels, *catalogue.measures], catalogue.hers)
        rows.append(("Column", Picker(name_of((*path, kind)), offers, settings[kind], change_column)))
        rows += _comparison(draft, path)
    elif kind == "not":
        inner = column(Label("This must not hold", "heading"), *editor(draft, (*path, kind), named=False))
        inner.setContentsMargins(12, 2, 0, 2)
        below.append(panel(inner, "branch"))
    elif kind != "sibling_placed":
        below.append(listing(draft, (*path, kind), f"{kind.capitalize()} of these"))
    if "worth" in settings:
        rows.append(("Points", fields.text(draft, (*path, "worth"), read=fields.as_number)))
    if named:
        rows.append(("Called", fields.text(draft, (*path, "name"), "Optional: what families read in their reasons")))
    return [form(*rows), *below]


def _can_be_had(kind: str, draft: Draft) -> bool:
    return kind != "sibling_placed" or draft.session.rules.siblings is not None


def _turned_into(kind: str, settings: Settings, catalogue: Catalogue) -> Settings:
    """A test of another kind, which keeps what it can of the old one."""
    old = {key: value for key, value in settings.items() if key not in _BESIDE_THE_TEST}
    inner = old.get("all") or old.get("any") or [old.get("not") or old]
    if kind in ("all", "any"):
        return {kind: [old] if "not" in old else inner}
    if kind == "not":
        return {kind: old}
    if kind == "sibling_placed":
        return {kind: True}
    for candidate in (*inner, *(offer.value for offer in catalogue.conditions())):
        if kind in candidate:
            return {key: value for key, value in candidate.items() if key not in _BESIDE_THE_TEST}
    name = next(iter(catalogue.hers), "student")
    if kind == "column":
        return catalogue.comparison(name)
    return {kind: name}


def _same(draft: Draft, path: Path) -> QWidget:
    catalogue, names = draft.catalogue, draft.get((*path, "same"))
    if isinstance(names, str):
        names = [names, names]

    def put(_: str) -> None:
        draft.put((*path, "same"), same(hers.value, its.value)["same"])

    offers = fitting_first([pair[0] for pair in catalogue.shared], catalogue.hers)
    hers = Picker(name_of((*path, "same", 0)), offers, names[0], put)
    offers = fitting_first([pair[1] for pair in catalogue.shared], [*catalogue.its, "school"])
    its = Picker(name_of((*path, "same", 1)), offers, names[1], put)
    hers.setAccessibleName("The student's column")
    its.setAccessibleName("The school's column")
    return panel(row(growing(hers), Label("and the school's", wrap=False), growing(its)))


def _comparison(draft: Draft, path: Path) -> list[tuple[str, QWidget]]:
    settings = draft.get(path)
    name = settings["column"]

    def put(key: str, value: object, typing: bool = False) -> bool:
        changed = {k: v for k, v in (draft.get(path) | {key: value}).items() if v not in ("", [])}
        if not changed.keys() & {"is", "at_least", "at_most"}:
            changed["is"] = []
        return draft.put(path, changed, typing)

    def limit(key: str) -> QWidget:
        shown = fields.as_text(settings.get(key, ""))
        field = fields.typed(
            name_of((*path, key)), shown, draft, lambda now: put(key, fields.as_number(now), True), "No limit"
        )
        field.setAccessibleName(key.replace("_", " "))
        return field

    rows: list[tuple[str, QWidget]] = []
    is_measured = name in draft.catalogue.numbers or "at_least" in settings or "at_most" in settings
    values = [Offer(value, value) for value in draft.catalogue.values.get(name, [])]
    if settings.get("is") or not is_measured or len(values) <= 20:
        rows.append(
            ("Is one of", fields.ticks(name_of((*path, "is")), values, settings.get("is", []), partial(put, "is")))
        )
    if is_measured:
        rows.append(("At least", panel(row(limit("at_least"), Label("and at most", wrap=False), limit("at_most")))))
    return rows
