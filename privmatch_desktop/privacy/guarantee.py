"""What a private result promises, in figures and in words."""

import math
from dataclasses import dataclass

from privmatch_desktop.market.market import PriorityKind
from privmatch_desktop.privacy.accounting import PrivacyCost, in_decimals, round_up
from privmatch_desktop.privacy.public import PROTECTED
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
        if self.under_rules:
            return f"each student's columns that the rules read, and {PROTECTED[self.priority]}"
        return PROTECTED[self.priority]

    @property
    def status(self) -> str:
        if self.release:
            return "Release: only the cutoffs may be published"
        return REHEARSAL

    def in_words(self) -> list[str]:
        cost = self.cost
        fixed = "the schools' rank orders" if self.priority == "rank" else "their scores, the schools that accept them"
        if self.under_rules:
            fixed += ", their columns that the rules read"
        cutoffs_are = "The cutoffs are" if self.release else "The cutoffs of a release would be"
        lines = [
            f"{cutoffs_are} differentially private, with "
            f"epsilon = {number(cost.epsilon)} and delta = {in_decimals(cost.delta)}: changing what is protected "
            f"about one student changes the chance of any cutoffs by a factor of at most "
            f"{round_up(math.exp(cost.epsilon))}, plus delta.",
            f"What is protected: {self.protects}.",
            "Being on the roster is not protected, nor is the number of students or a lottery number. Where the roster "
            "is a table of applications, that includes whether a student applied anywhere at all.",
            f"A student gains at most eta = {round_up(cost.eta)} (on a scale from 0 to 1) by lying about their list. "
            f"This assumes that the form has room for the whole true list, and that {fixed} and their lottery number "
            "do not depend on it.",
            "Running again to pick a result voids eta. So does filling the empty seats from the waiting lists, which "
            "are not private.",
        ]
        if self.reads_lists:
            lines[-2:] = ["A rule reads the student's own list, so a lie can pay, and nothing bounds by how much."]
        if self.cut_to is not None:
            lines.append(
                f"Lists were cut to {self.cut_to} choices. Stability refers to the cut lists, and eta does not "
                "cover a student whose true list is longer."
            )
        if self.overbook:
            lines.append(
                f"So that fewer seats stay empty, a school may go over its capacity by up to {self.overbook:,}. "
                "What is promised about overfull schools and school dominance refers to that larger number of seats."
            )
        if not cost.gaussian:
            lines.append("This is the paper's own counter and margin, run in PrivMatch's look-ahead descent.")
        if not self.built_in:
            lines.append("This mechanism is someone else's plugin. The claim is its author's, not PrivMatch's.")
        return lines
