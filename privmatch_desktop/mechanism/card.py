"""A mechanism's description as plain data, which outlives its plugin in a saved study."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

from pydantic import ValidationError

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.mechanism.contract import (
    API_VERSION,
    RULES,
    Described,
    Mechanism,
    Options,
    PriorityUse,
    PrivateMechanism,
    PrivateOptions,
    Promise,
)
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.text.words import listing, number

NAME_PATTERN = r"[a-z][a-z0-9]*(-[a-z0-9]+)*"
Value = bool | int | float | str
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}


_CHOICE_TITLES = {  # for the choices of the built-in mechanisms
    "aim": {
        "sum": "Best choices overall",
        "worst": "Fewest at the worst choices",
        "first": "Most first choices",
        "points": "Most points by their own ratings",
    },
    "order": {"auto": "By score if there is one", "score": "By score", "lottery": "By lottery"},
    "if_unsafe": {"close": "Admit nobody", "exact": "Match exactly, publish no cutoffs"},
    "calibration": {"tight": "As little noise as is safe", "paper": "The paper's constants"},
}


@dataclass(frozen=True)
class OptionCard:
    name: str
    title: str
    kind: Literal["boolean", "integer", "number", "string"]
    help: str
    default: Value | None
    """None if the user must give a value."""
    example: Value | None
    choices: tuple[str, ...]
    bounds: str


@dataclass(frozen=True)
class MechanismCard:
    name: str
    title: str
    description: str
    citation: str
    promises: tuple[Promise, ...]
    options: tuple[OptionCard, ...]
    private: bool
    version: str
    built_in: bool
    honours: tuple[str, ...] = ()
    priorities: PriorityUse = "used"

    def choice_titles(self, option: OptionCard) -> dict[str, str]:
        """What people call an option's choices, where that is known."""
        return _CHOICE_TITLES.get(option.name, {}) if self.built_in else {}

    @property
    def goes_by_cutoffs(self) -> bool:
        """Whether it never passes a student over for one of lower priority."""
        return self.private or Promise.STABLE in self.promises or Promise.NO_FILLED_SEAT_PAIRS in self.promises

    @property
    def school_optimal(self) -> bool:
        """Whether it finds the schools' best stable matching, which is the only stable one that is school-dominant."""
        return Promise.STABLE in self.promises and Promise.SCHOOL_DOMINANT in self.promises

    @property
    def is_for_timetables(self) -> bool:
        """Whether it is one of ours that is made for several places each. It keeps to its other rules only there."""
        return self.built_in and "places" in self.honours and "guarantees" not in self.honours

    def honoured_under(self, rules: Rules | None) -> tuple[str, ...]:
        """What it keeps to under these rules."""
        return () if self.is_for_timetables and not (rules and rules.places) else self.honours

    @property
    def strategy_proof(self) -> bool:
        return Promise.STRATEGY_PROOF in self.promises

    def example_options(self) -> dict[str, Value]:
        """Values for the options that have no default."""
        return {o.name: o.example for o in self.options if o.default is None and o.example is not None}


def describe(mechanism: object, version: str = "unknown", built_in: bool = False) -> MechanismCard:
    """Raises ValueError, with the reason, if this is no usable mechanism."""
    if not isinstance(mechanism, Mechanism | PrivateMechanism):
        raise ValueError(f"{mechanism!r} is not an instance of a Mechanism or a PrivateMechanism")
    for text in ("name", "title", "description", "citation"):
        if not isinstance(getattr(mechanism, text, None), str):
            raise ValueError(f"{type(mechanism).__name__} declares no {text} as text")
    if mechanism.api_version != API_VERSION:
        raise ValueError(
            f"{mechanism.name} needs plugin API version {mechanism.api_version}, and this is version {API_VERSION}"
        )
    if not re.fullmatch(NAME_PATTERN, mechanism.name):
        raise ValueError(f"the name '{mechanism.name}' must be lower-case letters, digits and hyphens")
    private = isinstance(mechanism, PrivateMechanism)
    base = PrivateOptions if private else Options
    if not issubclass(mechanism.options_type, base):
        raise ValueError(f"the options of {mechanism.name} must be a subclass of {base.__name__}")
    if not set(mechanism.honours) <= set(RULES):
        raise ValueError(f"what {mechanism.name} honours must be a list of some of {listing(RULES)}")
    if mechanism.priorities not in get_args(PriorityUse):
        raise ValueError(f"the priorities of {mechanism.name} must be one of {listing(get_args(PriorityUse))}")
    promises = [Promise(promise) for promise in mechanism.promises]
    if not private:  # the host refuses an exact result that is not feasible
        promises.insert(0, Promise.FEASIBLE)
    fields = mechanism.options_type.model_json_schema().get("properties", {})
    return MechanismCard(
        mechanism.name,
        mechanism.title,
        " ".join(mechanism.description.split()),
        mechanism.citation,
        tuple(dict.fromkeys(promises)),
        tuple(_option(name, schema) for name, schema in fields.items()),
        private,
        version,
        built_in,
        tuple(mechanism.honours),
        mechanism.priorities,
    )


def _option(name: str, schema: Mapping[str, Any]) -> OptionCard:
    if schema.get("type") not in ("boolean", "integer", "number", "string"):
        raise ValueError(f"the option '{name}' must be a bool, an int, a float, a str or a Literal")
    return OptionCard(
        name,
        schema.get("title", name).capitalize(),
        schema["type"],
        schema.get("description", ""),
        schema.get("default"),
        next(iter(schema.get("examples", [])), None),
        tuple(map(str, schema.get("enum", ()))),
        ", ".join(f"{words} {number(schema[key])}" for key, words in _BOUNDS.items() if key in schema),
    )


def read_options(mechanism: Described, values: Mapping[str, object]) -> Any:
    """Typed options from values or from their text."""
    try:
        return mechanism.options_type.model_validate(dict(values))
    except ValidationError as error:
        message = "\n".join(_problem_in_words(mechanism, problem) for problem in error.errors())
        missing = [f"--set {problem['loc'][0]}=VALUE" for problem in error.errors() if problem["type"] == "missing"]
        raise InputError(message, advice=f"Give it as {' '.join(missing)}." if missing else "") from None


def _problem_in_words(mechanism: Described, problem: Mapping[str, Any]) -> str:
    fields = mechanism.options_type.model_fields
    name = str(problem["loc"][0]) if problem["loc"] else "options"
    if problem["type"] == "extra_forbidden":
        known = listing(list(fields), most=20) or "no options"
        return f"{mechanism.name} has no option '{name}'. It has {known}."
    if problem["type"] == "missing":
        about = fields[name].description or ""
        return f"{mechanism.name} needs the option {name}. {about}"
    return f"{name} cannot be '{problem['input']}'. {problem['msg']}."
