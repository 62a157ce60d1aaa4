"""Students by schools, with a rank, a rating or a word in each cell."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.roster.files import cells
from privmatch_desktop.roster.files.cells import Cells
from privmatch_desktop.roster.files.surveys import is_metadata
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, answers_for
from privmatch_desktop.roster.layouts.columns import Columns, numbered_choices, read_the_same
from privmatch_desktop.roster.layouts.entries import Entries, Side, Spec, filled_cells, owned
from privmatch_desktop.roster.layouts.grades import ranked_share
from privmatch_desktop.roster.layouts.identity import student_column
from privmatch_desktop.roster.layouts.profile import Profile, header_key, question_in, spellings
from privmatch_desktop.roster.layouts.proposal import Proposal, Question, Schools
from privmatch_desktop.text.vocabulary import is_refusal, is_total, numbered, ordinal_in, says, words
from privmatch_desktop.text.words import listing

_MOST_GRADES = 12
_ROWS_TRIED = 30
_SUFFIX = re.compile(r"\s*[-:(_]\s*[^-:(_]+$")


def propose(profile: Profile, schools: Schools) -> Proposal | None:
    proposal = insist(profile, schools)
    columns = proposal.columns
    if not (columns and proposal.evidence) or says(proposal.student, "capacity"):
        return None
    if set(numbered_choices(profile, schools)) - set(columns):
        return None  # the choices are in columns of their own, so this is a grid of priorities
    if not schools.keys and not (proposal.student and profile.distinct(proposal.student) > 0.6):
        return None
    return _if_numbered(proposal, profile, schools)


def insist(profile: Profile, schools: Schools) -> Proposal:
    """It has evidence only if the table looks like a grid."""
    if schools.keys:
        columns, evidence = _named_in_the_schools_table(profile, schools)
    else:
        columns, evidence = _on_one_scale(profile)
    taken = {*columns, *(header for own in companions(profile.headers, columns).values() for header in own)}
    proposal = _one_question(Proposal("grid", student_column(profile, taken), "", columns, evidence), profile, schools)
    if schools.keys or proposal.questions:
        return proposal
    return replace(proposal, questions=_whether_a_school(profile, proposal.columns))


def entries(table: Table, spec: Spec) -> Entries:
    values = filled_cells(table, spec.columns)
    names = list(map(header_key, values.headers))
    if spec.schools and spec.student:
        for i in np.flatnonzero(spec.schools.find(pl.Series(names, dtype=pl.String)) < 0).tolist():
            others = pl.Series(spellings(values.headers[i]))
            names[i] = next(iter(others.filter(spec.schools.find(others) >= 0)), names[i])
    across = np.arange(len(names), dtype=np.int32)
    headers = Cells(table, pl.Series(names, dtype=pl.String), values.headers, np.full_like(across, -1), across)
    return owned(spec, Side(headers, values.column), values, [values], None)


def companions(headers: Sequence[str], columns: Sequence[str]) -> dict[str, list[str]]:
    """For each column those that only add a suffix to it, such as "Hill - Text", where most columns have the same."""
    bases = set(columns)
    suffixed = {}
    for header in headers:
        base = _SUFFIX.sub("", header)
        if base != header and base in bases:
            suffixed[header] = base
    times = Counter(header.removeprefix(base) for header, base in suffixed.items())
    found = defaultdict(list)
    for header, base in suffixed.items():
        if times[header.removeprefix(base)] >= max(2, 0.8 * len(bases - suffixed.keys())):
            found[base].append(header)
    return found


def share_a_scale(profile: Profile, columns: Sequence[str]) -> Columns:
    """The columns whose numbers are of one size. Years and postcodes among ranks are not."""
    highest = {c: np.nanmax(np.abs(profile.numbers(c)), initial=0) for c in columns}
    typical = np.median(list(highest.values()) or [0])
    lowest = {c: np.nanmin(np.abs(profile.numbers(c)), initial=highest[c]) for c in columns}
    return tuple(c for c in columns if lowest[c] <= max(5 * typical, 100))


def _named_in_the_schools_table(profile: Profile, schools: Schools) -> tuple[Columns, str]:
    named = pl.DataFrame(
        [(header, name) for header in profile.headers for name in spellings(header)], ["header", "name"], orient="row"
    )
    known = set(named["header"].filter(cells.keys(named["name"]).is_in(list(schools.keys))))
    if not known:
        return (), ""
    # A misspelt school must be reported, so numeric columns among the known ones count too.
    span = profile.headers[min(map(profile.headers.index, list(known)[:200])) if len(known) <= 200 else 0 :]
    beside = {header for own in companions(span, list(known)).values() for header in own}
    columns = tuple(
        header
        for header in span
        if header in known
        or (len(known) < schools.count and header not in beside and _could_be_school(profile, header))
    )
    enough = len(known) >= min(2, schools.count) and len(known) * 2 >= len(columns)
    hold_schools = any(not profile.is_numeric(c) and profile.within(c, schools.keys) > 0.5 for c in columns)
    if hold_schools or not enough:
        return columns, ""
    return columns, f"{len(known):,} of its headers are schools"


def _on_one_scale(profile: Profile) -> tuple[Columns, str]:
    """With no table of schools, they are the columns that were answered in the same way."""
    graded = _graded_in_words(profile)
    likely = [h for h in profile.headers[1:] if h in graded or _could_be_school(profile, h)]
    numeric = tuple(filter(profile.is_numeric, profile.headers[1:]))
    if (
        likely
        and len(numeric) > len(likely)
        and ranked_share(profile.matrix(numeric)) == 1 > ranked_share(profile.matrix(tuple(likely)))
    ):
        likely = list(numeric)  # the ranks have gaps without a school whose name sounds like something else
    beside = {header for own in companions(profile.headers, likely).values() for header in own}
    likely = [header for header in likely if header not in beside]
    asked = Counter(map(question_in, likely))
    in_questions = [header for header in likely if question_in(header) and asked[question_in(header)] > 1]
    likely = in_questions or _without_yes_or_no(profile, likely)
    columns = share_a_scale(profile, likely)
    other_kind = any(says(h, "choice", "rank", "capacity") and h == header_key(h) for h in columns)
    if len(columns) < max(2, 2 * len(likely) / 3) or other_kind:
        return columns, ""
    return columns, f"{len(columns):,} of its columns are on one scale"


def _without_yes_or_no(profile: Profile, headers: list[str]) -> list[str]:
    """Among columns of ranks, one of yes and no answers another question."""

    def is_in_words(header: str) -> bool:
        keys = profile.keys(header)
        return len(keys) > 0 and keys[0].isalpha() and keys.n_unique() > 1 and profile.is_yes_no(header)

    rest = [header for header in headers if not is_in_words(header)]
    if len(rest) == len(headers) or 2 * len(rest) <= len(headers):
        return headers
    if np.nanmax(profile.matrix(tuple(rest)), initial=0) <= 1:  # these are ticks too
        return headers
    return rest


def _whether_a_school(profile: Profile, columns: Columns) -> tuple[Question, ...]:
    """Columns at either end that spoil everyone's 1, 2, 3 may be her age or her term, under words we do not know."""
    if len(columns) < 3 or profile.height < 3:
        return ()
    values = profile.matrix(columns)[:_ROWS_TRIED]
    if ranked_share(values) == 1:
        return ()
    with_fractions = (values % 1 > 0).mean(axis=0)
    whole = [i for i, share in enumerate(with_fractions) if share < 0.5]
    is_whole = 2 * len(whole) > len(columns) and not with_fractions[whole].any()
    alike = whole if is_whole else list(range(len(columns)))
    fitting: list[list[int]] = []
    for start, end in ((1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (0, 0)):
        kept = alike[start : len(alike) - end]
        rest = values[:, kept]
        are_ranks = ranked_share(rest) == 1 and ranked_share(values) <= 0.5
        fits = are_ranks or (_tied(values) > 0.15 and not _tied(rest)) or (kept == alike and len(alike) < len(columns))
        if 1 < len(kept) < len(columns) and (rest > 1).any() and fits:
            fitting.append(kept)
    if not fitting:
        return ()
    fitting.sort(key=len, reverse=True)
    odd = [[f"'{column}'" for i, column in enumerate(columns) if i not in kept] for kept in fitting]
    answers = {columns: "Yes"}
    for kept, names in list(zip(fitting, odd, strict=True))[:3]:
        answers[tuple(columns[i] for i in kept)] = f"No, leave out {listing(names)}"
    text = f"In {profile.table.label}, the ranks fit better without {listing(odd[0])}. Is that a school?"
    return (Question(text, answers_for("choices_columns", answers), stops=False),)


def _tied(values: Floats) -> float:
    """The share of rows that have a number twice."""
    return float((np.diff(np.sort(np.where(values > 0, values, np.nan), axis=1), axis=1) == 0).any(axis=1).mean())


def _could_be_school(profile: Profile, header: str) -> bool:
    about_her = says(header, "student", "id", "score", "lottery", "priority") and len(words(header)) <= 2
    about_her |= says(header, "group", "age", "distance", "sibling", "contact") and len(words(header)) == 1
    about_her |= is_total(header) and len(words(header)) == 1
    if is_metadata(header) or (about_her and not says(header, "school") and "[" not in header):
        return False
    return profile.is_numeric_or_empty(header)


def _graded_in_words(profile: Profile) -> set[str]:
    """Columns that share a few short answers, some of which plainly say how much she wants something."""
    answers = {
        header: set(profile.keys(header))
        for header in profile.headers[1:]
        if not profile.is_numeric_or_empty(header) and profile.keys(header).n_unique() <= _MOST_GRADES
    }
    telling = Counter(
        answer
        for own in answers.values()
        for answer in own
        if is_refusal(answer) or ordinal_in(answer) or (says(answer, "best", "worst") and len(words(answer)) <= 4)
    )
    grades = {answer for own in answers.values() if any(telling[a] > 1 for a in own) for answer in own}
    return {header for header, own in answers.items() if own & grades}


def _one_question(proposal: Proposal, profile: Profile, schools: Schools) -> Proposal:
    """A form may ask about the schools twice, or have the schools' scores beside her wishes."""
    by_question = defaultdict(list)
    for header in proposal.columns:
        by_question[question_in(header)].append(header)
    grids = [tuple(headers) for headers in by_question.values() if len(headers) > 1]
    if len(grids) < 2:
        return proposal
    schools_repeat = len({profile.header_keys[header] for header in proposal.columns}) < len(proposal.columns)
    labels = {columns: listing(columns, most=2) for columns in grids}
    text = f"{profile.table.label} has {len(grids)} questions, and a student gets one place in a run. Which is meant?"
    if not schools_repeat:
        answers = answers_for("choices_columns", {proposal.columns: "All of them, as one list"} | labels)
        return replace(proposal, questions=() if schools.keys else (Question(text, answers, stops=False),))
    wishes = [columns for columns in grids if not re.search("(?i)score|priority", question_in(columns[0]))]
    if len(wishes) == 1:
        return replace(proposal, columns=wishes[0])
    return replace(
        proposal, columns=grids[0], questions=(Question(text, answers_for("choices_columns", labels), True),)
    )


def _if_numbered(proposal: Proposal, profile: Profile, schools: Schools) -> Proposal | None:
    """Under 1, 2, 3 or Project 1, 2, 3, a number may be a rank of that school, or the school of that rank."""
    columns = proposal.columns
    counted = list(filter(None, map(numbered, columns)))
    stems = {found.stem for found in counted}
    if [found.number for found in counted] != list(range(1, len(columns) + 1)) or len(stems) > 1:
        return proposal
    stem = stems.pop()
    in_brackets = columns[0].endswith("[1]")
    if stem and not (in_brackets or says(stem, "school", "offering")):
        return proposal
    hold_schools = all(profile.within(c, schools.keys) >= 0.6 for c in columns if profile.filled(c) or c == columns[0])
    if (schools.keys and not hold_schools) or not all(map(profile.is_numeric_or_empty, columns)):
        return proposal
    if stem and schools.count > len(columns):
        return None
    values = profile.matrix(columns)
    values = np.where(values == 0, np.nan, values)
    blank = np.isnan(values)
    repeats = (np.diff(np.sort(values, axis=1), axis=1) == 0).any(axis=1)
    gaps = (blank[:, :-1] & ~blank[:, 1:]).any(axis=1)
    if max(repeats.sum(), gaps.sum()) > 0.3 * len(values) or (values[~blank] % 1).any():
        return proposal
    answers = (
        Answer("Schools, with a rank in each cell", {"choices_layout": "grid"}),
        Answer("Choices, with a school in each cell", {"choices_layout": "columns"}),
    )
    text = f"In {profile.table.label}, are the headers {listing(columns, most=3)} schools or choices?"
    if stem and (in_brackets or not schools.keys):
        return replace(proposal, questions=(Question(text, answers, stops=False),))
    if values[~blank].max(initial=0) > len(columns) or schools.count > len(columns):
        return None
    if stem and not gaps.any() and (blank.any() or read_the_same(values)):
        return None
    return replace(proposal, questions=(Question(text, answers, stops=True),))
