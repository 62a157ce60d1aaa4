"""A random market as an ordinary organiser might keep it, with what it truly says."""

import csv
from dataclasses import dataclass

SCHOOLS = [
    ["Alder", "Birch", "Cedar", "Elm", "Fir", "Oak"],
    ["P1", "P2", "P3", "P4", "P5", "P6"],
    ["101", "102", "103", "104", "105", "106"],
    ["1", "2", "3", "4", "5", "6"],
    ["Robot lab", "Old maps", "Bee keeping", "Film club", "Choir", "Chess"],
]
STUDENT_HEADERS = ["student", "Student ID", "Name", "Matrikelnummer", "Email", "ID", "Kod", "Élève"]
CHOICE_HEADERS = [
    "choice_{}",
    "Choice {}",
    "{}. Wunsch",
    "Voeu {}",
    "Preference #{}",
    "Labs [Rank {}]",
    "{}",
    "Scelta {}",
]
FILE_NAMES = ["students", "ranks", "ratings", "scores", "data", "export", "preferences", "priorities", "Sheet1"]
EXTRAS = {
    "Timestamp": lambda rng, i: f"2027-01-{i + 1:02} 09:30:00",
    "Class": lambda rng, i: rng.choice(["4A", "4B"]),
    "Age": lambda rng, i: rng.randint(10, 12),
    "Comments": lambda rng, i: rng.choice(["", "", "I like most of them", "None, thanks", "No lifts; near a door"]),
    "Sibling": lambda rng, i: rng.choice(["yes", "no"]),
    "Postcode": lambda rng, i: rng.randint(10000, 99999),
    "Shoe": lambda rng, i: rng.randint(30, 40),
}
LAYOUTS = ["columns", "grid", "rows", "cell"]


@dataclass
class Messy:
    lists: dict
    seats: dict
    settings: dict
    """What any reader would need to be told."""


def write(folder, rng, layout):
    schools = rng.choice(SCHOOLS)[: rng.randint(3, 6)]
    id_header = rng.choice(STUDENT_HEADERS)
    pattern = "s{}@example.org" if id_header == "Email" else rng.choice(["S{}", "20270{}", "Pupil {}"])
    whole = rng.random() < 0.4
    lists = {
        pattern.format(i + 11): rng.sample(schools, len(schools) if whole or not i else rng.randint(1, len(schools)))
        for i in range(rng.randint(4, 14))
    }
    header, rows = {"columns": _columns, "grid": _grid, "rows": _rows, "cell": _cell}[layout](rng, schools, lists)
    header = [id_header, *header]
    for name in rng.sample(sorted(EXTRAS), rng.randint(0, 3)):
        at = rng.choice([0, 1, len(header)])
        values = {student: EXTRAS[name](rng, i) for i, student in enumerate(lists)}
        column = header.index(id_header)
        rows = [[*row[:at], values[row[column]], *row[at:]] for row in rows]
        header.insert(at, name)
    _save(folder / f"{rng.choice(FILE_NAMES)}.csv", [header, *rows], rng)
    if rng.random() < 0.25:
        return Messy(lists, dict.fromkeys(schools, 2), {"priority": "lottery", "capacity": 2})
    seats = {school: rng.randint(1, 5) for school in schools}
    titles = rng.choice([("school", "capacity"), ("Project", "Max"), ("Kurs", "Plätze"), ("Sujet", "Places")])
    _save(folder / f"{rng.choice(['schools', 'options', 'table2', 'applicants'])}.csv", [titles, *seats.items()], rng)
    return Messy(lists, seats, {"priority": "lottery"})


def _save(path, rows, rng):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=rng.choice(",,;\t")).writerows(rows)


def _columns(rng, schools, lists):
    pattern = rng.choice(CHOICE_HEADERS)
    header = [pattern.format(i + 1) for i in range(len(schools))]
    return header, [[student, *own, *[""] * (len(schools) - len(own))] for student, own in lists.items()]


def _scale(rng, size):
    """A function from a place on her list to the number written, and a hint that may say which way it runs."""
    if rng.random() < 0.5:
        return (lambda place, own: place + 1), rng.choice(["", "1 = best", f"{size} = least wanted"])
    if rng.random() < 0.5:
        return (lambda place, own: len(own) - place), rng.choice(["", "higher is better"])
    return (lambda place, own: size - place), rng.choice(["", f"{size} = most", "1 = lowest"])


def _grid(rng, schools, lists):
    number, hint = _scale(rng, len(schools))
    pattern = f"Rank them ({hint}) [{{}}]" if hint else rng.choice(["{}", "Your view [{}]"])
    rows = [
        [student, *(number(own.index(school), own) if school in own else "" for school in schools)]
        for student, own in lists.items()
    ]
    return list(map(pattern.format, schools)), rows


def _rows(rng, schools, lists):
    number, hint = _scale(rng, len(schools))
    rows = [[student, school, number(place, own)] for student, own in lists.items() for place, school in enumerate(own)]
    rng.shuffle(rows)
    return [rng.choice(["school", "Project", "Kurs"]), f"Wish ({hint})" if hint else "Value"], rows


def _cell(rng, schools, lists):
    join = rng.choice(["; ".join, ", ".join, " > ".join, lambda own: ";".join(own) + ";", _braced])
    return [rng.choice(["Preferences", "Rank the labs", "Response 1"])], [[s, join(own)] for s, own in lists.items()]


def _braced(own):
    return " ".join(f"{{{school}}}" for school in own)
