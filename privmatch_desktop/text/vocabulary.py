"""What headers and cells tend to say, in the larger languages. Words are evidence, and never all of it."""

import functools
import re
import unicodedata
from typing import NamedTuple

# Each stem matches the start of a word, or with $ the whole word. Accents are left off.
_COLUMN_STEMS = {
    "student": "student pupil applicant candidat child learner resident alumn estudiant postulante mrun eleve etudiant "
    "schuler schueler bewerber kind leerling aluno studente nino$ nina$ voter "
    "participant teilnehm studier deelnemer estudante "
    "allievo alunn uczen ucznia elev$ ogrenci студент ученик учащ 学生 生徒",
    "school": "school college universit program course project hospital seminar section centre center colegio escuela "
    "establecimiento rbd ecole etablissement schule kurs escola scuola supervisor alternative szkola skola okul$ "
    "школ urn$ dbn$ 学校 研究室",
    "offering": "topic workshop lab$ labs$ elective activity club$ placement rotation projekt projet proyecto progetto "
    "projeto sujet thema tema$ atelier taller cours$ curso corso проект курс тема$ 课程 专业 科目",
    "capacity": "capacit seat places spots slots quota vacan cupo plaza platze plaetze kapazit kapacit vagas posti "
    "limit max intake pan$ size$ cap$ openings capacidad plaatsen miejsc platser kontenjan мест$ места$ вместим "
    r"\w*gr(o|oe)sse$ effectif positions$ posts$ postes$ stellen$ plekken pladser plasser "
    r"(published|planned)\sadmission 定員 定员 名额 容量 最大",
    "choice": "choice pref option wish pick$ opcion eleccion voeu choix wunsch wahl keuze scelta escolha opcao "
    "voorkeur wybor volba tercih выбор onske val$ valg$ voeux 志望 希望 志愿",
    "score": "score point gpa mark$ marks$ exam$ exams$ examen examin test result puntaje puntos punt nota$ "
    "punkt merit average rating "
    "pontos pontuac bewertung moyenne puan$ pts$ балл оценк 成績 成绩 分数 点数",
    "rank": "rank order$ orden ordre rang position$ posicion classement reihenfolge ordine$ ordem$ volgorde kolejnosc "
    "順位 排名",
    "priority": "priorit priorid prioryt приоритет",
    "lottery": "lottery random sorteo loteria tirage los$ losnummer tiebreak draw$ sorteggio sorteio loting losowanie",
    "id": r"id$ ids$ code$ codigo (number|no|num)$(?!\sof) nr$ matric identif mrun$ key$ "
    "matrikel nummer$ numero$ codice$ kod$ номер "
    "folio$ nro$ kennziffer kennung upn$ uln$ ssid$ dni$ rut$ cpf$ nim$ nisn$ 番号 学号 编号",
    "name": "name$ nombre$ nom$ naam$ nome$ title$ surname$ firstname$ lastname$ forename vorname nachname prenom "
    "familienname apellido cognome sobrenome apelido voornaam achternaam imie$ nazwisko jmeno prijmeni namn$ fornamn "
    "efternamn soyad имя$ фамилия$ фио$ titel$ titre$ titulo$ titolo$ navn$ 氏名 名前 姓名",
    "email": "email mail$ correo courriel messagerie",
    "time": "time date fecha submitted zeit horodat temporal$ heure$ datum",
}
_PERIODS = (
    "period slots?$ timeslot blocks?$ rounds?$ days?$ weeks?$ terms?$ zeitfenster stunde runde creneau turno franja"
)
_OTHER_STEMS = {
    "given name": "first$ given$ firstname$ forename vorname prenom nombre$ nome$ voornaam imie$ jmeno fornamn имя$",
    "family name": "last$ family$ surname$ lastname$ nachname familienname apellido cognome sobrenome apelido "
    "achternaam nazwisko prijmeni efternamn soyad фамилия$",
    "someone else": "parent guardian teacher eltern mother father",
    "contact": "phone post$ postcode zip$ telefon plz$ postleitzahl psc$",
    "response": "response$ respondent submission row$ antwort$ reponse$ respuesta$",
    "group": "class$ year$ grade$ group$ groups$ gruppe form$ age$ gender klasse jahrgang classe$ "
    "clase$ turma klas$ klasa класс",
    "cohort": "class$ year$ grade$ age$ gender room$ semester klasse jahr$ jahrgang raum$ classe$ annee$ salle$ "
    "clase$ turma klas$ klasa rok$ класс",
    "age": "age$ alter$ edad$ eta$ idade$ leeftijd wiek$",
    # Whole words, since Seaton and Max are names.
    "seats": "capacit capacidad kapazit kapacit seats$ places$ spots$ slots$ quotas?$ vacanc vacantes$ cupos?$ plazas$ "
    "platze$ plaetze$ vagas$ posti$ limite?$ intake$ size$ cap$ openings$ plaatsen$ miejsca?$ platser$ kontenjan "
    "pan$ positions$ postes$ 定員 定员 名额 мест$ места$ вместим",
    "busy": "busy away$ unavailab absent absence abwesend verhindert indisponib ocupad",
    "gender": "gender sex$",
    "birth": "birth dob$ born$ geburt naissance nacimiento nascimento nascita geboorte",
    "category": "categor kategor band$ tier$ criteri status",
    "how many": r"number\sof no\sof num$ n$ nb$ count$ many$ needed need$ needs$ required wanted max anzahl nombre\sd "
    r"numero\sd cantidad quantidade aantal",
    "sessions": "session shift class(es)?$ module unit$ units$ kurse",
    "period": _PERIODS,
    "slot": f"{_PERIODS} when$ offered runs$ schedule takes\\sup horaire horario",
    "least": "最少 最小 min$ minimum$ lower$ minimal mindest minimo$",
    "current": "current present previous former feeder home$ attends attending sibling actual$ origen bisherig aktuell",
    "sibling": "sibling brother sister geschwister hermano fratrie frere fratell irmao rodzenstw",
    "twins": "twin triplet multiple$ zwilling gemel jumeau",
    "weight": "weight tickets$ entries$ chances$ gewichtung ponderac",
    "site": "site$ institution campus establec standort",
    "fixed": "pinned fixed$ assigned allocated preassign prealloc forced locked attribu affect zugewiesen zugeteilt "
    "gesetzt asignad assegnat toegewezen przydziel",
    "supervisor": "supervis lecturer advisor adviser tutor teacher staff mentor professor betreuer dozent encadr "
    "enseignant docent begeleider promotor",
    "partner": "partner together teammate team$ apart$ friend binome companero freund",
    "apart": "apart$ separat avoid getrennt",
    "load": "load$ workload deputat betreuungs",
    "latitude": "lat$ latitud breitengrad",
    "longitude": "lon$ lng$ long$ longitud langengrad",
    "x": "x$ easting",
    "y": "y$ northing",
    "zone": "catchment zone$ einzugs",
    "distance": "distan km$ miles$ entfernung latitude longitude catchment",
    "inverted": "percentile penalt demerit distan km$ miles$ error fault cost$ costs$",
    "backup": "backup reserve fallback alternat",
    "list": "list$ lists$ ranking",
    "status": "status state$ stand$ outcome estado situacion situacao etat$ statut stato$",
    "leaving": "withdr left$ leav cancel dropped removed inactive abgemeldet abmeld zuruckgez retir baja$ desist",
    "staying": "active$ enrol attend stay continu remain keep aktiv activ[oa]$ actif$ ativ[oa]$",
    "reply": "reply replies answer response decision antwort reponse respuesta resposta",
    "accepting": "accept zusage angenommen acept aceit",
    "refusing": "refus declin reject absage abgelehnt rechaz recus",
    "negation": "not$ non$ never$ nicht$ pas$",
    "offer": "offer allocated assigned place$",
    "other": "other$ new$ instead going alternat",
    "remark": "why$ reason comment motiv note$ notes$ explain remark begrund warum pourquoi",
    "ticks": "tick$ ticked$ check$ checkbox apply$ ankreuz kreuz coche marque$ spunta aanvink",
    "best": "best most$ favo highest top$ first$ prefer love liebst lieblings hochst meilleur plus$ mejor mas$ miglior "
    "melhor very$ sehr$ ideal great strong better wins$ high$ keen wichtig gern$ beaucoup mucho molto muito",
    "worst": "worst least$ lowest last$ dislike hate not$ no$ wenig niedrig schlecht nicht$ ungern pire$ moins$ "
    "pas$ peor menos$ peggio pior$ worse low$ less$ unwichtig peu$ poco$ pouco$",
}
_STEMS = _COLUMN_STEMS | _OTHER_STEMS
_ORDINALS = (
    "first primer primera premier erste erster erstwunsch erstwahl top premiere prima primeira eerste pierwszy первыи",
    "second segunda segundo deuxieme zweite zweiter zweitwunsch zweitwahl seconda tweede drugi второи",
    "third tercera tercer troisieme dritte dritter drittwunsch drittwahl terza terceira derde trzeci третии",
    "fourth cuarta quatrieme vierte vierter viertwunsch viertwahl quarta vierde czwarty четвертыи",
    "fifth quinta cinquieme funfte funfter vijfde piaty пятыи",
    "sixth sexta sixieme sechste sesta zesde",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
)
_CARDINALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_NUMBER_OF = {word: i + 1 for names in (_ORDINALS, _CARDINALS) for i, line in enumerate(names) for word in line.split()}
_FILLERS = {
    *("is", "has", "was", "will", "be", "still", "the", "our", "to", "s", "final", "offer", "place", "application"),
    *("student", "pupil", "applicant", "child", "parent", "parents", "family"),
}
_SUFFIXES = {"st", "nd", "rd", "th", "a", "o", "e", "er", "re", "ere", "eme"}
_REFUSAL = re.compile(
    r"no|never|none|cannot|can t|cant|impossible|unavailable|unacceptable|unrated|veto|exclude|deny|no way|no thanks"
    r"|(cannot|can t|can not) (do|attend|make)( it| this)?|not (interested|available|possible|acceptable|at all)"
    r"|nein|nie|niemals|geht nicht|nicht moglich|k a|non|jamais|pas possible|nunca|imposible|no valorada|nao|nee|нет"
)
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?( \w+)?|sum|summe|gesamt|insgesamt|totale|totaal|razem|suma|итого"
    r"|count|average|anzahl|durchschnitt|mittelwert|moyenne|promedio|gemiddelde"
)
_UNSPACED = re.compile("[\u4e00-\u9fff]")  # Chinese and Japanese have no spaces, so these stems may stand anywhere
_HAN_FIGURES = "一二三四五六七八九十"
_UNACCENTED = str.maketrans({"ł": "l", "Ł": "L", "ß": "ss", "œ": "oe", "ø": "o", "\u0131": "i"})


