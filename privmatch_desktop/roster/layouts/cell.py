"""A row for each student, with her whole list in one cell."""

import graphlib
import itertools
from collections import Counter
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, answers_for
from privmatch_desktop.roster.layouts.entries import Entries, Side, Spec, filled_cells, owned, split_cells, split_text
from privmatch_desktop.roster.layouts.identity import student_column
from privmatch_desktop.roster.layouts.profile import SEPARATORS, Profile
from privmatch_desktop.roster.layouts.proposal import Proposal, Question, Schools
from privmatch_desktop.roster.mapping import BRACES, ROW
from privmatch_desktop.text.vocabulary import says

_CELLS_TRIED = 300
_PAST_CHANCE = 20  # so many agreeing pairs are no accident, even under a header that asks for an order


class Lists(NamedTuple):
    column: str
    separator: str
    entries: pl.DataFrame
    schools_found: int

    @property
    def are_long(self) -> bool:
        return self.entries.height >= 2 * self.entries["cell"].n_unique()


def propose(profile: Profile, schools: Schools) -> Proposal | None:
    found = _lists(profile, schools, [header for header in profile.headers if header.lower() != "school"])
    if not found:
        return None
    proposal = _proposal(profile, schools, found)
    if proposal.student and profile.distinct(proposal.student) < 0.6:
        return None
    return proposal


def insist(profile: Profile, schools: Schools) -> Proposal:
    found = _lists(profile, schools, profile.headers)
    if found:
        return _proposal(profile, schools, found)
    return in_column(profile, schools, profile.headers[-1])


def in_column(profile: Profile, schools: Schools, column: str) -> Proposal:
    """The reading in which this column has the lists."""
    text = profile.sample.column(column)
    found = [lists.separator for lists in _lists(profile, schools, [column])]
    found += [separator for separator in SEPARATORS[:-1] if text.str.contains(separator, literal=True).any()]
    return Proposal("cell", student_column(profile, [column]), "", (column,), separator=(*found, SEPARATORS[0])[0])


def readings(profile: Profile, schools: Schools, headers: list[str]) -> list[Proposal]:
    """One for each of these columns that holds lists of schools."""
    found = _lists(profile, schools, headers)
    student = student_column(profile, [lists.column for lists in found]) or ROW
    return [Proposal("cell", student, "", (lists.column,), separator=lists.separator) for lists in found]


def entries(table: Table, spec: Spec) -> Entries:
    lists = filled_cells(table, spec.columns[:1])
    named = split_cells(lists, spec.separator or SEPARATORS[0], spec.schools if spec.student else None)
    assert named.row is not None
    order = np.arange(len(named.row)) - np.searchsorted(named.row, named.row)
    return owned(spec, Side(named), named, [], order.astype(np.float64))


def _proposal(profile: Profile, schools: Schools, found: list[Lists]) -> Proposal:
    best = found[0]
    tiers = _tiers(profile, schools, found)
    questions = _which_question(profile, found, tiers)
    if not any(question.stops for question in questions):
        questions += _whether_ordered(profile, best)
    student = student_column(profile, [*tiers, *(lists.column for lists in found)])
    evidence = f"'{best.column}' holds lists of schools"
    return Proposal("cell", student, "", (best.column,), evidence, best.separator, questions=tuple(questions))


def _lists(profile: Profile, schools: Schools, headers: list[str]) -> list[Lists]:
    """Each column that holds lists of schools, the fullest first."""
    found = []
    for header in headers:
        if profile.is_numeric(header, 1) and not says(header, "choice"):
            continue
        text = profile.sample.column(header).head(_CELLS_TRIED).drop_nulls().str.to_lowercase()
        separators = [BRACES, *SEPARATORS]
        if schools.keys:  # without them, "Hill / Music" may be one school
            separators.insert(-1, " / ")
        splits = [_split(header, text, separator, schools) for separator in separators]
        found.append(max(splits, key=lambda lists: lists.schools_found))
    return sorted((lists for lists in found if lists.schools_found), key=lambda lists: -lists.schools_found)


