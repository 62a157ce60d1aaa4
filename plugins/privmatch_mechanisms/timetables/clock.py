"""A search's time limit."""

import time

import privmatch_desktop as pm


class Clock:
    def __init__(self, seconds: float, progress: pm.Progress) -> None:
        self._seconds, self._progress = seconds, progress
        self._deadline = time.monotonic() + seconds
        self.doing = "Sharing out the places"
        self.limit = f"{seconds:,g} second{'s' * (seconds != 1)}"

    @property
    def left(self) -> float:
        return self._deadline - time.monotonic()

    def has(self, share: float = 0) -> bool:
        """Whether more than this share of the time is left."""
        self.tick()
        return self.left > share * self._seconds

    def tick(self) -> None:
        """It raises if the user has cancelled."""
        self._progress(0.9 * (1 - max(self.left, 0) / self._seconds), self.doing)
