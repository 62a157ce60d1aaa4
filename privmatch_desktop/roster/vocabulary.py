"""What headers tend to be called, in the languages that rosters most often come in."""

import functools
import re
import unicodedata

_STEMS = {
    "student": "student pupil applicant candidat child learner resident alumn estudiant postulante mrun eleve "
    "etudiant schuler schueler bewerber kind leerling aluno studente voter",
    "school": "school college universit program course project hospital seminar section centre center colegio "
    "escuela establecimiento rbd ecole etablissement schule kurs escola scuola supervisor alternative",
    "capacity": "capacit seat places spots slots quota vacan cupo plaza platze plaetze kapazit vagas posti "
    "limit max intake size$ cap$ openings",
    "choice": "choice pref option wish pick$ opcion eleccion voeu choix wunsch wahl keuze scelta escolha opcao",
    "score": "score point gpa mark$ marks$ exam test result puntaje puntos punt nota$ punkt merit average rating",
    "rank": "rank order$ orden ordre rang position posicion",
    "priority": "priorit priorid",
    "lottery": "lottery random sorteo loteria tirage los$ losnummer tiebreak draw$",
    "id": "id$ ids$ code$ codigo number$ no$ nr$ num$ matric identif mrun$ key$",
    "name": "name$ nombre$ nom$ naam$ nome$ title$ surname$ firstname$ lastname$",
    "email": "email mail$ correo courriel",
    "time": "time date fecha submitted zeit",
    "least": "min$ minimum$ lower$",
    "current": "current present previous former feeder home$ attends attending sibling actual$ origen bisherig aktuell",
    "inverted": "percentile penalt demerit distan km$ miles$ error fault",
    "backup": "backup reserve fallback alternat",
    "list": "list$ lists$ ranking",
}
_PATTERNS = {
    kind: re.compile("|".join(r"\b" + stem.replace("$", r"\b") for stem in stems.split()))
    for kind, stems in _STEMS.items()
}
_ORDINALS = (
    "first primer primera premier erste erster erstwunsch erstwahl top",
    "second segunda segundo deuxieme zweite zweiter zweitwunsch zweitwahl",
    "third tercera tercer troisieme dritte dritter drittwunsch drittwahl",
    "fourth cuarta quatrieme vierte vierter",
    "fifth quinta cinquieme funfte funfter",
    "sixth sexta",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
)
_CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_NUMBER_OF = {word: i + 1 for names in (_ORDINALS, _CARDINALS) for i, line in enumerate(names) for word in line.split()}
_SUFFIXES = {"st", "nd", "rd", "th", "a", "o", "e", "er"}


@functools.lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """Plain lower-case words: "StudentID_1" gives student, id, 1."""
    plain = unicodedata.normalize("NFKD", header).encode("ascii", "ignore").decode()
    plain = re.sub(r"(?<=\d)\.0+$", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain))
    return tuple(re.findall(r"[a-z]+|\d{1,18}", plain.lower()))


def says(header: str, *kinds: str) -> bool:
    text = " ".join(words(header))
    return any(_PATTERNS[kind].search(text) for kind in kinds) or (
        "id" in kinds and bool(re.search(r"(student|school|project|pupil)id\b", text))
    )


def is_familiar(header: str) -> bool:
    return says(header, *(_STEMS.keys() - {"current", "inverted", "backup"}))


def numbered(header: str) -> tuple[str, int] | None:
    """The stem and the number of a header such as "Choice 2", "2nd choice", "Second choice" or "2"."""
    parts = words(header)
    numbers = [i for i, part in enumerate(parts) if part.isdigit() or part in _NUMBER_OF]
    if not numbers:
        return None
    # In "Q3: your 1st choice" or "Top 5 [Choice 1]", the number beside the word for choice is the one.
    ordinal = [i for i in numbers if parts[i + 1 : i + 2] and parts[i + 1] in _SUFFIXES]
    beside = [i for i in numbers if says(" ".join(parts[max(i - 1, 0) : i + 2]), "choice")]
    at = (ordinal or beside or numbers)[-1]
    rest = [part for i, part in enumerate(parts) if i != at and not (i == at + 1 and part in _SUFFIXES)]
    stem = " ".join(rest) or ("wunsch" if parts[at].endswith(("wunsch", "wahl")) else "")
    return stem, _NUMBER_OF.get(parts[at]) or int(parts[at])
