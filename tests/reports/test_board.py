"""The board's report names no student, and its tables together give away no small count."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import privmatch_desktop as pm
from privmatch_desktop.report import board
from privmatch_desktop.report.board import board_report
from privmatch_desktop.report.document import Table, Text
from privmatch_desktop.result.run import result_of

SCHOOLS, GROUPS = ["A", "B", "C"], ["p", "q", "r"]


def test_the_board_sees_no_student_and_no_small_count():
    market = pm.generate("borough", students=150, schools=4)
    study = pm.Study(market.replace(capacity=market.capacity - 6)).redraw(1).run("student-da")
    offers = study.make_offers().withdraw(*list(market.students)[:7]).next_round().offers
    result = replace(result_of(offers), note=f"if {offers.market.students[0]} moved")
    document = board_report(result, ["low_income", "looked_after"])
    frames = [block.frame for block in document.blocks() if isinstance(block, Table)]
    cells = [cell for frame in frames for column in frame for cell in column]
    prose = [block.text for block in document.blocks() if isinstance(block, Text)]
    everything = " ".join([document.subtitle, *cells, *prose])
    assert not any(student in everything for student in market.students)
    assert not any(re.fullmatch(r"[1-7]( \(.*)?", cell) for cell in cells)
    assert "no formal guarantee" in everything
    assert abs(int(frames[0].row(0)[1]) - (offers.assignments()["choice"] == 1).sum()) <= 2
    assert ("Withdrew from a place", "*") in frames[1].rows()


def random_run(seed):
    """Groups of very different sizes, each of which leans to one school."""
    random = np.random.default_rng(seed)
    group = np.repeat(range(3), random.integers([8, 8, 1], [70, 30, 16]))
    leaning = random.dirichlet([0.6] * 3, 3) + 0.01
    lists = [random.choice(3, 2, replace=False, p=leaning[own] / leaning[own].sum()) for own in group]
    market = pm.Market(
        [f"s{i}" for i in range(len(group))],
        SCHOOLS,
        capacity=random.integers(5, 45, 3),  # that a full school of four seats has four students is no secret
        starts=range(0, 2 * len(group) + 1, 2),
        school=np.concatenate(lists),
        student_details={"kind": [GROUPS[own] for own in group]},
    )
    return pm.run(market, "student-da", seed=seed), group


def cells_of(groups=range(3), schools=range(4), choices=range(2)):
    """The unknowns are the students of each group, at each school or none, at a first choice or not."""
    mask = np.zeros((3, 4, 2))
    mask[np.ix_(list(groups), list(schools), list(choices))] = 1
    return mask.ravel()


def figures_in(document):
    """Each figure that is shown, with the unknowns that it adds up."""
    tables = {section.title: [b.frame for b in section.blocks if isinstance(b, Table)] for section in document.sections}
    outcomes = {"First": (range(3), [0]), "Second": (range(3), [1]), "Another": (range(3), [1]), "No": ([3], [0, 1])}
    yield cells_of(), re.search(r"\d+", document.sections[0].blocks[0].text)[0]
    for label, count, _ in tables["The results"][0].rows():
        if label.split()[0] in outcomes:
            yield cells_of(range(3), *outcomes[label.split()[0]]), count
    for row in tables["The schools, from most to least wanted"][0].to_dicts():
        yield cells_of(schools=[SCHOOLS.index(row["School"])]), row["Admitted"]
    rows = tables["Results by kind"][0].to_dicts()
    named = {row["Group"]: [GROUPS.index(row["Group"])] for row in rows if row["Group"] in GROUPS}
    named["All other groups"] = [n for n, name in enumerate(GROUPS) if name not in named]
    for row in rows:
        own = named[row.pop("Group")]
        for header, count in row.items():
            yield cells_of(own, *outcomes.get(header.split()[0], (range(4), range(2)))), count
    for frame in tables["Who the most wanted schools admitted, by kind"]:
        for row in frame.to_dicts():
            school = [SCHOOLS.index(row.pop("School"))]
            yield from ((cells_of(named[label], school), count) for label, count in row.items())


def recovered(seeds, slack, most_hidden):
    """How many counts from 1 to 4 there are, and how many an attacker pins down.

    She knows that a figure is within `slack` of the truth, that a star is at most `most_hidden`, and the seats. She
    even knows which schools are full.
    """
    small = found = 0
    for seed in seeds:
        run, group = random_run(seed)
        truth = np.zeros((3, 4, 2))
        np.add.at(truth, (group, run.matching.school, (run.matching.choice != 1).astype(int)), 1)
        known = []
        for cells, text in figures_in(board_report(result_of(run), ["kind"])):
            shown = None if text == "*" else int(text.split()[0])
            known.append((cells, *((0, most_hidden) if shown is None else (shown - slack, shown + slack))))
        hidden = [cells for cells, least, _ in known if least == 0 and 0 < cells @ truth.ravel() < 5]
        for school, seats in enumerate(run.market.capacity):
            known.append((cells_of(schools=[school]), seats * (run.matching.enrolled[school] == seats), seats))
        sums, least, most = map(np.array, zip(*known, strict=True))
        assert ((least <= sums @ truth.ravel()) & (sums @ truth.ravel() <= most)).all()
        for cells in hidden:
            low, high = (
                sign * linprog(sign * cells, np.vstack((sums, -sums)), np.append(most, -least)).fun for sign in (1, -1)
            )
            small += 1
            found += np.ceil(low - 1e-6) == np.floor(high + 1e-6)
    return small, found


def test_no_small_count_can_be_recovered_by_linear_programming():
    small, found = recovered(range(40), slack=2, most_hidden=7)
    assert (small > 100, found) == (True, 0)


def test_the_same_attack_works_if_small_counts_are_only_starred(monkeypatch):
    monkeypatch.setattr(board, "rounded", lambda counts: np.where(counts < 5, 0, counts))
    small, found = recovered(range(5), slack=0, most_hidden=4)
    assert found > small / 3


@pytest.mark.parametrize("size", [1, 7])
def test_a_small_group_is_not_named(size):
    market = pm.Market(
        [f"s{i}" for i in range(20 + size)],
        ["Hill"],
        capacity=[30],
        starts=range(21 + size),
        school=[0] * (20 + size),
        student_details={"aid": ["usual"] * 20 + ["rare"] * size},
    )
    text = repr(list(board_report(result_of(pm.run(market, "student-da", seed=1)), ["aid"]).blocks()))
    assert ("usual" in text, "rare" in text) == (True, False)
