"""A family follows the public page's own script, with her notice alone, to her place."""

import base64
import csv
import hashlib
import html.parser
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtQml import QJSEngine

import privmatch_desktop as pm
from privmatch_desktop.privacy import noise
from privmatch_desktop.report.family.notices import notices
from privmatch_desktop.report.positions import in_full, shortened
from privmatch_desktop.result.run import result_of

pytestmark = pytest.mark.usefixtures("qapp")
SEARCH = "private-cutoff-search"
PLACES = {"latitude": "latitude", "longitude": "longitude"}

# As much of a browser as the page uses, and a parent who types her notice into it.
BROWSER = """
var parts = {};
function element() {
  return {on: {}, focus() {}, appendChild() {}, addEventListener(kind, listener) { this.on[kind] = listener; }};
}
IDS.forEach(id => parts[id] = element());
parts.pool.options = OPTIONS;
parts.checker.getAttribute = name => CHECKER[name];
var document = {getElementById: id => parts[id], createElement: element};
function follow(notice) {
  parts.again.on.click();
  for (const line of notice.split("\\n").filter(Boolean)) {
    const colon = line.lastIndexOf(": ");
    parts.pool.selectedIndex = OPTIONS.findIndex(option => option.textContent === line.slice(0, colon));
    parts.position.value = line.slice(colon + 2);
    parts.entry.on.submit({preventDefault() {}});
    if (parts.problem.textContent) return parts.problem.textContent;
    if (parts.entry.hidden) return parts.headline.textContent;
  }
  parts.last.on.click();
  return parts.headline.textContent;
}
"""


class Page(html.parser.HTMLParser):
    def __init__(self, folder, name="release.html"):
        super().__init__()
        self.source = (folder / "public" / name).read_text(encoding="utf-8")
        self.elements, self._open = [], {"text": ""}
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self._open = dict(attributes, tag=tag, text="")
        self.elements.append(self._open)

    def handle_endtag(self, tag):
        self._open = {"text": ""}

    def handle_data(self, data):
        self._open["text"] += data

    def all(self, tag):
        return [element for element in self.elements if element["tag"] == tag]

    def answers(self, notices):
        ids = [element["id"] for element in self.elements if "id" in element]
        options = [{"value": option["value"], "textContent": option["text"]} for option in self.all("option")]
        (script,) = self.all("script")
        engine = QJSEngine()
        checker = next(element for element in self.elements if element.get("id") == "checker")
        program = f"var IDS = {json.dumps(ids)}, OPTIONS = {json.dumps(options)}, CHECKER = {json.dumps(checker)};"
        program += BROWSER + script["text"]
        found = engine.evaluate(f"{program};JSON.stringify({json.dumps(notices)}.map(follow))")
        assert not found.isError(), found.toString()
        return json.loads(found.toString())


@pytest.fixture(autouse=True)
def repeatable_noise(monkeypatch):
    monkeypatch.setattr(noise, "system_source", noise.seeded_source(1))


def released(market, folder, mechanism=SEARCH, ties="lottery", **options):
    study = pm.Study(market).release(folder / "s.privmatch", mechanism, {"epsilon": 40} | options, seed=1, ties=ties)
    pm.export(study.runs[-1], folder, ["public"])
    return study.runs[-1]


def district(kind="district"):
    return pm.generate(kind, students=400, schools=4, choices=3, capacity=70, seed=1)


def tied():
    return district().replace(choice=[1, 1, 2] * 400)


def ranked():
    market = district()
    return market.replace(priority="rank", score=1001 - market.score, ranked=[1001] * 4)


def borough(**reserve):
    reserve = {"name": "Low income", "for": {"yes": "low_income"}, "seats": "30%"} | reserve
    order = [{"same": "catchment"}, {"nearest": PLACES, "range": "0:8:0.1"}]
    rules = pm.Rules(order=order, reserve=[reserve], family="sibling_at", eligible=[{"not": {"yes": "looked_after"}}])
    return pm.generate("borough", students=400, schools=3, choices=2, capacity=100).replace(rules=rules)


CASES = {
    "tied choices": (tied, {}),
    "cut lists": (tied, {"mechanism": "private-da-school-k", "k": 1, "cut_lists": True}),
    "a lottery per school": (lambda: district("classes"), {"ties": "lottery-per-school"}),
    "a lottery by id": (lambda: district("classes"), {"ties": "by-id"}),
    "ranks": (ranked, {}),
    "overbooking": (district, {"overbook": 9}),
    "a reserve": (borough, {}),
    "a reserve that fills last and stays empty": (lambda: borough(fill="last", unused="empty"), {}),
    "cut lists of pools": (borough, {"mechanism": "private-da-school-k", "k": 3, "cut_lists": True}),
}


@pytest.mark.parametrize("case", CASES)
def test_every_family_finds_her_place(case, tmp_path):
    make, options = CASES[case]
    run = released(make(), tmp_path, **options)
    lines = notices(result_of(run))["positions"].fill_null("").to_list()
    expected = []
    for row, name in zip(run.assignments().to_dicts(), run.market.school_names(run.matching.school), strict=True):
        pool = f" ({row['pool']})" if "pool" in row else ""
        expected.append(f"Your place: {name}{pool}" if name else "No place")
    assert Page(tmp_path).answers(lines) == expected
    assert 0 < run.matching.placed < 400
    assert np.mean([len(line.rpartition(": ")[2]) for own in lines for line in own.splitlines()]) < 6.2


