"""`Rules`, and its file."""

import difflib
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.base.versions import NewerVersionError, Versions
from privmatch_desktop.policy import model
from privmatch_desktop.policy.model import Cap, Column, Condition, Exception_, Key, Leftovers, Minimum, Reserve, Step
from privmatch_desktop.policy.units import Unit

FILE_NAME = "rules.toml"  # read without being asked when it lies in a roster's folder
VERSIONS = Versions()
MOST_RESERVES = 62  # a student's memberships are the bits of one number
_TABLES = ("reserve", "exception", "cap", "limit", "minimum", "siblings", "places")


class Rules(BaseModel):
    """How schools choose. Its arguments are the keys of a rules file, which docs/rules.md explains.

    >>> Rules(order=[{"yes": "sibling"}], family="household").in_words()[0]
    "Schools take first a student under 'Sibling' ('sibling' says yes)."
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    order: tuple[Step, ...] = ("roster",)
    eligible: tuple[Condition, ...] = ()
    family: Column | None = None
    last_seat: model.LastSeat = "lottery"
    siblings: model.Siblings | None = None
    lottery_weight: Column | None = None
    guaranteed: Column | None = None
    pinned: Column | None = None
    unplaced: Leftovers | None = None
    unplaced_order: Literal["lottery", "rules"] = "lottery"
    together: Column | None = None
    partner: Column | None = None
    apart: Column | None = None
    avoid: Column | None = None
    reserve: tuple[Reserve, ...] = ()
    exception: tuple[Exception_, ...] = ()
    cap: tuple[Cap, ...] = ()
    limit: tuple[model.Limit, ...] = ()
    minimum: Minimum | None = None
    places: model.Places | None = None
    round: int | None = Field(None, ge=1)
    words: model.Words | None = None
    distance_unit: Unit | None = None

    def __init__(self, /, **settings: Any) -> None:
        try:
            super().__init__(**VERSIONS.upgraded(settings, settings.pop("version", VERSIONS.latest)))
        except ValidationError as error:
            raise InputError("\n".join(dict.fromkeys(map(_problem, _causes(error.errors()))))) from None
        except NewerVersionError as newer:
            raise InputError(f"These rules are of format version {newer.version}. Use a newer PrivMatch.") from None
        except ValueError as error:
            raise InputError(f"In the rules, {error}. Write version = {VERSIONS.latest}.") from None

    def __bool__(self) -> bool:
        """Whether they say anything."""
        return bool(settings_of(self))

    @classmethod
    def load(cls, path: str | Path) -> "Rules":
        try:
            return from_toml(Path(path).read_text(encoding="utf-8-sig"))
        except OSError as error:
            raise InputError(f"Could not read the rules {path}: {error.strerror}. Check the path.") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is no rules file: {error}. Correct it there.") from None

    def save(self, path: str | Path) -> None:
        write_text(Path(path), self.to_toml())

    def to_toml(self) -> str:
        return f"version = {VERSIONS.latest}\n{as_toml(settings_of(self))}"

    def changed(self, **settings: Any) -> "Rules":
        """A copy with some keys replaced."""
        return Rules(**settings_of(self) | settings)

    def in_words(self) -> list[str]:
        """The policy as plain sentences."""
        from privmatch_desktop.policy.wording import sentences

        return list(map(str, sentences(self)))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        names = [model.OPEN, model.EXTRA, *(reserve.name.lower() for reserve in self.reserve)]
        if len(set(names)) < len(names) or len(self.reserve) > MOST_RESERVES:
            raise ValueError(f"may have up to {MOST_RESERVES} reserves, each with its own name, not 'open' or 'extra'")
        if isinstance(self.unplaced, Key) and (self.unplaced.kind != "nearest" or self.unplaced.until_round):
            raise ValueError('need unplaced to be "any", or a nearest key that counts in every round')
        for problem in (*_not_with_places(self), *_lacking(self), *_clashes(self)):
            raise ValueError(problem)
        if self.distance_unit and not all(coordinates.ruler(None).unit for coordinates in maps_of(self)):
            raise ValueError('need the unit of x and y, to show distances in another. Add unit = "m" or so to nearest')
        return self


def _not_with_places(rules: Rules) -> Iterator[str]:
    one_school = "that rule goes by a student's one school"
    clashes = [
        (rules.reserve, "reserves", "timetables are not shared out by pools of seats"),
        (rules.cap, "caps", "timetables are shared out by each school's own seats"),
        (rules.guaranteed, "guaranteed", "a guarantee does not say which place it gives way to. Pins do work"),
        (rules.last_seat != "lottery", f'last_seat = "{rules.last_seat}"', "a tie need not fit every timetable in it"),
        (rules.siblings, "[siblings]", one_school),
        *((getattr(rules, key), key, one_school) for key in ("together", "partner", "apart", "avoid")),
        (isinstance(rules.unplaced, Key), "the nearest school as unplaced", 'only "any" fills the gaps of a timetable'),
        (rules.unplaced_order == "rules", 'unplaced_order = "rules"', "gaps are filled in the order of the lottery"),
    ]
    for clash, other, why in clashes if rules.places else ():
        if clash:
            yield f"cannot have both [places] and {other}: {why}. Drop one of them"


def _lacking(rules: Rules) -> Iterator[str]:
    if (rules.last_seat == "family" or rules.siblings) and not rules.family:
        key = "[siblings]" if rules.siblings else 'last_seat = "family"'
        yield f"need family with {key}. Name the column that says who belongs together"
    if not rules.siblings and any(condition.sibling_placed for condition in conditions_of(rules)):
        yield "need [siblings] with sibling_placed. Add it, with the schools' column that gives their stage"
    if rules.unplaced_order == "rules" and not rules.unplaced:
        yield 'need unplaced with unplaced_order. Say which school a student left over gets: "any", or the nearest'


def _clashes(rules: Rules) -> Iterator[str]:
    teams = rules.together or rules.partner or rules.apart or rules.avoid
    ties, by_order = f'last_seat = "{rules.last_seat}"', 'unplaced_order = "rules"'
    keeps_ties, is_by_order = rules.last_seat != "lottery", rules.unplaced_order == "rules"
    unstable, by_stage = "a stable matching may not exist", "each stage is matched by itself"
    one_by_one = "deferred acceptance takes students one by one"
    clashes = [
        (rules.cap and rules.reserve, "caps and reserves", unstable),
        (keeps_ties and rules.cap, f"{ties} and caps", "a tie could span the schools of a cap"),
        (rules.last_seat in ("all", "none") and rules.reserve, f"{ties} and reserves", "a tie could span their pools"),
        (rules.siblings and rules.cap, "[siblings] and caps", by_stage),
        (
            rules.siblings and rules.minimum,
            "[siblings] and minimums",
            "a school that closes would undo a sibling's place",
        ),
        (rules.siblings and teams, "[siblings] and students who go together or apart", by_stage),
        (is_by_order and teams, f"{by_order} and students who go together or apart", one_by_one),
        (
            is_by_order and rules.limit,
            f"{by_order} and limits on a group",
            "deferred acceptance does not keep to those",
        ),
    ]
    return (f"cannot have both {both}: {why}. Drop one of them" for clash, both, why in clashes if clash)


def from_toml(text: str) -> Rules:
    return Rules(**{"version": 1} | tomllib.loads(text))


def settings_of(rules: Rules) -> dict[str, Any]:
    return rules.model_dump(mode="json", by_alias=True, exclude_defaults=True)


def as_toml(settings: Mapping[str, Any]) -> str:
    """With each condition on one line, as people write them."""
    lines = [f"{key} = {_inline(value, top=True)}" for key, value in settings.items() if key not in _TABLES]
    for key in _TABLES:
        tables = settings.get(key, [])
        header = f"[[{key}]]"
        if isinstance(tables, Mapping):
            tables, header = [tables], f"[{key}]"
        for table in tables:
            lines += ["", header, *(f"{name} = {_inline(value, top=True)}" for name, value in table.items())]
    return "".join(f"{line}\n" for line in lines)


def _inline(value: Any, top: bool = False) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_inline(inner)}" for key, inner in value.items()) + " }"
    if not isinstance(value, list):
        return tomli_w.dumps({"value": value}).removeprefix("value = ").rstrip("\n")
    if top and len(value) > 1 and any(isinstance(item, Mapping) for item in value):
        return "[\n" + "".join(f"  {_inline(item)},\n" for item in value) + "]"
    return f"[{', '.join(map(_inline, value))}]"


def orders(rules: Rules) -> list[tuple[Step, ...]]:
    return [rules.order, *(exception.order for exception in rules.exception if exception.order is not None)]


def as_in_round(rules: Rules, number: int) -> Rules:
    """Less the steps of an order that have stopped counting by then."""

    def counting(order: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(step for step in order if not isinstance(step, Key) or number <= (step.until_round or number))

    return with_orders(rules, counting)


def with_orders(rules: Rules, change: Callable[[tuple[Step, ...]], tuple[Step, ...]]) -> Rules:
    """With this change to the usual order, and to that of each exception."""
    exceptions = (one.model_copy(update={"order": one.order and change(one.order)}) for one in rules.exception)
    return rules.model_copy(update={"order": change(rules.order), "exception": tuple(exceptions)})


def uses_roster(rules: Rules) -> bool:
    """Whether any school goes by the imported scores or ranks."""
    return any(model.ROSTER in order for order in orders(rules))


def has_own_order(rules: Rules | None) -> bool:
    """Whether some school goes by more than the imported scores and the lottery."""
    return any(isinstance(step, Key) for order in orders(rules or NO_RULES) for step in order)


def named_columns(rules: Rules) -> set[str]:
    """Every column and table that the rules name."""
    limits = (model.column_named(limit.at_most) for limit in rules.limit)
    return {*_names_in(settings_of(rules)), *filter(None, limits)}


def conditions_of(rules: Rules) -> list[Condition]:
    """Every condition and step of an order, with those inside them."""
    eligible = [*rules.eligible, *(one for exception in rules.exception for one in exception.eligible or ())]
    steps = [step for order in (*orders(rules), [rules.unplaced]) for step in order if isinstance(step, Key)]
    found: list[Condition] = [*steps, *eligible, *(reserve.for_ for reserve in rules.reserve)]
    found += [limit.for_ for limit in rules.limit]
    if rules.siblings and isinstance(rules.siblings.follow, Condition):
        found.append(rules.siblings.follow)
    for condition in found:  # which grows meanwhile
        found += condition.parts
        if isinstance(condition, Key):
            found += [*(condition.first_of or ()), *(condition.points or ())]
    return found


def maps_of(rules: Rules) -> list[model.Coordinates]:
    """Those of every distance that the rules measure, with the usual order's first."""
    return [key.nearest for key in conditions_of(rules) if isinstance(key, Key) and key.nearest]


