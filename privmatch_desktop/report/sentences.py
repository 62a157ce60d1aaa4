"""The sentences that explain a refusal, with short numbers and in the office's own language."""

import re
from collections.abc import Mapping

from privmatch_desktop.present import phrases
from privmatch_desktop.present.own_words import OwnWords

_NUMBER = re.compile(r"(?<![\w.])\d+(?:[.,]\d+)*(?!\w)")
_DECIMAL = re.compile(r"(?<![\w.])\d+\.\d+(?!\w)")
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")
_FEWEST_DECIMALS, _MOST_DECIMALS = 4, 16


class Sentences:
    """A sentence is known by its shape, which has {1}, {2} and so on for its numbers.

    Attributes:
        met: the shapes so far.
    """

    def __init__(self, wording: Mapping[str, str], words: OwnWords) -> None:
        self._wording = wording
        self._words = words
        self.met: dict[str, str] = {}

    def worded(self, explanation: str) -> str:
        return " ".join(filter(None, map(self._sentence, _BETWEEN_SENTENCES.split(with_short_numbers(explanation)))))

    def left_in_english(self) -> list[str]:
        """Nothing, unless the office has begun to translate them."""
        if not any(map(phrases.is_sentence, self._wording)):
            return []
        return [shape for shape in self.met if shape not in self._wording]

    def _sentence(self, sentence: str) -> str:
        if not phrases.is_sentence(sentence) or set("{}") & set(sentence):
            return self._words.text(sentence)
        numbers: dict[str, str] = {}

        def placeholder(found: re.Match[str]) -> str:
            numbers[str(len(numbers) + 1)] = found[0]
            return f"{{{len(numbers)}}}"

        shape = _NUMBER.sub(placeholder, sentence)
        self.met[shape] = sentence
        if shape in self._wording:
            return phrases.filled(self._wording[shape], numbers)
        return self._words.text(sentence)


def with_short_numbers(text: str) -> str:
    """With no more decimals than it takes to tell its numbers apart.

    >>> with_short_numbers("Score 71.2345678912; the cutoff is 80.5.")
    'Score 71.2346; the cutoff is 80.5.'
    >>> with_short_numbers("Score 71.2345618912; the cutoff is 71.2345638912.")
    'Score 71.234562; the cutoff is 71.234564.'
    """
    numbers = {float(number) for number in _NUMBER.findall(text) if number.replace(".", "", 1).isdecimal()}
    decimals = _FEWEST_DECIMALS
    while decimals < _MOST_DECIMALS and len({round(number, decimals) for number in numbers}) < len(numbers):
        decimals += 1

    def shorter(found: re.Match[str]) -> str:
        if len(found[0].partition(".")[2]) <= decimals:
            return found[0]
        return f"{float(found[0]):.{decimals}f}"

    return _DECIMAL.sub(shorter, text)
