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
STRAYS = {
    "Lfd": lambda rng, i: i + 1,
    "Level": lambda rng, i: rng.randint(1, 4),
    "Intake": lambda rng, i: 2027,
    "Flag": lambda rng, i: 1,
    "Q4": lambda rng, i: rng.randint(1, 6),
    "Height": lambda rng, i: rng.randint(120, 160) / 100,
}
OLD_RESULTS = ["Assigned", "Last year", "Programme", "Ergebnis", "Placement"]
SECOND_TABLES = [
    [[], ["Weights"], ["Step", "Cost"], ["first", 0], ["second", 3]],
    [[], [], ["Setting", "Value"], ["seed", 4], ["rounds", 12], ["year", 2027]],
    [[], ["Room", "Teacher name"], ["B12", "T. Aa"], ["B14", "T. Bb"]],
]
TWISTS = ["namesakes", "old results", "stray numbers", "split files", "second table"]
LAYOUTS = ["columns", "grid", "rows", "cell"]


@dataclass
class Messy:
    lists: dict
    seats: dict
    settings: dict
    """What any reader would need to be told."""


def write(folder, rng, layout, twists=()):
    schools = rng.choice(SCHOOLS)[: rng.randint(3, 6)]
    id_header = "Name" if "namesakes" in twists else rng.choice(STUDENT_HEADERS)
    pattern = "s{}@example.org" if id_header == "Email" else rng.choice(["S{}", "20270{}", "Pupil {}"])
    whole = rng.random() < 0.4
    lists = {
        pattern.format(i + 11): rng.sample(schools, len(schools) if whole or not i else rng.randint(1, len(schools)))
        for i in range(rng.randint(4, 14))
    }
    header, rows = {"columns": _columns, "grid": _grid, "rows": _rows, "cell": _cell}[layout](rng, schools, lists)
    table = _Table([id_header, *header], rows, [row[0] for row in rows])
    for name in rng.sample(sorted(EXTRAS), rng.randint(0, 3)):
        table.add(rng, name, {student: EXTRAS[name](rng, i) for i, student in enumerate(lists)})
    if "stray numbers" in twists:
        for name in rng.sample(sorted(STRAYS), rng.randint(1, 2)):
            table.add(rng, name, {student: STRAYS[name](rng, i) for i, student in enumerate(lists)})
    if "old results" in twists:
        table.add(rng, rng.choice(OLD_RESULTS), {student: rng.choice(own) for student, own in lists.items()})
    if "namesakes" in twists:
        table.make_namesakes(rng, *rng.sample(sorted(lists), 2))
    parts = table.halves() if "split files" in twists else [table.rows]
    below = rng.choice(SECOND_TABLES) if "second table" in twists else []
    has_seats = rng.random() >= 0.25
    is_under_seats = has_seats and rng.random() < 0.5
    for name, part in zip(rng.sample(FILE_NAMES, 2), parts, strict=False):
        _save(folder / f"{name}.csv", [table.header, *part, *([] if is_under_seats else below)], rng)
    if not has_seats:
        return Messy(lists, dict.fromkeys(schools, 2), {"priority": "lottery", "capacity": 2})
    seats = {school: rng.randint(1, 5) for school in schools}
    titles = rng.choice([("school", "capacity"), ("Project", "Max"), ("Kurs", "Plätze"), ("Sujet", "Places")])
    name = rng.choice(["schools", "options", "table2", "applicants"])
    _save(folder / f"{name}.csv", [titles, *seats.items(), *(below if is_under_seats else [])], rng)
    return Messy(lists, seats, {"priority": "lottery"})


@dataclass
class _Table:
    header: list
    rows: list
    owners: list

    def add(self, rng, name, values):
        at = rng.choice([0, 1, len(self.header)])
        self.header.insert(at, name)
        for row, student in zip(self.rows, self.owners, strict=True):
            row.insert(at, values[student])

    def make_namesakes(self, rng, one, other):
        """Only a column of their own tells the two apart."""
        name, values = rng.choice([("Tutor group", "AB"), ("Luokka", "CD"), ("Born", ["2015-03-01", "2015-08-09"])])
        self.add(
            rng, name, {student: rng.choice(values) for student in self.owners} | {one: values[0], other: values[1]}
        )
        at = self.header.index("Name")
        for row in self.rows:
            row[at] = one if row[at] == other else row[at]

    def halves(self):
        first = sorted(set(self.owners))[: len(set(self.owners)) // 2]
        pairs = list(zip(self.rows, self.owners, strict=True))
        return [[row for row, student in pairs if (student in first) == side] for side in (True, False)]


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
