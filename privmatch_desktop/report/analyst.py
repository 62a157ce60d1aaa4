"""The analyst's report: confidential, and complete enough to repeat the run."""

import datetime
from collections.abc import Iterator, Sequence

import polars as pl

from privmatch_desktop.base.version import __version__
from privmatch_desktop.explore import compare
from privmatch_desktop.explore.charts import chart_of
from privmatch_desktop.explore.groups import between_groups, by_group, with_shares
from privmatch_desktop.explore.lying import Lie
from privmatch_desktop.explore.planner import Plan
from privmatch_desktop.explore.simulate import Chances
from privmatch_desktop.market.lottery import TIE_RULES
from privmatch_desktop.market.market import past_of
from privmatch_desktop.present import charts, rule_tables, tables, timetables, verdicts
from privmatch_desktop.present.columns import run_letter
from privmatch_desktop.present.graph import View, matching_graph
from privmatch_desktop.present.layout import lay_out
from privmatch_desktop.present.tables import shown
from privmatch_desktop.privacy.guarantee import NOT_PRIVATE
from privmatch_desktop.report import briefs
from privmatch_desktop.report.document import Block, Document, Facts, Section, Table, Text
from privmatch_desktop.report.results import paper_mark
from privmatch_desktop.result import frames
from privmatch_desktop.result.moves import Moves, is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.roster.ruling import as_it_stands
from privmatch_desktop.rules.review import review
from privmatch_desktop.text.words import count

_STUDENTS_ON_A_PAGE, _SCHOOLS_ON_A_PAGE = 44, 22
_FIGURES = {
    "students": "Students",
    "schools": "Schools",
    "seats": "Seats",
    "placed": "Placed",
    "first_choices": "At a first choice",
    "places_wanted": "Places wanted",
    "places_given": "Places given",
    "extra_seats": "Extra seats",
    "left_over": "Placed off their list",
    "could_gain_by_lying": "Could gain by lying",
}
Exploration = Plan | Chances | Lie | pl.DataFrame
"""The frame lists those who could gain by lying."""


def marking(*results: Result) -> str:
    mark = paper_mark(results)
    if mark:
        return f"Confidential. {mark}."
    return "Confidential"


def round_of(result: Result) -> str:
    return f"Round {result.standing.rules.round or 1}"


def today() -> str:
    return datetime.date.today().isoformat()


def analyst_report(
    results: Sequence[Result], explorations: Sequence[Exploration] = (), by: Sequence[str] = ()
) -> Document:
    """About the first run. Any others are compared with it. What names students comes after what does not."""
    result = results[0]
    drawing = lay_out(matching_graph(result, View(), _STUDENTS_ON_A_PAGE, _SCHOOLS_ON_A_PAGE))
    warnings, _ = as_it_stands(result.market)
    sections = [
        Section("Summary", list(_summary(result))),
        Section("Promises, and PrivMatch's own check of each", [Table(_verdicts(result))]),
        Section("Privacy", _privacy(result)),
        Section("Schools", [briefs.schools(tables.schools(result))], new_page=True),
        *_rules(result),
    ]
    for number, column in enumerate(by, 1):
        sections += _groups(results, column, number)
    if len(results) > 1:
        sections.append(Section("Comparison", list(_comparison(results))))
    sections += [
        *map(_explored, explorations),
        Section("The matching", [drawing], new_page=True),
        *_season(result),
        _assignments(result),
        Section("Waiting lists", [_waiting_lists(result)]),
        Section("Blocking pairs", list(_pairs(result))),
        Section("Import warnings", [Text(warning) for warning in warnings] or [Text("There were none.")]),
        Section("Appendix: to repeat this run", list(_provenance(results)), new_page=True),
    ]
    title = ": ".join(filter(None, ("School assignments", result.market.origin.title)))
    return Document(title, result.title, marking(*results), today(), sections)


def _summary(result: Result) -> Iterator[Block]:
    yield from (Text(alarm, "alarm") for alarm in verdicts.alarms(result))
    yield Text(verdicts.headline(result), "lead")
    yield from map(Text, verdicts.remarks(result))
    if result.card and result.method:
        yield Text(f"{result.method.title}. {result.method.description}")
    summary = frames.summary(result)
    yield Facts([(label, summary[key]) for key, label in _FIGURES.items() if key in summary])
    yield charts.choices_received([result])
    yield charts.school_fill(result)


def _assignments(result: Result) -> Section:
    if not result.timetables:
        return Section("Assignments", [briefs.assignments(tables.students(result))])
    slots = timetables.by_slot(result.timetables)
    return Section(
        "Timetables", [*([] if slots is None else [Table(slots)]), briefs.timetables(tables.students(result))]
    )


def _season(result: Result) -> Iterator[Section]:
    if is_later_round(result):
        moves = Moves(result)
        blocks: list[Block] = [Text(moves.summary)]
        if moves.chains:
            blocks.append(briefs.chains(moves.chains, moves.lengths))
            blocks.append(briefs.moves(moves.for_people))
        yield Section("Who moved in this round", blocks)
    changes = past_of(result.market).changes
    if changes:
        yield Section("Changes that this run saw", [briefs.changes(changes)])


