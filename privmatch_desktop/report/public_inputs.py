"""How the schools choose, as any public page says it. No student's record has a say."""

from collections.abc import Mapping

from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.policy.model import ROSTER, Step
from privmatch_desktop.policy.rules import Rules, with_orders
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.policy.wording import Sentence, sentences
from privmatch_desktop.text.messages.message import Say, Value, say

_TIES = {"lottery": "ties_lottery", "lottery-per-school": "ties_per_school", "by-id": "ties_by_id"}


def public_policy(rules: Rules, priority: PriorityKind, names: Mapping[str, str]) -> list[Sentence]:
    """The rules that have a message. `names` are those of the schools that they name."""

    def with_scores_if_any(order: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(step for step in order if step != ROSTER or priority != "lottery")

    return [line for line in sentences(with_orders(rules, with_scores_if_any), names=names) if line.said]


def as_said(policy: list[Sentence]) -> tuple[tuple[Say, bool], ...]:
    """Each with whether it is an item of a list."""
    return tuple((line.said, line.is_item) for line in policy if line.said)


def priority_and_ties(
    priority: PriorityKind, scale: ScoreScale | None, has_policy: bool, ties: Ties, drawn_elsewhere: bool
) -> list[tuple[Say, Value]]:
    """Two of the public inputs, each with its label."""
    said = say(f"priority_{priority}")
    if scale:
        said = say("priority_scale", priority=said, scale=str(scale))
    if has_policy:
        said = say("priority_both" if scale else "priority_rules", priority=said)
    return [
        (say("input_priority"), said),
        (say("input_ties"), say("ties_elsewhere" if drawn_elsewhere else _TIES[ties])),
    ]
