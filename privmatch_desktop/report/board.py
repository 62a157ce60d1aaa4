"""The board's report: a few pages with no student in them, and no small count."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Flags, Longs
from privmatch_desktop.explore.groups import Groups, by_group
from privmatch_desktop.market.lottery import TIE_RULES
from privmatch_desktop.present import charts, verdicts
from privmatch_desktop.present.columns import Kind, cell_text, column_of
from privmatch_desktop.present.promise_words import ignored_order, why_withdrawn
from privmatch_desktop.report.analyst import marking, round_of, today
from privmatch_desktop.report.document import Block, Document, Section, Table, Text
from privmatch_desktop.report.small_counts import LEAST, hidden_in_list, hidden_in_table, is_small, with_totals
from privmatch_desktop.result.moves import WITHDREW, Moves, is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.review import in_words
from privmatch_desktop.text.words import count, percent

_HIDDEN = "*"
_SCHOOLS_AT_EACH_END, _MOST_GROUPS, _MOST_GROUPS_ACROSS = 8, 15, 6
_SMALL_COUNTS = (
    f"{_HIDDEN} stands for a count from 1 to {LEAST - 1}, or for another that would give one away by subtraction "
    "within its table. This is a precaution, and no formal guarantee of privacy: someone who compares tables or "
    "reports, or knows some of the students, may still learn about one of them."
)
_CHANGES = {WITHDREW: "withdrew from a place"}
_PRIORITY = {
    "score": "Each school takes its applicants in the order of their scores.",
    "rank": "Each school takes its applicants in the order in which it ranked them.",
    "lottery": "All applicants to a school have the same priority.",
}


def board_report(result: Result, by: Sequence[str] = ()) -> Document:
    demand = _Demand(result)
    sections = [Section("The results", list(_results(result)))]
    if is_later_round(result):
        sections.append(Section("What changed since the last round", [_changes(result)]))
    sections += [
        Section("The policy", [_policy(result)]),
        Section("The method", list(_method(result))),
        *demand.sections(),
    ]
    for column in by:
        groups, label = by_group(result, column), column.replace("_", " ")
        sections.append(Section(f"Results by {label}", [_outcomes(groups)]))
        sections.append(
            Section(f"Who the most wanted schools admitted, by {label}", [_mix(groups, result, demand.most_wanted)])
        )
    title = ": ".join(filter(None, ("School admissions", result.market.origin.title)))
    # Not the run's title, which may say what was changed for some student.
    return Document(title, f"Report to the board, {round_of(result).lower()}", marking(result), today(), sections)


def _shown(counts: Longs, hidden: Flags) -> list[str]:
    return [_HIDDEN if hide else f"{number:,}" for number, hide in zip(counts.tolist(), hidden, strict=True)]


def _with_shares(counts: Longs, hidden: Flags, totals: Longs, totals_hidden: Flags) -> list[str]:
    texts = _shown(counts, hidden)
    for row in np.flatnonzero(~hidden & ~totals_hidden & (counts > 0)):
        texts[row] += f" ({percent(counts[row] / totals[row])})"
    return texts


def _figures(columns: dict[str, list[str]]) -> Table:
    return Table(pl.DataFrame(columns, dict.fromkeys(columns, pl.String)), figures_from=1)


def _results(result: Result) -> Iterator[Block]:
    market, matching = result.market, result.matching
    kind = np.select([matching.school < 0, matching.choice == 0], [5, 4], np.minimum(matching.choice, 4) - 1)
    counts = np.bincount(kind, minlength=6)
    hidden = hidden_in_list(counts)
    students = count(market.n_students, "student")
    if market.n_students < LEAST:
        students = f"Fewer than {LEAST} students"
    lead = f"{students} applied for {count(int(market.capacity.sum()), 'seat')} at {count(market.n_schools, 'school')}."
    if not hidden[5] and matching.placed >= LEAST:
        lead += f" {percent(matching.placed / market.n_students)} have a place."
    if not hidden[0] and counts[0]:
        lead += f" {percent(counts[0] / market.n_students)} have their first choice."
    yield Text(lead, "lead")
    if not result.audit.feasible:
        yield Text("These places break a capacity or a rule. The analyst's report says which.", "alarm")
    if result.promises.ignores_the_order and result.method:
        yield Text(ignored_order(result.method), "alarm")
    labels = np.array(["First choice", "Second choice", "Third choice", "A lower choice", "Off their list", "No place"])
    rows = np.append(np.flatnonzero(counts[:-1]), len(counts) - 1)
    shares = [_HIDDEN if hidden[row] else percent(counts[row] / max(market.n_students, 1)) for row in rows]
    yield _figures({"Place": labels[rows].tolist(), "Students": _shown(counts[rows], hidden[rows]), "Share": shares})
    yield Text(_SMALL_COUNTS, "note")
    if result.privacy:
        yield Text("Only the cutoffs are private. These counts have no noise, so do not publish them.", "note")
    if not hidden.any():
        names = np.array(["1st", "2nd", "3rd", "Lower", "Off list", "None"])[rows].tolist()
        colours = np.array([*charts.choice_colours(4)[:4], "other", "none"])[rows].tolist()
        series: dict[str, Sequence[float]] = {"Students": counts[rows].tolist()}
        yield charts.Chart("Choice received", "bars", names, series, y_title="Students", bar_colours=colours)
    yield charts.school_fill(result)


def _changes(result: Result) -> Block:
    figures = {_CHANGES.get(what, what): number for what, number in Moves(result).counts.items() if number}
    if not figures:
        return Text("Nobody moved.")
    counts = np.array(list(figures.values()))
    return _figures({"Change": [what.capitalize() for what in figures], "Students": _shown(counts, is_small(counts))})


def _policy(result: Result) -> Block:
    market = result.market
    if market.rules:
        return Text("\n".join(in_words(market)))
    if not result.uses_priorities:
        return Text("Places are given for the best result overall, and not by any priority.")
    return Text(f"{_PRIORITY[market.priority]} Ties are broken by {TIE_RULES[result.ties]}.")


def _method(result: Result) -> Iterator[Block]:
    if result.card:
        yield Text(f"{result.card.title}. {result.card.description}")
    else:
        yield Text("The places were given elsewhere or by hand, and PrivMatch has checked them.")
    checks = [(verdict.claim, verdict.word) for verdict in verdicts.verdicts(result)]
    yield Table(pl.DataFrame(checks, schema=["Claim", "PrivMatch's check"], orient="row"))
    yield from (Text(cause, "note") for cause in why_withdrawn(result.promises))


class _Demand:
    """The schools with seats, by how far their first choices exceed their seats."""

    def __init__(self, result: Result) -> None:
        self._market = market = result.market
        first = np.bincount(market.school[market.choice == 1], minlength=market.n_schools)
        applicants = np.bincount(market.school, minlength=market.n_schools)
        self._counts = {"Applicants": applicants, "First choices": first, "Admitted": result.matching.enrolled}
        self._hidden = {header: hidden_in_list(counts) for header, counts in self._counts.items()}
        # The order must not give a small count away.
        spare = [market.capacity - np.where(is_small(counts), 1, counts) for counts in (applicants, first)]
        order = np.lexsort(spare)
        order = order[market.capacity[order] > 0]
        self.most_wanted, self._least_wanted = order, order[:0]
        if len(order) > 2 * _SCHOOLS_AT_EACH_END:
            self.most_wanted, self._least_wanted = order[:_SCHOOLS_AT_EACH_END], order[_SCHOOLS_AT_EACH_END:]
            for_each_seat = np.where(first < LEAST, 1, first)[self._least_wanted] / market.capacity[self._least_wanted]
            self._least_wanted = self._least_wanted[np.argsort(for_each_seat, kind="stable")[:_SCHOOLS_AT_EACH_END]]

    def sections(self) -> Iterator[Section]:
        note = Text("Ranked by how far first choices exceed seats. An applicant listed the school anywhere.", "note")
        if not len(self._least_wanted):
            yield Section("The schools, from most to least wanted", [self._table(self.most_wanted), note])
            return
        yield Section("The most wanted schools", [self._table(self.most_wanted), note])
        yield Section(
            "The least wanted schools",
            [
                self._table(self._least_wanted),
                Text(
                    "Those with the fewest first choices for each seat, counting any number under five as one.", "note"
                ),
            ],
        )

    def _table(self, schools: Longs) -> Table:
        seats = self._market.capacity[schools]
        columns = {"School": self._market.school_names(schools).to_list(), "Seats": [f"{n:,}" for n in seats]}
        for header, counts in self._counts.items():
            columns[header] = _shown(counts[schools], self._hidden[header][schools])
            if header == "First choices":
                ratios = zip(counts[schools] / seats, self._hidden[header][schools], strict=True)
                columns["For each seat"] = [_HIDDEN if hide else f"{ratio:.2f}" for ratio, hide in ratios]
        return _figures(columns)


def _pooled(sizes: Longs, most: int) -> list[Longs]:
    """The groups that make each row. Small ones share the last, since even a label can point at a student."""
    largest = np.argsort(-sizes, kind="stable")[:most]
    named = np.sort(largest[sizes[largest] >= LEAST])
    others = np.setdiff1d(np.arange(len(sizes)), named)
    return [*named[:, None], others]


def _labels(groups: Groups, rows: list[Longs]) -> list[str]:
    return [*(str(groups.outcomes["Group"][int(row[0])]) for row in rows[:-1]), "All other groups"]


def _outcomes(groups: Groups) -> Table:
    outcomes = groups.outcomes
    students, placed, first = (
        outcomes[name].to_numpy().astype(np.int64) for name in ("Students", "Placed", "First choice")
    )
    rows = _pooled(students, _MOST_GROUPS)
    parts = np.column_stack((first, placed - first, students - placed))
    table = with_totals(np.array([parts[row].sum(axis=0) for row in rows]))
    hidden = hidden_in_table(table)[:-1]
    sizes, sizes_hidden = table[:-1, -1], hidden[:, -1]
    hidden[is_small(sizes)] = True
    columns = {"Group": _labels(groups, rows), "Students": _shown(sizes, sizes_hidden)}
    for index, header in enumerate(("First choice", "Another place", "No place")):
        columns[header] = _with_shares(table[:-1, index], hidden[:, index], sizes, sizes_hidden)
    for header in (header for header in outcomes.columns if column_of(header).kind is Kind.DISTANCE):
        means = [outcomes[header][int(row[0])] if placed[row[0]] >= LEAST else None for row in rows[:-1]]
        columns[header] = [_HIDDEN if mean is None else cell_text(mean, header) for mean in means] + [""]
    shown = _figures(columns)
    return replace(shown, frame=shown.frame.filter(pl.Series(sizes > 0)))


def _mix(groups: Groups, result: Result, schools: Longs) -> Block:
    across = _pooled(groups.outcomes["Students"].to_numpy(), _MOST_GROUPS_ACROSS)
    counts = groups.mix[:, -groups.outcomes.height :].to_numpy().astype(np.int64)
    counts = np.column_stack([counts[:, column].sum(axis=1) for column in across])
    schools = schools[counts[schools].sum(axis=1) >= LEAST]  # among so few, even a zero tells who is in which group
    table = with_totals(np.vstack((counts[schools], np.delete(counts, schools, axis=0).sum(axis=0))))
    hidden = hidden_in_table(table)[:-2]
    if np.count_nonzero(hidden[:, :-1]) >= np.count_nonzero(table[:-2, :-1]):
        return Text("The counts are too small to show.")
    columns = {"School": result.market.school_names(schools).to_list()}
    for index, label in enumerate(_labels(groups, across)):
        if table[-1, index]:
            header = label if label not in columns else f"'{label}'"
            columns[header] = _with_shares(table[:-2, index], hidden[:, index], table[:-2, -1], hidden[:, -1])
    return replace(_figures(columns), her_headers=True)
