"""What a private result promises, in figures and in words."""

from dataclasses import dataclass

from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.privacy.accounting import PrivacyCost, round_up
from privmatch_desktop.privacy.public import PROTECTED
from privmatch_desktop.words import number

REHEARSAL = "Rehearsal: not for publication"
NOT_PRIVATE = "This run is exact, so its cutoffs carry no privacy guarantee: each is a real student's own score."


@dataclass(frozen=True)
class Guarantee:
    """Holds nothing about any student.

    Attributes:
        release: whether the noise came from the operating system. If not, the seed replays it.
        built_in: whether the mechanism is one of PrivMatch's own. If not, the claim is its author's.
        cut_to: the length that longer lists were cut to, if the user asked for that.
    """

    cost: PrivacyCost
    priority: PriorityKind
    release: bool
    built_in: bool
    cut_to: int | None = None

    @property
    def protects(self) -> str:
        return PROTECTED[self.priority]

    @property
    def status(self) -> str:
        return "Release: only the cutoffs may be published" if self.release else REHEARSAL

    def in_words(self) -> list[str]:
        cost = self.cost
        lines = [
            f"The cutoffs {'are' if self.release else 'of a release would be'} differentially private, with "
            f"epsilon = {number(cost.epsilon)} and delta = {number(cost.delta)}: they would be almost as likely "
            "to come out the same if any one student's record were different.",
            f"What is protected: {self.protects}.",
            f"Lying about her list can raise a student's chance of a place that she prefers by at most "
            f"eta = {round_up(cost.eta)} (on a scale from 0 to 1), provided that her scores and lottery number do "
            "not depend on her list, and that the run is not repeated to pick a result.",
        ]
        if self.cut_to is not None:
            lines.append(
                f"Lists were cut to {self.cut_to} choices. Stability refers to the cut lists, and eta does not "
                "cover a student whose true list is longer."
            )
        if not cost.gaussian:
            lines.append("This is the paper's own counter and reserve, run in PrivMatch's look-ahead descent.")
        if not self.built_in:
            lines.append("This mechanism is someone else's plugin. The claim is its author's, not PrivMatch's.")
        return lines
