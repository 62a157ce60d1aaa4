"""Student-proposing deferred acceptance under nested caps (Abraham, Irving and Manlove 2007)."""

import numpy as np

from privmatch_desktop.base.arrays import Ints, Longs
from privmatch_desktop.base.compiled import kernel
from privmatch_desktop.rules.limits import Tree


def students_propose(starts: Ints, student: Ints, school: Ints, priority: Longs, tree: Tree) -> Ints:
    applicants = tree.loads(
        np.bincount(school, minlength=len(tree.parent)).astype(np.int64)[: school.max(initial=-1) + 1]
    )
    first = np.cumsum(applicants) - applicants
    return _apply(
        starts, student, school, priority, tree.parent, tree.seats, first, np.empty(applicants.sum(), np.int32)
    )


@kernel
def _apply(
    starts: Ints, student: Ints, school: Ints, priority: Longs, parent: Ints, seats: Longs, first: Longs, heaps: Ints
) -> Ints:
    """Each school and each cap has a heap with its worst application on top. One that was let go is dropped late."""
    held = np.full(len(starts) - 1, -1, np.int32)
    load, size = np.zeros(len(parent), np.int64), np.zeros(len(parent), np.int64)

    def worse(a: int, b: int) -> bool:
        return bool(priority[a] < priority[b] or (priority[a] == priority[b] and a > b))

    def push(node: int, a: int) -> None:
        top, p = first[node], size[node]
        size[node] += 1
        while p and worse(a, heaps[top + (p - 1) // 2]):
            heaps[top + p] = heaps[top + (p - 1) // 2]
            p = (p - 1) // 2
        heaps[top + p] = a

    def pop(node: int) -> int:
        top, p = first[node], 0
        size[node] -= 1
        worst, last = heaps[top], heaps[top + size[node]]
        while 2 * p + 1 < size[node]:
            child = 2 * p + 1
            if child + 1 < size[node] and worse(heaps[top + child + 1], heaps[top + child]):
                child += 1
            if worse(last, heaps[top + child]):
                break
            heaps[top + p] = heaps[top + child]
            p = child
        heaps[top + p] = last
        return np.int64(worst).item()

    for newcomer in range(len(held)):
        i, a = np.int64(newcomer), np.int64(starts[newcomer])
        while a < starts[i + 1]:
            if priority[a] < 0:
                a += 1
                continue
            held[i] = a
            node, over = school[a], -1
            while node >= 0:
                push(node, a.item())
                load[node] += 1
                if over < 0 and load[node] > seats[node]:
                    over = node
                node = parent[node]
            if over < 0:
                break
            loser = pop(over)
            while held[student[loser]] != loser:
                loser = pop(over)
            node = school[loser]
            while node >= 0:
                load[node] -= 1
                node = parent[node]
            i, a = np.int64(student[loser]), np.int64(loser + 1)
            held[i] = -1
    place = np.full(len(held), -1, np.int32)
    for each in range(len(held)):
        if held[each] >= 0:
            place[each] = school[held[each]]
    return place
