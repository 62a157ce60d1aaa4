"""A score or a rank for each application, and a lottery that was already drawn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from privmatch_desktop.base.arrays import Flags, Floats, Ints, Longs, sealed
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.policy.scale import MOST_LEVELS, ScoreScale
from privmatch_desktop.roster.building import ranks
from privmatch_desktop.roster.building.choices import Lists
from privmatch_desktop.roster.building.order import ask_order
from privmatch_desktop.roster.building.schools import find_schools
from privmatch_desktop.roster.files import cells, numbers
from privmatch_desktop.roster.files.cells import Cells, Lookup
from privmatch_desktop.roster.files.table import Table
from privmatch_desktop.roster.findings import Answer, Findings, Place
from privmatch_desktop.roster.layouts import columns as choice_columns
from privmatch_desktop.roster.layouts.catalogue import entries_of
from privmatch_desktop.roster.layouts.entries import Entries, Spec
from privmatch_desktop.roster.layouts.grades import best_first, word_key
from privmatch_desktop.roster.mapping import RosterMapping
from privmatch_desktop.text import times
from privmatch_desktop.text.vocabulary import says
from privmatch_desktop.text.words import count, listing

_MISSING = {"unacceptable": "The school refuses them", "last": "They come after everyone who has one"}
_REPEATS, _DIFFERS = 1, 2


def read_priorities(
    table: Table, students: Lookup, schools: Lookup, lists: Lists, mapping: RosterMapping, findings: Findings
) -> dict[str, Any]:
    """The arguments of `Market` that describe priorities. With `priority_by`, the `schools` are supervisors."""
    if _names_siblings_schools(table, schools, mapping, findings):
        return {}
    scale = _scale(mapping)
    applicant = np.repeat(np.arange(len(students.ids), dtype=np.int32), np.diff(lists.starts))
    common = mapping.priority_layout == "rows" and not mapping.priority_school
    if common:
        given: Sequence[Cells] = [Cells.of_column(table, column) for column in mapping.priority_columns or ()]
        student = students.find(table.column(mapping.priority_student or ""))
        school = np.zeros(table.frame.height, np.int32)
        values, renumbered = _values(given, school, mapping, findings)
        findings.rows_of_nobody[table.name] = student < 0
        by_student = np.full(len(students.ids), np.nan)
        by_student[student[student >= 0]] = values[student >= 0]
        score = by_student[applicant]
    else:
        entries = _entries(table, schools, mapping)
        given = entries.values
        student, school = _find_pairs(entries, students, schools, mapping, findings)
        if mapping.priority_layout == "rows":
            findings.rows_of_nobody[table.name] = (student < 0) | (school < 0)
        if entries.order is None:
            values, renumbered = _values(given, school, mapping, findings)
        else:
            values, renumbered = entries.order + 1, False
        score = _by_application(entries, student, school, values, lists, mapping, findings)
    ranked = ranks.last_ranks(values, school, len(schools.ids), common, mapping)
    if mapping.priority == "rank" or renumbered:
        fixed = not (ranks.stands_beside_choices(mapping) or mapping.priority_words)
        fixed = fixed and (common or ranks.go_beyond_applicants(student, school, values, lists, len(schools.ids)))
        ranks.note_leaks(values, renumbered, fixed and mapping.priority == "rank", mapping, findings)
    lower_wins = mapping.priority == "rank" or mapping.priority_best == ("lowest",)
    missing = np.isnan(score)
    if missing.any():
        lacking = np.zeros(len(students.ids), np.bool_)
        lacking[applicant[missing]] = True
        if mapping.missing_priority is None and common:
            blanks = given[0].places(np.isnan(values) & lacking[student] & (student >= 0))
            _ask_about_blanks(students, lacking, *blanks, mapping, findings)
        elif mapping.missing_priority is None and mapping.priority_layout == "grid":
            _ask_about_blanks(students, lacking, [table.place()], 1, mapping, findings)
        else:
            first = np.flatnonzero(missing)[:3]
            pairs = [f"{students.ids[int(applicant[a])]} at {schools.ids[int(lists.school[a])]}" for a in first]
            fate = "They come last" if mapping.missing_priority == "last" else "The school does not accept them"
            findings.warn(
                f"{table.label} has no {mapping.priority} for {count(int(missing.sum()), 'application')}. {fate}: "
                f"{listing(pairs, int(missing.sum()))}."
            )
        if mapping.missing_priority == "last" and mapping.priority == "rank":
            score[missing] = ranked[lists.school[missing]]
        elif mapping.missing_priority == "last":
            score[missing] = _last_score(values, scale, lower_wins)
    return {
        "score": sealed(score),
        "priority": mapping.priority,
        "lower_wins": lower_wins,
        "common_score": common,
        "scale": scale,
        "ranked": ranked,
    }


def rows_of_applications(
    table: Table, student_column: str, school_column: str, students: Lookup, schools: Lookup, lists: Lists
) -> Longs:
    """Each application's row in a table that has a row for each, or -1."""
    student = students.find(table.column(student_column))
    school = schools.find(table.column(school_column))
    row = np.full(len(lists.school), np.nan)
    _fill(student, school, np.arange(len(student), dtype=np.float64), lists.starts, lists.school, row, False)
    return np.where(np.isnan(row), -1, row).astype(np.int64)