def test_the_closest_calls_come_out_right(tmp_path):
    run = released(district("classes"), tmp_path)
    cutoffs = np.repeat(run.cutoffs()["cutoff"].to_numpy(), 32)
    gaps = np.append(10.0 ** -np.arange(3, 18), 2.0**-53)
    own = (cutoffs + np.tile(np.append(gaps, -gaps), 4)).clip(0, 1 - 2.0**-53)
    names = np.repeat(list(run.market.schools), 32)
    lines = [f"{name}: {text}" for name, text in zip(names, shortened(own, cutoffs), strict=True)]
    assert [answer != "No place" for answer in Page(tmp_path).answers(lines)] == (own >= cutoffs).tolist()
    assert [float(in_full(value)) for value in (1e-9, 1 - 2.0**-53)] == [1e-9, 1 - 2.0**-53]


def test_a_slip_in_typing_gets_no_answer(tmp_path):
    released(district(), tmp_path)
    slips = ["School 1: 612", "School 1: 0.9", "School 1: ", "School 1: -0.9999", "Elsewhere: 0.9999"]
    *refusals, with_a_comma = Page(tmp_path).answers([*slips, "School 1:  0,9999"])
    assert [text.split()[0] for text in refusals] == ["Copy"] * 4 + ["Choose"]
    assert with_a_comma == "Your place: School 1"


def test_names_stay_text_and_apart_and_only_the_pages_own_script_may_run(tmp_path):
    names = ['</script><img src="x">: {{ 1 }}', "Hill", "Hill", "Two\nlines"]
    run = released(district().replace(school_details={"name": names}), tmp_path)
    pm.export(run, tmp_path, ["notices"])
    page = Page(tmp_path)
    with (tmp_path / "notices.csv").open(newline="", encoding="utf-8") as file:
        lines = [row["positions"] for row in csv.DictReader(file)]
    labels = [f"Your place: {name}" for name in (names[0], "Hill [School 2]", "Hill [School 3]", "Two lines")]
    assert page.answers(lines) == [[*labels, "No place"][school] for school in run.matching.school]
    assert not any(element.keys() & {"src", "href", "action"} for element in page.elements)
    policy = next(meta["content"] for meta in page.all("meta") if "http-equiv" in meta)
    script, style = (
        base64.b64encode(hashlib.sha256(page.all(tag)[0]["text"].encode()).digest()).decode()
        for tag in ("script", "style")
    )
    assert policy.startswith(f"default-src 'none'; script-src 'sha256-{script}'; style-src 'sha256-{style}';")


def test_the_page_shows_both_sides_of_overbooking(tmp_path):
    released(district(), tmp_path, overbook=9)
    assert "up to 9 students more than it has seats, so that fewer seats stay empty" in Page(tmp_path).source
    assert json.loads((tmp_path / "public" / "release.json").read_text(encoding="utf-8"))["guarantee"]["overbook"] == 9


def test_at_the_same_cutoffs_no_record_shows_in_public_or_in_another_notice(tmp_path):
    market = borough()
    market = market.replace(rules=market.rules.changed(words={"school": "academy"}))
    run = released(market, tmp_path, overbook=4)

    class Replay(pm.PrivateMechanism):
        name, title, description, promises = "replay", "Replay", "", ()

        def seats_held_back(self, public, options):
            return 0

        def cutoffs(self, curator, options, progress):
            return run.cutoffs()["cutoff"].to_numpy()

    def seen(market, folder):
        result = result_of(pm.run(market, Replay(), seed=1))
        result = replace(result, outcome=replace(result.outcome, private=result_of(run).outcome.private))
        pm.export(replace(run, market=market, _result=result), folder, ["public"])
        return [path.read_bytes() for path in sorted((folder / "public").iterdir())], notices(result)[1:].rows()

    cells = {"latitude": "60", "longitude": None, "low_income": "yes", "catchment": "The school accepts"}
    other = pm.Study(market).correct(market.students[0], [["Cedar School", "Beech School"]], details=cells).market
    assert seen(market, tmp_path / "one") == seen(other, tmp_path / "other")


def test_a_family_finds_her_place_on_the_page_in_her_own_language(tmp_path):
    market = borough()
    run = released(market.replace(student_details={**market.student_details, "speaks": ["ar"] * 400}), tmp_path)
    office = pm.Office(language="es", language_column="speaks")
    pm.export(run, tmp_path, ["public"], office=office)
    assert len(list((tmp_path / "public").glob("*.html"))) == 7
    assert Page(tmp_path).all("html")[0]["lang"] == "es"
    page = Page(tmp_path, "release.ar.html")
    assert page.all("html")[0]["dir"] == "rtl"
    words = " ".join(element["text"] for element in page.elements if element["tag"] not in ("script", "style", "a"))
    assert not re.search(r"\b(the|is|of|and|to|your|cutoff)\b|[{}]", words, re.I)
    for row in page.all("option"):
        row["text"] = re.sub("[\u2068\u2069]", "", row["text"])
    answers = page.answers(notices(result_of(run), office)["positions"].fill_null("").to_list())
    names = run.market.school_names(run.matching.school)
    assert all(name in answer if name else "School" not in answer for name, answer in zip(names, answers, strict=True))