class Numbered(NamedTuple):
    stem: str
    number: int


@functools.lru_cache(maxsize=1 << 16)
def words(header: str) -> tuple[str, ...]:
    """Plain lower-case words: "StudentID_1" gives student, id, 1."""
    letters = unicodedata.normalize("NFKD", header.translate(_UNACCENTED))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    plain = re.sub(r"(?<=\d)\.0+$", "", plain)
    plain = re.sub(f"第([{_HAN_FIGURES}])", lambda found: f"第{_HAN_FIGURES.index(found[1]) + 1}", plain)
    return tuple(re.findall(r"[^\W\d_]+|[0-9]{1,18}", plain.lower()))


def phrase(text: str) -> str:
    return " ".join(words(text))


@functools.cache
def _pattern(kind: str) -> re.Pattern[str]:
    stems = _STEMS[kind].split()
    return re.compile("|".join(stem if _UNSPACED.match(stem) else r"\b" + stem.replace("$", r"\b") for stem in stems))


def says(header: str, *kinds: str) -> bool:
    text = phrase(header)
    if "id" in kinds and re.search(r"(student|school|project|pupil)id\b", text):
        return True
    return any(_pattern(kind).search(text) for kind in kinds)


def says_only(header: str, *kinds: str) -> str | None:
    """The kind, if one word of the header says it and no other could turn it round, as in "No longer enrolled"."""
    text = re.sub(r" (yes no|y n|true false)$", "", phrase(header))
    telling = [word for word in text.split() if word not in _FILLERS]
    return next((kind for kind in kinds if len(telling) == 1 and says(telling[0], kind)), None)


