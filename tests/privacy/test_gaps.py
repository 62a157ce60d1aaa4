"""Nothing that a release takes as public comes from one student's record. A refusal says what to declare."""

import pickle

import pytest

import privmatch_desktop as pm
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.result.run import result_of
from privmatch_desktop.roster.files.rules_file import NONE_GIVEN
from privmatch_desktop.roster.files.sources import read_sources
from privmatch_desktop.study.formats.v2 import from_version_1
from privmatch_desktop.study.from_files import read_again

SEARCH = "private-cutoff-search"
SCHOOLS = ["school,capacity", "Hill,1", "Lake,1"]
STUDENTS = ["student,choice_1", "a,Hill", "b,Hill", "c,Lake"]
pytestmark = pytest.mark.filterwarnings("ignore:Counting other studies")


@pytest.fixture
def read(tmp_path):
    folders = (tmp_path / str(i) for i in range(99))

    def read(files, **settings):
        folder = next(folders)
        folder.mkdir()
        for name, lines in files.items():
            (folder / f"{name}.csv").write_text("\n".join(lines))
        return pm.read_roster(folder, **settings)

    return read


@pytest.fixture
def release(tmp_path):
    paths = (tmp_path / f"{i}.privmatch" for i in range(99))
    return lambda market, **how: pm.Study(market).release(next(paths), SEARCH, seed=1, **how).runs[-1]


def ranks(layout, last):
    if layout == "applications":
        rows = ["student,school,choice,rank", "a,Hill,1,1", "b,Hill,1,2", "c,Lake,1,1"]
        return {"schools": SCHOOLS, "applications": rows + [f"c,Hill,2,{last}"] * bool(last)}
    rows = ["school,student,rank", "Hill,a,1", "Hill,b,2", "Lake,c,1"] + [f"Hill,c,{last}"] * bool(last)
    lists = ["student,choice_1,choice_2", "a,Hill,", "b,Hill,", "c,Lake," + "Hill" * bool(last)]
    return {"schools": SCHOOLS, "students": lists, "priorities": rows}


@pytest.mark.parametrize("layout", ["applications", "priorities"])
def test_ranks_of_applicants_alone_need_a_declared_scale(read, release, layout):
    for last in (None, 9000):
        market = read(ranks(layout, last))
        assert pm.run(market, SEARCH).privacy
        with pytest.raises(pm.InputError, match="--score-range 1:N:1"):
            release(market)
        declared = read(ranks(layout, last), score_range="1:9500:1")
        assert (release(declared).market.ranked.tolist(), declared.origin.warnings) == ([9500, 9500], ())
    with pytest.raises(pm.InputError, match="beyond the range 1:100:1"):
        release(read(ranks(layout, 9000), score_range="1:100:1"))
    with pytest.raises(pm.InputError, match="Give whole ranks"):
        release(read(ranks(layout, 8.5), score_range="1:100:1"))


def test_orders_that_were_not_made_from_the_lists_need_none(read, release):
    orders = ["school,student,rank", *(f"{j},{i},{r}" for j in ("Hill", "Lake") for r, i in enumerate("abc", 1))]
    common = ["student,choice_1,rank", "a,Hill,1", "b,Hill,2", "c,,9000"]
    assert release(read({"schools": SCHOOLS, "students": STUDENTS, "priorities": orders})).privacy.release
    assert release(read({"schools": SCHOOLS, "students": common})).market.ranked.tolist() == [9000, 9000]
    run = release(pm.generate("swap", students=4))
    assert notices(result_of(run))["lottery_number"].is_null().all()


def test_a_programs_market_needs_ranked_and_no_copy_forgets_that(release, tmp_path):
    market = pm.Market("ab", ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0], score=[1, 7], priority="rank")
    pm.Study(market).save(tmp_path / "kept.privmatch")
    for copy in (
        market.replace(capacity=[2]),
        market.replace(origin=None),
        pickle.loads(pickle.dumps(market)),
        pm.Study.open(tmp_path / "kept.privmatch").market,
        pm.Study(market).withdraw("a").market,
    ):
        with pytest.raises(pm.InputError, match="Give the Market `ranked`"):
            release(copy)
    study = pm.Study(market.replace(ranked=[10]))
    assert release(study.add_student("c", ["Hill"], scores={"Hill": 10}).market).privacy.release
    with pytest.raises(pm.InputError, match="entered by hand"):
        release(study.add_student("c", ["Hill"], scores={"Hill": 11}).market)


def test_the_schools_of_a_grid_must_be_declared(read, release, tmp_path):
    grid = {"wishes": ["student,Hill,Lake,Moor", "a,1,2,3", "b,2,1,3", "c,3,1,2"]}
    settings = {"capacity": 1, "priority": "lottery"}
    guessed = read(grid, **settings)
    sources = read_sources([tmp_path / "0"], None, lambda *_: None)
    for market in (guessed, read_again(pm.Study(guessed), sources, pm.RosterMapping(), NONE_GIVEN).market):
        with pytest.raises(pm.InputError, match=r"table of schools, or .* choices_columns"):
            release(market)
    assert release(read(grid, choices_columns="Hill,Lake,Moor", **settings)).privacy.release
    assert release(read(grid | {"schools": [*SCHOOLS, "Moor,1"]}, priority="lottery")).privacy.release


