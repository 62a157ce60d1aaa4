"""What the families have replied, as it stands after all that happened since."""

from collections.abc import Iterable

from privmatch_desktop.policy.model import REFUSE, SETTLE, STAY
from privmatch_desktop.study.changes import Award, Reply


class Answers:
    """Built by going through a log in order."""

    def __init__(self) -> None:
        self._latest: dict[str, dict[str | None, Reply]] = {}
        """For each student, her latest reply to the offer of each school."""
        self._earlier_refusals: dict[str, list[Reply]] = {}
        """Those that later offers have built on. They answer no new offer of the same school."""
        self._left: dict[str, set[str]] = {}
        """The schools that she gave up by appealing for a lower one."""

    @property
    def students(self) -> list[str]:
        """Everyone who has replied, or won an appeal."""
        return list(self._latest)

    def record(self, replies: Iterable[Reply]) -> None:
        """A later reply to the same offer takes the place of the earlier."""
        for reply in replies:
            self._latest.setdefault(reply.student, {})[reply.school] = reply
            if reply.answer == STAY:
                self._left.pop(reply.student, None)

    def close_round(self) -> None:
        """New offers have been made."""
        for student, own in self._latest.items():
            for school in [school for school, reply in own.items() if reply.answer == REFUSE]:
                self._earlier_refusals.setdefault(student, []).append(own.pop(school))
            for reply in [reply for reply in own.values() if reply.answer == STAY]:
                del own[reply.school]
                own[reply.earlier] = Reply(student, SETTLE, reply.earlier)

    def start_afresh(self, award: Award) -> None:
        """She is given a school on appeal. Only her refusals of others stand."""
        own, school = self._latest.setdefault(award.student, {}), award.school
        self._left[award.student] = (self._left.get(award.student, set()) | set(award.given_up)) - {school}
        for other in [other for other, reply in own.items() if other == school or reply.answer != REFUSE]:
            del own[other]

    def staying_at(self, student: str, offer: str | None) -> str | None:
        """The earlier place that she has again, if she declines this offer."""
        reply = self._latest[student].get(offer)
        return reply.earlier if reply else None

    def overrule(self, student: str) -> None:
        """Forget her refusals, as a pin does."""
        self._earlier_refusals.pop(student, None)
        own = self._latest.get(student, {})
        for school in [school for school, reply in own.items() if reply.answer == REFUSE]:
            del own[school]

    def relist(self, student: str) -> None:
        """She has given a new list, which counts in full."""
        own, earlier = self._latest[student], self._earlier_refusals.get(student, [])
        self._left.pop(student, None)
        own |= {school: reply._replace(given_up=()) for school, reply in own.items()}
        earlier[:] = [reply._replace(given_up=()) for reply in earlier]

    def refusals(self, student: str) -> list[Reply]:
        """All of hers that stand."""
        latest = [reply for reply in self._latest.get(student, {}).values() if reply.answer == REFUSE]
        return [*self._earlier_refusals.get(student, ()), *latest]

    def given_up(self, student: str) -> set[str]:
        """The schools that her refusals and appeals took off her list."""
        return self._left.get(student, set()).union(*(reply.given_up for reply in self.refusals(student)))

    def to(self, student: str, offer: str | None) -> str | None:
        """Her reply to the offer that she has, or else the refusal that left her with none."""
        if offer in self._latest[student]:
            return self._latest[student][offer].answer
        if offer is None and self.refusals(student):
            return REFUSE
        return None