def is_familiar(header: str) -> bool:
    return says(header, "least", "list", *_COLUMN_STEMS)


def is_refusal(cell: str) -> bool:
    return bool(_REFUSAL.fullmatch(phrase(cell)))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(phrase(cell)))


def without_hint(header: str) -> str:
    """The header less an aside such as "(1 = best)"."""
    return re.sub(r"\s*\([^()]*\d\s*=[^()]*\)", "", header) or header


def numbered(header: str) -> Numbered | None:
    """The stem and the number of a header such as "Choice 2", "2nd choice", "Second choice" or "2"."""
    parts = words(without_hint(header))
    numbers = [i for i, part in enumerate(parts) if part.isdecimal() or part in _NUMBER_OF]
    if not numbers:
        return None
    # In "Q3: your 1st choice" or "Top 5 [Choice 1]", the number beside the word for choice is the one.
    with_suffix = [i for i in numbers if _SUFFIXES.intersection(parts[i + 1 : i + 2])]
    beside_choice = [i for i in numbers if says(" ".join(parts[max(i - 1, 0) : i + 2]), "choice")]
    at = (with_suffix or beside_choice or numbers)[-1]
    after = at + 1 + (at in with_suffix)
    stem = " ".join((*parts[:at], *parts[after:]))
    if not stem and parts[at].endswith(("wunsch", "wahl")):
        stem = "wunsch"
    return Numbered(stem, _NUMBER_OF.get(parts[at]) or int(parts[at]))


def ordinal_in(cell: str) -> int | None:
    """The place that a cell states in words: "2nd", "Second choice", "2. Wahl" or "Rank 2", but not a bare "2"."""
    found = numbered(cell)
    if found is None or len(words(cell)) > 6:
        return None
    if says(found.stem, "choice", "rank", "priority"):
        return found.number
    if not found.stem and cell.endswith(("ª", "º")):
        return found.number
    last = words(cell)[-1]
    if found.stem or last.isdecimal() or last in _CARDINALS or len(last) == 1:  # 4A is a class
        return None
    return found.number
