"""The rules that a public page can have, as messages."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce

from privmatch_desktop.policy.model import Condition, Key, Reserve, Step, column_named
from privmatch_desktop.text.messages.message import Amount, Name, Say, Several, Value, say
from privmatch_desktop.text.speaker import in_english
from privmatch_desktop.text.words import capital

Line = tuple[Say, Condition | None, bool]
"""A sentence, the condition of those whom it touches, and whether it is an item of a list."""


def quoted(name: str) -> Say:
    """One of the office's names, in the language's quotation marks."""
    return say("quoted", text=Name(name))


def label(condition: Condition) -> str:
    """A short name: its own, or one made from its column."""
    if condition.name:
        return condition.name
    if condition.sibling_placed:
        return "Sibling just placed"
    if condition.same:
        return f"Same {_plainly(condition.sides[0]).lower()}"
    column = condition.yes or condition.names_school
    if column:
        return _plainly(column)
    return capital(in_english(test(condition, lambda name: name.replace("_", " "))))


def named(condition: Condition) -> Name:
    """Its label. One that has words of ours in it can be said in any language."""
    if condition.name or condition.yes or condition.names_school:
        return Name(label(condition))
    return Name(label(condition), test(condition, lambda name: Name(name.replace("_", " "))))


def standings(key: Key) -> list[Say]:
    """What a student can be under a condition or a list of criteria, best first."""
    if key.first_of:
        return [*map(_under, key.first_of), say("under_none")]
    return [_under(key), say("not_under", standing=_under(key))]


def test(condition: Condition, called: Callable[[str], Value] = quoted) -> Say:
    """What is looked at. `called` gives a column's name as it is shown."""
    if condition.yes:
        return say("test_yes", column=called(condition.yes))
    if condition.names_school:
        return say("test_school", column=called(condition.names_school))
    if condition.same:
        return say("test_same", column=called(condition.sides[0]), other=called(condition.sides[1]))
    if condition.sibling_placed:
        return say("test_sibling")
    if condition.not_:
        return say("test_not", test=test(condition.not_, called))
    if condition.all or condition.any:
        tests = [
            say("bracketed", test=test(one, called)) if one.all or one.any or one.not_ else test(one, called)
            for one in condition.all or condition.any or ()
        ]
        return reduce(_both if condition.all else _either, tests)
    parts: list[Value] = []
    if condition.is_ is not None:
        parts.append(reduce(_either, map(_value, condition.is_ or ["''"])))
    if condition.at_least is not None:
        parts.append(say("at_least", value=_value(condition.at_least)))
    if condition.at_most is not None:
        parts.append(say("at_most", value=_value(condition.at_most)))
    return say("test_is", column=called(condition.column or ""), value=reduce(_both, parts))


def step_title(step: Step) -> Say:
    """Who comes first by this step."""
    if not isinstance(step, Key):
        return say("step_roster")
    if step.first_of or step.points:
        return say("step_criteria" if step.first_of else "step_points")
    if step.highest or step.lowest:
        title = say("step_highest" if step.highest else "step_lowest", column=quoted(step.highest or step.lowest or ""))
    elif step.nearest:
        title = say("step_nearest")
        if step.nearest.unit:
            title = say("step_on_grid", step=title, unit=step.nearest.unit)
    else:
        return say("step_condition", standing=_under(step), test=test(step))
    return say("step_rounded", step=title, scale=step.range) if step.range else title


def order(steps: Sequence[Step], schools: Several | None = None) -> Iterator[Line]:
    """`schools` are those of an exception."""
    at = "_at" if schools else ""
    if not steps:
        yield say(f"order_lottery{at}", schools=schools or ""), None, False
        return
    for position, step in enumerate(steps):
        key = step if isinstance(step, Key) else None
        has_items = bool(key and (key.first_of or key.points))
        opening = ("order_list" if has_items else "order_first") + at
        if position:
            opening = "order_next_list" if has_items else "order_next"
        is_a_condition = key and not (has_items or key.highest or key.lowest or key.nearest)
        title = step_title(step)
        if key and key.until_round:
            title = say("step_until", step=title, last=key.until_round)
        yield say(opening, schools=schools or "", step=title), key if is_a_condition else None, False
        for place, condition in enumerate(key.first_of or () if key else (), 1):
            yield say("item_criterion", place=place, criterion=_criterion(condition)), condition, True
        for scored in key.points or () if key else ():
            yield say("item_points", worth=Amount(scored.worth), criterion=_criterion(scored)), scored, True
    yield say("order_ties"), None, False


def eligible(conditions: Sequence[Condition], schools: Several | None = None) -> Iterator[Line]:
    """`schools` are those of an exception."""
    for condition in conditions:
        key = "eligible_at" if schools else "eligible"
        yield say(key, schools=schools or "", test=test(condition)), condition, False
    if schools and not conditions:
        yield say("eligible_none_at", schools=schools), None, False


def reserve_title(reserve: Reserve, names: Mapping[str, str] | None = None) -> Say:
    """Its name, its seats and where they are."""
    seats = say("seats_share", share=str(reserve.seats))
    if isinstance(reserve.seats, int):
        seats = say("n_seats", count=reserve.seats)
    elif column_named(reserve.seats):
        seats = say("seats_column", column=quoted(reserve.seats))
    where = school_list(reserve.schools, names) if reserve.schools else say("each_school")
    return say("reserve_title", reserve=Name(reserve.name), seats=seats, schools=where)


def reserved(reserve: Reserve, names: Mapping[str, str] | None) -> Say:
    """The whole of a reserve."""
    fill, unused = say(f"fill_{reserve.fill}"), say(f"unused_{reserve.unused}")
    return say("reserve", title=reserve_title(reserve, names), test=test(reserve.for_), fill=fill, unused=unused)


def school_list(schools: Sequence[str], names: Mapping[str, str] | None) -> Several:
    """By their names, where those are known."""
    return Several(tuple((names or {}).get(school, school) for school in schools))


def _under(condition: Condition) -> Say:
    """A name in lower case, such as "in the catchment area", stands as it is."""
    name = named(condition)
    return say("under_phrase" if name.text[0].islower() else "under", criterion=name)


def _criterion(condition: Condition) -> Say:
    if not (condition.name or condition.yes or condition.names_school or condition.same or condition.sibling_placed):
        return test(condition)  # its label would say the same again
    return say("named_test", criterion=named(condition)._replace(text=capital(label(condition))), test=test(condition))


def _both(first: Value, second: Value) -> Say:
    return say("test_and", first=first, second=second)


def _either(first: Value, second: Value) -> Say:
    return say("test_or", first=first, second=second)


def _plainly(column: str) -> str:
    return capital(column.replace("_", " ").strip() or column)


def _value(value: object) -> Value:
    return Amount(value) if isinstance(value, float) else str(value)
