"""The board's report: a few pages with no student in them. All that it shows comes from rounded counts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.explore.groups import Groups, by_group
from privmatch_desktop.market.lottery import TIE_RULES
from privmatch_desktop.market.seats import best_choice, has_a_place
from privmatch_desktop.present import charts, verdicts
from privmatch_desktop.present.columns import Kind, cell_text, column_of
from privmatch_desktop.present.promise_words import ignored_order, why_withdrawn
from privmatch_desktop.report.analyst import marking, round_of, today
from privmatch_desktop.report.document import Block, Document, Section, Table, Text
from privmatch_desktop.report.small_counts import LEAST_SHOWN, STEP, rounded
from privmatch_desktop.result.moves import WITHDREW, Moves, is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.review import in_words
from privmatch_desktop.text.words import count

_HIDDEN = "*"
_SCHOOLS_AT_EACH_END, _MOST_GROUPS, _MOST_GROUPS_ACROSS = 8, 15, 6
_SMALL_COUNTS = (
    f"Counts of students are rounded to the nearest {STEP}, and {_HIDDEN} stands for any from 0 to {LEAST_SHOWN - 1}. "
    "Shares are those of the rounded counts, so they may not add up. This is a precaution, and no formal guarantee of "
    "privacy: someone who compares reports, or knows some of the students, may still learn about one of them."
)
_TOO_SMALL = "The counts are too small to show."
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


def _shown(counts: Longs) -> list[str]:
    """These are rounded already, as in all that follows."""
    return [f"{number:,}" if number else _HIDDEN for number in counts.tolist()]


def _share(part: int, whole: int) -> str:
    return f"{min(part / whole, 1):.0%}" if part and whole else _HIDDEN


def _with_shares(counts: Longs, totals: Longs) -> list[str]:
    pairs = zip(counts.tolist(), totals.tolist(), strict=True)
    return [f"{part:,} ({_share(part, whole)})" if part else _HIDDEN for part, whole in pairs]


def _admitted(result: Result) -> Longs:
    """Rounding never makes a school look overfull."""
    enrolled, seats = result.matching.enrolled, result.market.capacity
    return np.where(enrolled <= seats, np.minimum(rounded(enrolled), seats), rounded(enrolled))


def _figures(columns: dict[str, list[str]]) -> Table:
    return Table(pl.DataFrame(columns, dict.fromkeys(columns, pl.String)), figures_from=1)


def _results(result: Result) -> Iterator[Block]:
    market, choice = result.market, best_choice(result.matching)
    kind = np.select([~has_a_place(result.matching), choice == 0], [5, 4], np.minimum(choice, 4) - 1)
    counts, everyone = rounded(np.bincount(kind, minlength=6)), int(rounded(np.array(market.n_students)))
    students = f"About {everyone:,} students" if everyone else f"Fewer than {LEAST_SHOWN} students"
    lead = f"{students} applied for {count(int(market.capacity.sum()), 'seat')} at {count(market.n_schools, 'school')}."
    if counts[0]:
        lead += f" About {_share(counts[0], everyone)} have their first choice."
    if everyone:
        lead += f" About {_share(counts[5], everyone)}" if counts[5] else f" Fewer than {LEAST_SHOWN}"
        lead += " have no place."
    yield Text(lead, "lead")
    if timetables := result.timetables:
        whole = int(rounded(np.array(np.count_nonzero(timetables.gaps == 0))))
        share = f"About {_share(whole, everyone)}" if whole else f"Fewer than {LEAST_SHOWN}"
        yield Text(f"Students get several places. {share} have a full timetable. Below, each counts by the best place.")
    if not result.audit.feasible:
        yield Text("These places break a capacity or a rule. The analyst's report says which.", "alarm")
    if result.promises.ignores_the_order and result.method:
        yield Text(ignored_order(result.method), "alarm")
    labels = ["First choice", "Second choice", "Third choice", "A lower choice", "Off their list", "No place"]
    yield _figures({"Place": labels, "Students": _shown(counts), "Share": [_share(part, everyone) for part in counts]})
    yield Text(_SMALL_COUNTS, "note")
    if result.privacy:
        yield Text("Only the cutoffs are private. These counts have no noise, so do not publish them.", "note")
    rows = np.flatnonzero(counts)
    if len(rows):
        names = np.array(["1st", "2nd", "3rd", "Lower", "Off list", "None"])[rows].tolist()
        colours = np.array([*charts.choice_colours(4)[:4], "other", "none"])[rows].tolist()
        series: dict[str, Sequence[float]] = {"Students": counts[rows].tolist()}
        yield charts.Chart("Choice received", "bars", names, series, y_title="Students", bar_colours=colours)


def _changes(result: Result) -> Block:
    figures = Moves(result).counts
    changes = [_CHANGES.get(what, what).capitalize() for what in figures]
    return _figures(
        {
            "Change": changes,
            "Places" if result.timetables else "Students": _shown(rounded(np.array(list(figures.values())))),
        }
    )


def _policy(result: Result) -> Block:
    market = result.market
    if market.rules:
        return Text("\n".join(in_words(market)))
    if not result.uses_priorities:
        return Text("Places are given for the best result overall, and not by any priority.")
    return Text(f"{_PRIORITY[market.priority]} Ties are broken by {TIE_RULES[result.ties]}.")


def _method(result: Result) -> Iterator[Block]:
    if result.card and result.method:
        yield Text(f"{result.method.title}. {result.method.description}")
    elif result.timetables and is_later_round(result):
        yield Text("By priority and then by lottery, students added a free place or traded one for a better.")
    else:
        yield Text("The places were given elsewhere or by hand, and PrivMatch has checked them.")
    checks = [(verdict.claim, verdict.word) for verdict in verdicts.verdicts(result)]
    yield Table(pl.DataFrame(checks, schema=["Claim", "PrivMatch's check"], orient="row"))
    yield from (Text(cause, "note") for cause in why_withdrawn(result.promises))


class _Demand:
    """The schools with seats, by how far their first choices exceed their seats."""

    def __init__(self, result: Result) -> None:
        self._market = market = result.market
        first = rounded(np.bincount(market.school[market.choice == 1], minlength=market.n_schools))
        applicants = rounded(np.bincount(market.school, minlength=market.n_schools))
        self._counts = {"Applicants": applicants, "First choices": first, "Admitted": _admitted(result)}
        order = np.lexsort([market.capacity - applicants, market.capacity - first])
        order = order[market.capacity[order] > 0]
        self.most_wanted, self._least_wanted = order, order[:0]
        if len(order) > 2 * _SCHOOLS_AT_EACH_END:
            self.most_wanted, self._least_wanted = order[:_SCHOOLS_AT_EACH_END], order[_SCHOOLS_AT_EACH_END:]
            for_each_seat = first[self._least_wanted] / market.capacity[self._least_wanted]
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
                Text("Those with the fewest first choices for each seat.", "note"),
            ],
        )

    def _table(self, schools: Longs) -> Table:
        seats = self._market.capacity[schools]
        columns = {"School": self._market.school_names(schools).to_list(), "Seats": [f"{n:,}" for n in seats]}
        for header, counts in self._counts.items():
            columns[header] = _shown(counts[schools])
            if header == "First choices":
                columns["For each seat"] = [f"{ratio:.1f}" if ratio else _HIDDEN for ratio in counts[schools] / seats]
        return _figures(columns)


def _pooled(groups: Groups, most: int) -> list[tuple[str, Longs]]:
    """Each row's label and groups. Small ones share the last or are left out, since a label can point at a student."""
    sizes = groups.outcomes["Students"].to_numpy().astype(np.int64)
    largest = np.argsort(-rounded(sizes), kind="stable")[:most]
    named = np.sort(largest[sizes[largest] >= LEAST_SHOWN])
    rows = [(str(groups.outcomes["Group"][group]), np.array([group])) for group in named.tolist()]
    others = np.setdiff1d(np.arange(len(sizes)), named)
    return rows + [("All other groups", others)] * bool(sizes[others].sum() >= LEAST_SHOWN)


