"""Random seasons under every mix of rules and mechanisms, step by step against a plain model of the docs."""

from collections import Counter

import numpy as np
import pytest

import privmatch_desktop as pm
import ruled
from played_season import MORE_STEPS, STEPS, Office


def play(mix, seeds, folder, steps=STEPS):
    done = Counter()
    for seed in seeds:
        office = Office(seed, mix, folder)
        try:
            office.make_offers()
        except pm.InputError:  # the rules cannot be met, which the tests of rules cover
            continue
        try:
            for step in office.rng.choices(list(steps), steps.values(), k=16):
                getattr(office, step)()
        except Exception as error:
            error.add_note(f"seed {seed}: {office.case.rules} {office.events}")
            raise
        done += office.done
    return done


@pytest.mark.parametrize(("mix", "seasons"), [("reserves", 16), ("caps", 16), ("company", 12), ("minimums", 8)])
def test_nobody_loses_a_place_unasked_and_every_round_is_feasible(mix, seasons, tmp_path):
    done = play(mix, range(seasons * ruled.TIMES), tmp_path)
    assert done["lost"] and (done["single offers"] or mix == "minimums")


@pytest.mark.parametrize(("mix", "seasons"), [("newer", 14), ("limits", 2), ("caps", 2)])
def test_so_too_with_appeals_families_that_stay_and_the_newer_rules(mix, seasons, tmp_path):
    done = play(mix, range(seasons * ruled.TIMES), tmp_path, MORE_STEPS)
    assert done["stays"] or mix != "newer"


def the_offer_alone(market, offer, guarantee, *_):
    return np.where(offer < 0, guarantee, offer)


@pytest.mark.parametrize(
    ("name", "fault", "mix", "first_seed"),
    [
        ("study.cautions._in_words", lambda lost: "", "minimums", 2),
        ("rules.guarantees._offer_or_guarantee", the_offer_alone, "minimums", 2),
        ("study.replies.Answers.relist", lambda self, student: None, "reserves", 12),
        ("mechanism.exact._needed_where_they_are", lambda draw, matching: [], "minimums", 17),
    ],
)
def test_the_model_notices_a_planted_fault(monkeypatch, tmp_path, name, fault, mix, first_seed):
    monkeypatch.setattr(f"privmatch_desktop.{name}", fault)
    with pytest.raises(AssertionError):
        play(mix, range(first_seed, 200), tmp_path)
