"""The examples in the docs run, and the docs name everything that there is."""

import re
import shlex
from pathlib import Path

import pytest
import typer

import privmatch_desktop as pm
from privmatch_desktop.cli.app import app
from privmatch_desktop.mechanism import registry

ROOT = Path(__file__).parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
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


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text(name)):
        path = PAGES[name].parent / target
        assert path.exists(), target
        if anchor:
            assert anchor in [
                heading.lower().replace(" ", "-") for heading in re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            ]


def test_everything_public_is_documented():
    expected = {
        "reference.md": [f"`{name}`" for name in pm.__all__ if name != "__version__" and getattr(pm, name)]
        + [f"`privmatch {name}" for name in typer.main.get_command(app).commands],
        "rosters.md": [f"`{key}`" for key in pm.RosterMapping.model_fields],
        "rules.md": list(pm.Rules.model_fields),
        "mechanisms.md": [f"`{entry.card.name}`" for entry in registry.built_in()],
    }
    assert [word for page, words in expected.items() for word in words if word not in text(page)] == []
