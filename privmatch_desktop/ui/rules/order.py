"""The form of an order, and of each of its steps."""

from functools import partial

from privmatch_desktop.policy import wording
from privmatch_desktop.policy.model import ROSTER, TESTS, Key
from privmatch_desktop.ui.rules import conditions, fields
from privmatch_desktop.ui.rules.catalogue import Catalogue, Offer, Settings
from privmatch_desktop.ui.rules.draft import Draft, Path
from privmatch_desktop.ui.rules.fields import Part, Picker, fitting_first, form, name_of
from privmatch_desktop.ui.rules.listing import Entries, Listing
from privmatch_desktop.ui.widgets.basic import Item, Label

_SURFACES = [Offer("Latitude and longitude", ("latitude", "longitude")), Offer("A grid, with x and y", ("x", "y"))]
_LENGTHS = [Offer("Metres", "m"), Offer("Kilometres", "km"), Offer("Feet", "ft"), Offer("Miles", "mi")]
_UNITS, _SHOWN_IN = [Offer("Not stated", None), *_LENGTHS], [Offer("The same unit, or else km", None), *_LENGTHS]
_ROUNDS = [
    Offer("In every round", None),
    Offer("In the first round only, and not on waiting lists", 1),
    *(Offer(f"Up to round {last}", last) for last in (2, 3)),
]
_WAYS = [Offer("The highest, or latest", "highest"), Offer("The lowest, or earliest", "lowest")]


def listing(draft: Draft, path: Path) -> Listing:
    entries = Entries(
        "Schools compare, in turn",
        partial(_title, draft.catalogue),
        _editor,
        partial(_offers, draft),
        "Nothing, so the lottery alone decides.",
        ordered=True,
    )
    return Listing(draft, path, entries)


def nearest(catalogue: Catalogue) -> Settings | None:
    """The likeliest step by distance, if two columns could hold coordinates."""
    if catalogue.coordinates:
        return {"nearest": catalogue.coordinates}
    in_both = [name for name in catalogue.numbers if name in catalogue.its_numbers]
    if len(in_both) < 2:
        return None
    return {"nearest": {"x": in_both[0], "y": in_both[1]}}


def coordinates(draft: Draft, path: Path) -> Part:
    def build(part: Part) -> list[Item]:
        axes = ("x", "y") if "x" in draft.get(path) else ("latitude", "longitude")

        def change(new: tuple[str, str]) -> None:
            draft.put(path, {axis: draft.get(path)[old] for axis, old in zip(new, axes, strict=True)})
            part.refill()

        offers = fitting_first(draft.catalogue.numbers, draft.catalogue.students)
        columns = [(axis.capitalize(), fields.choice(draft, (*path, axis), offers)) for axis in axes]
        if "x" in axes:
            unit = partial(draft.put, (*path, "unit"))
            columns.append(("Measured in", Picker(name_of((*path, "unit")), _UNITS, draft.get((*path, "unit")), unit)))
        shown = Picker(
            "distance_unit", _SHOWN_IN, draft.get(("distance_unit",)), partial(draft.put, ("distance_unit",))
        )
        return [form(("Homes are in", Picker(name_of(path), _SURFACES, axes, change)), *columns, ("Shown in", shown))]

    return Part(build)


def _title(catalogue: Catalogue, step: Settings | str) -> str:
    if isinstance(step, str):
        if catalogue.has_priorities:
            return "The imported score or rank"
        return "The imported priorities (this roster has none)"
    if step.keys() & set(TESTS):
        return conditions.title(step)
    if "first_of" in step:
        return "The first criterion that a student meets"
    if "nearest" in step:
        return "The distance from home"
    text = wording.step_title(Key(**step))
    return text[0].upper() + text[1:]


def _offers(draft: Draft) -> list[Offer]:
    catalogue = draft.catalogue
    first = next((offer.value for offer in catalogue.conditions()), None)
    return [
        Offer("Criteria, of which the first met counts", first and {"first_of": [first]}),
        Offer("Points for each criterion met", first and {"points": [first | {"worth": 1}]}),
        Offer("The distance from home", nearest(catalogue)),
        Offer("The imported score or rank", ROSTER if catalogue.has_priorities else None),
        *(Offer(f"The highest or lowest '{name}'", {"highest": name}) for name in catalogue.measures),
        *(Offer(f"Whether {text}", value) for text, value in conditions.offered(draft)),
    ]


def _editor(draft: Draft, path: Path) -> list[Item]:
    step = draft.get(path)
    if isinstance(step, str):
        return [Label("The priorities that were read with the roster, if it has any.", "faint")]
    counts = fields.choice(draft, (*path, "until_round"), _ROUNDS)
    return [*_what_it_compares(draft, path), form(("Counts", counts))]


def _what_it_compares(draft: Draft, path: Path) -> list[Item]:
    step = draft.get(path)
    if "first_of" in step:
        return [conditions.listing(draft, (*path, "first_of"), "Criteria, strongest first", ordered=True)]
    if "points" in step:
        return [conditions.listing(draft, (*path, "points"), "Criteria and their points")]
    if step.keys() & set(TESTS):
        return conditions.editor(draft, path)
    hint = "Optional: low:high:step, such as 0:20:0.1"
    rounding = form(("Rounded to", fields.text(draft, (*path, "range"), hint)))
    if "nearest" in step:
        return [coordinates(draft, (*path, "nearest")), rounding]
    return [_measure(draft, path), rounding]


def _measure(draft: Draft, path: Path) -> Item:
    step = draft.get(path)
    now = "highest" if "highest" in step else "lowest"

    def put(_: str) -> None:
        rest = {key: value for key, value in draft.get(path).items() if key not in ("highest", "lowest")}
        draft.put(path, rest | {way.value: name.value})

    way = Picker(name_of((*path, "way")), _WAYS, now, put)
    offers = fitting_first(draft.catalogue.measures, draft.catalogue.hers)
    name = Picker(name_of((*path, "column")), offers, step[now], put)
    return form(("First comes", way), ("Column", name))
