"""A large matching on one screen: groups of students, bundles of schools, and every student in one flow."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from privmatch_desktop.base.arrays import Longs
from privmatch_desktop.present import bundles
from privmatch_desktop.present.bundles import Bundle, Measures
from privmatch_desktop.present.grouping import students_by
from privmatch_desktop.present.nodes import Key, View, add_schools, empty_graph
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import count, listing

if TYPE_CHECKING:
    from privmatch_desktop.present.nodes import Graph

_ROWS = 11
_NAMES_IN_A_LABEL = 22  # characters
OUTCOMES = {
    "choice 1": "a 1st choice",
    "choice 2": "a 2nd",
    "choice 3": "a 3rd",
    "choice 4": "a 4th or later",
    "other": "a place that was not on the list",
    "none": "no place",
}
"""By their colours."""
_RANKED = {
    "size": "",
    "demand": " Ranked by first choices for each seat.",
    "empty seats": " Ranked by empty seats.",
    "blocking pairs": " Ranked by blocking pairs.",
}


def outcome_of(result: Result) -> Longs:
    """For each row of its seats, an index into `OUTCOMES`."""
    seats = result.standing.seats
    outcome = np.minimum(seats.choice, 4).astype(np.int64) - 1
    outcome[seats.choice == 0] = list(OUTCOMES).index("other")
    outcome[seats.school < 0] = list(OUTCOMES).index("none")
    return outcome


def flow_graph(result: Result, view: View, most_schools: int) -> Graph:
    """The graph's "left" and "right" have the keys from the top down, with None for a gap.

    Its "opens" has the view inside each box, and its "catch-alls" the boxes that may dwarf the others.
    """
    return _Flows(result, view, most_schools).graph


class _Flows:
    """After the bundles' rows come two more: for the schools outside the view, and for no school."""

    def __init__(self, result: Result, view: View, most_schools: int) -> None:
        self._result, self._view = result, view
        self._measures = Measures(result, view.rank)
        self._rows = max(min(most_schools, _ROWS), 2)
        self._how = ""
        self._bundles = self._bundled(most_schools)
        self._outside, self._nowhere = len(self._bundles), len(self._bundles) + 1
        row_of = np.full(result.market.n_schools + 1, self._outside)
        row_of[-1] = self._nowhere
        for row, bundle in enumerate(self._bundles):
            row_of[bundle.schools] = row
        wanted, got = row_of[_first_choices(result)], row_of[result.standing.seats.school]
        shown = np.ones(len(got), np.bool_)
        if view.schools:
            shown = (wanted < self._outside) | (got < self._outside)
        self._groups = None
        if view.basis == "student column":
            self._groups = students_by(result.market, view.column)
            if view.groups:
                shown &= np.isin(self._groups.of, view.groups)[result.standing.seats.student]
        self._shown = result.standing.seats.student[shown]
        """The student of each row that is shown."""
        self._outcome = outcome_of(result)[shown]
        self._got = got[shown]
        self.graph = empty_graph()
        self.graph.graph.update({"left": [], "right": [], "opens": {}, "catch-alls": set()})
        self._add_right()
        by_column = self._groups is not None and len(view.groups) != 1
        self._add_flows(self._left_by_column() if by_column else self._left_by_first_choice(wanted[shown]))
        self.graph.graph["caption"] = self._caption(by_column)

    def _bundled(self, most_schools: int) -> list[Bundle]:
        result, view = self._result, self._view
        schools = np.array(view.schools or range(result.market.n_schools), np.int64)
        if view.basis == "school column":
            found = bundles.by_column(result.market, schools, view.column)
            if len(found) > 1:
                self._how = f" Schools are grouped by '{view.column}'."
                return bundles.in_rows(found, self._measures, self._rows)
        if len(schools) <= most_schools:
            return bundles.in_rows(bundles.one_by_one(schools), self._measures, most_schools)
        if view.basis == "schools":
            return bundles.in_rows(bundles.one_by_one(schools), self._measures, self._rows)
        self._how = " Schools that share applicants are grouped."
        found = bundles.by_applicants(result, schools, self._measures, self._rows)
        return bundles.in_rows(found, self._measures, self._rows)

    def _add_right(self) -> None:
        arrivals = np.bincount(self._got, minlength=self._nowhere + 1).tolist()
        right = self.graph.graph["right"]
        for row, bundle in enumerate(self._bundles):
            key = self._add_bundle(row, bundle)
            right.append(key)
            if self._view.rank != "size":
                self.graph.nodes[key]["note"] = self._measures.in_words(bundle.schools)
            elif self._view.groups:
                held = self._result.matching.enrolled[bundle.schools].sum()
                self.graph.nodes[key]["note"] = f"{arrivals[row]:,} of {held:,}"
        for row, label in ((self._outside, "Placed elsewhere"), (self._nowhere, "No place")):
            if not arrivals[row]:
                right.append(None)
                continue
            key = ("bundle", row)
            self.graph.add_node(key, label=label, note=f"{arrivals[row]:,}", tip=f"{label}: {arrivals[row]:,}")
            self.graph.graph["catch-alls"].add(key)
            right.append(key)

    def _add_bundle(self, row: int, bundle: Bundle) -> Key:
        result, schools = self._result, bundle.schools
        key: Key = ("bundle", row)
        if len(schools) == 1:
            key = ("school", int(schools[0]))
            add_schools(self.graph, result, schools.tolist())
            if bundle.name:
                self.graph.nodes[key]["label"] = f"{bundle.name}: {self.graph.nodes[key]['label']}"
            return key
        names = result.market.school_names(self._measures.ranked(schools)[:5]).to_list()
        room = int((np.cumsum([len(name) + 2 for name in names]) <= _NAMES_IN_A_LABEL).sum())
        label = listing(names, len(schools), most=max(room, 1))
        if bundle.is_rest:
            label = f"The other {len(schools):,}"
            self.graph.graph["catch-alls"].add(key)
        elif bundle.name:
            label = f"{bundle.name} ({len(schools):,})"
        held, seats = result.matching.enrolled[schools], result.market.capacity[schools]
        pairs = int(self._measures.pairs[schools].sum())
        tip = f"{listing(names, len(schools))}\n{held.sum():,} of {count(int(seats.sum()), 'seat')}"
        if pairs:
            tip += f", {count(pairs, 'blocking pair')}"
        colour = "blocking" if (held > seats).any() else "choice 1"
        bar = ((colour, min(held.sum() / max(seats.sum(), 1), 1)),)
        self.graph.add_node(key, label=label, note=f"{held.sum():,}/{seats.sum():,}", tip=tip, bar=bar, alert=pairs > 0)
        self.graph.graph["opens"][key] = replace(self._view, schools=tuple(schools.tolist()))
        return key

    def _left_by_first_choice(self, wanted: Longs) -> Longs:
        """Each group stands across from the schools that it put first. Returns each student's row."""
        opens, catch_alls = self.graph.graph["opens"], self.graph.graph["catch-alls"]
        for row, across in enumerate(self.graph.graph["right"][: self._outside]):
            label = f"Put {self.graph.nodes[across]['label']} first"
            if across in opens:
                label = f"Put one of these {len(self._bundles[row].schools):,} first"
            self._add_group(row, label, wanted, opens.get(across, View(across)), across in catch_alls)
        self._add_group(self._outside, "Put another first", wanted, None, True)
        self._add_group(self._nowhere, _without_a_list(self._result), wanted, None, True)
        return wanted

    def _left_by_column(self) -> Longs:
        """If there are too many groups, the smallest share the last row. Returns each student's row."""
        assert self._groups is not None
        of, names = self._groups.of[self._shown], self._groups.names
        present, sizes = np.unique(of, return_counts=True)
        own = present
        if len(present) > self._rows + 1:
            own = np.sort(present[np.argsort(-sizes, kind="stable")[: self._rows]])
        row_of = np.full(len(names), len(own))
        row_of[own] = np.arange(len(own))
        rows = row_of[of]
        for row, group in enumerate(own.tolist()):
            label = f"{self._view.column}: {names[group]}"
            self._add_group(row, label, rows, replace(self._view, groups=(group,)), False)
        rest = tuple(np.setdiff1d(present, own).tolist())
        if rest:
            self._add_group(len(own), f"The other {len(rest):,}", rows, replace(self._view, groups=rest), True)
        self.graph.graph["spread"] = True
        return rows

    def _add_group(self, row: int, label: str, rows: Longs, inside: View | None, is_catch_all: bool) -> None:
        outcomes = np.bincount(self._outcome[rows == row], minlength=len(OUTCOMES))
        size = int(outcomes.sum())
        if not size:
            self.graph.graph["left"].append(None)
            return
        key: Key = ("group", row)
        bar = tuple(zip(OUTCOMES, (outcomes / size).tolist(), strict=True))
        self.graph.add_node(key, label=label, note=f"{size:,}", tip=f"{label}\n{_in_words(outcomes)}", bar=bar)
        self.graph.graph["left"].append(key)
        if inside:
            self.graph.graph["opens"][key] = inside
        if is_catch_all:
            self.graph.graph["catch-alls"].add(key)

    def _add_flows(self, rows: Longs) -> None:
        left, right = self.graph.graph["left"], self.graph.graph["right"]
        shape = (len(left), len(right), len(OUTCOMES))
        cells = (rows * len(right) + self._got) * len(OUTCOMES) + self._outcome
        flows = np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape)
        for source, target in np.argwhere(flows.any(axis=2)).tolist():
            outcomes = flows[source, target]
            start, end = (self.graph.nodes[key]["label"] for key in (left[source], right[target]))
            self.graph.add_edge(
                left[source],
                right[target],
                kind="flow",
                weight=int(outcomes.sum()),
                parts={colour: n for colour, n in zip(OUTCOMES, outcomes.tolist(), strict=True) if n},
                tip=f"{start} \u2192 {end}\n{_in_words(outcomes)}",
            )

    def _caption(self, by_column: bool) -> str:
        view = self._view
        students = count(len(np.unique(self._shown) if self._result.timetables else self._shown), "student")
        who = f"The {students}" if view.schools or view.groups else f"All {students}"
        if self._groups and len(view.groups) == 1:
            who += f" with '{self._groups.names[view.groups[0]]}' for '{view.column}'"
        elif view.groups:
            who += f" of {len(view.groups):,} groups"
        if view.schools:
            who += f" who put first, or got, one of these {len(view.schools):,} schools"
        by = f"'{view.column}'" if by_column else "first choice"
        each = " Each place counts once." * bool(self._result.timetables)
        return f"{who}, by {by}, and where they went.{each}{self._how}{_RANKED[view.rank]}"


def _first_choices(result: Result) -> Longs:
    """Of equal first choices, the one that she got, if any. -1 for an empty list."""
    market, seats = result.market, result.standing.seats
    first = np.full(market.n_students, -1)
    listed = np.diff(market.starts) > 0
    first[listed] = market.school[market.starts[:-1][listed]]
    return np.where(seats.choice == 1, seats.school, first[seats.student])


def _without_a_list(result: Result) -> str:
    """A reply can leave a student with no list."""
    has_none = np.diff(result.market.starts) == 0
    has_refused = result.standing.guarantees.refused[has_none]
    if has_refused.all():
        return "Refused the offer"
    return "Refused, or made no choice" if has_refused.any() else "Made no choice"


def _in_words(outcomes: Longs) -> str:
    return ", ".join(f"{n:,} got {what}" for n, what in zip(outcomes.tolist(), OUTCOMES.values(), strict=True) if n)
