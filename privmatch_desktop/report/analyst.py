"""The analyst's report: confidential, and complete enough to repeat the run."""

import datetime
from collections.abc import Iterator, Sequence

import polars as pl

from privmatch_desktop.explore import compare
from privmatch_desktop.explore.lying import Lie
from privmatch_desktop.explore.planner import Plan
from privmatch_desktop.explore.simulate import Chances
from privmatch_desktop.market.lottery import TIE_RULES
from privmatch_desktop.present import charts, tables, verdicts
from privmatch_desktop.present.graph import View, matching_graph
from privmatch_desktop.present.layout import lay_out
from privmatch_desktop.present.tables import shown
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE
from privmatch_desktop.report.document import Block, Document, Facts, Section, Table, Text
from privmatch_desktop.report.results import rehearsal_mark
from privmatch_desktop.result import frames
from privmatch_desktop.result.explain import Explainer
from privmatch_desktop.result.run import Run
from privmatch_desktop.version import __version__
from privmatch_desktop.words import count

_STUDENTS_ON_A_PAGE, _SCHOOLS_ON_A_PAGE = 44, 22
Exploration = Plan | Chances | Lie | pl.DataFrame
"""The frame lists those who could gain by lying."""


def marking(*runs: Run) -> str:
    return f"Confidential. {mark}." if (mark := rehearsal_mark(runs)) else "Confidential"


def today() -> str:
    return datetime.date.today().isoformat()


def analyst_report(runs: Sequence[Run], explorations: Sequence[Exploration] = ()) -> Document:
    """About the first run. Any others are compared with it."""
    run, explainer = runs[0], Explainer(runs[0])
    drawing = lay_out(matching_graph(run, explainer, View(), _STUDENTS_ON_A_PAGE, _SCHOOLS_ON_A_PAGE))
    waiting = shown(tables.school_lists(run, explainer)[1])
    origin = run.market.origin
    sections = [
        Section("Summary", list(_summary(run))),
        Section("Promises, and PrivMatch's own check of each", [Table(_verdicts(run))]),
        Section("Privacy", [Text(line) for line in (run.privacy.in_words() if run.privacy else [NOT_PRIVATE])]),
        Section("The matching", [drawing]),
        *([Section("Comparison", list(_comparison(runs)))] if runs[1:] else []),
        *map(_explored, explorations),
        Section("Schools", [Table(shown(tables.schools(run, explainer)), "Schools")]),
        Section("Assignments", [Table(shown(tables.students(run)), "Assignments")]),
        Section(
            "Waiting lists",
            [Table(waiting, "Waiting lists") if waiting.height else Text("Nobody is waiting.")],
        ),
        Section("Blocking pairs", list(_pairs(run))),
        Section("Import warnings", [Text(warning) for warning in origin.warnings] or [Text("There were none.")]),
        Section("To repeat this run", list(_provenance(runs))),
    ]
    return Document(
        f"School assignments: {origin.title}".removesuffix(": "), run.title, marking(*runs), today(), sections
    )


def _summary(run: Run) -> Iterator[Block]:
    yield from (Text(alarm, "alarm") for alarm in verdicts.alarms(run))
    yield Text(verdicts.headline(run), "lead")
    if run._card:
        yield Text(f"{run._card.title}. {run._card.description}")
    summary = run.summary()
    labels = {
        "students": "Students",
        "schools": "Schools",
        "seats": "Seats",
        "placed": "Placed",
        "first_choices": "At a first choice",
    }
    labels |= {"could_gain_by_lying": "Could gain by lying"}
    yield Facts([(label, summary[key]) for key, label in labels.items() if key in summary])
    yield charts.choices_received([run])
    yield charts.school_fill(run)


def _verdicts(run: Run) -> pl.DataFrame:
    rows = [(v.claim, "yes" if v.promised else "no", v.word, v.evidence) for v in verdicts.verdicts(run)]
    return pl.DataFrame(rows, schema=["Claim", "Promised", "Verdict", "Evidence"], orient="row")


def _pairs(run: Run) -> Iterator[Block]:
    rows = frames.pair_rows(run._strict, run.matching, run.audit)
    yield Text(
        "A student and a school are a blocking pair if she prefers it to her place, and it has an empty seat or "
        "holds someone of lower priority. "
        f"{'This matching has none.' if not rows.height else tables.reserve_verdict(run)}"
    )
    if rows.height:
        yield Table(shown(tables.pairs_by_school(run)), "Pairs by school")
    if run.privacy and rows.height:
        yield Text(
            "Under cutoffs, everyone on the waiting list of a school with an empty seat is in an empty-seat pair."
        )
    elif rows.height:
        yield Table(shown(tables.pairs(run, rows)), "Blocking pairs")


def _comparison(runs: Sequence[Run]) -> Iterator[Block]:
    letters = list(map(compare.letter, range(len(runs))))
    yield Table(compare.side_by_side(runs))
    yield charts.choices_received(runs, letters)
    for letter, other in zip(letters[1:], runs[1:], strict=True):
        change = compare.compare(runs[0], other, letter)
        yield Text(f"{letter} against A: {change}")
        if change.students.height:
            yield Table(shown(change.schools), f"{letter} against A, schools")
            yield Table(shown(change.students), f"{letter} against A, students")


def _explored(found: Exploration) -> Section:
    if isinstance(found, Plan):
        texts = [Text(found.recommendation, "lead"), *map(Text, (*found.answers, found.method))]
        return Section("What privacy costs", [*texts, found._chart, Table(found.table())])
    if isinstance(found, Chances):
        ranges, chances = (
            Table(shown(found.schools), "Cutoff ranges"),
            Table(shown(found.students), "Chances"),
        )
        return Section("Admission chances", [Text(str(found)), found._chart, ranges, chances])
    if isinstance(found, Lie):
        return Section("What one lie gains", [Text(str(found)), found._chart, Table(found.chances)])
    blocks: list[Block] = [Text(f"{count(found.height, 'student')} could get a better school by lying alone.")]
    return Section(
        "Who could gain by lying", blocks + [Table(shown(found), "Could gain by lying")] * bool(found.height)
    )


def _provenance(runs: Sequence[Run]) -> Iterator[Block]:
    for i, run in enumerate(runs):
        rows: list[tuple[str, str | int]] = [("Run", f"{compare.letter(i)}: {run.title}" if runs[1:] else run.title)]
        if card := run._card:
            options = ", ".join(f"{name}={value}" for name, value in run.options.items())
            rows += [("Mechanism", f"{card.name}, version {card.version}"), ("Options", options or "none")]
            rows += [("Source", card.citation)] * bool(card.citation)
        rows += [("Seed", str(run.seed)), ("Ties", f"{run.ties} (broken by {TIE_RULES[run.ties]})")]
        if run.privacy and run.privacy.release:
            rows.append(("Noise", "From the operating system, and never stored. The seed repeats only the lottery."))
        yield Facts(rows)
    origin = runs[0].market.origin
    yield Facts(
        [
            ("PrivMatch", __version__),
            *((f"SHA-256 of {name}", digest) for name, digest in origin.digests.items()),
        ]
    )
    yield from map(Text, origin.conclusions)
    if origin.mapping:
        yield Text(
            " ".join(origin.mapping.replace("[\n    ", "[").replace(",\n]", "]").split("\n    ")).strip(),
            "code",
        )
