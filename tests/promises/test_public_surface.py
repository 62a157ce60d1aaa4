"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

import privmatch_desktop as pm
from surface import surface

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("surface-*.json"))


def accepts_the_same_calls(then, now):
    def positional(parameters):
        return [parameter for parameter in parameters if not parameter.startswith("*")]

    keeps_order = positional(now)[: len(positional(then))] == positional(then)
    asks_no_more = all("=" in parameter for parameter in set(now) - set(then))
    return keeps_order and set(then) <= set(now) and asks_no_more


def broken(release):
    now = surface()
    return [
        name
        for name, then in json.loads(release.read_text(encoding="utf-8")).items()
        if name not in now or (then is not None and not accepts_the_same_calls(then, now[name] or []))
    ]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_every_released_name_parameter_and_flag_is_still_there(release):
    assert broken(release) == []


def test_a_removal_or_a_renamed_parameter_is_noticed(monkeypatch):
    monkeypatch.delattr(pm.Run, "blocking_pairs")
    monkeypatch.setattr(pm.Study, "save", lambda self, file: self)
    assert broken(RELEASES[0]) == ["pm.Run.blocking_pairs", "pm.Study.save", "run.blocking_pairs"]