def read_lottery(table: Table, id_column: str, students: Lookup, mapping: RosterMapping, findings: Findings) -> Floats:
    drawn = Cells.of_column(table, mapping.lottery_column or "")
    values = numbers.figures(drawn, "(lottery)", mapping, findings)
    student = students.find(table.column(id_column))
    known = ~np.isnan(values) & (student >= 0)
    tickets = np.full(len(students.ids), np.nan)
    tickets[student[known]] = values[known]
    lacking = np.isnan(tickets)
    differs = known & (tickets[student] != values)
    if lacking.any():
        text = f"These students have no lottery number: {_some(students, lacking)}. Fill it in."
        findings.refuse(text, *drawn.places(lacking[student]))
    elif differs.any():
        text = (
            "A student has several lottery numbers. For a lottery at each school, make this the last priority column."
        )
        findings.refuse(text, *drawn.places(differs))
    if mapping.lottery_best == "highest":
        return tickets
    return -tickets


def _names_siblings_schools(table: Table, schools: Lookup, mapping: RosterMapping, findings: Findings) -> bool:
    """Such a column is a rule and no score, so the answer is to leave it to the rules."""
    columns = mapping.priority_columns or ()
    for i, column in enumerate(columns):
        if mapping.priority_layout != "rows" or not says(column, "sibling"):
            continue
        named = table.column(column).drop_nulls().unique().str.extract(r"^([^;|,]*)").str.strip_chars()
        if ((schools.find(named) >= 0) & named.cast(pl.Float64, strict=False).is_null().to_numpy()).any():
            rest, best = (*columns[:i], *columns[i + 1 :]), mapping.priority_best or ()
            settings: dict[str, Any] = {"priority": "lottery"}
            if rest:
                settings = {"priority_columns": rest, "priority_best": (*best[:i], *best[i + 1 :])}
            text = (
                f"'{column}' names the school of a sibling. That is a rule, which is offered once the roster is read."
            )
            findings.refuse(text, answers=[Answer("Leave it to the rules", settings)])
            return True
    return False


def _some(students: Lookup, flagged: Flags) -> str:
    return listing(students.ids.filter(flagged).head(5).to_list(), int(flagged.sum()))


def _scale(mapping: RosterMapping) -> ScoreScale | None:
    if mapping.score_range and mapping.priority == "score":
        return ScoreScale.parse(mapping.score_range)
    return None


def _entries(table: Table, schools: Lookup, mapping: RosterMapping) -> Entries:
    student = mapping.priority_student or ""
    columns = mapping.priority_columns or ()
    if mapping.priority_layout == "columns" and student:
        choices = Spec("columns", student, "", mapping.choices_columns or (), None, mapping.tie_separator, schools)
        return choice_columns.with_scores(table, choices, columns)
    layout = mapping.priority_layout or "rows"
    return entries_of(
        table, Spec(layout, student, mapping.priority_school or "", columns, mapping.separator, None, schools)
    )


def _last_score(values: Floats, scale: ScoreScale | None, lower_wins: bool) -> float:
    if scale and lower_wins:
        return scale.high
    if scale:
        return scale.low
    if lower_wins:
        return float(np.nanmax(values, initial=0) + 1)
    return float(np.nanmin(values, initial=1) - 1)


def _ask_about_blanks(
    students: Lookup, lacking: Flags, places: Sequence[Place], total: int, mapping: RosterMapping, findings: Findings
) -> None:
    text = (
        f"{count(int(lacking.sum()), 'student has', 'students have')} no {mapping.priority} at a school that they "
        f"chose: {_some(students, lacking)}. Fill them in, or say what a blank means."
    )
    findings.ask(text, "missing_priority", _MISSING, places, total)


def _find_pairs(
    entries: Entries, students: Lookup, schools: Lookup, mapping: RosterMapping, findings: Findings
) -> tuple[Ints, Ints]:
    named = entries.students.cells
    student = students.find(named.text)
    strangers = student < 0
    if strangers.any():
        strangers &= ~cells.means_no_choice(named.text)
    if strangers.any():
        text = "These students have priorities but are not among the applicants. Check the spelling of their ids."
        findings.warn(text, *named.places(strangers))
    reported_already = mapping.priority_table == mapping.choices_table
    if mapping.priority_by:
        school = schools.find(entries.schools.cells.text)
        if (school < 0).any():
            text = f"No school has these as its '{mapping.priority_by}', so they rank for nothing. Check the spelling."
            findings.warn(text, *entries.schools.cells.places(school < 0))
    elif reported_already or not mapping.schools_table:  # then it is simply a school that nobody chose
        school = schools.find(entries.schools.cells.text)
    else:
        school = find_schools(entries.schools.cells, schools, mapping, findings)
    return entries.students.spread(student), entries.schools.spread(school)


