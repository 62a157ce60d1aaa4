"""What a private mechanism may know."""

from dataclasses import dataclass

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.arrays import Ints
from privmatch_desktop.market.market import Market, PriorityKind

PROTECTED: dict[PriorityKind, str] = {
    "score": "each student's list and her scores",
    "lottery": "each student's list",
    "rank": "each student's list only. The schools' rank orders are not protected and must not be published; "
    "if they hold only applicants, where a student applied is not protected either",
}


@dataclass(frozen=True, eq=False)
class PublicInputs:
    """The facts that neighbouring rosters share.

    Attributes:
        longest_list: the declared bound on the length of a list, or else the number of schools.
    """

    n_students: int
    capacity: Ints
    longest_list: int

    @property
    def n_schools(self) -> int:
        return len(self.capacity)


def require_scale(market: Market) -> None:
    if market.priority == "score" and market.scale is None:
        raise InputError(
            "A private run needs the scale of the scores: the lowest and the highest that the rules allow, and "
            "the step between scores. Give it as --score-range LOW:HIGH:STEP (such as 0:100:0.5), or as the "
            "score range in the window. It cannot be read off the data: the lowest and highest scores there "
            "belong to real students, and cutoffs built on them would give those students away."
        )


def require_declared_schools(market: Market) -> None:
    if not market.origin.schools_declared:
        raise InputError(
            "A release needs a table of schools. This roster's schools were read off the students' lists, so "
            "publishing them could show what one student asked for. Add a table of schools and their seats."
        )
