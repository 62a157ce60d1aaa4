"""The sentences that explain a refusal, in the office's own language."""

from collections.abc import Mapping, Sequence

from privmatch_desktop.present import phrases
from privmatch_desktop.present.own_words import OwnWords


class Rewording:
    """A sentence is known by its shape, which has {1}, {2} and so on for its figures.

    Attributes:
        met: the shapes so far.
    """

    def __init__(self, wording: Mapping[str, str], words: OwnWords) -> None:
        self._wording = wording
        self._words = words
        self.met: dict[str, str] = {}

    def worded(self, text: str, shape: str, figures: Sequence[str | None]) -> str:
        if set("{}") & set(text):
            return self._words.text(text)
        self.met[shape] = text
        if shape in self._wording:
            return phrases.filled(self._wording[shape], {str(n): figure or "" for n, figure in enumerate(figures, 1)})
        return self._words.text(text)

    def left_in_english(self) -> list[str]:
        """Nothing, unless the office has begun to translate them."""
        if not any(map(phrases.is_sentence, self._wording)):
            return []
        return [shape for shape in self.met if shape not in self._wording]
