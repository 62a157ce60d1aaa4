"""Which table has the students' choices, and how it is laid out."""

from collections.abc import Sequence
from dataclasses import replace

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.findings import Answer, Findings, answers_for
from privmatch_desktop.roster.guessing.asking import Tables, Unsettled, as_answer, whose_rows
from privmatch_desktop.roster.guessing.namesakes import NUMBER_THE_ROWS, is_a_mere_name
from privmatch_desktop.roster.guessing.seats_row import seats_row
from privmatch_desktop.roster.guessing.stacking import ask_which_table
from privmatch_desktop.roster.guessing.trust import Guess, columns_passed_over, mistrust, outcome_or_list
from privmatch_desktop.roster.layouts import catalogue, cell, rows
from privmatch_desktop.roster.layouts.columns import tie_separator
from privmatch_desktop.roster.layouts.direction import DIRECTIONS, Direction, direction
from privmatch_desktop.roster.layouts.evidence import narrow
from privmatch_desktop.roster.layouts.grades import ranked_share
from privmatch_desktop.roster.layouts.identity import student_column
from privmatch_desktop.roster.layouts.profile import Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Schools
from privmatch_desktop.roster.mapping import JOIN, LAYOUTS, Best, RosterMapping, filled
from privmatch_desktop.text.notes import note
from privmatch_desktop.text.vocabulary import numbered, says
from privmatch_desktop.text.words import listing

ORDERS_OF_ROWS = {"first-row": "The first row is the favourite", "equal": "All are liked equally"}
_BY_HAND = (
    f"Or say how it is laid out, with --map choices_table=NAME --map choices_layout={'|'.join(LAYOUTS)} "
    "--map choices_columns=A,B,C."
)


class NoChoicesError(InputError):
    """No table looks like students' choices."""

    answers: Sequence[Answer] = ()


def guess_choices(
    profiles: dict[str, Profile],
    proposals: dict[str, Proposal],
    schools: Schools,
    given: RosterMapping,
    findings: Findings,
) -> RosterMapping:
    tables = Tables(profiles, schools, given)
    profile = profiles[given.choices_table or _choices_table(tables, proposals, findings)]
    proposal = _reading(profile, proposals.get(profile.name), tables, findings)
    guess = Guess(profile, proposal, tables)
    doubt = mistrust(guess)
    if doubt:
        findings.errors.append(doubt)
        raise Unsettled(given.changed({"choices_table": profile.name}))
    if proposal.evidence and given.choices_layout is None:
        findings.evidence.append(f"{profile.table.label} has {LAYOUTS[proposal.layout]}, because {proposal.evidence}.")
    for question in proposal.questions:
        question.put(given, findings)
    findings.errors += columns_passed_over(guess)
    findings.doubts += outcome_or_list(guess)
    if proposal.layout == "rows" and given.choices_columns is None and proposal.student:
        order = rows.weigh_order(profile, proposal)
        if not order.left and given.choices_best not in ORDERS_OF_ROWS:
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
        mapping = filled(mapping, seats_row=seats_row(profile, chosen, mapping, findings))
    if chosen.layout in ("grid", "rows") and chosen.columns and mapping.choices_best is None:
        mapping = filled(mapping, choices_best=_best(profile, chosen, tables, findings))
    _warn_of_columns_left_out(profile, proposal, chosen, findings)
    return mapping


def _reading(profile: Profile, proposal: Proposal | None, tables: Tables, findings: Findings) -> Proposal:
    """What was proposed, as far as the mapping agrees with it."""
    schools, given = tables.schools, tables.given
    if proposal is None or given.choices_layout not in (None, proposal.layout):
        proposal = catalogue.insist(given.choices_layout or "columns", profile, schools)
    if proposal.is_open and given.choices_columns is None:
        proposal = proposal.of(given.choices_student or proposal.student)
        answers = tables.readings_of(profile)
        if proposal.columns and all(answer.settings.get("choices_columns") != proposal.columns for answer in answers):
            answers.append(as_answer(profile, proposal, schools))
        findings.refuse(
            note(f"In {profile.table.label}, which columns hold the choices?", "points", advice=_BY_HAND),
            answers=answers,
        )
        raise Unsettled(given.changed({"choices_table": profile.name}))
    if proposal.layout == "cell" and given.choices_columns and given.choices_columns != proposal.columns:
        proposal = cell.in_column(profile, schools, given.choices_columns[0])
    if proposal.layout == "columns" and given.choices_columns and given.choices_columns != proposal.columns:
        ties = tie_separator(profile, schools, given.choices_columns)
        student = student_column(profile, profile.table.behind(given.choices_columns))
        is_taken = proposal.student in given.choices_columns
        proposal = replace(proposal, tie_separator=ties, student=student if is_taken else proposal.student)
    if proposal.layout == "rows" and (given.choices_student or given.choices_school):
        around = rows.around(profile, given.choices_school or proposal.school, given.choices_student or "")
        proposal = replace(around, evidence=proposal.evidence)
    return replace(
        proposal, student=given.choices_student or proposal.student, school=given.choices_school or proposal.school
    )


