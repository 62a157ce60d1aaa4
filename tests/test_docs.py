"""The examples in the docs run, and the docs name everything that there is."""

import re
import shlex
from pathlib import Path

import pytest
import typer

import privmatch_desktop as pm
import surface
from privmatch_desktop.cli.app import app
from privmatch_desktop.mechanism import registry
from privmatch_desktop.ui.manual import pages

ROOT = Path(__file__).parents[1]
FILES = (ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md")))
PAGES = {path.name: path for path in FILES}
EXAMPLE = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.usefixtures("qapp")
@pytest.mark.parametrize("name", [name for name in PAGES if EXAMPLE.search(text(name))])
def test_the_examples_run(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, example in EXAMPLE.findall(text(name)):
        if language == "python":
            exec(example, names)
        else:
            for line in example.splitlines():
                done = cli(*shlex.split(line)[1:])
                assert done.status == 0, (line, done.err)


def anchors(page):
    return [section.place.anchor for section in pages.sections(page)]


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere_in_the_manual(name):
    page = PAGES[name].relative_to(ROOT).as_posix()
    for address in re.findall(r"\]\(([^)]+)\)", text(name)):
        if address.endswith(".png"):
            assert pages.file_at(page, address), address
        elif not address.startswith("https://"):
            place = pages.follow(page, address)
            assert place and place.anchor in ("", *anchors(place.page)), address


def test_the_source_names_only_pages_that_exist():
    folders = ("privmatch_desktop", "plugins", "resources", "scripts", "benchmarks", "tests")
    files = [path for name in folders for path in (ROOT / name).rglob("*") if path.suffix in (".py", ".txt", ".html")]
    for path in files:
        for page, anchor in re.findall(r"(docs/[\w-]+\.md)#?([\w-]*)", path.read_text(encoding="utf-8")):
            assert (ROOT / page).is_file() and anchor in ("", *anchors(page)), (path, page)


def test_every_page_is_listed_and_every_picture_is_shown():
    assert {ROOT / page for page in pages.titles()} == set(PAGES.values())
    shown = re.findall(r"pictures/([\w-]+\.png)", "".join(map(text, PAGES)))
    assert set(shown) == {path.name for path in (ROOT / "docs" / "pictures").iterdir()}


def test_the_reference_has_every_attribute_of_a_result():
    described = text("reference.md").partition("## Result types")[2]
    results = surface.results()
    results |= {"guarantee": pm.Guarantee}
    inputs = ("market", "ids", "origin", "strict", "queues", "pools", "limits", "cap")
    names = [name for kind, result in results.items() if kind not in inputs for name in surface.members(kind, result)]
    assert [name for name in names if not re.search(rf"`{name.partition('.')[2]}(\(\))?`", described)] == []


def test_everything_public_is_documented():
    expected = {
        "reference.md": [f"`{name}`" for name in pm.__all__ if name != "__version__" and getattr(pm, name)]
        + [f"`privmatch {name}" for name in typer.main.get_command(app).commands],
        "rosters.md": [f"`{key}`" for key in pm.RosterMapping.model_fields],
        "rules.md": list(pm.Rules.model_fields),
        "mechanisms.md": [f"`{entry.card.name}`" for entry in registry.built_in()],
    }
    assert [word for page, words in expected.items() for word in words if word not in text(page)] == []
