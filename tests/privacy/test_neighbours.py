"""From files, through rules and edits, to a release: one student's cell moves nothing but her own part."""

import copy
import csv
import random
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import privmatch_desktop as pm
from noisy import BOUNDED, DESCENT, SEARCH, cost_of
from privmatch_desktop.mechanism.finding import find
from privmatch_desktop.privacy import noise
from privmatch_desktop.privacy.counter_noise import SquareRootNoise
from privmatch_desktop.privacy.demand import Demand
from privmatch_desktop.privacy.estimating.search import Found
from privmatch_desktop.result import estimates as estimating
from privmatch_desktop.rules.strict import draw_of

SCHOOLS, IDS, HER, LEVELS = ["Hill", "Lake", "Moor"], list("abcdef"), "a", 4
NUMBERS = [["7", "12", "900"], ["7.5", "1.250", "3.125"], ["7,5", "3,25", "80,5"], ["1,200", "1,500", "1,750"]]
DATES = [["2020-01-02", "2020-03-04"], ["01/02/2020", "03/04/2020", "25/01/2020"]]
FAULTS = {
    "score": ["3,5", "1,200", "7.5", "99999", "x"],
    "income": ["3,5", "1,200", "7.5", "x"],
    "born": ["01/13/2020"],
}
OF_THE_STUDENT = ("x", "y", "home", "right")  # the rules need one value for each
ON_TIME = {"column": "born", "at_most": "2020-02-15"}
STEPS = [
    "roster",
    {"yes": "flag"},
    {"first_of": [{"names_school": "sibling"}, {"yes": "flag"}]},
    {"lowest": "income", "range": "0:2000:0.5"},
    {"points": [{"yes": "flag", "worth": 2}, {"names_school": "sibling", "worth": 1}]},
    {"nearest": {"x": "x", "y": "y"}, "range": "0:9:1"},
]


class Case:
    """A roster's cells, its rules, the edits made to it, and what is released."""

    def __init__(self, rng):
        self.rng = rng
        self.is_long = rng.random() < 0.6
        self.values = {
            "score": rng.choice(NUMBERS[:3] * 2 + NUMBERS),
            "income": rng.choice(NUMBERS[:2] * 4 + NUMBERS),
            "born": rng.choice(DATES[:1] * 4 + DATES),
            "flag": ["yes", "no"],
            "sibling": [*SCHOOLS, ""],
            "x": ["0", "3", "40"],
            "y": ["1", "5"],
            "home": ["h1", "h2", "h3", ""],
            "right": [*SCHOOLS, "", "", ""],
        }
        self.lists = {student: rng.sample(SCHOOLS, rng.randint(1, 3)) for student in IDS}
        hers = {student: {name: rng.choice(values) for name, values in self.values.items()} for student in IDS}
        self.rows = {student: [dict(hers[student]) for _ in SCHOOLS] for student in IDS}
        self.mechanism = rng.choice([SEARCH, DESCENT, BOUNDED, "estimate", "estimate"])
        self.rules = {"order": rng.sample(STEPS, rng.randint(1, 2))}
        reserve = {"name": "Set aside", "for": {"yes": "flag"}, "seats": 1, "fill": rng.choice(["first", "last"])}
        more = {"reserve": [reserve], "family": "home", "eligible": [{"column": "y", "at_most": 3}]}
        if rng.random() < 0.3:
            more["eligible"] = [ON_TIME]
        more["exception"] = [{"schools": ["Moor"], "order": rng.sample(STEPS, 1)}]
        if self.mechanism == "estimate":
            more |= {"guaranteed": "right", "unplaced": "any"}
        self.rules |= {key: value for key, value in more.items() if rng.random() < 0.4}
        if self.mechanism == "estimate" and "family" in self.rules:
            self.rules["last_seat"] = "family"
        stated = rng.choice([0, 0.5, 1]) * self.is_long
        self.meanings = {name: "per-student" for name in self.values if rng.random() < stated}
        self.ties = rng.choice(["lottery", "lottery", "lottery-per-school", "by-id"])
        self.relisted = {student: rng.sample(SCHOOLS, 2) for student in IDS[1:4] if rng.random() < 0.2}
        self.withdrawn = IDS[5:] * (rng.random() < 0.3)
        self.pin = None

    def neighbour(self):
        """With one of her cells changed, and whether that leaves a fault in her own record."""
        other, rng = copy.deepcopy(self), self.rng
        name = rng.choice([*self.values, "score", "income", "flag", "flag", "list", "list", "pin"])
        if name == "pin" and self.mechanism == "estimate":
            other.pin = rng.choice(SCHOOLS)
            return other, other.pin not in self.lists[HER]
        if name in ("list", "pin"):
            other.lists[HER] = rng.sample(SCHOOLS, rng.randint(1, 3))
            return other, "guaranteed" in self.rules  # her right may now be to a school that she does not list
        is_fault = name in FAULTS and rng.random() < 0.5
        value = rng.choice(FAULTS[name] if is_fault else self.values[name])
        needs_one_value = name in OF_THE_STUDENT or name in self.meanings
        for row in other.rows[HER] if needs_one_value else other.rows[HER][:1]:
            row[name] = value
        return other, is_fault or name == "right"

    def write(self, folder):
        tables = {"schools": [["school", "capacity", "x", "y"], *([name, 2, j, j] for j, name in enumerate(SCHOOLS))]}
        if self.is_long:
            tables["students"] = [["student"], *([student] for student in IDS)]
            tables["applications"] = [["student", "school", "choice", *self.values]] + [
                [student, school, place + 1, *self.rows[student][place].values()]
                for student, own in self.lists.items()
                for place, school in enumerate(own)
            ]
        else:
            tables["students"] = [["student", "choice_1", "choice_2", "choice_3", *self.values]] + [
                [student, *[*own, "", ""][:3], *self.rows[student][0].values()] for student, own in self.lists.items()
            ]
        folder.mkdir()
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)

    def study(self, folder):
        self.write(folder)
        table = "applications.csv" if self.is_long else "students.csv"
        priorities = {"priority": "score", "priority_table": table, "priority_columns": "score"}
        if not self.is_long:
            priorities["choices_columns"] = "choice_1,choice_2,choice_3"
        market = pm.read_roster(
            folder, rules=pm.Rules(**self.rules), score_range="0:2000:0.125", meanings=self.meanings, **priorities
        )
        study = pm.Study(market).redraw(1, self.ties)
        for student, own in self.relisted.items():
            study = study.correct(student, own, scores=5)
        if self.withdrawn:
            study = study.withdraw(*self.withdrawn)
        return study.pin(HER, self.pin) if self.pin else study


