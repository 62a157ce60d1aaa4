"""Text in any encoding, as UTF-8."""

import codecs
import re
from collections import Counter

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.findings import Findings
from privmatch_desktop.text.notes import note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]
_WESTERN = "áàâäãåæçéèêëíìîïñóòôöõøœßúùûüÿ"
# A code page with the letters of one language or region, likeliest first.
_ALPHABETS = (
    ("cp1252", _WESTERN),
    ("cp1252", "áæðéíóöúýþ"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1250", "čćđšž"),
    ("cp1254", "âçğîöşûü\u0131\u0130"),
    ("cp1257", "āąčēėęģīįķļņšūųž"),
    ("mac_roman", _WESTERN),
    ("cp850", _WESTERN),
)
_PUNCTUATION = "\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u20ac\u00a3\u00b0\u00ba\u00aa\u00ab\u00bb\u00bf\u00a1"
_SAMPLE_BYTES = 1 << 20


def as_utf8(data: bytes, label: str, encoding: str | None, findings: Findings) -> bytes:
    """`encoding` is for files that are not marked as Unicode and are not valid UTF-8."""
    unicode = _wide_unicode(data)
    if not unicode and _is_utf8(data):
        text = data.removeprefix(codecs.BOM_UTF8)
    else:
        chosen = unicode or encoding or _code_page(data)
        try:
            text = data.decode(chosen).encode()
        except (ValueError, LookupError) as error:
            raise InputError(f"{label} cannot be read as {chosen}: {error}. Save it as CSV UTF-8.") from None
        if not (unicode or encoding):
            findings.warn(
                note(
                    f"{label} is not in Unicode, and is read as {chosen}. If accents look wrong, save it as CSV UTF-8, "
                    "or name its code page.",
                    advice="That is --map encoding=NAME.",
                )
            )
    if b"\0" in text:
        raise InputError(f"{label} is not a text file. Save the roster as CSV, xlsx or ods.")
    return text.rstrip(b"\x1a")  # the end-of-file mark of DOS


def _wide_unicode(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[: 1 << 16]
    if head.count(0) <= len(head) / 8:
        return None
    if head[1::2].count(0) > head[::2].count(0):
        return "utf-16-le"
    return "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _code_page(data: bytes) -> str:
    # Latin text has lone accents. Detectors often mistake it, and are trusted only with other scripts.
    sample = data[:_SAMPLE_BYTES]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) > 2 for run in runs) <= len(runs) / 5:
        accented = [word for word in Counter(re.findall(rb"[A-Za-z\x80-\xff]+", sample)) if not word.isascii()]
        pages = {page for page, _ in _ALPHABETS if _decodes(data, page)}
        odd = {
            (page, letters): sum(_is_odd(word.decode(page), letters) for word in accented)
            for page, letters in _ALPHABETS
            if page in pages
        }
        return min(odd, key=odd.__getitem__)[0]
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_OTHER_SCRIPTS).best()
    if best is None:
        return "latin-1"
    return best.encoding


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _is_odd(word: str, letters: str) -> bool:
    """Whether a word has a letter from outside the alphabet, or an accented capital or a sign inside it."""
    word = word.strip(_PUNCTUATION)
    for before, letter in zip(" " + word, word, strict=False):
        if letter.isascii() or letter == "\u00a0" or (letter == "\u2019" and len(word) > 2):
            continue
        if letter not in letters + letters.upper() or (letter.isupper() and before.islower()):
            return True
    return False
