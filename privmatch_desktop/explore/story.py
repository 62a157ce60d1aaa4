"""The paper's story on its two-school example. Every figure comes from a run."""

from collections.abc import Callable

from privmatch_desktop.base.progress import Progress
from privmatch_desktop.explore.lying import one_lie
from privmatch_desktop.market.market import Market
from privmatch_desktop.mechanism import roles
from privmatch_desktop.privacy.accounting import round_up
from privmatch_desktop.result.run import Run, run
from privmatch_desktop.text.words import count, percent

OPENING = (
    "This example is from Kannan, Morgenstern, Roth and Wu, 'Approximately Stable, School Optimal, and "
    "Student-Truthful Many-to-One Matchings (via Differential Privacy)'. Half the students prefer school H and half "
    "prefer Y, but each school ranks the other half first."
)
Told = tuple[list[Run], str]


def _liar(market: Market) -> int:
    """The student whom her favourite ranks last.

    A lie sets off swaps until it reaches the liar, so hers moves everyone.
    """
    return market.n_students // 2 - 1


def _lie(honest: Run, progress: Progress) -> tuple[Run, str, int]:
    """The run in which one student lists only her favourite, what she gets, and how many others move."""
    market = honest.market
    liar = _liar(market)
    favourite = int(market.school[market.starts[liar]])
    lying = one_lie(honest, liar, (favourite,), progress)
    gets = market.school_names([lying.matching.school[liar]])[0] or "nothing"
    moved = honest.matching.school != lying.matching.school
    return lying, gets, int(moved.sum() - moved[liar])


def _schools_choose(market: Market, seed: int, progress: Progress) -> Told:
    exact = run(market, roles.school_optimal().name, seed=seed, progress=progress)
    summary = exact.summary()
    return [exact], (
        f"The schools get their best stable matching, with {summary['first_choices']:,} students at a first choice. "
        f"But {summary['could_gain_by_lying']:,} students could each do better by lying."
    )


def _one_lies(market: Market, seed: int, progress: Progress) -> Told:
    honest = run(market, roles.school_optimal().name, seed=seed)
    lying, gets, moved = _lie(honest, progress)
    return [lying], (
        f"{market.students[_liar(market)]} leaves the second choice off the list, and gets {gets}. That one lie moves "
        f"{count(moved, 'other student')}. The schools pay for it: on average their students now stand at "
        f"{_mean_rank(lying):,.0f} in their own order, where it was {_mean_rank(honest):,.0f}."
    )


def _mean_rank(run: Run) -> float:
    won = run.matching.application
    return float(run.matching.market.score[won[won >= 0]].mean())


def _with_privacy(market: Market, seed: int, progress: Progress) -> Told:
    honest = run(market, roles.recommended_private().name, seed=seed, progress=progress)
    lying, gets, moved = _lie(honest, progress)
    exact = run(market, roles.school_optimal().name, seed=seed)
    assert honest.privacy is not None
    lost = exact.matching.placed - honest.matching.placed
    return [honest, lying], (
        f"With private cutoffs the same lie gets the liar {gets}, and moves {count(moved, 'other student')}. "
        f"No lie can add more than {round_up(100 * honest.privacy.cost.eta)} points to anyone's percent chance (eta). "
        f"The price is {count(lost, 'empty seat')}, {percent(lost / exact.matching.placed)} of all."
    )


STEPS: tuple[tuple[str, Callable[[Market, int, Progress], Told]], ...] = (
    ("Let the schools propose", _schools_choose),
    ("Let one student lie", _one_lies),
    ("Try it with privacy", _with_privacy),
)