def _rules(result: Result) -> Iterator[Section]:
    if result.market.rules is None:
        return
    yield Section("The rules", [Text("\n".join(review(result.market).lines))])
    for title, frame, table in (
        ("Admitted by criterion", rule_tables.criteria(result), briefs.by_criterion),
        ("Reserved seats", rule_tables.pools(result), briefs.pools),
        ("Loads", rule_tables.loads(result), briefs.loads),
    ):
        if frame is not None:
            yield Section(title, [table(frame)])


def _groups(results: Sequence[Result], column: str, number: int) -> Iterator[Section]:
    groups = by_group(results[0], column)
    blocks: list[Block] = [*map(Text, groups.warnings), briefs.groups(with_shares(groups.outcomes), f"Groups {number}")]
    for index, other in enumerate(results[1:], 1):
        if column in other.market.student_details:
            name = run_letter(index)
            changes = between_groups(results[0], other, column, name)
            blocks.append(briefs.groups(changes, f"Groups {number}, {name} against A"))
    label = column.replace("_", " ")
    yield Section(f"Results by {label}", blocks)
    yield Section(f"Each school's students, by {label}", [briefs.mix(groups.mix, f"Mix {number}")])


def _verdicts(result: Result) -> pl.DataFrame:
    rows = [(v.claim, "yes" if v.promised else "no", v.word, v.evidence) for v in verdicts.verdicts(result)]
    return pl.DataFrame(rows, schema=["Claim", "Promised", "Verdict", "Evidence"], orient="row")


def _privacy(result: Result) -> list[Text]:
    if not result.guarantee:
        return [Text(NOT_PRIVATE)]
    return [Text(line) for line in result.guarantee.in_words()]


def _waiting_lists(result: Result) -> Block:
    _, waiting = tables.school_lists(result)
    if not waiting.height:
        return Text("Nobody is waiting.")
    return briefs.waiting_lists(waiting)


def _pairs(result: Result) -> Iterator[Block]:
    rows = frames.pair_rows(result)
    definition = tables.what_blocks(result)
    if not rows.height:
        yield Text(f"{definition} This matching has none.")
        return
    yield Text(f"{definition} {tables.held_back_verdict(result)}")
    yield briefs.pairs_by_school(tables.pairs_by_school(result))
    if result.privacy:
        yield Text(
            "Under cutoffs, everyone on the waiting list of a school with an empty seat is in an empty-seat pair."
        )
    else:
        yield briefs.pairs(tables.pairs(result, rows))


def _comparison(results: Sequence[Result]) -> Iterator[Block]:
    letters = list(map(run_letter, range(len(results))))
    yield Table(compare.side_by_side(results))
    yield charts.choices_received(results, letters)
    for letter, other in zip(letters[1:], results[1:], strict=True):
        change = compare.between(results[0], other, letter)
        yield Text(f"{letter} against A: {change}")
        if other.market.rules != results[0].market.rules:
            yield Text("\n".join([f"The rules of {letter}:", *review(other.market).lines]))
        if change.reserves is not None:
            yield Table(change.reserves)
        if change.students.height:
            yield Table(shown(change.schools), f"{letter} against A, schools", first="The schools that changed most")
            yield Table(shown(change.students), f"{letter} against A, students")


def _explored(found: Exploration) -> Section:
    if isinstance(found, Plan):
        texts = [Text(found.recommendation, "lead"), *map(Text, (*found.answers, found.method))]
        return Section("What privacy costs", [*texts, chart_of(found), Table(found.table())])
    if isinstance(found, Chances):
        ranges = Table(shown(found.schools), "Cutoff ranges")
        chances = briefs.chances(found.students)
        return Section("Admission chances", [Text(str(found)), chart_of(found), ranges, chances])
    if isinstance(found, Lie):
        return Section("What one lie gains", [Text(str(found)), chart_of(found), Table(found.chances)])
    blocks: list[Block] = [Text(f"{count(found.height, 'student')} could get a better school by lying alone.")]
    if found.height:
        blocks.append(Table(shown(found), "Could gain by lying"))
    return Section("Who could gain by lying", blocks)


def _provenance(results: Sequence[Result]) -> Iterator[Block]:
    for i, result in enumerate(results):
        title = result.title
        if len(results) > 1:
            title = f"{run_letter(i)}: {title}"
        yield Facts([("Run", title), *_settings(result)])
    origin = results[0].market.origin
    digests = [(f"SHA-256 of {name}", digest) for name, digest in origin.digests.items()]
    yield Facts([("PrivMatch", __version__), *digests])
    yield from map(Text, as_it_stands(results[0].market)[1])
    if origin.mapping:
        yield Text(_lists_on_one_line(origin.mapping), "code")
    if results[0].market.rules:
        yield Text(results[0].market.rules.to_toml().strip(), "code")


def _settings(result: Result) -> Iterator[tuple[str, str]]:
    card = result.card
    if card:
        options = ", ".join(f"{name}={value}" for name, value in result.options.items())
        yield "Mechanism", f"{card.name}, version {card.version}"
        yield "Options", options or "none"
        if card.citation:
            yield "Source", card.citation
    yield "Seed", str(result.seed)
    yield "Ties", f"{result.ties} (broken by {TIE_RULES[result.ties]})"
    if result.released:
        yield "Noise", "From the operating system, and never stored. The seed repeats only the lottery."


def _lists_on_one_line(toml: str) -> str:
    return toml.replace("[\n    ", "[").replace(",\n]", "]").replace("\n    ", " ").strip()
