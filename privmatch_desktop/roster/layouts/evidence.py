"""Choosing among candidates by clues that can be put in words."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from privmatch_desktop.text.words import listing

T = TypeVar("T")
Clues = Mapping[str, Callable[[T], float]]
"""For each clue its words, and how true it is of a candidate."""


@dataclass(frozen=True)
class Verdict(Generic[T]):
    left: list[T]
    """The candidates that no clue tells apart, in their first order."""
    because: list[str]

    def explained(self, conclusion: str) -> list[str]:
        if not self.because:
            return []
        return [f"{conclusion}, because {listing(self.because)}."]


def narrow(candidates: Iterable[T], clues: Clues[T]) -> Verdict[T]:
    """Each clue in turn, strongest first, keeps the candidates for which it is truest. No clues are added up.

    >>> narrow(["ab", "c", "de"], {"it is long": len, "it has a d": lambda word: "d" in word})
    Verdict(left=['de'], because=['it is long', 'it has a d'])
    """
    left = list(candidates)
    because = []
    for words, clue in clues.items():
        if len(left) < 2:
            break
        strengths = list(map(clue, left))
        strongest = max(strengths)
        if min(strengths) < strongest:
            left = [candidate for candidate, strength in zip(left, strengths, strict=True) if strength == strongest]
            because.append(words)
    return Verdict(left, because)
