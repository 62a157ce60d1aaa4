"""The form for several places each."""

from functools import partial

from privmatch_desktop.ui.rules import fields
from privmatch_desktop.ui.rules.catalogue import Catalogue, Offer
from privmatch_desktop.ui.rules.draft import Draft, Path
from privmatch_desktop.ui.rules.fields import NOT_USED, Part, Picker, fitting_first, form, topic
from privmatch_desktop.ui.rules.listing import Entries, Listing
from privmatch_desktop.ui.widgets.basic import Item

_MOST_OFFERED = 12


def how_many(catalogue: Catalogue) -> list[Offer]:
    """What `each` may be."""
    numbers = [Offer(f"Up to {number}", number) for number in range(2, _MOST_OFFERED + 1)]
    columns = [name for name in catalogue.students if name in (*catalogue.numbers, *catalogue.yes_or_no)]
    return numbers + [Offer(f"As many as '{name}' says", name) for name in columns]


def several_places(draft: Draft) -> Item:
    """A topic of the page Places."""
    return topic("Places for each student", "Several make a timetable.", Part(partial(_fields, draft)))


def _fields(draft: Draft, part: Part) -> list[Item]:
    catalogue, now = draft.catalogue, draft.get(("places", "each"))

    def pick(each: int | str | None) -> None:
        draft.put(("places",), each and draft.get(("places",), catalogue.timetable) | {"each": each})
        part.refill()

    picker = Picker("places.each", [Offer("One", None), *how_many(catalogue)], now, pick)
    picker.setAccessibleName("Places for each student")
    if now is None:
        return [picker]

    def column(key: str, names: list[str]) -> Picker:
        return fields.choice(draft, ("places", key), [NOT_USED, *fitting_first([], names)])

    columns = form(
        ("When it runs", column("when", catalogue.its)),
        ("Never twice", column("course", catalogue.its)),
        ("Busy at", column("busy", catalogue.students)),
    )
    limits = Entries(
        "Limits on a kind",
        lambda limit: f"Schools with the same '{limit['by']}'",
        _limit,
        lambda: [Offer(f"With the same '{name}'", {"by": name, "at_most": 1}) for name in catalogue.its],
        "None. A limit gives each student at most so many schools of one kind.",
    )
    return [picker, columns, Listing(draft, ("places", "limit"), limits)]


def _limit(draft: Draft, path: Path) -> list[Item]:
    numbers = [Offer(str(number), number) for number in range(1, _MOST_OFFERED + 1)]
    by = fields.choice(draft, (*path, "by"), fitting_first([], draft.catalogue.its))
    return [form(("Column", by), ("At most", fields.choice(draft, (*path, "at_most"), numbers)))]
