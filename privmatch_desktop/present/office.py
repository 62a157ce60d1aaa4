"""What an office puts on its papers."""

import base64
import datetime
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

import tomli_w

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.base.versions import Content, NewerVersionError, Versions
from privmatch_desktop.present import first_wording, phrases
from privmatch_desktop.text.messages import WORDING

PAPERS = ("A4", "Letter")
_CHOICES = {"paper": PAPERS, "writes_to": ("", "family", "student"), "describe_others": ("common", "never", "always")}
_TEXTS = ("name", "language", "language_column", "addressee_column", "appeal")
_IN_A_LANGUAGE = ["wording", "names"]
_EMBEDDED = "base64:"
_PICTURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_MOST_MEGABYTES = 5


@dataclass(frozen=True, kw_only=True)
class Office:
    """Its name, logo and paper go on every document. Its wording is that of the letters.

    Attributes:
        logo: the content of a PNG or JPEG file.
        paper: A4 or Letter.
        wording: in the office's language, the phrases that differ from the usual ones, by name.
        language: a code such as "es" or "pt-PT", or a language's name.
        language_column: the students' column that has each family's own.
        writes_to: "family" or "student". If empty, the family, unless the rules call schools something else.
        addressee_column: the students' column that says whom to greet.
        reply_by: the last day for a reply.
        appeal: how to appeal, in the office's language.
        one_letter_for_twins: for those whom the rule `family` links.
        describe_others: what a letter says of the last student admitted. With "common" it names no criterion that
            fewer than five of a school's students share. The others are "never" and "always".
        list_columns: the students' columns that the schools' lists carry.
        languages: for each language, its own `wording`, and `names` for the office's criteria, words and appeal.
    """

    name: str = ""
    logo: bytes = field(default=b"", repr=False)
    paper: str = "A4"
    wording: Mapping[str, str] = field(default_factory=dict, hash=False)
    language: str = "en"
    language_column: str = ""
    writes_to: str = ""
    addressee_column: str = ""
    reply_by: datetime.date | None = None
    appeal: str = ""
    one_letter_for_twins: bool = False
    describe_others: str = "common"
    list_columns: Sequence[str] = ()
    languages: Mapping[str, Mapping[str, Mapping[str, str]]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name in _TEXTS:
            if not isinstance(getattr(self, name), str):
                raise InputError(f"The office's {name} must be text. Put it in quotes.")
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                options = " or ".join(filter(None, choices))
                raise InputError(f"There is no {name} '{getattr(self, name)}'. Choose {options}.")
        if not isinstance(self.logo, bytes) or (self.logo and not self.logo.startswith(_PICTURES)):
            raise InputError("The logo is not the content of a PNG or JPEG file. Save it as one of those.")
        if len(self.logo) > _MOST_MEGABYTES * 2**20:
            raise InputError(f"The logo is over {_MOST_MEGABYTES} MB. Save a smaller copy.")
        if not isinstance(self.one_letter_for_twins, bool):
            raise InputError("one_letter_for_twins must be true or false, without quotes.")
        object.__setattr__(self, "wording", _wording(self.wording))
        object.__setattr__(self, "reply_by", _day(self.reply_by))
        object.__setattr__(self, "list_columns", _columns(self.list_columns))
        object.__setattr__(self, "languages", _languages(self.languages))

    @classmethod
    def load(cls, path: str | Path) -> "Office":
        """In the file, `logo` may name a picture beside it."""
        try:
            return from_toml(Path(path).read_text(encoding="utf-8-sig"), Path(path).parent)
        except OSError as error:
            raise InputError(f"Could not read the office file {path}: {error.strerror}. Check the path.") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except NewerVersionError:
            raise InputError(f"{path} was saved by a newer PrivMatch. Upgrade PrivMatch to open it.") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is no office file: {error}. Correct it there.") from None

    def save(self, path: str | Path) -> None:
        """With the logo inside. In English it has every phrase, ready to edit."""
        usual = {key: message.text for key, message in WORDING.items() if self.language == NO_OFFICE.language}
        replaced = first_wording.carried_over(self.wording)
        write_text(Path(path), to_toml(self, {key: text for key, text in usual.items() if key not in replaced}))


def _wording(wording: object) -> dict[str, str]:
    if not isinstance(wording, Mapping):
        raise InputError("The wording must be a table of phrases. Put them under [wording].")
    for key, text in wording.items():
        phrases.check(str(key), text)
    return {key: text for key, text in wording.items() if text != (WORDING[key].text if key in WORDING else key)}


def _day(given: object) -> datetime.date | None:
    if given is None or type(given) is datetime.date:
        return given
    try:
        return datetime.date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f"reply_by is '{given}', which is no day. Write it as 2027-04-30.") from None


def _columns(given: object) -> tuple[str, ...]:
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise InputError('list_columns must be a list of columns, such as ["DOB"].')
    return tuple(given)


def _languages(given: object) -> dict[str, dict[str, dict[str, str]]]:
    if not isinstance(given, Mapping) or not all(isinstance(own, Mapping) for own in given.values()):
        raise InputError("languages must have a table for each language, such as [languages.es.names].")
    languages = {}
    for code, own in given.items():
        for part in own.keys() - set(_IN_A_LANGUAGE):
            raise InputError(f"languages.{code} has no part '{part}'. Put it under its wording or its names.")
        names = own.get("names", {})
        if not isinstance(names, Mapping) or not all(isinstance(text, str) for text in (*names, *names.values())):
            raise InputError(f'languages.{code}.names must be a table such as "Sibling" = "Hermano".')
        try:
            wording = _wording(own.get("wording", {}))
        except InputError as error:
            raise InputError(f"In languages.{code}: {error}") from None
        parts = {"wording": wording, "names": {name: text for name, text in names.items() if text}}
        if any(parts.values()):
            languages[str(code)] = {name: part for name, part in parts.items() if part}
    return languages


def _without_the_first_usual_wording(settings: Content) -> Content:
    wording = settings.get("wording")
    if not isinstance(wording, dict):
        return settings
    return settings | {"wording": {key: text for key, text in wording.items() if text != first_wording.USUAL.get(key)}}


VERSIONS = Versions([_without_the_first_usual_wording])
_KEYS = [setting.name for setting in fields(Office)]


def read_logo(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MOST_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise InputError(f"Could not read the logo {path}: {error.strerror}. Check the path.") from None


def to_toml(office: Office, other_phrases: Mapping[str, str] | None = None) -> str:
    settings = {"version": VERSIONS.latest} | {key: getattr(office, key) for key in _KEYS}
    settings["logo"] = _EMBEDDED + base64.b64encode(office.logo).decode() if office.logo else None
    settings["wording"] = {**(other_phrases or {}), **office.wording}
    return tomli_w.dumps({key: value for key, value in settings.items() if value is not None})


def from_toml(text: str, folder: Path | None = None) -> Office:
    """With no folder, as in a study, no other file is read."""
    settings = tomllib.loads(text)
    settings = VERSIONS.upgraded(settings, settings.pop("version", 1))
    for key in settings:
        if key not in _KEYS:
            raise InputError(f"An office has no setting '{key}'. {phrases.nearest(key, _KEYS, '{!r}')}")
    logo = str(settings.pop("logo", ""))
    if logo.startswith(_EMBEDDED):
        settings["logo"] = base64.b64decode(logo.removeprefix(_EMBEDDED), validate=True)
    elif logo and folder:
        settings["logo"] = read_logo(folder / logo)
    elif logo:
        raise ValueError("its logo is not inside it")
    return Office(**settings)


NO_OFFICE = Office()
