import copy
import random
import re
from dataclasses import replace

import pytest

import privmatch_desktop as pm
from privmatch_desktop.policy.rules import from_toml
from privmatch_desktop.rules.review import review
from ruled import CAPS, POOLS, SPHERE, case, each

POOR = {"name": "Poor", "for": {"yes": "poor"}, "seats": 1}


def market(**rules):
    return pm.Market(
        ["ann", "bo", "cy"],
        ["Hill", "Lake", "River"],
        capacity=[2, 1, 1],
        starts=[0, 2, 4, 5],
        school=[0, 1, 1, 0, 2],
        score=[1, 2, 3, 4, 5],
        student_details={
            "poor": ["yes", "no", None],
            "rich": ["no", "no", None],
            "vague": ["yes", "perhaps", None],
            "now": ["Hil", None, None],
            "born": ["2015-01-31", "2015-02-01", None],
            "age": ["10", "11", "12"],
            "latitude": ["51.5", "51.6", "51.4"],
            "longitude": ["-0.1", "-0.2", "-0.3"],
            "north": ["-0.1", "-0.2", "-0.3"],
            "east": ["51.5", "51.6", "51.4"],
        },
        school_details={
            "latitude": ["51.5", "51.6", "51.4"],
            "longitude": ["-0.2", "-0.1", "-0.3"],
            "north": ["51.5", "51.6", "51.4"],
            "east": ["-0.2", "-0.1", "-0.3"],
            "tutor": ["p", "p", "q"],
            "wing": ["u", "v", "v"],
            "load": ["1", "2", "1"],
        },
        rules=pm.Rules(**rules),
    )


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"oder": []}, "'oder' is no key.*Did you mean 'order'"),
        ({"order": [{"higest": "age"}]}, "Did you mean 'highest'"),
        ({"order": [{"yes": "por"}]}, "column 'por'.*Did you mean 'poor'"),
        ({"order": [{"yes": "vague"}]}, "neither yes nor no: 'perhaps' for bo"),
        ({"order": [{"highest": "vague"}]}, "no numbers"),
        ({"order": [{"highest": "age", "range": "9:1"}]}, "9:1"),
        ({"order": "roster"}, "order.*list"),
        ({"order": [{"yes": "poor", "same": "zone"}]}, "exactly one of"),
        ({"order": [{"nearest": {"latitude": "longitude", "longitude": "latitude"}}]}, "swapped"),
        ({"order": [{"nearest": {"latitude": "north", "longitude": "east"}}]}, "swapped"),
        ({"eligible": [{"column": "age", "at_least": "old"}]}, "holds numbers"),
        ({"eligible": [{"column": "born", "at_least": 11}]}, "holds dates"),
        ({"guaranteed": "now"}, "'Hil' for ann.*Did you mean 'Hill'"),
        ({"exception": [{"schools": ["Lak"], "order": []}]}, "Did you mean 'Lake'"),
        ({"reserve": [POOR | {"seats": 2}]}, "Lake has 1 seat, and its reserves ask for more"),
        ({"reserve": [POOR | {"seats": "120%"}]}, "ask for more"),
        ({"reserve": [POOR | {"seats": 0.15}]}, "whole number"),
        ({"reserve": [POOR | {"fill": "frist"}]}, "'first' or 'last'"),
        ({"reserve": [POOR, POOR]}, "its own name"),
        ({"reserve": [POOR], "cap": [{"by": "tutor", "seats": 1}]}, "both caps and reserves"),
        ({"cap": [{"by": "tutor", "seats": 1}, {"by": "wing", "seats": 1}]}, "overlap"),
        ({"cap": [{"by": "tutor", "seats": 1}]}, "Hill and Lake rank ann differently"),
        ({"cap": [{"by": "tutor", "seats": 1}], "order": [{"nearest": SPHERE}]}, "need one order"),
        ({"cap": [{"by": "tutor", "seats": "load"}]}, "needs one limit"),
        ({"minimum": {"seats": -1}}, "whole number"),
        ({"unplaced": "nearest"}, "unplaced cannot be nearest"),
        ({"eligible": [{"same": ["zone"]}]}, "same must name one column"),
        ({"eligible": [{"column": "age", "is": [{}]}]}, "must be text, a number or a date"),
        ({"order": [{"points": [{"yes": "poor", "worth": 1e308}]}]}, "worth cannot be"),
        ({"version": 99}, "newer PrivMatch"),
    ],
)
def test_a_mistake_is_named(rules, message):
    with pytest.raises(pm.InputError, match=message):
        review(market(**rules))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"order": [{"yes": "rich"}, "roster"]}, "Nobody meets.*'rich'"),
        ({"order": [{"first_of": [{"yes": "poor"}, {"yes": "rich"}]}, "roster"]}, "Nobody meets.*'rich'"),
        ({"order": [{"any": [{"yes": "poor"}, {"column": "age", "is": ["ten"]}]}, "roster"]}, "Nobody meets.*ten"),
        ({"reserve": [POOR | {"for": {"yes": "rich"}}]}, "Nobody meets.*'rich'"),
        ({"reserve": [POOR | {"seats": 0}]}, "'Poor' has no seats"),
        ({"reserve": [POOR | {"schools": []}]}, "'Poor' has no seats"),
        ({"eligible": [{"column": "age", "at_least": 40}]}, "No school accepts"),
        ({"order": [{"lowest": "born"}, "roster"]}, "1 student comes last"),
        ({"exception": [{"schools": ["Hill"], "order": []}] * 2}, "exception for Hill does nothing"),
        ({"minimum": {"seats": 2}}, "never open: Lake and River"),
    ],
)
def test_an_oddity_is_warned_of(rules, message):
    assert re.search(message, "\n".join(review(market(**rules)).warnings))


