"""A row for each student, and a column for each of her choices."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Floats
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.roster.files.cells import Cells
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, answers_for
from privmatch_desktop.roster.layouts.entries import Entries, Side, Spec, filled_cells, owned, split_cells, split_text
from privmatch_desktop.roster.layouts.evidence import Clues, narrow
from privmatch_desktop.roster.layouts.identity import student_column
from privmatch_desktop.roster.layouts.profile import SEPARATORS, Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Question, Schools
from privmatch_desktop.roster.mapping import JOIN
from privmatch_desktop.text.vocabulary import Numbered, numbered, says
from privmatch_desktop.text.words import capital, listing

Columns = tuple[str, ...]
Series = dict[int, list[str]]
"""The headers that have each number."""
_CHOICE = "choice"
_EITHER = ("option", "opcion", "opcao")  # what she chooses, and what she chooses from
_NO_HALF = ("remark", "score", "current", "sibling", "distance", "priority")
_OR = (" or ", " oder ", " ou ")


def propose(profile: Profile, schools: Schools) -> Proposal | None:
    series = _choice_series(profile, schools)
    if not series:
        return None
    columns = _one_each(profile, schools, series[0])
    proposal = Proposal("columns", "", "", columns, f"the headers from '{columns[0]}' on are numbered")
    if len(schools.parts) < 2:
        proposal = _among_rivals(proposal, profile, schools, series)
    if not proposal.questions:
        doubts = (*_whether_a_grid(profile, schools, columns), *_whether_halves(profile, schools, proposal.columns))
        proposal = replace(proposal, questions=doubts)
    return replace(
        proposal,
        student=student_column(profile, profile.table.behind(proposal.columns)),
        tie_separator=tie_separator(profile, schools, proposal.columns),
    )


def propose_unnumbered(profile: Profile, schools: Schools) -> Proposal | None:
    """Columns that hold schools, though their headers do not say in what order."""
    student = student_column(profile, ())
    columns = tuple(h for h in profile.headers if h != student and holds_schools(profile, h, schools))
    if not columns:
        return None
    is_open = len(columns) > 1 and profile.table.header_row > 0
    return Proposal("columns", student, "", columns, f"'{columns[0]}' holds schools", is_open=is_open)


def insist(profile: Profile, schools: Schools) -> Proposal:
    proposal = propose(profile, schools) or propose_unnumbered(profile, schools)
    if proposal:
        return proposal
    student = student_column(profile, ())
    rest = tuple(header for header in profile.headers if header != student and not schools.keys)
    return Proposal("columns", student, "", rest, is_open=not rest or (len(rest) > 1 and profile.table.header_row > 0))


def entries(table: Table, spec: Spec) -> Entries:
    named = filled_cells(table, spec.columns)
    if spec.tie_separator:
        named = split_cells(named, spec.tie_separator, spec.schools)
    return owned(spec, Side(named), named, [], np.asarray(named.column, dtype=np.float64))


def with_scores(table: Table, choices: Spec, scores: Sequence[str]) -> Entries:
    """Choice columns, each with a column for her score at that school."""
    if len(choices.columns) != len(scores):
        raise InputError(f"{table.label} needs a score column for each choice column. Correct priority_columns.")
    listed = entries(table, choices)
    row, column = listed.own.row, listed.own.column
    assert row is not None and column is not None
    text = pl.concat([table.column(name).rename("") for name in scores]).gather(column * table.frame.height + row)
    return replace(listed, values=[Cells(table, text, scores, row, column)], order=None)


def holds_schools(profile: Profile, header: str, schools: Schools) -> bool:
    """Whether a column names schools that a student might be asking for."""
    return not says(header, "current", "sibling", "fixed") and profile.within(header, schools.keys) > 0.6


def numbered_choices(profile: Profile, schools: Schools) -> Columns:
    return next((_one_each(profile, schools, series) for series in _choice_series(profile, schools)), ())


def _choice_series(profile: Profile, schools: Schools) -> list[Series]:
    """Numbered columns that may be choices: under a word for choice, under bare numbers, or holding schools."""
    by_stem: dict[str, Series] = defaultdict(lambda: defaultdict(list))
    for header in profile.headers:
        found = numbered(header)
        if found and not header.startswith("Column "):
            by_stem[_kind_of_stem(profile, header, found.stem)][found.number].append(header)
    if _CHOICE in by_stem:
        series = by_stem[_CHOICE]
        if len(series) > 1 or min(series) == 1 or says(_one_each(profile, schools, series)[0], "choice"):
            return [series]
    numbered_series = {stem: series for stem, series in by_stem.items() if len(series) > 1}
    for stem, series in numbered_series.items():
        is_bare = not any(letter.isascii() and letter.isalpha() for letter in stem)
        if is_bare and min(series) == 1:
            return [series]
    if not schools.keys:
        return [series for series in numbered_series.values() if _share_their_words(profile, series)]
    fitting = [s for s in numbered_series.values() if any(_fit(profile, schools, h) > 0.6 for h in s[min(s)])]
    if len(fitting) >= len(schools.parts) > 1:  # each part of a school's id has a series of its own
        numbers = set.intersection(*map(set, fitting))
        return [{number: [header for s in fitting for header in s[number]] for number in numbers}] if numbers else []
    return fitting


def _share_their_words(profile: Profile, series: Series) -> bool:
    """Choices are the same few names in each column, and never twice in a row, as grades would be."""
    first, second = (series[number][0] for number in sorted(series)[:2])
    if profile.is_numeric_or_empty(first) or says(first, "current", "sibling", "name", "partner"):
        return False
    repeats = (profile.sample.column(first) == profile.sample.column(second)).sum()
    return profile.within(second, set(profile.keys(first))) >= 0.5 and repeats <= 0.05 * profile.sample.frame.height


def _kind_of_stem(profile: Profile, header: str, stem: str) -> str:
    if says(stem, "choice") or (says(stem, "school", "rank") and not says(stem, "score")):
        return _CHOICE
    if says(stem, "offering") and not says(stem, "score") and not profile.is_numeric_or_empty(header):
        return _CHOICE
    return stem


def _fit(profile: Profile, schools: Schools, header: str) -> float:
    return max(profile.within(header, known) for known in (schools.keys, *schools.parts))


def _one_each(profile: Profile, schools: Schools, series: Series) -> Columns:
    """For each number, the column that holds schools, or else the one with the plainest header."""
    columns = []
    for number in sorted(series):
        rivals = series[number]
        if len(rivals) == 1:
            columns.append(rivals[0])
        elif 1 < len(schools.parts) <= len(rivals):
            columns.append(JOIN.join(max(rivals, key=lambda h: profile.within(h, part)) for part in schools.parts))
        else:
            clues: Clues[str] = {
                "it holds schools": lambda header: _fit(profile, schools, header) > 0.5,
                "it is no remark": lambda header: not says(header, "remark"),
                "its header is the plainest": lambda header: -len(header),
            }
            columns.append(narrow(rivals, clues).left[0])
    return tuple(columns)


def _among_rivals(proposal: Proposal, profile: Profile, schools: Schools, series: Sequence[Series]) -> Proposal:
    """Two sets of numbered columns are two questions if they follow each other, and halves if they alternate."""
    sets = _rival_sets(profile, schools, series)
    if len(sets) < 2:
        return proposal
    alternate = profile.headers.index(sets[1][0]) < profile.headers.index(sets[0][-1]) or len(sets[0]) == 1
    alternate &= len(set(map(len, sets))) == 1 and not all(says(columns[0], "period") for columns in sets)
    if alternate and _only_describes(profile, sets):
        return proposal
    if alternate and not schools.keys:
        if not any(columns[0] in other[0] for columns in sets for other in sets if other != columns):
            return replace(
                proposal, columns=_joined(sets), evidence=f"each choice has {len(sets)} columns side by side"
            )
        return replace(proposal, questions=(_part_of_the_choice(profile, proposal.columns, sets),))
    text = f"{profile.table.label} has {len(sets)} questions. Which is to be matched, or does each give a place?"
    labels = {columns: listing(columns, most=2) for columns in sets}
    slots = tuple(slot for slot, columns in zip(_slots_of(sets), sets, strict=True) for _ in columns)
    every = Answer(
        "All of them: each is a slot of a timetable", {"choices_columns": sum(sets, ()), "choices_slots": slots}
    )
    question = Question(text, (*answers_for("choices_columns", labels), every), True)
    return replace(proposal, columns=sets[0], questions=(question,))


def _slots_of(sets: Sequence[Columns]) -> list[str]:
    """What tells the questions apart, such as "Period 2" in "Period 2: first choice"."""
    stems = [(numbered(columns[0]) or Numbered(columns[0], 0)).stem.split() for columns in sets]
    slots = []
    for stem in stems:
        telling = [at for at, word in enumerate(stem) if not all(word in other for other in stems)] or [0]
        start = telling[0] - (telling[0] > 0 and stem[telling[0]].isdecimal())
        slots.append(capital(" ".join(stem[start : telling[-1] + 1])))
    return slots if len(set(slots)) == len(slots) and all(slots) else [f"Slot {at + 1}" for at in range(len(sets))]


def _whether_a_grid(profile: Profile, schools: Schools, columns: Columns) -> list[Question]:
    """Over the schools 1, 2 and 3, "Option 2" or "P2" may be the second choice, or the school 2 with its rank."""
    numbers = [str(number) for number in range(1, len(columns) + 1)]
    first = numbered(columns[0])
    if first is None or not first.stem:
        return []
    if schools.keys and not (schools.count == len(columns) and schools.keys.issuperset(numbers)):
        return []
    if says(first.stem, "choice", "rank") and first.stem not in _EITHER:
        return []
    values = profile.matrix(columns)
    are_ranks = (np.sort(values, axis=1) == np.arange(1, len(columns) + 1)).all()
    if not are_ranks or read_the_same(values):
        return []
    as_grid = {"choices_layout": "grid", "spellings": dict(zip(columns, numbers, strict=True))}
    answers = (
        Answer("Choices, with a school in each cell", {"choices_layout": "columns"}),
        Answer("Schools, with a rank in each cell", as_grid),
    )
    text = f"In {profile.table.label}, are the headers {listing(columns, most=3)} schools or choices?"
    return [Question(text, answers, stops=False)]


def read_the_same(values: Floats) -> bool:
    """Whether each row gives one list, be its numbers ranks or schools."""
    return bool((np.argsort(values, axis=1) + 1 == values).all())


def _whether_halves(profile: Profile, schools: Schools, columns: Columns) -> list[Question]:
    """Hospital 1, Specialty 1, Hospital 2, Specialty 2: with no table of schools, nothing says what a school is."""
    following = dict(itertools.pairwise(profile.headers))
    if schools.keys or len(columns) < 2 or not all(column in following for column in columns):
        return []
    beside = tuple(following[column] for column in columns)
    counted = list(filter(None, map(numbered, beside)))
    if len(counted) < len(columns) or len({found.stem for found in counted}) > 1 or set(beside) & set(columns):
        return []
    if says(beside[0], *_NO_HALF) or profile.is_numeric_or_empty(beside[0]) or profile.is_yes_no(beside[0]):
        return []
    if profile.distinct(beside[0]) == 1 or _only_describes(profile, [columns, beside]):
        return []
    return [_part_of_the_choice(profile, columns, [columns, beside])]


def _part_of_the_choice(profile: Profile, columns: Columns, sets: Sequence[Columns]) -> Question:
    text = f"In {profile.table.label}, is '{sets[1][0]}' part of the choice?"
    labels = {columns: "No, it is a detail", _joined(sets): "Yes, join them"}
    return Question(text, answers_for("choices_columns", labels), stops=False)


def _joined(sets: Sequence[Columns]) -> Columns:
    return tuple(JOIN.join(halves) for halves in zip(*sets, strict=True))


def _rival_sets(profile: Profile, schools: Schools, series: Sequence[Series]) -> list[Columns]:
    """The numbered columns by their wording, if more than one has the first number."""
    by_wording: dict[str, dict[int, str]] = defaultdict(dict)
    for headers in (headers for one in series for headers in one.values()):
        for header, found in zip(headers, map(numbered, headers), strict=True):
            if found and not says(header, *_NO_HALF):
                by_wording[found.stem][found.number] = header
    first = min(series[0])
    longest = max(map(len, by_wording.values()), default=0)
    sets = []
    for by_number in by_wording.values():
        header = by_number.get(first, "")
        if not header or len(by_number) < min(2, longest) or profile.is_yes_no(header):
            continue
        could_be_schools = _fit(profile, schools, header) > 0.5 or not schools.keys or not says(header, "supervisor")
        if could_be_schools and profile.filled(header):
            sets.append(tuple(by_number[number] for number in sorted(by_number)))
    in_words = [columns for columns in sets if not profile.is_numeric(columns[0])]
    fitting = [columns for columns in sets if _fit(profile, schools, columns[0]) > 0.5]
    if fitting:
        return [columns for columns in fitting if columns in in_words] or fitting
    return in_words or sets


def _only_describes(profile: Profile, sets: Sequence[Columns]) -> bool:
    """Whether the later columns follow from the first, as a school's name does from its code."""
    stacked = pl.DataFrame(
        {str(i): pl.concat([profile.sample.column(h).rename("") for h in columns]) for i, columns in enumerate(sets)}
    ).drop_nulls()
    return stacked.n_unique() == stacked["0"].n_unique()


def tie_separator(profile: Profile, schools: Schools, columns: Columns) -> str | None:
    """What stands between several schools in one cell, if some cells are no school but their parts are."""
    cells = pl.concat([profile.keys(column).rename("") for column in columns]).unique()
    for separator in (*SEPARATORS[:-1], "/", *_OR):
        has_it = cells.str.contains(separator, literal=True)
        known = schools.keys or frozenset(cells.filter(~has_it))
        lists = cells.filter(has_it & ~cells.is_in(list(known)))
        if len(lists):
            parts = split_text(lists, separator, list(known))["text"]
            if parts.is_in(list(known)).sum() > 0.7 * len(parts):
                return separator
    return None
