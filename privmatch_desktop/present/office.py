"""What an office puts on its papers."""

import base64
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import write_text
from privmatch_desktop.base.versions import NewerVersionError, Versions
from privmatch_desktop.present import phrases
from privmatch_desktop.present.phrases import PHRASES

PAPERS = ("A4", "Letter")
VERSIONS = Versions()
_KEYS = ["name", "logo", "paper", "wording"]
_EMBEDDED = "base64:"
_PICTURES = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_MOST_MEGABYTES = 5


@dataclass(frozen=True, kw_only=True)
class Office:
    """Its name, logo and paper go on every document. Its wording is that of the letters.

    Attributes:
        logo: the content of a PNG or JPEG file.
        paper: A4 or Letter.
        wording: the phrases that differ from the usual ones, by name. docs/reports.md lists them.
    """

    name: str = ""
    logo: bytes = field(default=b"", repr=False)
    paper: str = "A4"
    wording: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError("The office's name must be text. Put it in quotes.")
        if self.paper not in PAPERS:
            raise InputError(f"There is no paper '{self.paper}'. Choose A4 or Letter.")
        if not isinstance(self.logo, bytes) or (self.logo and not self.logo.startswith(_PICTURES)):
            raise InputError("The logo is not the content of a PNG or JPEG file. Save it as one of those.")
        if len(self.logo) > _MOST_MEGABYTES * 2**20:
            raise InputError(f"The logo is over {_MOST_MEGABYTES} MB. Save a smaller copy.")
        if not isinstance(self.wording, Mapping):
            raise InputError("The wording must be a table of phrases. Put them under [wording].")
        for key, text in self.wording.items():
            phrases.check(str(key), text)
        own = {key: text for key, text in self.wording.items() if text != usual(key)}
        object.__setattr__(self, "wording", own)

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
        """With the logo inside, and every phrase, ready to edit."""
        write_text(Path(path), to_toml(self, {key: phrase.usual for key, phrase in PHRASES.items()}))


def usual(key: str) -> str:
    if key in PHRASES:
        return PHRASES[key].usual
    return key


def read_logo(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_MOST_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise InputError(f"Could not read the logo {path}: {error.strerror}. Check the path.") from None


def to_toml(office: Office, other_phrases: Mapping[str, str] | None = None) -> str:
    settings: dict[str, object] = {"version": VERSIONS.latest, "name": office.name, "paper": office.paper}
    if office.logo:
        settings["logo"] = _EMBEDDED + base64.b64encode(office.logo).decode()
    return tomli_w.dumps(settings | {"wording": {**(other_phrases or {}), **office.wording}})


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
