"""Many schools as a few bundles, and the order to show them in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from privmatch_desktop.base.arrays import Floats, Longs
from privmatch_desktop.market.market import Market
from privmatch_desktop.present.grouping import grouping
from privmatch_desktop.present.nodes import Rank, empty_graph
from privmatch_desktop.result.result import Result
from privmatch_desktop.text.words import count

_SEED = 1
_RESOLUTIONS = (1, 2, 4)  # a higher one makes smaller communities
_LINKS_PER_SCHOOL = 6
_MOST_APPLICATIONS = 500_000  # a sample of these shows which schools go together
_MOST_FOR_COMMUNITIES = 3000


@dataclass(frozen=True, eq=False)
class Bundle:
    schools: Longs
    name: str = ""
    """Empty if it goes by its first school."""
    is_rest: bool = False
    """Whether it only holds what had no room elsewhere."""


class Measures:
    """What schools are ranked by, for one of them or for several together."""

    def __init__(self, result: Result, rank: Rank) -> None:
        self._result = result
        self._rank = rank

    @cached_property
    def first_choices(self) -> Floats:
        """A student with several equal first choices counts for a share at each."""
        market = self._result.market
        first = np.flatnonzero(market.choice == 1)
        student = market.student[first]
        shares = 1 / np.bincount(student)[student]
        return np.bincount(market.school[first], shares, market.n_schools).astype(np.float64)

    @cached_property
    def pairs(self) -> Longs:
        filled, empty = self._result.standing.pairs_by_school
        return filled + empty

    @cached_property
    def _amount(self) -> Floats | Longs:
        held = self._result.matching.enrolled
        if self._rank == "demand":
            return self.first_choices
        if self._rank == "empty seats":
            return (self._result.market.capacity - held).clip(0)
        if self._rank == "blocking pairs":
            return self.pairs
        return held

    def of(self, schools: Longs) -> float:
        total = float(self._amount[schools].sum())
        if self._rank == "demand":
            return total / max(int(self._result.market.capacity[schools].sum()), 1)
        return total

    def ranked(self, schools: Longs) -> Longs:
        """The highest first, and equals in the roster's order."""
        values = self._amount[schools]
        if self._rank == "demand":
            values = values / np.maximum(self._result.market.capacity[schools], 1)
        return schools[np.lexsort((schools, -values))]

    def in_words(self, schools: Longs) -> str:
        value = self.of(schools)
        seats = self._result.market.capacity[schools].sum()
        if self._rank == "demand" and not seats:
            return f"{value:,.0f} for no seat"
        if self._rank == "demand":
            return f"{value:,.1f} a seat"
        if self._rank == "empty seats":
            return f"{value:,.0f} empty"
        if self._rank == "blocking pairs":
            return count(int(value), "pair")
        return f"{value:,.0f}/{seats:,}"


def one_by_one(schools: Longs) -> list[Bundle]:
    return [Bundle(school) for school in schools.reshape(-1, 1)]


def by_column(market: Market, schools: Longs, column: str) -> list[Bundle]:
    groups = grouping(market.school_details[column])
    of = groups.of[schools]
    return [Bundle(schools[of == group], groups.names[group]) for group in np.unique(of).tolist()]


def in_rows(bundles: list[Bundle], measures: Measures, rows: int) -> list[Bundle]:
    """The highest first. If there are too many, the last row takes the rest."""
    ranked = sorted(bundles, key=lambda bundle: (bundle.is_rest, -measures.of(bundle.schools), bundle.schools.min()))
    if len(ranked) <= rows:
        return ranked
    rest = np.concatenate([bundle.schools for bundle in ranked[rows - 1 :]])
    return [*ranked[: rows - 1], Bundle(np.sort(rest), is_rest=True)]


def by_applicants(result: Result, schools: Longs, measures: Measures, rows: int) -> list[Bundle]:
    """From two to `rows` bundles of schools that are on the same lists. The same run always gives the same."""
    if len(schools) <= _MOST_FOR_COMMUNITIES:
        one, other, weight = _links(result.market, schools)
        community = _communities(len(schools), one, other, weight, rows)
        size = measures.first_choices[schools] + result.matching.enrolled[schools] + 1
        community = _merged(community, size, (one, other, weight), rows)
        found = np.unique(community).tolist()
        if len(found) > 1:
            return [Bundle(schools[community == each], is_rest=each < 0) for each in found]
    return [Bundle(np.sort(part)) for part in np.array_split(measures.ranked(schools), rows) if len(part)]


def _links(market: Market, schools: Longs) -> tuple[Longs, Longs, Longs]:
    """Pairs of positions in `schools`, each way round, with how often the two are next to each other on a list."""
    position = np.full(market.n_schools, -1)
    position[schools] = np.arange(len(schools))
    at = np.arange(len(market.school) - 1)
    if len(at) > _MOST_APPLICATIONS:
        at = np.random.default_rng(_SEED).integers(len(at), size=_MOST_APPLICATIONS)
    one, other = position[market.school[at]], position[market.school[at + 1]]
    linked = (market.student[at] == market.student[at + 1]) & (one >= 0) & (other >= 0)
    one, other = one[linked], other[linked]
    pairs, weight = np.unique(np.append(one * len(schools) + other, other * len(schools) + one), return_counts=True)
    return pairs // len(schools), pairs % len(schools), weight


def _communities(size: int, one: Longs, other: Longs, weight: Longs, rows: int) -> Longs:
    """By Louvain's method, on each school's strongest links. It never joins two components."""
    import networkx as nx

    order = np.lexsort((other, -weight, one))
    nth = np.arange(len(order)) - np.searchsorted(one[order], one[order])
    strongest = order[nth < _LINKS_PER_SCHOOL]
    graph = empty_graph()
    graph.add_nodes_from(range(size))
    graph.add_weighted_edges_from(np.column_stack((one, other, weight))[strongest].tolist())
    for resolution in _RESOLUTIONS:
        found = nx.community.louvain_communities(graph, resolution=resolution, seed=_SEED)
        if sum(len(members) > 1 for members in found) > rows / 2:
            break
    community = np.empty(size, np.int64)
    for number, members in enumerate(sorted(found, key=min)):
        community[list(members)] = number
    return community


def _merged(community: Longs, size: Floats, links: tuple[Longs, Longs, Longs], rows: int) -> Longs:
    """Until few enough are left, the smallest joins the one that it shares most with, or else the rest, at -1."""
    one, other, weight = links
    n = int(community.max()) + 1
    shared = np.bincount(community[one] * n + community[other], weight, n * n).reshape(n, n)
    sizes = np.bincount(community, size, n).astype(np.float64)
    community = community.copy()
    while np.isfinite(sizes).sum() + (community < 0).any() > rows:
        smallest = int(sizes.argmin())
        shared[:, smallest] = 0
        into = -1
        if shared[smallest].any():
            into = int((shared[smallest] / sizes).argmax())  # by the share, so that no bundle swallows all
            shared[into] += shared[smallest]
            shared[:, into] += shared[smallest]
            sizes[into] += sizes[smallest]
        community[community == smallest] = into
        sizes[smallest] = np.inf
    return community
