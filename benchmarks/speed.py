"""PrivMatch against tuned C, `matching` and `algmatch` on the same markets. Needs a C compiler and Linux.

Every matching is checked to be the same. Times are the best of several runs, with the kernels already compiled.
"""

import argparse
import compileall
import ctypes
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from markets import SIZES, best_of, chain, process, real_valued, sized, under_rules

import privmatch_desktop as pm
import privmatch_mechanisms
from privmatch_desktop.roster.writing import write_generated
from privmatch_desktop.rules.strict import priorities_of
from privmatch_desktop.study.samples import TOWN

PRIVMATCH = (sys.executable, "-m", "privmatch_desktop")
READ_AS_TEXT = "import polars, sys; [polars.read_csv(name, infer_schema=False) for name in sys.argv[1:]]"
TEN_MILLION = """
import privmatch_desktop as pm
market = pm.generate(students=10_000_000, schools=50_000, choices=10)
for mechanism in ("student-da", "school-da"):
    assert pm.run(market, mechanism, seed=1).audit.stable
"""
UNDER_RULES = """
import sys
sys.path.append(sys.argv[1])
import markets, privmatch_desktop as pm
assert pm.run(markets.under_rules(markets.sized("1,000,000")), "student-da", seed=1).audit.stable
"""
FIRST_WINDOW = """
import os
os.environ["QT_QPA_PLATFORM"] = "offscreen"
from privmatch_desktop.cli.app import main
from PySide6.QtWidgets import QApplication
QApplication.exec = lambda app: os._exit(0)  # by now the window has been drawn
main([])
"""


def show(what, figure, against=""):
    print(f"| {what} | {figure} | {against} |", flush=True)


def ratio(what, ours, theirs, name):
    show(what, f"{ours:.3g} s", f"{ours / theirs:.2g} times {name} ({theirs:.3g} s)")


def against_c(folder):
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", "-o", folder / "da.so", Path(__file__).with_name("baseline_da.c")], check=True
    )
    library = ctypes.CDLL(str(folder / "da.so"))
    markets = {name: partial(sized, name) for name in SIZES} | {"real-valued scores": real_valued, "the chain": chain}
    for name, make in markets.items():
        market = make()
        repeats = 5 if market.n_students > 500_000 else 9
        score, place = (
            priorities_of(pm.StrictMarket(market, 1)).positions(np.arange(len(market.school))),
            np.empty(market.n_students, np.int32),
        )
        arrays = [
            ctypes.c_void_p(array.ctypes.data)
            for array in (market.starts, market.school, score, market.capacity, place)
        ]
        for side in ("student", "school"):
            solve = getattr(library, f"{side}_da")
            in_c, _ = best_of(repeats, lambda _, f=solve, m=market, a=arrays: f(m.n_students, m.n_schools, *a))
            solved, ours = best_of(
                repeats, getattr(pm.StrictMarket, f"{side}_optimal"), lambda m=market: pm.StrictMarket(m, 1)
            )
            whole, stable = best_of(
                repeats,
                lambda fresh, side=side: pm.run(fresh, f"{side}-da", seed=1).audit.stable,
                lambda m=market: m.replace(students=m.students.column()),
            )
            assert stable
            assert np.array_equal(ours, place)
            ratio(f"`{side}-da` solve, {name}", solved, in_c, "C")
            ratio(f"`{side}-da` `pm.run` and check, {name}", whole, in_c, "C")


def against_packages(folder):
    from algmatch import HospitalResidentsProblem
    from matching.games import HospitalResident

    market = sized("10,000")
    strict = pm.StrictMarket(market, 1)
    lists = {i + 1: [j + 1 for j in strict.choices(i)] for i in range(market.n_students)}
    rankings = {j + 1: [i + 1 for i in strict.ranking(j)] for j in range(market.n_schools)}
    seats = dict(enumerate(market.capacity.tolist(), 1))

    def with_matching(_):
        game = HospitalResident.create_from_dictionaries(lists, rankings, seats)
        return {
            student.name: school.name for school, held in game.solve(optimal="resident").items() for student in held
        }

    def with_algmatch(_):
        hospitals = {j: {"capacity": seats[j], "preferences": rankings[j]} for j in seats}
        problem = HospitalResidentsProblem(
            dictionary={"residents": lists, "hospitals": hospitals}, optimised_side="residents"
        )
        return {int(i[1:]): int(j[1:]) for i, j in problem.get_stable_matching()["resident_sided"].items() if j}

    write_generated(market, folder / "packages")
    ours, _ = process(*PRIVMATCH, "run", folder / "packages", "-m", "student-da", "--seed", 1, "--out", folder / "out")
    for name, solve in (("`matching`", with_matching), ("`algmatch`", with_algmatch)):
        theirs, places = best_of(1, solve)
        assert places == {i + 1: j + 1 for i, j in enumerate(strict.student_optimal().tolist()) if j >= 0}
        ratio("`privmatch run`, CSV to results, 10,000", ours, theirs, name)


def with_rules(folder):
    plain = sized("1,000,000")
    seconds = [
        best_of(
            7,
            lambda fresh: pm.run(fresh, "student-da", seed=1).audit.stable,
            lambda m=market: m.replace(students=m.students.column()),
        )[0]
        for market in (under_rules(plain), plain)
    ]
    ratio("`pm.run` and check under rules, 1,000,000", *seconds, "the plain market")
    _, memory = process(sys.executable, "-c", UNDER_RULES, Path(__file__).parent, repeats=1)
    show("its peak memory", f"{memory:.2g} GB")


