"""What a private result promises, in figures and in words."""

import math
from dataclasses import dataclass

from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.privacy.accounting import PrivacyCost, in_decimals, round_up
from privmatch_desktop.text.messages.message import Figure, Say, say
from privmatch_desktop.text.speaker import in_english
from privmatch_desktop.text.words import number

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
    """

    cost: PrivacyCost
    priority: PriorityKind
    release: bool
    built_in: bool
    cut_to: int | None = None
    overbook: int = 0
    under_rules: bool = False
    reads_lists: bool = False

    @property
    def protects(self) -> str:
        return in_english(_protected(self))

    @property
    def status(self) -> str:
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
    fixed = say("fixed_ranks" if guarantee.priority == "rank" else "fixed_scores")
    if guarantee.under_rules:
        fixed = say("fixed_columns", fixed=fixed)
    factor = Figure(str(round_up(math.exp(cost.epsilon))))
    lines = [
        say("guarantee", epsilon=Figure(number(cost.epsilon)), delta=Figure(in_decimals(cost.delta)), factor=factor),
        say("protected", what=_protected(guarantee)),
        say("not_protected"),
    ]
    if guarantee.reads_lists:
        lines.append(say("lying_unbounded"))
    else:
        lines += [say("lying", eta=Figure(str(round_up(cost.eta))), fixed=fixed), say("lying_voided")]
    if guarantee.cut_to is not None:
        lines.append(say("lists_cut", choices=guarantee.cut_to))
    if guarantee.overbook:
        lines.append(say("overbooked", seats=guarantee.overbook))
    if not cost.gaussian:
        lines.append(say("papers_counter"))
    if not guarantee.built_in:
        lines.append(say("plugins_claim"))
    return lines


def _protected(guarantee: Guarantee) -> Say:
    what = say(f"protected_{guarantee.priority}")
    return say("protected_columns", what=what) if guarantee.under_rules else what