def without_looks(rules: Rules | None) -> Rules:
    """Less the keys that only change how things are shown."""
    return (rules or NO_RULES).changed(words=None, distance_unit=None)


def _names_in(settings: Any, key: str = "") -> Iterator[str]:
    if isinstance(settings, dict):
        for name, value in settings.items():
            yield from _names_in(value, name)
    elif isinstance(settings, list):
        for value in settings:
            yield from _names_in(value, key)
    elif isinstance(settings, str) and key in _KEYS_OF_COLUMNS and model.column_named(settings):
        yield settings


_KEYS_OF_COLUMNS = {
    *("yes", "names_school", "same", "column", "highest", "lowest", "latitude", "longitude", "x", "y"),
    *("family", "guaranteed", "pinned", "together", "partner", "apart", "avoid", "by", "seats"),
    *("lottery_weight", "stage", "site", "each", "when", "course", "busy"),
}


NO_RULES = Rules()
_SHAPES = {
    "tuple_type": "It must be a list: write it in [ ], or head each part with [[ ]]",
    "model_type": "It must be one table: write it in { }, or head it with [ ]",
    "too_short": "It needs at least one entry",
    "recursion_loop": "It is nested too deeply",
}


def _causes(problems: Sequence[Any]) -> list[Any]:
    """A list is too short once its only entry is refused, which is no problem of its own."""
    within = {problem["loc"][:size] for problem in problems for size in range(len(problem["loc"]))}
    return [problem for problem in problems if problem["type"] != "too_short" or problem["loc"] not in within]


def _problem(problem: Any) -> str:
    steps = [step + 1 if isinstance(step, int) else step for step in problem["loc"] if not str(step).startswith("(")]
    if problem["type"] == "extra_forbidden":
        *steps, key = steps
        where = " ".join(map(str, steps)) or "the rules"
        if key in ("until_round", "range"):
            return f"'{key}' is no key of {where}. It belongs to a whole step of an order."
        parts: list[type[BaseModel]] = [Rules, Key, model.Scored, *model.Part.__subclasses__()]
        known = {field.alias or name for part in parts for name, field in part.model_fields.items()} - {key}
        nearest = "".join(f" Did you mean '{near}'?" for near in difflib.get_close_matches(str(key), sorted(known), 1))
        return f"'{key}' is no key of {where}.{nearest}"
    where = " ".join(map(str, steps)) or "The rules"
    if problem["type"] == "missing":
        return f"{where} is missing. Add it."
    if problem["type"] == "value_error":
        return f"{where} {problem['msg'].removeprefix('Value error, ').rstrip('.')}."
    return f"{where} cannot be {str(problem['input'])[:60]}. {_SHAPES.get(problem['type'], problem['msg'])}."