def a_season(folder):
    for name, market in (("", sized("100,000")), (", under rules", under_rules(sized("100,000")))):
        study = pm.Study(market).redraw(1).run("student-da").make_offers().withdraw(*market.students.column()[:1000])
        student, school = market.students[5000], market.schools[0]
        edits = (
            lambda _, s=study, student=student: s.withdraw(student),
            lambda _, s=study, school=school: s.set_seats(school, 1),
            lambda _, s=study, student=student, school=school: s.pin(student, school),
            lambda _, s=study, student=student: s.correct(student, details={"name": "Renamed"}),
        )
        seconds = max(best_of(3, edit)[0] for edit in edits)
        show(f"the slowest edit of a study, 100,000{name}", f"{seconds:.2g} s")
        changed = partial(study.withdraw, student)  # so that neither finds its work done
        plain, _ = best_of(5, lambda fresh: fresh.run("student-da").runs[-1].audit.stable, changed)
        later, _ = best_of(5, lambda fresh: fresh.next_round().offers.audit.stable, changed)
        ratio(f"a later round and check, 100,000{name}", later, plain, "a first run")


def private(folder):
    market = pm.generate("national")
    exact, _ = best_of(5, lambda _: pm.run(market, "school-da", seed=1))
    for name, options in (("private-cutoff-search", {}), ("private-da-school-k", {"k": 12})):
        ours, _ = best_of(3, lambda _, name=name, options=options: pm.run(market, name, options, seed=1))
        ratio(f"`{name}` on `national`", ours, exact, "`school-da`")


def running(folder, name):
    if not (folder / name).exists():
        write_generated(sized(name), folder / name)
    return *PRIVMATCH, "run", folder / name, "-m", "student-da", "--seed", 1, "--out", folder / f"{name} out"


def from_files(folder):
    ours, memory = process(*running(folder, "1,000,000"), repeats=5)
    reading, _ = process(sys.executable, "-c", READ_AS_TEXT, *(folder / "1,000,000").glob("*.csv"), repeats=5)
    ratio("`privmatch run`, CSV to results, 1,000,000", ours, reading, "a polars script")
    show("its peak memory", f"{memory:.2g} GB")


def wide_grid(folder):
    size, rng = 2000, np.random.default_rng(0)
    schools = [f"School {j}" for j in range(size)]
    ranks = pl.DataFrame(rng.random((size, size)).argsort(axis=1) + 1, schema=schools)
    (folder / "grid").mkdir()
    ranks.with_row_index("student").write_csv(folder / "grid" / "students.csv")
    pl.DataFrame({"school": schools, "capacity": 1}).write_csv(folder / "grid" / "schools.csv")
    seconds, _ = process(*PRIVMATCH, "inspect", folder / "grid", "--priority", "lottery")
    show("reading a grid of 2,000 by 2,000", f"{seconds:.2g} s")


def with_workbook(folder):
    plain, _ = process(*running(folder, "100,000"))
    ours, _ = process(*running(folder, "100,000"), "--report", "xlsx")
    ratio("`privmatch run` with the workbook, 100,000", ours, plain, "the run without it")


def with_reports(folder):
    reported = [
        process(*running(folder, name), "--report", "xlsx,html,pdf", repeats=1) for name in ("100,000", "1,000,000")
    ]
    for what, unit, (small, large) in zip(("time", "memory"), ("s", "GB"), zip(*reported, strict=True), strict=True):
        against = f"{large / small:.2g} times that at 100,000 ({small:.3g} {unit})"
        show(f"{what} with all three reports, 1,000,000", f"{large:.3g} {unit}", against)


def ten_million(folder):
    seconds, memory = process(sys.executable, "-c", TEN_MILLION, repeats=1)
    show("10,000,000 students with 10 choices, both sides", f"{memory:.2g} GB, {seconds:.0f} s")


def starting(folder):
    helping, _ = process(*PRIVMATCH, "--help", repeats=9)
    town, _ = process(*PRIVMATCH, "run", TOWN, "-m", "student-da", "--seed", 1, "--out", folder / "town", repeats=9)
    ratio("`privmatch run` on the sample town", town, helping, "`privmatch --help`")
    seconds, _ = process(sys.executable, "-c", FIRST_WINDOW, repeats=5)
    show("the first window", f"{seconds:.2g} s")


def other_mechanisms(folder):
    for name in SIZES:
        market = sized(name)
        for mechanism in ("ttc", "eada", "boston", "serial-dictatorship", "min-rank"):
            pm.run(pm.generate(students=100), mechanism)
            show(
                f"`{mechanism}`, {name}",
                f"{best_of(1, lambda _, m=market, name=mechanism: pm.run(m, name, seed=1))[0]:.2g} s",
            )


def main():
    parts = {
        part.__name__: part
        for part in (
            against_c,
            against_packages,
            with_rules,
            a_season,
            private,
            from_files,
            wide_grid,
            with_workbook,
            with_reports,
            ten_million,
            starting,
            other_mechanisms,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all if none is given")
    chosen = [parts[name] for name in parser.parse_args().parts or parts]
    for package in (pm, privmatch_mechanisms):  # as pip does when it installs them
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)
    print("| what | measured | against |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for part in chosen:
            part(Path(folder))


if __name__ == "__main__":
    # `matching` copies its players recursively.
    sys.setrecursionlimit(1_000_000)
    threading.stack_size(512 << 20)
    ThreadPoolExecutor(1).submit(main).result()
