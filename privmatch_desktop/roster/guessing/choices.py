"""Which table has the students' choices, and how it is laid out."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.findings import Answer, Findings, answers_for
from privmatch_desktop.roster.layouts import catalogue, rows
from privmatch_desktop.roster.layouts.columns import holds_schools
from privmatch_desktop.roster.layouts.direction import DIRECTIONS, Direction, direction
from privmatch_desktop.roster.layouts.evidence import narrow
from privmatch_desktop.roster.layouts.grades import ranked_share
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import JOIN, LAYOUTS, Best, RosterMapping, filled
from privmatch_desktop.text.vocabulary import says, words
from privmatch_desktop.text.words import listing

ORDERS_OF_ROWS = {"first-row": "The first row is the favourite", "equal": "All are liked equally"}
_LONGEST_LABEL = 4  # words, in the first cell of a row of seats


class NoChoicesError(InputError):
    """No table looks like students' choices."""


def guess_choices(
    profiles: dict[str, Profile],
    proposals: dict[str, Proposal],
    schools: Schools,
    given: RosterMapping,
    findings: Findings,
) -> RosterMapping:
    profile = profiles[given.choices_table or _choices_table(profiles, proposals, given, findings)]
    proposal = proposals.get(profile.name)
    if proposal is None or given.choices_layout not in (None, proposal.layout):
        proposal = catalogue.insist(given.choices_layout or "columns", profile, schools)
    if proposal.evidence and given.choices_layout is None:
        findings.evidence.append(f"{profile.table.label} has {LAYOUTS[proposal.layout]}, because {proposal.evidence}.")
    for question in proposal.questions:
        question.put(given, findings)
    _ask_about_rivals(profile, proposal, schools, given, findings)
    proposal = replace(
        proposal, student=given.choices_student or proposal.student, school=given.choices_school or proposal.school
    )
    if proposal.layout == "rows" and given.choices_columns is None and proposal.student:
        order = rows.weigh_order(profile, proposal)
        if not order.left and given.choices_best is None:
            _ask_for_order(profile, proposal, findings)
        proposal = replace(proposal, columns=tuple(order.left[:1]))
        findings.evidence += order.explained(f"The order is in {listing(proposal.columns)}")
    mapping = filled(
        given.changed({"choices_table": profile.name}),
        choices_layout=proposal.layout,
        choices_student=proposal.student,
        choices_school=proposal.school,
        choices_columns=proposal.columns,
        separator=proposal.separator,
        tie_separator=proposal.tie_separator,
    )
    chosen = replace(proposal, columns=mapping.choices_columns or ())
    if chosen.layout == "grid" and chosen.student and chosen.columns and mapping.seats_row is None:
        mapping = filled(mapping, seats_row=_seats_row(profile, chosen, mapping, findings))
    if chosen.layout in ("grid", "rows") and chosen.columns and mapping.choices_best is None:
        mapping = filled(mapping, choices_best=_best(profile, chosen, findings))
    _warn_of_columns_left_out(profile, proposal, chosen, findings)
    return mapping


def weigh_direction(found: Direction, text: str, answers: dict[Best, Answer], findings: Findings) -> None:
    """Ask if there is no guess, and doubt a guess that has no evidence."""
    if found.best is None:
        findings.refuse(text, answers=answers.values())
    elif found.evidence:
        findings.evidence.append(f"{text} The {found.best}, because {found.evidence}.")
    else:
        guess_first = sorted(answers, key=lambda best: best != found.best)
        findings.doubt(f"{text} Nothing in it says.", map(answers.__getitem__, guess_first))


def _choices_table(
    profiles: dict[str, Profile], proposals: dict[str, Proposal], given: RosterMapping, findings: Findings
) -> str:
    def has_her_order(name: str) -> bool:
        proposal = proposals[name]
        if proposal.layout == "rows":
            return bool(rows.weigh_order(profiles[name], proposal).left)
        return proposal.layout != "grid" and not any(question.stops for question in proposal.questions)

    def ranks_along_her_row(name: str) -> bool:
        if proposals[name].layout != "grid":
            return False
        values = profiles[name].matrix(proposals[name].columns)
        if not proposals[name].student:
            values = values.T
        return ranked_share(values) > 0.9 > ranked_share(values.T)

    def says_choice(name: str) -> bool:
        return any(says(header, "choice") for header in proposals[name].columns[:20])

    candidates = [
        name
        for name, proposal in proposals.items()
        if proposal.layout == "grid" or not proposal.school or proposal.student
    ]
    if not candidates:
        return _only_other_table(profiles, given)
    clues = {
        "it has each student's own list": has_her_order,
        "its headers say choice": says_choice,
        "it ranks the schools for each student": ranks_along_her_row,
        "its name says student": lambda name: says(name, "student"),
        "its name says nothing of schools": lambda name: not says(name, "school", "priority", "score"),
        "its name says choices": lambda name: says(name, "choice") or "applic" in name.lower(),
        "it has a list or a grid": lambda name: proposals[name].layout != "rows",
        "its rows are students": lambda name: bool(proposals[name].student),
    }
    verdict = narrow(candidates, clues)
    if len(verdict.left) > 1:
        findings.ask("Which table has the students' choices?", "choices_table", {name: name for name in verdict.left})
    findings.evidence += verdict.explained(f"{verdict.left[0]} has the students' choices")
    return verdict.left[0]


