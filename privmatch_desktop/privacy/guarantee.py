"""What a private result promises, in figures and in words."""

import math
from dataclasses import dataclass
from typing import Literal

from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.privacy.accounting import PrivacyCost, in_decimals, round_up
from privmatch_desktop.text.messages.message import Figure, Say, say
from privmatch_desktop.text.speaker import in_english
from privmatch_desktop.text.words import number

IfUnsafe = Literal["close", "exact"]
REHEARSAL = "Rehearsal: not for publication"
NOT_PRIVATE = "This run is exact, so its cutoffs carry no privacy guarantee: each is a real student's own score."


@dataclass(frozen=True)
class Guarantee:
    """Holds nothing about any student.

    Attributes:
        release: whether the noise came from the operating system. If not, the seed replays it.
        built_in: whether the mechanism is one of PrivMatch's own. If not, the claim is its author's.
        cut_to: the length that longer lists were cut to, if the user asked for that.
        overbook: the seats by which a school may go over its capacity.
        under_rules: whether admission rules read more of a student's record than her list and her scores.
        reads_lists: whether a rule reads the student's own list. Then eta does not bound what a lie gains.
        if_unsafe: what was to happen if no cutoffs could be shown safe.
        matched_exactly: whether none could, so that there are no cutoffs, and the students were matched exactly.
    """

    cost: PrivacyCost
    priority: PriorityKind
    release: bool
    built_in: bool
    cut_to: int | None = None
    overbook: int = 0
    under_rules: bool = False
    reads_lists: bool = False
    if_unsafe: IfUnsafe = "close"
    matched_exactly: bool = False
    _cut_counts_pools: bool = False
    """As it did under reserves in the runs of study format 2."""

    @property
    def protects(self) -> str:
        return in_english(protected(self.priority, self.under_rules))

    @property
    def status(self) -> str:
        if self.release and self.matched_exactly:
            return "Release: no cutoffs may be published"
        if self.release:
            return "Release: only the cutoffs may be published"
        return REHEARSAL

    def in_words(self) -> list[str]:
        """The whole guarantee."""
        lines = list(map(in_english, clauses(self)))
        return lines if self.release else ["This is a rehearsal. What follows would hold for a release.", *lines]


def clauses(guarantee: Guarantee) -> list[Say]:
    """The guarantee of a release, as messages."""
    cost = guarantee.cost
    fixed = say({"rank": "fixed_ranks", "score": "fixed_scores", "lottery": "fixed_accepting"}[guarantee.priority])
    if guarantee.under_rules:
        fixed = say("fixed_columns", fixed=fixed)
    lines = privacy_clauses(cost, guarantee.priority, guarantee.under_rules)
    if guarantee.matched_exactly:
        lines[0] = say("guarantee_none", **lines[0].values)
    if guarantee.reads_lists:
        lines.append(say("lying_unbounded"))
    else:
        lines.append(say("lying", eta=Figure(str(round_up(cost.eta))), fixed=fixed))
        lines.append(say("lying_voided_again" if guarantee.matched_exactly else "lying_voided"))
    if guarantee.if_unsafe == "exact":
        lines.append(say("if_unsafe"))
    if guarantee.cut_to is not None and guarantee.matched_exactly:
        lines.append(say("lists_would_be_cut", choices=guarantee.cut_to))
    elif guarantee.cut_to is not None:
        lines.append(say("lists_cut_pools" if cut_counts_pools(guarantee) else "lists_cut", choices=guarantee.cut_to))
    if guarantee.overbook:
        lines.append(say("overbooked", seats=guarantee.overbook))
    if not cost.gaussian:
        lines.append(say("papers_counter"))
    if not guarantee.built_in:
        lines.append(say("plugins_claim"))
    return lines


def cut_counts_pools(guarantee: Guarantee) -> bool:
    """Whether `cut_to` is a number of pools, and not of choices."""
    return guarantee._cut_counts_pools  # noqa: SLF001


def privacy_clauses(cost: PrivacyCost, priority: PriorityKind, under_rules: bool) -> list[Say]:
    """The bound, what it protects, and what it does not."""
    factor = Figure(str(round_up(math.exp(cost.epsilon))))
    return [
        say("guarantee", epsilon=Figure(number(cost.epsilon)), delta=Figure(in_decimals(cost.delta)), factor=factor),
        say("protected", what=protected(priority, under_rules)),
        say("not_protected"),
    ]


def protected(priority: PriorityKind, under_rules: bool) -> Say:
    """What one record holds."""
    what = say(f"protected_{priority}")
    return say("protected_columns", what=what) if under_rules else what