def test_a_lottery_that_is_spread_over_the_students_needs_a_table_of_them(read, release):
    rows = ["student,school,choice", "a,Hill,1", "a,Lake,2", "b,Hill,1", "c,Lake,1"]
    files = {"schools": SCHOOLS, "applications": rows}
    drawn = [f"{row},{ticket}" for row, ticket in zip(rows, ("lottery", 2, 2, 1, 3), strict=True)]
    by_column = {"priority": "lottery", "lottery_column": "lottery", "lottery_best": "lowest"}
    with pytest.raises(pm.InputError, match="row for each student"):
        release(read(files | {"applications": drawn}, **by_column))
    with pytest.raises(pm.InputError, match="row for each student"):
        release(read(files, priority="lottery"), ties="by-id")
    assert "Being on the roster is not protected" in " ".join(
        release(read(files, priority="lottery")).privacy.in_words()
    )
    files["students"] = ["student,lottery", "a,2", "b,1", "c,3"]
    listing, silent = (read(files | {"applications": own}, **by_column) for own in (rows, rows[:-1]))
    assert release(listing).assignments()["lottery_number"].equals(release(silent).assignments()["lottery_number"])


def test_a_study_of_version_1_gains_the_refusals_that_its_mapping_shows(read):
    def leaks(market):
        stored = {"runs": [], "markets": [{"origin": {"mapping": market.origin.mapping, "leaks": []}}]}
        return " ".join(from_version_1(stored)["markets"][0]["origin"]["leaks"])

    assert "--score-range" in leaks(read(ranks("applications", 9000)))
    assert "choices_columns" in leaks(
        read({"w": ["student,Hill,Lake", "a,1,2", "b,2,1"]}, capacity=1, priority="lottery")
    )
    assert not leaks(read({"schools": SCHOOLS, "students": STUDENTS}))


def two_students(rules, **details):
    lists = {"capacity": [2], "starts": [0, 1, 2], "school": [0, 0]}
    return pm.Market("ab", ["Hill"], **lists, rules=pm.Rules(**rules), **details)


def test_a_reserves_column_that_is_read_by_its_other_cells_is_refused():
    reserve = {"name": "Low income", "for": {"column": "income", "at_most": 100}, "seats": 1}
    with pytest.raises(pm.InputError, match="'income' can be worked out from all its cells"):
        pm.run(two_students({"reserve": [reserve]}, student_details={"income": ["1,200", "3,5"]}), SEARCH)


def test_a_column_of_both_students_and_applications_is_refused():
    column = {"sibling": ["yes", "no"]}
    with pytest.raises(pm.InputError, match="keep it in one table"):
        pm.run(
            two_students({"order": [{"yes": "sibling"}]}, student_details=column, application_details=column), SEARCH
        )


def test_a_missing_row_that_other_students_could_fill_is_refused(read, release):
    def market(cell):
        lists = ["student,choice_1,choice_2", "a,Hill,Lake", "b,Hill,Lake"]
        rows = ["school,student,score,audition", "Hill,a,1,yes", "Hill,b,2,yes", f"Lake,b,2,{cell}"]
        files = {"schools": SCHOOLS, "students": lists, "priorities": rows}
        return read(files, missing_priority="last", score_range="0:9:1", priority_columns="score")

    assert release(market("yes")).privacy.release
    one, other = (market(cell).replace(rules=pm.Rules(order=[{"yes": "Audition"}, "roster"])) for cell in ("yes", "no"))
    assert pm.StrictMarket(one, 1).priority_at(0, 1) != pm.StrictMarket(other, 1).priority_at(0, 1)
    for either in (one, other):
        with pytest.raises(pm.InputError, match="Give every application a row"):
            release(either)


AUDITION = pm.Rules(order=[{"yes": "audition"}])


@pytest.mark.parametrize("cell", ["yes", "no"])
def test_after_an_edit_by_hand_a_column_whose_owner_was_guessed_is_refused(read, tmp_path, cell):
    rows = ["student,school,choice,audition", "a,Hill,1,yes", f"a,Lake,2,{cell}", "b,Hill,1,yes"]
    files, path = {"schools": SCHOOLS, "applications": rows}, tmp_path / "s.privmatch"
    study = pm.Study(read(files, rules=AUDITION, priority="lottery")).release(path, SEARCH)
    study.correct("b", ["Lake"]).save(path)
    with pytest.raises(pm.InputError, match="meanings=audition:per-student"):
        pm.Study.open(path).release(path, SEARCH)
    stated = read(files, rules=AUDITION, priority="lottery", meanings={"audition": "per-application"})
    pm.Study.open(path).import_again(stated, keep_edits=True).save(path)
    assert pm.Study.open(path).release(path, SEARCH).spent().releases == 2


