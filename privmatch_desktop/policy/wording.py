"""The policy in plain sentences."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.model import Condition, Key, Limit, Reserve, Step, column_named
from privmatch_desktop.policy.units import NAMES
from privmatch_desktop.text.meaning import LABELS, PARTNERS, Meanings, meaning_of
from privmatch_desktop.text.messages.message import Say, say
from privmatch_desktop.text.speaker import in_english
from privmatch_desktop.text.words import count

if TYPE_CHECKING:
    from privmatch_desktop.policy.rules import Rules


_LAST_SEAT = {
    "family": "Twins are not split at the last seat: those of one family who are tied for it all get a seat.",
    "all": "Everyone who is tied for the last seat is admitted, in extra seats.",
    "none": "A tie that does not fit is turned away, with everyone below it, and the seats stay empty.",
}


class Sentence(NamedTuple):
    text: str
    condition: Condition | None = None
    """Whoever meets this is touched by the sentence."""
    column: str | None = None
    """Or else whoever has something in this column."""
    is_item: bool = False
    """Whether it is one of the criteria that the sentence before it opens."""
    said: Say | None = None
    """Its message, if a public page can have it."""

    def __str__(self) -> str:
        return f"    {self.text}" if self.is_item else self.text


def standings(key: Key) -> list[str]:
    """What a student can be under a condition or a list of criteria, best first."""
    return list(map(in_english, sayings.standings(key)))


def test(condition: Condition) -> str:
    """What is looked at."""
    return in_english(sayings.test(condition))


def step_title(step: Step) -> str:
    """Who comes first by this step."""
    return in_english(sayings.step_title(step))


def reserve_title(reserve: Reserve) -> str:
    """Its name, its seats and where they are."""
    return in_english(sayings.reserve_title(reserve))


def limit_name(limit: Limit) -> str:
    """What the group is called."""
    return limit.name or sayings.label(limit.for_)


def sentences(
    rules: "Rules", meanings: Meanings | None = None, names: Mapping[str, str] | None = None
) -> Iterator[Sentence]:
    """With a roster, `meanings` are those of its columns, and `names` those of the schools that the rules name."""
    yield from _places(rules)
    yield from _worded(sayings.order(rules.order))
    yield from _worded(sayings.eligible(rules.eligible))
    for exception in rules.exception:
        schools = sayings.school_list(exception.schools, names)
        if exception.order is not None:
            yield from _worded(sayings.order(exception.order, schools))
        if exception.eligible is not None:
            yield from _worded(sayings.eligible(exception.eligible, schools))
    if rules.family:
        said = say("family", column=sayings.quoted(rules.family))
        yield Sentence(in_english(said), column=rules.family, said=said)
    yield from _ties(rules)
    yield from _siblings(rules)
    yield from _worded((sayings.reserved(reserve, names), reserve.for_, False) for reserve in rules.reserve)
    if rules.guaranteed:
        text = f"A student keeps the school in '{rules.guaranteed}', unless given one higher on the list."
        yield Sentence(text, column=rules.guaranteed)
    if rules.pinned:
        which = "each school there" if rules.places else "that school"
        yield Sentence(f"A student with a school in '{rules.pinned}' gets {which}.", column=rules.pinned)
    if rules.round:
        held = "each place" if rules.places else "the place"
        yield Sentence(f"This is a later round: a student keeps {held} held, unless given one higher on the list.")
    yield from _limits(rules, names)
    yield from _company(rules, meanings or {})
    if rules.unplaced and rules.places:
        yield Sentence("A gap in a timetable is filled with a free seat at the emptiest school that fits.")
    elif rules.unplaced:
        which = "emptiest" if rules.unplaced == "any" else "nearest"
        yield Sentence(f"A student left without a place is given a free seat at the {which} school that has one.")
    if rules.unplaced_order == "rules":
        yield Sentence("Where too many such students want a school's free seats, it goes by its own order.")
    if rules.distance_unit:
        yield Sentence(f"Distances are shown in {NAMES[rules.distance_unit]}.")


def _worded(lines: Iterable[sayings.Line]) -> Iterator[Sentence]:
    for said, condition, is_item in lines:
        yield Sentence(in_english(said), condition, is_item=is_item, said=said)


def _places(rules: "Rules") -> Iterator[Sentence]:
    places = rules.places
    if places is None:
        return
    most = count(places.each, "place") if isinstance(places.each, int) else f"as many places as '{places.each}' says"
    yield Sentence(f"Each student gets up to {most}.")
    if places.when:
        yield Sentence(f"No student gets two schools that clash by '{places.when}'.")
    if places.course:
        yield Sentence(f"No student gets two schools with the same '{places.course}'.")
    for limit in places.limit:
        yield Sentence(f"A student gets at most {count(limit.at_most, 'school')} with the same '{limit.by}'.")
    if places.busy:
        yield Sentence(f"A student gets no school that clashes with '{places.busy}'.", column=places.busy)


def _ties(rules: "Rules") -> Iterator[Sentence]:
    if rules.lottery_weight:
        text = f"A student has as many tickets in the lottery as '{rules.lottery_weight}' says, and one if it is blank."
        yield Sentence(text, column=rules.lottery_weight)
    if rules.last_seat != "lottery":
        yield Sentence(_LAST_SEAT[rules.last_seat])


def _siblings(rules: "Rules") -> Iterator[Sentence]:
    siblings = rules.siblings
    if siblings is None:
        return
    where = f"a school with the same '{siblings.site}'" if siblings.site else "the school"
    yield Sentence(
        f"Schools are matched by their '{siblings.stage}', the highest first. A sibling counts as placed who got "
        f"{where} in an earlier stage."
    )
    text = "The schools at which a sibling was placed move to the front of a student's list"
    if isinstance(siblings.follow, Condition):
        yield Sentence(f"{text}, if {test(siblings.follow)}.", siblings.follow)
    elif siblings.follow:
        yield Sentence(f"{text}.")


def _limits(rules: "Rules", names: Mapping[str, str] | None) -> Iterator[Sentence]:
    for limit in rules.limit:
        where = in_english(sayings.school_list(limit.schools, names)) if limit.schools else "Each school"
        most = _amount(limit.at_most) if column_named(limit.at_most) or isinstance(limit.at_most, int) else ""
        most = most or f"{limit.at_most} of its seats"
        group = f"'{limit_name(limit)}' ({test(limit.for_)})"
        yield Sentence(f"{where} takes at most {most} from the group {group}.", limit.for_)
    for cap in rules.cap:
        yield Sentence(f"Schools with the same '{cap.by}' together take at most {_amount(cap.seats)}.")
    if rules.minimum and rules.minimum.otherwise == "close":
        yield Sentence(f"A school takes at least {_amount(rules.minimum.seats)}, or else nobody.")
    elif rules.minimum:
        yield Sentence(f"Every school takes at least {_amount(rules.minimum.seats)}.")


def _company(rules: "Rules", meanings: Meanings) -> Iterator[Sentence]:
    who = {
        LABELS: "with the same '{}'",
        PARTNERS: "who name each other in '{}'",
        None: "who share a '{}', or name each other there,",
    }
    for column, kind in (
        (rules.together, meaning_of(meanings, rules.together or "").groups),
        (rules.partner, PARTNERS),
    ):
        if column:
            yield Sentence(f"Students {who[kind].format(column)} get the same school, or none.", column=column)
    if rules.apart:
        yield Sentence(f"Students with the same '{rules.apart}' get different schools.", column=rules.apart)
    if rules.avoid:
        text = f"A student does not share a school with anyone named in '{rules.avoid}'."
        yield Sentence(text, column=rules.avoid)


def _amount(seats: int | str) -> str:
    if isinstance(seats, int):
        return count(seats, "student")
    return f"the number in '{seats}'"
