"""The policy in plain sentences."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from privmatch_desktop.policy import sayings
from privmatch_desktop.policy.model import Condition, Key, Reserve, Step
from privmatch_desktop.policy.units import NAMES
from privmatch_desktop.text.meaning import LABELS, PARTNERS, Meanings, meaning_of
from privmatch_desktop.text.messages.message import Say, say
from privmatch_desktop.text.speaker import in_english
from privmatch_desktop.text.words import count

if TYPE_CHECKING:
    from privmatch_desktop.policy.rules import Rules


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


def sentences(
    rules: "Rules", meanings: Meanings | None = None, names: Mapping[str, str] | None = None
) -> Iterator[Sentence]:
    """With a roster, `meanings` are those of its columns, and `names` those of the schools that the rules name."""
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
    yield from _worded((sayings.reserved(reserve, names), reserve.for_, False) for reserve in rules.reserve)
    if rules.guaranteed:
        text = f"A student keeps the school in '{rules.guaranteed}', unless given one higher on the list."
        yield Sentence(text, column=rules.guaranteed)
    if rules.pinned:
        yield Sentence(f"A student with a school in '{rules.pinned}' gets that school.", column=rules.pinned)
    if rules.round:
        text = "This is a later round: a student keeps the place held, unless given one higher on the list."
        yield Sentence(text)
    yield from _limits(rules)
    yield from _company(rules, meanings or {})
    if rules.unplaced:
        which = "emptiest" if rules.unplaced == "any" else "nearest"
        yield Sentence(f"A student left without a place is given a free seat at the {which} school that has one.")
    if rules.distance_unit:
        yield Sentence(f"Distances are shown in {NAMES[rules.distance_unit]}.")


def _worded(lines: Iterable[sayings.Line]) -> Iterator[Sentence]:
    for said, condition, is_item in lines:
        yield Sentence(in_english(said), condition, is_item=is_item, said=said)


def _limits(rules: "Rules") -> Iterator[Sentence]:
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
