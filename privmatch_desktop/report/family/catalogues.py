"""The languages that there are, and their gettext catalogues."""

import gettext
import io
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from babel import Locale, UnknownLocaleError
from babel.core import get_global, parse_locale
from babel.messages import Catalog, pofile

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import replacing, write_text
from privmatch_desktop.mechanism.registry import home
from privmatch_desktop.present.phrases import check_placeholders
from privmatch_desktop.text.messages import MESSAGES
from privmatch_desktop.text.messages.message import placeholders
from privmatch_desktop.text.spelling import loosely
from privmatch_resources import FOLDER

ENGLISH = "en"
SHIPPED = FOLDER / "languages"
TO_STUDENT = "/student"
"""Ends the context of a message's other text, for a letter to the student."""
MODEL_TRANSLATED = "PrivMatch's translations are model-translated. Have a speaker read them before they go out."
_OTHER_NAMES = {"mandarin": "zh", "chinese (simplified)": "zh", "普通话": "zh", "汉语": "zh", "castellano": "es"}
_MOST_BYTES = 2**22


class Entry(NamedTuple):
    forms: tuple[str, ...]
    choose: Callable[[int], int]
    """Which of them a count takes."""


def own_folder() -> Path:
    """Where an office puts a catalogue of its own."""
    return home() / "languages"


def codes() -> list[str]:
    """Those of all the catalogues, English first."""
    return [ENGLISH, *sorted({code for code, _ in _files()} - {ENGLISH})]


def find(text: str) -> str | None:
    """The code of a language that we can write, from a code or a name. It keeps any country, as in es-CL."""
    known = tuple(codes())
    code = _as_code(text)
    if code and _is_covered(code, known):
        return code
    return _names(known).get(loosely(text))


def locale_of(code: str) -> Locale:
    """The nearest that Babel knows."""
    for candidate in _chain(code)[::-1]:
        try:
            return Locale.parse(candidate, sep="-")
        except (UnknownLocaleError, ValueError):
            continue
    return Locale(ENGLISH, "001")


def name_of(code: str, in_itself: bool = False) -> str:
    """Such as "Spanish" or "español". A language that Babel does not know goes by its code."""
    locale = locale_of(code)
    if locale.language != _chain(code)[0]:
        return code
    return locale.get_display_name(locale if in_itself else ENGLISH) or code


def entries(code: str) -> dict[str, Entry]:
    """By context. A country's catalogue lies over its language's, and an office's over ours."""
    files = _files()
    found: dict[str, Entry] = {}
    for step in _chain(code):
        for path in (path for own, path in files if own == step):
            found |= read(path)
    return found


def lacking(code: str) -> list[str]:
    """The messages that would stay in English."""
    known = entries(code)
    return [context for context, *_ in sources() if context not in known and _chain(code)[0] != ENGLISH]


def read(path: Path) -> dict[str, Entry]:
    """Its messages, but for those that are empty or marked as needing work."""
    try:
        with path.open("rb") as file:
            return _parsed(file.read(_MOST_BYTES).removeprefix(b"\xef\xbb\xbf"))
    except OSError as error:
        raise InputError(f"Could not read the catalogue {path}: {error.strerror}. Check the path.") from None
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    except (pofile.PoFileError, ValueError, LookupError, SyntaxError, ArithmeticError) as error:
        raise InputError(f"{path} is no gettext catalogue: {error}. Save it again from your editor.") from None


def install(path: Path) -> str:
    """Copy a catalogue, which is named for its language, to the office's folder. Returns the language's code."""
    code = _as_code(path.stem)
    if code is None:
        raise InputError(f"Name {path.name} for its language's code, such as pl.po or pt-PT.po.")
    if not read(path):
        raise InputError(f"{path} translates none of PrivMatch's messages. Start from a template.")
    content = path.read_bytes()
    stated = re.search(rb'^"Language: *([A-Za-z]+)', content, re.MULTILINE)
    if stated and _as_code(stated[1].decode()) not in (None, _chain(code)[0]):
        raise InputError(f"{path} says that its language is {stated[1].decode()}. Name it so, or correct that line.")
    with replacing(own_folder() / f"{code}.po") as draft:
        draft.write_bytes(content)
    return code


def write_template(path: Path) -> None:
    """Every message, with what there is of the language that the file is named for."""
    code = _as_code(path.stem) if path.suffix == ".po" else None
    if path.suffix == ".po" and code is None:
        raise InputError(f"Name {path.name} for its language's code, such as pl.po, or end it in .pot.")
    write_text(path, as_text(code, entries(code) if code else {}))


