"""How a stored file of any earlier format version is brought up to today's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

Content = dict[str, Any]


class NewerVersionError(Exception):
    def __init__(self, version: int) -> None:
        self.version = version


@dataclass(frozen=True)
class Versions:
    """The history of one format. A new version adds one function to `upgrades`.

    >>> history = Versions([lambda first: first | {"rules": None}])
    >>> history.latest, history.upgraded({}, 1), history.upgraded({}, 2)
    (2, {'rules': None}, {})
    """

    upgrades: Sequence[Callable[[Content], Content]] = ()
    """The first turns the content of version 1 into that of version 2, and so on."""

    @property
    def latest(self) -> int:
        return len(self.upgrades) + 1

    def upgraded(self, content: Content, version: object) -> Content:
        if not isinstance(version, int | float) or version % 1 or version < 1:
            raise ValueError(f"there is no format version {version}")
        if version > self.latest:
            raise NewerVersionError(int(version))
        for upgrade in self.upgrades[int(version) - 1 :]:
            content = upgrade(content)
        return content
