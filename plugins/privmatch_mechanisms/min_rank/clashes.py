"""Why the rules cannot be met, and the smallest change that would do."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import privmatch_desktop as pm
from privmatch_mechanisms.min_rank.network import Kind, Network
from privmatch_mechanisms.min_rank.problem import Longs, Problem
from privmatch_mechanisms.min_rank.programme import Programme
from privmatch_mechanisms.min_rank.wording import count, listing

_MOST_REASONS = 5
_MOST_ROUNDS = 8
_MOST_STEPS = 30
_MOST_SECONDS = 20
_STEP = 100  # the cost of a change by one. Its kind adds a little, to choose between changes of one size.


class Rule(NamedTuple):
    kind: Kind
    subject: int


Change = dict[Rule, int]
"""By how much each rule gives way."""


def plain_reasons(problem: Problem) -> list[str]:
    """What counting alone shows to be impossible."""
    return sorted([*_unreachable_minimums(problem), *_too_much_to_fill(problem), *_impossible_company(problem)])


def explained(network: Network, reasons: list[str], time_limit: float, progress: pm.Progress) -> str:
    sentences = ["The rules cannot all be met.", *reasons[:_MOST_REASONS]]
    if len(reasons) > _MOST_REASONS:
        sentences.append(f"That leaves out {count(len(reasons) - _MOST_REASONS, 'more reason')}.")
    elastic = _Elastic(network, min(time_limit, _MOST_SECONDS), progress)
    changes = elastic.changes(2 if reasons else _MOST_ROUNDS)
    if not changes:
        return " ".join([*sentences, "Loosen the minimums, guarantees or teams, or raise time_limit to be told how."])
    if not reasons:
        rules = [_stated(network, rule) for change in changes for rule in change]
        sentences.append(f"{'These clash' if elastic.clash_is_whole else 'The clash involves'}: {listing(rules)}.")
    which = "The smallest" if elastic.first_is_least else "One"
    sentences.append(f"{which} change that would do: {_advice(network, changes[0])}.")
    sentences += [f"Or else {_advice(network, other)}." for other in changes[1:2] if len(other) <= _MOST_REASONS]
    return " ".join(sentences)


def _advice(network: Network, change: Change) -> str:
    return listing(sorted(_changed(network, *step) for step in change.items()), _MOST_STEPS)


class _Elastic:
    """Lets every rule give way at a cost, then holds those that did and tries again (Chinneck's elastic filter).

    When that fails, the rules that are held cannot be met together, whatever becomes of the others.
    """

    def __init__(self, network: Network, seconds: float, progress: pm.Progress) -> None:
        bounds = network.bounds
        tallies = np.array([(Kind.GROUP, group) for group in network.tallies], np.int64).reshape(-1, 2)
        rules = np.vstack((np.column_stack((bounds.kind, bounds.subject)), tallies))
        soft = rules[:, 0] >= 0
        self._rules, which = np.unique(rules[soft], axis=0, return_inverse=True)
        slack = np.full(len(soft), -1)
        slack[soft] = which.ravel()
        self._programme = Programme(network, slack)
        self._deadline = time.monotonic() + seconds
        self._tick = lambda: progress(0.9, "Looking for the rules that clash")
        self.first_is_least = self.clash_is_whole = False

    def changes(self, most: int) -> list[Change]:
        """Each would do, and no two touch the same rule."""
        programme = self._programme
        price = _STEP + self._rules[:, 0]
        changes: list[Change] = []
        while len(changes) < most:
            answer = programme.minimise(self._on_slacks(price), self._deadline, self._tick)
            self.clash_is_whole = answer.impossible
            if answer.whole is None:
                break
            given = answer.whole[-len(price) :]
            if not changes:
                self.first_is_least = answer.bound >= int(price @ given)
            used = zip(self._rules[given > 0].tolist(), given[given > 0].tolist(), strict=True)
            changes.append({Rule(Kind(kind), subject): amount for (kind, subject), amount in used})
            programme.hold(self._on_slacks(given), 0)
        return changes

    def _on_slacks(self, cost: Longs) -> Longs:
        return np.pad(cost, (self._programme.first_slack, 0))


def _stated(network: Network, rule: Rule) -> str:
    problem, subject = network.problem, rule.subject
    match rule.kind:
        case Kind.MINIMUM:
            return f"the minimum of {problem.minimum[subject]:,} at {problem.school_name(subject)}"
        case Kind.SEATS:
            return f"the {count(network.seats[subject], 'seat')} of {_owner(problem, subject)}"
        case Kind.APART:
            return f"keeping {_members(problem, problem.apart == subject)} apart"
        case Kind.AVOID:
            return f"keeping {listing(problem.student_names(problem.avoid[subject]))} apart"
        case Kind.TOGETHER:
            return f"keeping {_members(problem, problem.together == subject)} together"
        case Kind.GROUP:
            group = problem.groups[subject]
            return f"the limit of {group.seats:,} on '{group.name}' at {problem.school_name(group.school)}"
        case Kind.GUARANTEE:
            [name] = problem.student_names([subject])
            right = "offer to" if problem.offered[subject] else "pin or guarantee of"
            return f"the {right} {name} at {problem.school_name(problem.guaranteed[subject])}"


def _changed(network: Network, rule: Rule, amount: int) -> str:
    problem, subject = network.problem, rule.subject
    match rule.kind:
        case Kind.MINIMUM:
            was = problem.minimum[subject]
            return f"lower the minimum of {problem.school_name(subject)} from {was:,} to {was - amount:,}"
        case Kind.SEATS:
            was = network.seats[subject]
            return f"raise the seats of {_owner(problem, subject)} from {was:,} to {was + amount:,}"
        case Kind.GROUP:
            return f"raise {_stated(network, rule)} to {problem.groups[subject].seats + amount:,}"
        case Kind.APART | Kind.AVOID | Kind.TOGETHER:
            return f"stop {_stated(network, rule)}"
        case Kind.GUARANTEE:
            return f"{'take back' if problem.offered[subject] else 'drop'} {_stated(network, rule)}"


def _owner(problem: Problem, node: int) -> str:
    if node < problem.n_schools:
        return problem.school_name(node)
    return problem.caps[node - problem.n_schools].name


def _members(problem: Problem, flags: NDArray[np.bool_]) -> str:
    return listing(problem.student_names(np.flatnonzero(flags)))


def _with_no_other_choice(problem: Problem) -> Longs:
    """The applications of pinned students, and of guaranteed ones who can go nowhere else."""
    return np.flatnonzero(problem.at_home & (np.bincount(problem.student)[problem.student] == 1))


def _unreachable_minimums(problem: Problem) -> Iterator[str]:
    bound = _with_no_other_choice(problem)
    most = np.minimum(problem.applicants, np.maximum(problem.capacity, problem.holders))
    for school in np.flatnonzero(most < problem.minimum).tolist():
        held = problem.student[bound[problem.school[bound] == school]]
        if not (problem.fill or len(held)):
            continue
        applicants = problem.applicants[school]
        lack = f"has only {count(problem.capacity[school], 'seat')}"
        if applicants == 0:
            lack = "nobody whom it accepts lists it"
        elif applicants < problem.minimum[school]:
            lack = f"only {count(applicants, 'student whom it accepts lists', 'students whom it accepts list')} it"
        reason = f"{problem.school_name(school)} needs {problem.minimum[school]:,}, and {lack}."
        if not problem.fill:
            reason += f" It cannot close, because {listing(problem.student_names(held))} must go there."
        yield reason


def _too_much_to_fill(problem: Problem) -> Iterator[str]:
    if not problem.fill:
        return
    if problem.minimum.sum() > problem.n_students:
        students = count(problem.n_students, "student")
        yield f"The minimums add up to {problem.minimum.sum():,}, and the roster has {students}."
    for cap in problem.caps:
        needed = problem.minimum[cap.schools].sum()
        if needed > cap.seats + problem.holders[cap.schools].sum():
            yield f"The minimums under {cap.name} add up to {needed:,}, and the limit there is {cap.seats:,}."


def _impossible_company(problem: Problem) -> Iterator[str]:
    for team in problem.stranded_teams():
        held = team[problem.guaranteed[team] >= 0]
        if len(held):
            yield (
                f"{listing(problem.student_names(team))} go together and have no choice in common, but "
                f"{listing(problem.student_names(held))} must have a place."
            )
    bound = _with_no_other_choice(problem)
    bound = bound[problem.apart[problem.student[bound]] >= 0]
    pairs = problem.apart[problem.student[bound]] * problem.n_schools + problem.school[bound]
    values, sizes = np.unique(pairs, return_counts=True)
    for pair in values[sizes > 1]:
        names = listing(problem.student_names(problem.student[bound[pairs == pair]]))
        yield f"{names} are to be kept apart, but each must go to {problem.school_name(pair % problem.n_schools)}."