def as_text(code: str | None, known: dict[str, Entry]) -> str:
    """A catalogue's file."""
    catalog = Catalog(code and locale_of(code), header_comment=f"# {MODEL_TRANSLATED}" if known else "", fuzzy=False)
    for context, english, use in sources():
        forms = known[context].forms if context in known else ("",) * (catalog.num_plurals if english[1:] else 1)
        message = catalog.add(english if english[1:] else english[0], context=context, auto_comments=[use])
        message.string = forms if english[1:] else forms[0]
        message.flags = set()
    content = io.BytesIO()
    pofile.write_po(content, catalog, width=120, omit_header=True)
    headers = {
        "Project-Id-Version": "PrivMatch",
        "Language": (code or "").replace("-", "_"),
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
    }
    if code:
        headers["Plural-Forms"] = catalog.plural_forms
    lines = "".join(f'"{name}: {value}\\n"\n' for name, value in headers.items())
    return f'{catalog.header_comment}\nmsgid ""\nmsgstr ""\n{lines}\n{content.getvalue().decode()}'.strip() + "\n"


def sources() -> Iterator[tuple[str, tuple[str, ...], str]]:
    """The context, the English forms and the use of each message that needs translating."""
    for key, message in MESSAGES.items():
        if message.text:
            yield key, (message.text, message.plural) if message.plural else (message.text,), message.use
        if message.to_student:
            yield key + TO_STUDENT, (message.to_student,), f"{message.use}, in a letter to the student"


@cache
def _parsed(content: bytes) -> dict[str, Entry]:
    catalog = pofile.read_po(io.BytesIO(b"\n".join(content.splitlines())), abort_invalid=True)
    choose = gettext.c2py(catalog.plural_expr)  # it accepts nothing but arithmetic on n
    highest = max(map(choose, range(200)))
    found = {}
    for message in catalog:
        key = (message.context or "").removesuffix(TO_STUDENT)
        forms = (message.string,) if isinstance(message.string, str) else tuple(message.string or ())
        if key not in MESSAGES or message.fuzzy or not forms or not all(map(str.strip, forms)):
            continue
        try:
            if MESSAGES[key].plural and len(forms) <= highest:
                raise InputError(f"'{key}' needs {highest + 1} plural forms. Add the rest.")
            for form in forms:
                check_placeholders(key, form)
            english = MESSAGES[key].to_student if message.context != key else MESSAGES[key].text
            if placeholders(english) and not placeholders(forms[-1]):
                raise InputError(
                    f"'{key}' has lost its placeholders, such as {{{placeholders(english)[0]}}}. Keep them."
                )
        except InputError as error:
            raise InputError(f"line {message.lineno}: {error}") from None
        found[message.context or ""] = Entry(forms, choose)
    return found


def _files() -> list[tuple[str, Path]]:
    paths = [*sorted(SHIPPED.glob("*.po")), *sorted(own_folder().glob("*.po"))]
    return [(code, path) for path in paths if (code := _as_code(path.stem))]


def _as_code(text: str) -> str | None:
    try:
        language, territory, script = parse_locale(text.strip().replace("_", "-"), sep="-")[:3]
    except ValueError:
        return None
    if not (language.isascii() and 2 <= len(language) <= 3):
        return None
    if len(language) == 3:
        language = get_global("language_aliases").get(language, language).partition("_")[0]
    return "-".join(filter(None, (language, script, territory)))


def _chain(code: str) -> list[str]:
    """pt, and then pt-PT."""
    parts = code.split("-")
    return ["-".join(parts[:size]) for size in range(1, len(parts) + 1)]


def _is_covered(code: str, known: tuple[str, ...]) -> bool:
    """A catalogue serves its language in any country, but not in another script."""
    language = _chain(code)[0]
    usual_script = parse_locale(get_global("likely_subtags").get(language, language))[2]
    return code in known or (language in known and locale_of(code).script in (None, usual_script))


@cache
def _names(known: tuple[str, ...]) -> dict[str, str]:
    """What each of these languages calls each."""
    names = {loosely(name): code for name, code in _OTHER_NAMES.items()}
    languages = {_chain(code)[0] for code in known}
    for speaker in map(locale_of, known):
        for other, name in speaker.languages.items():
            code = other.replace("_", "-")
            if _chain(code)[0] in languages and _is_covered(code, known):
                names.setdefault(loosely(name), code)
    return names