def test_a_decimal_mark_that_one_score_settled_for_the_others_is_refused(read, release):
    def market(*scores, **settings):
        rows = [f'{student},Hill,"{score}"' for student, score in zip("abc", scores, strict=True)]
        files = {"schools": SCHOOLS, "students": ["student,choice_1,score", *rows]}
        return read(files, score_range="0:2000:0.1", **settings)

    one, other = market("1,200", "1,500", "3.5"), market("1,200", "1,500", "3,5")
    assert one.score[0] != other.score[0]
    for either in (one, other):
        with pytest.raises(pm.InputError, match="decimal_mark"):
            release(either)
    assert release(market("1,200", "1,500", "3,5", decimal_mark=",")).privacy.release
    assert release(market("1,2", "1,5", "3,5")).privacy.release


@pytest.mark.parametrize(
    "condition",
    [
        {"column": "student", "is": "a"},
        {"column": "Pupil", "is": ["a", "b"]},
        {"not": {"column": "name", "is": "Student One"}},
        {"column": "Email", "is": "one@example.org"},
        {"column": "copy", "is": "a"},
        {"name": "The appeal of student one", "yes": "flag"},
    ],
)
@pytest.mark.parametrize("where", ["order", "eligible", "reserve"])
def test_a_rule_that_names_a_student_is_not_published(read, tmp_path, condition, where):
    if where != "order" and "name" in condition:
        condition = {"column": "student", "is": "b"}
    rules = {"reserve": [{"name": "R", "for": condition, "seats": 1}]} if where == "reserve" else {where: [condition]}
    rows = [
        "Pupil,name,Email,copy,flag,choice_1",
        "a,Student One,one@example.org,a,yes,Hill",
        "b,Student Two,,b,no,Hill",
    ]
    files = {"schools": SCHOOLS, "students": rows}
    study = pm.Study(read(files, rules=pm.Rules(**rules), priority="lottery", choices_student="Pupil"))
    for release in (study.release_estimates, lambda path: study.release(path, SEARCH)):
        with pytest.raises(pm.InputError, match="printed on the public page"):
            release(tmp_path / "s.privmatch")


def test_a_family_under_a_lottery_that_was_drawn_elsewhere_is_refused():
    market = two_students({"family": "home"}, student_details={"home": ["h", "h"]}, lottery=[1, 2])
    for private in (pm.estimate, lambda market: pm.run(market, SEARCH)):
        with pytest.raises(pm.InputError, match="let PrivMatch draw"):
            private(market)


def test_the_page_tells_of_the_lottery_and_of_every_exception(release, tmp_path):
    schools = [f"School {letter}" for letter in "ABCDEFGHIJKL"]
    rules = pm.Rules(
        order=[{"yes": "flag"}, "roster"], exception=[{"schools": schools[:-1], "order": ["roster"], "eligible": []}]
    )
    lists = {"capacity": [2] * 12, "starts": [0, 1, 2], "school": [0, 0], "student_details": {"flag": ["yes", "no"]}}
    market = pm.Market("ab", schools, **lists, lottery=[1, 2], rules=rules)
    pm.export(release(market), tmp_path / "run", ["public"])
    pm.export_estimates(pm.Study(market).release_estimates(tmp_path / "e.privmatch").estimates[-1], tmp_path / "e")
    for folder in ("run", "e"):
        page = (tmp_path / folder / "public" / "release.html").read_text(encoding="utf-8")
        rules_and_more = page.partition("<h2>The rules</h2>")[2]
        assert "drawn separately" in rules_and_more and "one lottery" not in rules_and_more
        assert "score" not in rules_and_more
        assert all(school in rules_and_more for school in schools[:-1])


def test_reading_the_files_again_does_not_turn_a_guess_into_a_declaration(read, tmp_path):
    rows = [
        "student,school,choice,audition,score",
        'a,Hill,1,yes,"1,200"',
        'a,Lake,2,yes,"1,200"',
        'b,Hill,1,yes,"3,5"',
    ]
    rules = pm.Rules(order=[{"yes": "audition"}, "roster"])
    market = read({"schools": SCHOOLS, "applications": rows}, rules=rules, score_range="0:9:0.1")
    study, sources = pm.Study(market).correct("b", ["Lake"], 3), read_sources([tmp_path / "0"], None, lambda *_: None)
    for given, says in (({}, "decimal_mark.*audition"), ({"decimal_mark": ","}, "audition")):
        again = read_again(study, sources, pm.RosterMapping(**given), NONE_GIVEN).market
        study = study.import_again(again, keep_edits=True).set_seats("Hill", 2)
        with pytest.raises(pm.InputError, match=says):
            study.release(tmp_path / "s.privmatch", SEARCH)
    told = read_again(study, sources, pm.RosterMapping(meanings={"audition": "per-student"}), NONE_GIVEN).market
    assert study.import_again(told, keep_edits=True).release(tmp_path / "s.privmatch", SEARCH).spent().releases == 1