def _split(header: str, text: pl.Series, separator: str, schools: Schools) -> Lists:
    if not text.str.contains(separator[0], literal=True).any():
        return Lists(header, separator, pl.DataFrame(), 0)
    known = list(schools.keys)
    parts = split_text(text, separator, known)
    has_lists = parts.height > parts["cell"].n_unique() or separator == BRACES
    if known:
        hits = int(parts["text"].is_in(known).sum())
        fits = hits > max(int(text.is_in(known).sum()), 0.6 * parts.height)
    else:
        # Schools recur from list to list, which the words of remarks and addresses seldom do.
        hits = parts.height
        recur = parts["text"].n_unique() <= 0.6 * parts.height and not says(header, "remark", "name", "time")
        is_named = says(header, "choice", "list", "school", "offering", "rank", "ticks")
        fits = separator == BRACES or is_named or recur
        if separator == " ":
            fits = (says(header, "choice", "list") or recur) and _are_no_names(parts)
    if not (has_lists and fits):
        hits = 0
    return Lists(header, separator, parts, hits)


def _are_no_names(parts: pl.DataFrame) -> bool:
    """The words of a name keep their order, and the schools of a list do not."""
    if parts["text"].str.contains(r"[,;|>{]|^\W+$").any():
        return False
    rows = parts.group_by("cell").agg("text")["text"].to_list()
    pairs = {pair for row in rows for pair in itertools.combinations(row[:30], 2)}
    turned = [pair for pair in pairs if pair[0] != pair[1] and pair[::-1] in pairs]
    return 2 * len(turned) > len(pairs)


def _tiers(profile: Profile, schools: Schools, found: list[Lists]) -> tuple[str, ...]:
    """The columns of schools, if no student names one school in two of them."""
    known = schools.keys or {school for lists in found for school in lists.entries["text"]}
    named = {}
    for header in profile.headers:
        if profile.filled(header) and not says(header, "current", "sibling", "remark", "fixed", "student", "id"):
            text = profile.sample.column(header).head(_CELLS_TRIED).str.to_lowercase()
            entries = split_text(text, found[0].separator, list(known))
            if entries["text"].is_in(list(known)).sum() > 0.6 * entries.height:
                named[header] = entries.unique()
    if len(named) < 2 or found[0].column not in named or pl.concat(named.values()).is_duplicated().any():
        return ()
    return tuple(named)


def _which_question(profile: Profile, found: list[Lists], tiers: tuple[str, ...]) -> list[Question]:
    best = found[0]
    rivals = [lists for lists in found if lists is best or not says(lists.column, "current", "sibling", "remark")]
    if len(rivals) < 2 and not tiers:
        return []
    answers = [Answer(f"Only '{lists.column}'", {"choices_columns": (lists.column,)}) for lists in rivals]
    stops = len(rivals) > 1 and best.are_long and rivals[1].are_long
    if tiers:
        label = f"All, as tiers: {', then '.join(tiers)}"
        in_tiers = Answer(
            label, {"choices_columns": tiers, "choices_layout": "columns", "tie_separator": best.separator}
        )
        others = [profile.sample.column(header).is_not_null() for header in tiers]
        left_without = any((own & profile.sample.column(best.column).is_null()).any() for own in others)
        stops |= left_without or tiers[0] != best.column
        answers.insert(0 if stops else 1, in_tiers)
    text = f"{profile.table.label} has schools in {max(len(rivals), len(tiers))} columns. Which are to be matched?"
    return [Question(text, tuple(answers), stops)]


def _whether_ordered(profile: Profile, lists: Lists) -> list[Question]:
    """A form writes ticked boxes in its own order, so no two lists disagree."""
    rows = lists.entries.group_by("cell").agg("text")["text"].to_list()
    pairs = Counter(pair for row in rows for pair in itertools.combinations(row[:30], 2))
    agreeing = pairs.total() - len(pairs)
    order = graphlib.TopologicalSorter[str]()
    for earlier, later in pairs:
        order.add(later, earlier)
    try:
        order.prepare()
    except graphlib.CycleError:
        agreeing = 0
    asks_for_ticks = says(lists.column, "ticks")
    asks_for_order = says(lists.column, "rank", "choice", "list") and not asks_for_ticks
    if not asks_for_ticks and agreeing < (_PAST_CHANCE if asks_for_order else 1):
        return []
    text = f"In {profile.table.label}, '{lists.column}' may hold ticked boxes"
    if agreeing:
        text += ": all its lists share one order"
    labels = {"first-row": "Yes, the first is the favourite", "equal": "No, all are liked equally"}
    answers = answers_for("choices_best", labels)
    return [Question(f"{text}. Does the order mean anything?", answers, stops=asks_for_ticks and agreeing > 0)]
