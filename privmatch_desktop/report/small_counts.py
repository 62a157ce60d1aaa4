"""Which counts of a table to hide, so that no small one is shown or can be had by subtraction."""

from typing import Any

import networkx as nx
import numpy as np

from privmatch_desktop.base.arrays import Flags, Longs

LEAST = 5


def is_small(counts: Longs) -> Flags:
    return (counts > 0) & (counts < LEAST)


def with_totals(counts: Longs) -> Longs:
    """With a last row and a last column of totals."""
    rows = np.column_stack((counts, counts.sum(axis=1)))
    return np.vstack((rows, rows.sum(axis=0)))


def hidden_in_list(counts: Longs) -> Flags:
    """For counts whose total is known."""
    hidden = is_small(counts)
    while _hide_one_more(counts, hidden):
        pass
    return hidden


def hidden_in_table(table: Longs) -> Flags:
    """For a table `with_totals`."""
    hidden = is_small(table)
    lines = [*zip(table, hidden, strict=True), *zip(table.T, hidden.T, strict=True)]
    while True:
        changed = [_hide_one_more(counts[:-1], flags[:-1]) for counts, flags in lines if not flags[-1]]
        if not any(changed) and not _close_a_cycle(table, hidden):
            return hidden


def _hide_one_more(counts: Longs, hidden: Flags) -> bool:
    """If subtraction leaves one count, or a small sum, or a sum that can only be all ones."""
    number, total = hidden.sum(), counts[hidden].sum()
    shown = np.flatnonzero(~hidden & (counts > 0))
    if not number or not len(shown) or (number > 1 and total >= LEAST and total > number):
        return False
    hidden[shown[counts[shown].argmin()]] = True
    return True


def _close_a_cycle(table: Longs, hidden: Flags) -> bool:
    """Take the hidden cells as edges from rows to columns. The sums fix exactly those that lie on no cycle."""
    height = len(table)
    rows, columns = np.nonzero(hidden)
    graph = nx.Graph(list(zip(rows.tolist(), (height + columns).tolist(), strict=True)))
    bridge: Any = next(nx.bridges(graph), None)
    if bridge is None:
        return False
    one, other = bridge
    graph.remove_edge(one, other)
    nodes = np.arange(sum(table.shape))
    ends = np.array([np.isin(nodes, list(nx.node_connected_component(graph, end))) for end in (one, other)])
    leaves = ~hidden & (table > 0) & (ends[:, :height, None] != ends[:, None, height:])
    candidates = leaves[0] & leaves[1]
    if not candidates.any():
        candidates = leaves[0]
    cheapest = np.flatnonzero(candidates)[table[candidates].argmin()]
    hidden.flat[cheapest] = True
    return True