@pytest.mark.parametrize(
    "content",
    [
        b"order = [",
        b"\xff\xfeo\x00",
        b"version = 'one'",
        b"version = [1]",
        b"version = 0",
        b"order = " + b"[" * 2000 + b"]" * 2000,
        b"eligible = [" + b"{ not = " * 280 + b"{ yes = 'c' }" + b" }" * 280 + b"]",
        b"[reserve]\nname = 'a'",
        b"[[minimum]]\nseats = 1",
        b"self = 1",
        b"order = [{ points = [{ yes = 'c', worth = nan }] }]",
        b"order = [{ highest = 'c', range = 'nan:inf:0' }]",
        b"family = 1979-05-27",
        b"[[exception]]\nschools = ['Hill']\n[[reserve]]\nname = 'a'\nfor = 'poor'\nseats = 1",
    ],
    ids=lambda content: repr(content[:30]),
)
def test_an_odd_file_is_refused_by_name(content, tmp_path):
    (tmp_path / "odd.toml").write_bytes(content)
    with pytest.raises(pm.InputError, match=r"odd\.toml"):
        pm.Rules.load(tmp_path / "odd.toml")


ODD = [None, "", " ", -1, 0, 1.5, 10**30, 1e308, True, "5%", "3", "poor", "met", "x", "tutor", "roster", [], [[]], {}]


@each(20)
def test_no_slip_in_any_value_gives_a_traceback(seed):
    tiny = case(seed, [POOLS, CAPS][seed % 2], ["order"])
    rng, rules = random.Random(seed), copy.deepcopy(tiny.rules)
    holder = rules
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]) or rng.random() < 0.15:
            break
        holder = holder[key]
    holder[key] = rng.choice(ODD)
    tiny = replace(tiny, rules=rules)
    try:
        review(tiny.market)
    except pm.InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        run = tiny.run("student-da")
        assert run.audit.stable or "minimum" in rules
        assert pm.explain(run, "s0").headline.startswith("s0")


@pytest.mark.parametrize(
    "text", ['"a" \\ b', "two\nlines\r\n", "'''\"\"\"", "é ✓ 学 😀", "\x00\x7f\t", "# [x] = {", "7"]
)
def test_awkward_text_survives_a_file(text, tmp_path):
    condition = {"column": text, "is": [text, 7, 1.5, True], "name": text}
    rules = pm.Rules(
        order=[{"points": [condition | {"worth": 1e-7}]}, {"same": [text, text]}],
        family=text,
        reserve=[{"name": text, "for": {"not": condition}, "seats": text, "schools": [text]}],
        exception=[{"schools": [text], "order": [], "eligible": []}],
    )
    rules.save(tmp_path / "rules.toml")
    assert pm.Rules.load(tmp_path / "rules.toml") == rules


@each(40)
def test_any_rules_survive_a_file(seed):
    rules = pm.Rules(**case(seed, [POOLS, CAPS][seed % 2]).rules)
    assert from_toml(rules.to_toml()) == rules