def _only_other_table(profiles: dict[str, Profile], given: RosterMapping) -> str:
    free = [name for name in profiles if name != given.schools_table] or list(profiles)
    for name in free:
        if not profiles[name].height:
            raise InputError(f"{profiles[name].table.label} has a header but no rows. Fill it in.")
    if len(free) == 1 and given.choices_layout:
        return free[0]
    if free == [given.schools_table]:
        raise NoChoicesError(f"Found no students' choices: {free[0]} lists schools and seats. Add the students' table.")
    raise NoChoicesError(
        f"Found no students' choices in {listing(free) or 'these files'}. Give the table a column of "
        "student ids and columns headed 'Choice 1', 'Choice 2' and so on, or say how it is laid out.",
        advice=f"That is --map choices_table=NAME --map choices_layout={'|'.join(LAYOUTS)}.",
    )


def _ask_for_order(profile: Profile, proposal: Proposal, findings: Findings) -> None:
    if profile.distinct(proposal.student) == 1:
        return
    varying = [h for h in proposal.columns if profile.is_numeric(h) and not profile.determines(proposal.student, h)]
    answers = [
        Answer(f"'{header}', {best} is best", {"choices_columns": (header,), "choices_best": best})
        for header in varying[:3]
        for best in DIRECTIONS
    ]
    text = (
        f"{profile.table.label} has no plain column for the order of a student's choices. Add one, or say what it is."
    )
    findings.refuse(text, answers=[*answers, *answers_for("choices_best", ORDERS_OF_ROWS)])


def _best(profile: Profile, chosen: Proposal, findings: Findings) -> str | None:
    found = direction(profile, chosen, chosen.student)
    answers = dict(zip(DIRECTIONS, answers_for("choices_best", DIRECTIONS), strict=True))
    weigh_direction(found, f"In {profile.table.label}, which numbers mark a student's favourites?", answers, findings)
    return found.best


def _seats_row(profile: Profile, grid: Proposal, mapping: RosterMapping, findings: Findings) -> str | None:
    """A row at the top or the foot of a grid may give the seats, and be no student."""
    ids = profile.table.column(grid.student)
    values = profile.matrix(grid.columns)
    labels = {index: ids[index] for index in (0, 1, len(ids) - 2, len(ids) - 1) if 0 <= index < len(ids) and ids[index]}
    for index, label in labels.items():
        is_odd = is_off_the_scale = False
        if index < len(values) and len(values) > 3 and not np.isnan(values[index]).any():
            others = np.delete(values, index, axis=0)
            is_odd = ranked_share(values[[index]]) == 0 and ranked_share(others) == 1
            highest = np.nanmax(others, initial=len(grid.columns))
            is_off_the_scale = values[index].min() > highest or (is_odd and values[index].max() > highest)
        is_named = says(label, "capacity") and len(words(label)) <= _LONGEST_LABEL and not says(label, "least")
        # Max is also a name, and its bearer may rank two schools equal.
        if is_named and (says(label, "seats") or is_off_the_scale or (is_odd and says(label, "student"))):
            _warn_of_minimums(profile, labels.values(), findings)
            return str(label)
        might_be = is_odd or words(label) in (("max",), ("maximum",))
        if is_off_the_scale or (might_be and not mapping.schools_table):
            answers = answers_for("seats_row", {"": "A student", label: "The seats of each school, or no student"})
            findings.doubt(f"In {profile.table.label}, the row '{label}' is unlike the others. What is it?", answers)
    return None


def _warn_of_minimums(profile: Profile, labels: Iterable[str], findings: Findings) -> None:
    for label in labels:
        if says(label, "least"):
            findings.warn(
                f"In {profile.table.label}, the row '{label}' looks like minimum sizes, but is read as a student. "
                "Delete it if it is none."
            )


def _warn_of_columns_left_out(profile: Profile, proposal: Proposal, chosen: Proposal, findings: Findings) -> None:
    was_an_answer = any("choices_columns" in question.answers[0].settings for question in proposal.questions)
    used = profile.table.behind(chosen.columns)
    left = [column for column in proposal.columns if JOIN not in column and column not in used]
    if left and proposal.layout != "rows" and not was_an_answer:
        findings.warn(f"{profile.table.label}: the mapping leaves out {listing(left)}, which may hold choices.")


def _ask_about_rivals(
    profile: Profile, proposal: Proposal, schools: Schools, given: RosterMapping, findings: Findings
) -> None:
    """Another column that holds schools may be a choice under an odd header, or the school really applied to."""
    if proposal.layout not in ("columns", "rows") or any(question.stops for question in proposal.questions):
        return
    holding = profile.table.behind([proposal.school, *proposal.columns])
    if not schools.keys:
        schools = Schools(frozenset(key for header in holding for key in profile.keys(header)))
    rivals = [
        header
        for header in profile.headers
        if header not in holding | profile.table.behind([proposal.student])
        and holds_schools(profile, header, schools)
        and (says(header, "choice", "school", "backup") or not profile.is_numeric(header))
    ]
    label = profile.table.label
    if proposal.layout == "columns" and rivals and not given.choices_columns:
        longer = tuple(header for header in profile.headers if header in (*proposal.columns, *rivals))
        labels = {longer: f"Yes: {', '.join(longer)}", proposal.columns: f"No, only {', '.join(proposal.columns)}"}
        findings.ask(f"In {label}, is '{rivals[0]}' a choice too?", "choices_columns", labels)
    if proposal.layout == "rows" and proposal.school.lower() != "school" and not given.choices_school:
        rivals = [header for header in rivals if not _same_school(profile, header, proposal.school)]
        if rivals:
            text = f"In {label}, which column has the school applied to?"
            findings.ask(text, "choices_school", {header: header for header in (proposal.school, *rivals)})


def _same_school(profile: Profile, header: str, school: str) -> bool:
    """A school's name beside its id is no rival: the two go together in every row."""
    if profile.keys(header).equals(profile.keys(school)):
        return True
    return profile.determines(header, school) and not set(profile.keys(header)) & set(profile.keys(school))