def released(case, folder, patch):
    """The public inputs, the public files, the others' positions, and what was read with one fixed noise."""
    seen, path = {}, np.random.default_rng(0)

    def cutoffs(self, curator, options, progress):
        public = seen["inputs"] = curator.public
        seen["public"] = (public.n_students, public.longest_list, public.lumpy, public.limit.tolist())
        if case.mechanism == SEARCH:
            oracle, share = curator.oracle(), Fraction(1, 40)
            points = path.random((12, public.n_schools)) ** 3
            seen["counts"] = np.array([oracle.demand(at, share) for at in points])
            seen["excess"] = np.array([oracle.excess(at, share) for at in points])
            return np.ones(public.n_schools)
        counters, heard = curator.counters(LEVELS), []
        for _ in range(public.n_schools * LEVELS + 1):
            heard.append(counters.read())
            counters.step(path.random(public.n_schools) < 0.5)
        seen["descent"] = np.array(heard)
        return np.full(public.n_schools, 0.4)

    def search(counts, seats, progress):
        pools = len(seats.capacity)
        seen["public"] = {name: np.asarray(value).tolist() for name, value in vars(seats).items()}
        heard = [counts.demand(at, 0.01) for at in path.random((12, pools)) ** 3]
        heard += [np.concatenate(counts.crowds([np.linspace(0, 1, pools + 2)] * len(seats.bands), 0.01))]
        seen["counts"] = np.array([np.pad(row, (0, 30 - len(row))) for row in heard])
        return Found(np.full(pools, 0.4), np.full(pools, 3))

    def counted(demand, strict, real=Demand.__init__):
        draw = draw_of(strict)
        pools = draw.pools
        tries = list(zip(pools.pool.tolist(), draw.positions(pools.priority, pools.pool).tolist(), strict=True))
        ends = zip(draw.terms.market.students, pools.starts, pools.starts[1:], strict=False)
        seen["others"] = {student: tries[start:end] for student, start, end in ends if student != HER}
        real(demand, strict)

    patch.setattr(noise, "system_source", noise.seeded_source(0))
    patch.setattr(Demand, "__init__", counted)
    patch.setattr(estimating, "search", search)
    study, file, out = case.study(folder), folder / "s.privmatch", folder / "out"
    if case.mechanism == "estimate":
        pm.export_estimates(study.release_estimates(file).estimates[-1], out)
    else:
        patch.setattr(type(find(case.mechanism).mechanism), "cutoffs", cutoffs)
        options = {"k": 2, "cut_lists": True} if case.mechanism == BOUNDED else {}
        pm.export(study.release(file, case.mechanism, options).runs[-1], out, ["public"])
    seen["files"] = {file.name: file.read_text(encoding="utf-8") for file in (out / "public").iterdir()}
    return seen


def outcome(case, folder):
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        patch.setenv("PRIVMATCH_HOME", f"{folder}-home")
        try:
            return released(case, folder, patch)
        except pm.InputError as error:
            return str(error)


def check_neighbours(seed, folder):
    """Returns how many of the two were released."""
    case = Case(random.Random(seed))
    neighbour, has_a_fault = case.neighbour()
    one, other = outcome(case, folder / f"{seed}a"), outcome(neighbour, folder / f"{seed}b")
    refusals = [found for found in (one, other) if isinstance(found, str)]
    assert len(refusals) != 1 or has_a_fault, (seed, refusals)
    if refusals:
        return 2 - len(refusals)
    for part in ("public", "files", "others"):
        assert one[part] == other[part], (seed, part)
    if "counts" in one:
        assert ((one["counts"] - other["counts"]) ** 2).sum(axis=1).max() <= 2, seed
    if "excess" in one:
        assert np.abs(one["excess"] - other["excess"]).max() <= 1, seed
    if "descent" in one:
        assert cost_of(SquareRootNoise(one["inputs"], 1.0, 0.01, LEVELS), one["descent"] - other["descent"]) <= 1, seed
    return 2


@pytest.mark.parametrize("first", range(0, 80, 20))
def test_one_cell_moves_nothing_public_and_nobody_else(first, tmp_path):
    outcomes = Counter(check_neighbours(seed, tmp_path) for seed in range(first, first + 20))
    assert outcomes[2] >= 6
