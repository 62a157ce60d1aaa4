"""The policy in plain sentences."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from privmatch_desktop.policy.model import Condition, Key, Reserve, Step, column_named
from privmatch_desktop.policy.units import NAMES
from privmatch_desktop.text.meaning import LABELS, PARTNERS, Meanings, meaning_of
from privmatch_desktop.text.words import capital, count, listing, number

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

    def __str__(self) -> str:
        return f"    {self.text}" if self.is_item else self.text


def label(condition: Condition) -> str:
    """A short name: its own, or one made from its column."""
    if condition.name:
        return condition.name
    if condition.same:
        return f"Same {_plainly(condition.sides[0]).lower()}"
    column = condition.yes or condition.names_school
    return _plainly(column) if column else capital(test(condition, lambda name: name.replace("_", " ")))


def under(condition: Condition) -> str:
    """What a student who meets it is. A name in lower case, such as "in the catchment area", stands as it is."""
    name = label(condition)
    if name[0].islower():
        return name
    return f"under '{name}'"


def standings(key: Key) -> list[str]:
    """What a student can be under a condition or a list of criteria, best first."""
    if key.first_of:
        return [*map(under, key.first_of), "under none of the criteria"]
    return [under(key), f"not {under(key)}"]


def test(condition: Condition, called: Callable[[str], str] = "'{}'".format) -> str:
    """What is looked at. `called` gives a column's name as it is shown."""

    def nested(inner: Condition) -> str:
        return f"({test(inner, called)})" if inner.all or inner.any or inner.not_ else test(inner, called)

    if condition.yes:
        return f"{called(condition.yes)} says yes"
    if condition.names_school:
        return f"{called(condition.names_school)} names the school"
    if condition.same:
        return "{} is the school's {}".format(*map(called, condition.sides))
    if condition.not_:
        return f"it is not so that {test(condition.not_, called)}"
    if condition.all:
        return " and ".join(map(nested, condition.all))
    if condition.any:
        return " or ".join(map(nested, condition.any))
    parts = []
    if condition.is_ is not None:
        parts.append(" or ".join(map(_value, condition.is_)))
    if condition.at_least is not None:
        parts.append(f"at least {_value(condition.at_least)}")
    if condition.at_most is not None:
        parts.append(f"at most {_value(condition.at_most)}")
    return f"{called(condition.column or '')} is {' and '.join(parts)}"


def step_title(step: Step) -> str:
    """Who comes first by this step."""
    if not isinstance(step, Key):
        return "the better imported score or rank"
    rounded = ""
    if step.range:
        rounded = f", rounded to the scale {step.range}"
    if step.first_of:
        return "the first of these criteria that a student meets"
    if step.points:
        return "the most points"
    if step.highest:
        return f"the highest '{step.highest}'{rounded}"
    if step.lowest:
        return f"the lowest or earliest '{step.lowest}'{rounded}"
    if step.nearest:
        unit = f", on a grid in {NAMES[step.nearest.unit]}" if step.nearest.unit else ""
        return f"the shortest straight line from home to school{unit}{rounded}"
    return f"a student {under(step)} ({test(step)})"


def reserve_title(reserve: Reserve, names: Mapping[str, str] | None = None) -> str:
    seats = f"{reserve.seats} of the seats"
    if isinstance(reserve.seats, int):
        seats = count(reserve.seats, "seat")
    elif column_named(reserve.seats):
        seats = f"the seats in '{reserve.seats}'"
    return f"{reserve.name}: {seats} at {_schools(reserve.schools or ['each school'], names)}"


def sentences(
    rules: "Rules", meanings: Meanings | None = None, names: Mapping[str, str] | None = None
) -> Iterator[Sentence]:
    """With a roster, `meanings` are those of its columns, and `names` those of the schools that the rules name."""
    yield from _order("Schools", rules.order)
    yield from _eligible("A school", rules.eligible)
    for exception in rules.exception:
        who = f"{_schools(exception.schools, names)}, as an exception,"
        if exception.order is not None:
            yield from _order(f"{who} will", exception.order)
        if exception.eligible is not None:
            yield from _eligible(who, exception.eligible)
            if not exception.eligible:
                yield Sentence(f"{who} has no conditions of entry.")
    if rules.family:
        yield Sentence(f"Students with the same '{rules.family}' share one lottery number.", column=rules.family)
    yield from (_reserve(reserve, names) for reserve in rules.reserve)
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


def _order(who: str, order: Sequence[Step]) -> Iterator[Sentence]:
    if not order:
        yield Sentence(f"{who} choose by lottery alone.")
    for position, step in enumerate(order):
        opening = "Among equals, next comes"
        if position == 0:
            opening = f"{who} take first"
        if isinstance(step, Key) and (step.first_of or step.points):
            if position == 0:
                opening = f"{who} go by"
            yield Sentence(f"{opening} {step_title(step)}:")
            for place, condition in enumerate(step.first_of or (), 1):
                yield Sentence(f"{place}. {_criterion(condition)}", condition, is_item=True)
            for scored in step.points or ():
                yield Sentence(f"{number(scored.worth)} for {_criterion(scored)}", scored, is_item=True)
        elif isinstance(step, Key) and not (step.highest or step.lowest or step.nearest):
            yield Sentence(f"{opening} {step_title(step)}.", step)
        else:
            yield Sentence(f"{opening} {step_title(step)}.")
    if order:
        yield Sentence("The rule for ties settles what is left.")


def _eligible(who: str, conditions: Sequence[Condition]) -> Iterator[Sentence]:
    for condition in conditions:
        yield Sentence(f"{who} accepts a student only if {test(condition)}.", condition)


def _reserve(reserve: Reserve, names: Mapping[str, str] | None) -> Sentence:
    fill = {
        "first": "They take these seats before open ones, so it is a minimum.",
        "last": "They compete for open seats first, so it comes on top.",
    }
    unused = {"released": "Others may have what they leave.", "empty": "What they leave stays empty."}
    text = f"{reserve_title(reserve, names)} are reserved for those whose {test(reserve.for_)}."
    return Sentence(f"{text} {fill[reserve.fill]} {unused[reserve.unused]}", reserve.for_)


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


def _schools(schools: Sequence[str], names: Mapping[str, str] | None) -> str:
    return listing([(names or {}).get(school, school) for school in schools], most=len(schools))


def _amount(seats: int | str) -> str:
    if isinstance(seats, int):
        return count(seats, "student")
    return f"the number in '{seats}'"


def _criterion(condition: Condition) -> str:
    if not (condition.name or condition.yes or condition.names_school or condition.same):
        return test(condition)  # its label would say the same again
    return f"{capital(label(condition))} ({test(condition)})"


def _plainly(column: str) -> str:
    return capital(column.replace("_", " ").strip() or column)


def _value(value: object) -> str:
    if isinstance(value, float):
        return number(value)
    return str(value)
