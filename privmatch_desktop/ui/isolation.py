"""Running a mechanism where it can be cancelled, and where it can take nothing down with it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import registry
from privmatch_desktop.mechanism.card import MechanismCard
from privmatch_desktop.mechanism.child import in_child
from privmatch_desktop.result.run import Run, as_run, result_of, run
from privmatch_desktop.study.study import Runner

R = TypeVar("R")
_SECONDS_WORTH_A_PROCESS = 0.3  # a solver that long may hold the interpreter, and cannot be cancelled


def safely(card: MechanismCard | None, market: Market, work: Callable[..., R], progress: Progress) -> R:
    """Call `work(progress=...)`, in a child process if it uses a stranger's mechanism or a long solver."""
    if card is None:
        return work(progress=progress)
    return _with_mechanism(card.name, market, work, progress)


def safe_runner(progress: Progress) -> Runner:
    def runner(market: Market, name: str, options: Mapping[str, object], seed: int | None, ties: Ties) -> Run:
        work = partial(run, market, name, options, seed=seed, ties=ties)
        return as_run(replace(result_of(_with_mechanism(name, market, work, progress)), market=market))

    return runner


def _with_mechanism(name: str, market: Market, work: Callable[..., R], progress: Progress) -> R:
    if _is_ours_and_quick(name, market):
        return work(progress=progress)
    return in_child(work, f"the mechanism {name}", progress)


def _is_ours_and_quick(name: str, market: Market) -> bool:
    for entry in registry.built_in():
        if entry.card.name == name:
            seconds = entry.mechanism.seconds(market.n_students, market.n_schools, len(market.school))
            return seconds < _SECONDS_WORTH_A_PROCESS
    return False