def weigh_direction(
    found: Direction, text: str, answers: dict[Best, Answer], findings: Findings, others: Sequence[Answer] = ()
) -> None:
    """Ask if there is no guess, and doubt a guess that has no evidence. By the `others`, the numbers say neither."""
    if found.best is None:
        findings.refuse(text, answers=[*answers.values(), *others])
    elif found.evidence:
        findings.evidence.append(f"{text} The {found.best}, because {found.evidence}.")
    else:
        guess_first = sorted(answers, key=lambda best: best != found.best)
        findings.doubt(f"{text} Nothing in it says.", [*map(answers.__getitem__, guess_first), *others])


def _choices_table(tables: Tables, proposals: dict[str, Proposal], findings: Findings) -> str:
    profiles = tables.profiles

    def has_her_order(name: str) -> bool:
        proposal = proposals[name]
        if proposal.layout == "rows":
            return bool(rows.weigh_order(profiles[name], proposal).left)
        return proposal.layout != "grid" and not proposal.is_open and not any(one.stops for one in proposal.questions)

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
        return _only_other_table(tables)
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
        ask_which_table("has the students' choices", "choices_table", verdict.left, profiles, tables.given, findings)
        raise Unsettled(tables.given)
    findings.evidence += verdict.explained(f"{verdict.left[0]} has the students' choices")
    return verdict.left[0]


def _only_other_table(tables: Tables) -> str:
    profiles, given = tables.profiles, tables.given
    free = [name for name in profiles if name != given.schools_table] or list(profiles)
    for name in free:
        if not profiles[name].height:
            raise InputError(f"{profiles[name].table.label} has a header but no rows. Fill it in.")
    if len(free) == 1 and given.choices_layout:
        return free[0]
    if free == [given.schools_table]:
        raise NoChoicesError(f"Found no students' choices: {free[0]} lists schools and seats. Add the students' table.")
    found = [(name, tables.readings_of(profiles[name])) for name in free]
    answers = [
        replace(one, label=f"{name}: {one.label}") if len(free) > 1 else one for name, own in found for one in own
    ]
    if any(answer.settings["choices_layout"] != "grid" for answer in answers):
        question = "Is one of these the right reading?"
    else:
        question, answers = "Which column says who each student is?", whose_rows(profiles[name] for name in free)
    error = NoChoicesError(
        f"Found no students' choices in {listing(free) or 'these files'}. {question}",
        advice=_BY_HAND,
    )
    error.answers = answers
    raise error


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
    answers += answers_for("choices_best", ORDERS_OF_ROWS)
    if is_a_mere_name(proposal.student) and profile.distinct(proposal.student) > 0.6:
        answers.append(NUMBER_THE_ROWS)
    findings.refuse(text, answers=answers)


def _best(profile: Profile, chosen: Proposal, tables: Tables, findings: Findings) -> str | None:
    found = direction(profile, chosen, chosen.student)
    answers = dict(zip(DIRECTIONS, answers_for("choices_best", DIRECTIONS), strict=True))
    others = []
    is_guessed = tables.given.choices_layout is None and tables.given.choices_columns is None
    if is_guessed and chosen.layout == "grid" and not (found.evidence or tables.schools.keys):
        lists = [
            one for one in tables.readings_of(profile, chosen) if one.settings["choices_layout"] in ("cell", "columns")
        ]
        lists = [
            one
            for one in lists
            if not set(one.settings["choices_columns"]) <= set(chosen.columns) or any(map(numbered, chosen.columns))
        ]
        others = [replace(one, label=f"Neither. {one.label}") for one in lists[:2]]
    text = f"In {profile.table.label}, which numbers mark a student's favourites?"
    weigh_direction(found, text, answers, findings, others)
    return found.best


def _warn_of_columns_left_out(profile: Profile, proposal: Proposal, chosen: Proposal, findings: Findings) -> None:
    was_an_answer = any("choices_columns" in question.answers[0].settings for question in proposal.questions)
    used = profile.table.behind([chosen.student, *chosen.columns])
    left = [column for column in proposal.columns if JOIN not in column and column not in used]
    if left and profile.table.header_row and proposal.evidence and proposal.layout != "rows" and not was_an_answer:
        findings.warn(f"{profile.table.label}: the mapping leaves out {listing(left)}, which may hold choices.")