def _values(given: Sequence[Cells], school: Ints, mapping: RosterMapping, findings: Findings) -> tuple[Floats, bool]:
    """Also returns whether they were renumbered."""
    columns = [_figures(cells, n, mapping, findings) for n, cells in enumerate(given, 1)]
    values = columns[0]
    _settle_zeros(given[0], values, mapping, findings)
    scale = _scale(mapping)
    off_scale = scale.excludes(values) if scale else np.zeros(0, np.bool_)
    if off_scale.any():
        text = f"These scores are not on the scale {scale}. Correct them, or the range."
        findings.refuse(text, *given[0].places(off_scale))
    if mapping.priority != "rank" and len(columns) == 1:
        return values, False
    best = mapping.priority_best or ("lowest",) * len(columns)
    are_whole_ranks = not (ScoreScale(1, MOST_LEVELS // 2, 1).excludes(values).any() or times.are_times(given[0].text))
    if len(columns) == 1 and best == ("lowest",) and are_whole_ranks:
        return values, False
    # Several columns, times, or ranks such as 2.5 become whole ranks within each school's own order.
    signs = [{"lowest": 1, "highest": -1}[way] for way in best]
    keys = {str(i): sign * column for i, (column, sign) in enumerate(zip(columns, signs, strict=False))}
    frame = pl.DataFrame(keys, nan_to_null=True).with_columns(school=school)
    complete = pl.all_horizontal(pl.col(list(keys)).is_not_null())
    places = frame.select(pl.when(complete).then(pl.struct(list(keys)).rank("min").over("school", complete)))
    return places.to_series().cast(pl.Float64).to_numpy(writable=True), True


def _figures(given: Cells, number: int, mapping: RosterMapping, findings: Findings) -> Floats:
    """The first of the columns may hold words, which become their places in `priority_words`."""
    if number > 1 or mapping.priority_words is None:
        return numbers.figures(given, f"(priority {number})", mapping, findings)
    place = {word_key(word): float(i) for i, word in enumerate(mapping.priority_words, 1)}
    spelt = [word for word in given.text.drop_nulls().unique(maintain_order=True) if word.lower() not in cells.NOTHING]
    unknown = best_first(word for word in spelt if word_key(word) not in place)
    if unknown:
        ask_order(given, "priority_words", mapping.priority_words, unknown, (), findings)
    values = {word: place.get(word_key(word), 1.0) for word in spelt}
    return given.text.replace_strict(values, default=None, return_dtype=pl.Float64).to_numpy(writable=True)


def _settle_zeros(given: Cells, values: Floats, mapping: RosterMapping, findings: Findings) -> None:
    if mapping.priority_zero == "unacceptable":
        values[values == 0] = np.nan
    if mapping.priority_zero or mapping.priority_layout != "grid":
        return
    zero = values == 0
    if zero.any() and (mapping.priority == "rank" or (_scale(mapping) is None and zero.mean() > 0.2)):
        labels = {"unacceptable": _MISSING["unacceptable"], "value": f"It is a {mapping.priority} like the others"}
        findings.ask(f"In {given.table.label}, what does 0 mean?", "priority_zero", labels, *given.places(zero))


def _by_application(
    entries: Entries,
    student: Ints,
    school: Ints,
    values: Floats,
    lists: Lists,
    mapping: RosterMapping,
    findings: Findings,
) -> Floats:
    score = np.full(len(lists.school), np.nan)
    clash = _fill(student, school, values, lists.starts, lists.school, score, not mapping.priority_by)
    own = next(iter(entries.values), entries.own)
    if (clash == _DIFFERS).any():
        text = f"A school gives one student two different {mapping.priority}s. Keep one of them."
        findings.refuse(text, *own.places(clash == _DIFFERS))
    elif clash.any() and mapping.priority_table != mapping.choices_table:
        findings.warn("These priorities repeat earlier ones, and are left out.", *own.places(clash == _REPEATS))
    return score


@light_kernel
def _fill(
    student: Ints, school: Ints, values: Floats, starts: Ints, listed: Ints, score: Floats, once: bool
) -> NDArray[np.int8]:
    """Give each value to its application, and flag an entry that repeats an earlier one or differs from it.

    A list has a school only `once`, but may have a supervisor several times.
    """
    clash = np.zeros(len(values), np.int8)
    for entry in range(len(values)):
        if student[entry] >= 0 and not np.isnan(values[entry]):
            for a in range(starts[student[entry]], starts[student[entry] + 1]):
                if listed[a] == school[entry]:
                    if np.isnan(score[a]):
                        score[a] = values[entry]
                    elif score[a] == values[entry]:
                        clash[entry] = _REPEATS
                    else:
                        clash[entry] = _DIFFERS
                    if once:
                        break
    return clash