def _outcomes(groups: Groups) -> Block:
    outcomes, rows = groups.outcomes, _pooled(groups, _MOST_GROUPS)
    if not rows:
        return Text(_TOO_SMALL)
    students, placed, first = (
        np.array([outcomes[name].gather(own).sum() for _, own in rows])
        for name in ("Students", "Placed", "First choice")
    )
    parts = {"First choice": first, "Another place": placed - first, "No place": students - placed}
    columns = {"Group": [label for label, _ in rows], "Students": _shown(rounded(students))}
    columns |= {header: _with_shares(rounded(counts), rounded(students)) for header, counts in parts.items()}
    has_a_mean = (rounded(first) + rounded(placed - first) > 0).tolist()
    for header in (header for header in outcomes.columns if column_of(header).kind is Kind.DISTANCE):
        columns[header] = [
            "" if len(own) > 1 else cell_text(outcomes[header][int(own[0])], header) if is_shown else _HIDDEN
            for (_, own), is_shown in zip(rows, has_a_mean, strict=True)
        ]
    return _figures(columns)


def _mix(groups: Groups, result: Result, schools: Longs) -> Block:
    counts = groups.mix[:, -groups.outcomes.height :].to_numpy().astype(np.int64)[schools]
    across = [(label, rounded(counts[:, own].sum(axis=1))) for label, own in _pooled(groups, _MOST_GROUPS_ACROSS)]
    if not any(shown.any() for _, shown in across):
        return Text(_TOO_SMALL)
    columns = {"School": result.market.school_names(schools).to_list()}
    for label, shown in across:
        columns[label if label not in columns else f"'{label}'"] = _with_shares(shown, _admitted(result)[schools])
    return replace(_figures(columns), her_headers=True)
