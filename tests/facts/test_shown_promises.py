"""Wherever a promise is shown, a search of tiny markets finds no lie that pays, no blocking pair and no trade."""

import itertools
from collections import Counter

import pytest

import privmatch_desktop as pm
import ruled
from literal import Literal
from played_season import COMPANY
from privmatch_desktop.explore.forecast import forecast
from privmatch_desktop.mechanism import promises, registry
from privmatch_desktop.mechanism.honouring import refusal
from privmatch_desktop.present.verdicts import verdicts
from privmatch_desktop.result.run import result_of

MIXES = [(*ruled.ORDERS, "unplaced"), ruled.HOSTS, ruled.POOLS, ruled.CAPS, (*ruled.HOSTS, *COMPANY)]


def worth(literal, i, j):
    """Lower is better. Any school that she did not list is better than none, since a leftover takes it."""
    return 100 if j < 0 else literal.rank(i, j)


def a_lie_pays(literal, mechanism, place):
    tiny = literal.case
    lies = [lie for size in range(len(tiny.capacity) + 1) for lie in itertools.permutations(literal.schools, size)]
    for i in literal.students:
        better = {j for j in tiny.lists[i] if worth(literal, i, j) < worth(literal, i, place[i])}
        if better and any(tiny.with_list(i, lie).run(mechanism).matching.school[i] in better for lie in lies):
            return True
    return False


def a_trade_helps(literal, place):
    """Among the schools that they listed."""
    own = [
        {place[i], *(j for j in literal.options(i) if worth(literal, i, j) <= worth(literal, i, place[i]))}
        for i in literal.students
    ]
    return any(
        literal.feasible(list(other))
        and any(worth(literal, i, j) < worth(literal, i, place[i]) for i, j in enumerate(other))
        for other in itertools.product(*own)
    )


def search(seeds, only=None, is_newer=False):
    searched = Counter()
    for seed in seeds:
        tiny = ruled.case(seed, MIXES[seed % 5], most_students=4)
        if is_newer:
            tiny = ruled.newer(seed, MIXES[seed % 3], keys=[(*ruled.NEWER, "limit")[seed % 8]], most_students=4)
        literal = Literal(tiny)
        for card in (entry.card for entry in registry.built_in()):
            if card.private or refusal(card, tiny.market.rules) or only not in (None, card.name):
                continue
            try:
                run = tiny.run(card.name)
            except pm.InputError:  # the rules cannot be met
                continue
            shown = {verdict.promise for verdict in verdicts(result_of(run)) if verdict.promised}
            assert shown == set(forecast(tiny.market, card.name, {}).promises.kept)
            place = run.matching.school.tolist()
            literal.set(stood=place)
            kinds = {kind for *_, kind in literal.pairs(place)}
            broken = {
                pm.Promise.FEASIBLE: not literal.feasible(place),
                pm.Promise.STABLE: kinds,
                pm.Promise.NO_FILLED_SEAT_PAIRS: "filled-seat" in kinds,
                pm.Promise.EFFICIENT: pm.Promise.EFFICIENT in shown and a_trade_helps(literal, place),
                pm.Promise.STRATEGY_PROOF: pm.Promise.STRATEGY_PROOF in shown and a_lie_pays(literal, card.name, place),
            }
            assert not [promise for promise in shown if broken.get(promise)], (seed, card.name, tiny.rules)
            searched.update(shown)
    return searched


def test_no_promise_that_is_shown_can_be_broken():
    searched = search(range(30 * ruled.TIMES))
    assert min(searched[kind] for kind in (pm.Promise.STABLE, pm.Promise.EFFICIENT, pm.Promise.STRATEGY_PROOF)) > 20


def test_nor_under_the_newer_rules():
    searched = search(range(16 * ruled.TIMES), is_newer=True)
    assert min(searched[kind] for kind in (pm.Promise.STABLE, pm.Promise.STRATEGY_PROOF)) > 5


@pytest.mark.parametrize(
    ("cause", "mechanism", "first_seed"),
    [("LEFTOVERS", "student-da", 150), ("TIED_CHOICES", "serial-dictatorship", 72), ("MINIMUMS", "student-da", 43)],
)
def test_a_false_promise_is_noticed(monkeypatch, cause, mechanism, first_seed):
    causes = promises._causes
    monkeypatch.setattr(promises, "_causes", lambda *given: (one for one in causes(*given) if one[0].name != cause))
    with pytest.raises(AssertionError, match=mechanism):
        search(range(first_seed, 3000), mechanism)
