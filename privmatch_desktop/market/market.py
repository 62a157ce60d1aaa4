"""Who applied where, and what each school thinks of its applicants."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from privmatch_desktop.base.arrays import MOST_SEATS, Floats, Ints, Longs, frozen, sealed
from privmatch_desktop.base.compiled import light_kernel
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.ids import Ids, pick
from privmatch_desktop.policy.rules import Rules
from privmatch_desktop.policy.scale import MOST_LEVELS, ScoreScale
from privmatch_desktop.text.meaning import Meanings, as_words, parsed
from privmatch_desktop.text.notes import as_note, note
from privmatch_desktop.text.spelling import loosely
from privmatch_desktop.text.words import number

PriorityKind = Literal["score", "rank", "lottery"]
MOST_STUDENTS = 20_000_000
MOST_SCHOOLS = 200_000
TERMS, DECIDED = "_terms", "_decided"  # where a market keeps what was worked out from its rules
NAME = "name"  # the column of details that holds display names
RATING = "own rating"  # and the column of the applications that holds the students' ratings
_RANKS_READ_OFF = note(
    "The scale of its ranks was read off the applications, so one student's list can move a cutoff. Give the Market "
    "`ranked`: for each school, the last rank that its rules allow.",
    "ranks read off",
)


class Leaver(NamedTuple):
    """A student who has withdrawn, and the school that she held then, if any."""

    student: str
    name: str
    school: str | None = None


class Head(NamedTuple):
    """The student whose luck a family shares, where ties go by id or by a lottery that was drawn elsewhere."""

    family: str
    student: str
    lottery: float


@dataclass(frozen=True)
class Past:
    """What a study had done to its roster by the time that it made this market."""

    entries: int = 0
    """How long its log was."""
    changes: tuple[str, ...] = ()
    withdrawn: tuple[Leaver, ...] = ()
    heads: tuple[Head, ...] = ()
    """Of the families in which that is not the member with the lowest id, as it is when she has withdrawn."""
    by_hand: bool = False
    """Whether any student was added or corrected by hand."""


@dataclass(frozen=True)
class Origin:
    """Where a market came from."""

    title: str = ""
    digests: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file read."""
    mapping: str = ""
    conclusions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    leaks: tuple[str, ...] = ()
    """The ways in which the import let students' records shape what a release takes as public."""
    _past: Past = Past()
    _stated: Meanings | None = None
    """Those of the market's meanings that its import was told, and did not guess. None if it guessed none."""


class Market:
    """Students, schools and applications, as immutable arrays.

    Student `i` made the applications `starts[i]` up to `starts[i + 1]`, favourite first.

    Args:
        capacity: the seats of each school.
        school: the school of each application, as an index into `schools`.
        score: the score or rank of each application, NaN where the school refuses the student.
        priority: what `score` holds. Under "lottery", schools hold all whom they accept equal.
        lower_wins: whether a lower score is better, as a lower rank always is.
        common_score: whether each student has one score, which every school uses.
        scale: every score that the rules allow. Private mechanisms need it.
        choice: the place of each application on its list, from 1. Needed only if students have ties.
        ranked: the last rank in each school's own order, which may hold students who did not apply. A release
            needs it. Otherwise it is read off the applications.
        lottery: a number already drawn for each student. Higher wins a tie.
        student_details, school_details: columns of text kept beside the ids. "name" is shown to people.
        application_details: columns of text kept beside the applications.
        rules: how schools choose, if not by `score` alone. They name columns of the details.
        meanings: how the rules read some of those columns, such as {"born": "day-first"}.

    >>> Market(["a", "b"], ["Hill"], capacity=[1], starts=[0, 1, 2], school=[0, 0], score=[7, 9])
    <Market: 2 students, 1 schools, 2 applications>
    """

    def __init__(
        self,
        students: Ids | Iterable[object],
        schools: Ids | Iterable[object],
        *,
        capacity: ArrayLike,
        starts: ArrayLike,
        school: ArrayLike,
        score: ArrayLike | None = None,
        priority: PriorityKind | None = None,
        lower_wins: bool = False,
        common_score: bool = False,
        scale: ScoreScale | None = None,
        choice: ArrayLike | None = None,
        ranked: ArrayLike | None = None,
        lottery: ArrayLike | None = None,
        student_details: Mapping[str, Iterable[str | None]] | None = None,
        school_details: Mapping[str, Iterable[str | None]] | None = None,
        application_details: Mapping[str, Iterable[str | None]] | None = None,
        origin: Origin | None = None,
        rules: Rules | None = None,
        meanings: Mapping[str, str] | None = None,
    ) -> None:
        self.students = _ids(students)
        self.schools = _ids(schools)
        self.capacity = _whole(capacity, "capacity")
        self.starts = _whole(starts, "starts")
        self.school = _whole(school, "school")
        if score is None:
            score = sealed(np.zeros(len(self.school)))
            priority = priority or "lottery"
        self.score = frozen(score, np.float64)
        self.priority: PriorityKind = priority or "score"
        self.lower_wins = self.priority == "rank" or (lower_wins and self.priority == "score")
        self.common_score = common_score and self.priority != "lottery"
        self.scale = scale if self.priority == "score" else None
        self.lottery = None if lottery is None else frozen(lottery, np.float64)
        self.origin = origin or Origin()
        _need(rules is None or isinstance(rules, Rules), "`rules` to be a Rules, such as Rules.load(path)")
        self.rules = rules or None
        self._meanings = parsed(meanings)
        self._stated_choice = None if choice is None else _whole(choice, "choice")
        self._student_details = _details(student_details, len(self.students))
        self._school_details = _details(school_details, len(self.schools))
        self._application_details = _details(application_details, len(self.school))
        self._check_lists()
        self._check_scores()
        self.ranked = self._last_ranks(ranked) if self.priority == "rank" else None
        if self.ranked is None or ranked is None:
            self.origin = _noting_ranks(self.origin, read_off=self.ranked is not None)
        self._complete = True

    def __setattr__(self, name: str, value: object) -> None:
        if "_complete" in self.__dict__:
            raise AttributeError("A market cannot be changed. Use replace() to get a changed copy.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self._arguments(),)

    def __repr__(self) -> str:
        sizes = f"{self.n_students:,} students, {self.n_schools:,} schools, {len(self.school):,} applications"
        return f"<Market: {sizes}>"

    @property
    def n_students(self) -> int:
        return len(self.students)

    @property
    def n_schools(self) -> int:
        return len(self.schools)

    @cached_property
    def student(self) -> Ints:
        """The student of each application."""
        return sealed(np.repeat(np.arange(self.n_students, dtype=np.int32), np.diff(self.starts)))

    @cached_property
    def choice(self) -> Ints:
        """The place of each application on its list, from 1. Tied schools share a place."""
        if self._stated_choice is not None:
            return self._stated_choice
        return sealed(np.arange(1, len(self.school) + 1, dtype=np.int32) - self.starts[self.student])

    @property
    def student_details(self) -> Mapping[str, pl.Series]:
        return MappingProxyType({name: column.clone() for name, column in self._student_details.items()})

    @property
    def school_details(self) -> Mapping[str, pl.Series]:
        return MappingProxyType({name: column.clone() for name, column in self._school_details.items()})

    @property
    def application_details(self) -> Mapping[str, pl.Series]:
        return MappingProxyType({name: column.clone() for name, column in self._application_details.items()})

    def student_names(self, indices: ArrayLike) -> pl.Series:
        """What to call these students: their names, or else their ids. Null for -1."""
        return _names(self.students, self._student_details, indices)

    def school_names(self, indices: ArrayLike) -> pl.Series:
        """What to call these schools: their names, or else their ids. Null for -1."""
        return _names(self.schools, self._school_details, indices)

    def replace(self, **changes: Any) -> "Market":
        """A copy with some of the constructor's arguments changed."""
        if any(as_note(leak).kind == _RANKS_READ_OFF.kind for leak in self.origin.leaks):
            origin = changes.get("origin", self.origin) or Origin()
            changes["origin"] = _noting_ranks(origin, read_off="ranked" not in changes)
        lists_change = bool(changes.keys() & {"starts", "school"})
        if not (lists_change and self._application_details) or "application_details" in changes:
            return _rebuild(self._arguments() | changes)
        changed = _rebuild(self._arguments() | changes | {"application_details": None})
        same = _named_pairs(changed).join(
            _named_pairs(self).with_row_index(), ["student", "school"], "left", maintain_order="left"
        )
        details = {name: column.gather(same["index"]) for name, column in self._application_details.items()}
        return changed.replace(application_details=details)

    def _arguments(self) -> dict[str, Any]:
        names = "students schools capacity starts school score priority lower_wins scale ranked lottery origin rules"
        return {name: getattr(self, name) for name in names.split()} | {
            "common_score": self.common_score,
            "choice": self._stated_choice,
            "meanings": as_words(self._meanings),
            "student_details": self._student_details,
            "school_details": self._school_details,
            "application_details": self._application_details,
        }

    def _check_lists(self) -> None:
        n, m = self.n_students, self.n_schools
        size = len(self.school)
        starts = self.starts
        _need(n <= MOST_STUDENTS, f"at most {MOST_STUDENTS:,} students")
        _need(m <= MOST_SCHOOLS, f"at most {MOST_SCHOOLS:,} schools")
        _need(len(self.capacity) == m, "one capacity for each school")
        ends_fit = len(starts) == n + 1 and starts[0] == 0 and starts[-1] == size
        _need(ends_fit and (np.diff(starts) >= 0).all(), "`starts` to rise from 0 to the number of applications")
        _need(self.school.max(initial=-1) < m, "every application to name one of its schools")
        twice = _first_repeat(starts, self.school, m)
        _need(twice < 0, f"each school once on a list, which student number {twice} breaks")
        choice = self._stated_choice
        if choice is not None:
            _need(len(choice) == size and choice.min(initial=1) >= 1, "a choice from 1 for each application")
            falls = np.flatnonzero(np.diff(choice) < 0) + 1
            _need(np.isin(falls, starts).all(), "each student's applications in the order of her choices")
        if self.lottery is not None:
            _need(self.lottery.shape == (n,) and np.isfinite(self.lottery).all(), "a lottery number each")

    def _check_scores(self) -> None:
        _need(self.priority in ("score", "rank", "lottery"), "priority to be score, rank or lottery")
        _need(self.score.shape == self.school.shape, "one score for each application")
        _need(not np.isinf(self.score).any(), "finite scores, with NaN for a student who is refused")
        if self.priority == "lottery":
            _need(not np.nan_to_num(self.score).any(), "scores of 0 or NaN when priority is by lottery")
        if self.priority == "rank":
            self._check_on_scale(ScoreScale(1, MOST_LEVELS, 1))
        elif self.scale:
            self._check_on_scale(self.scale)

    def _check_on_scale(self, scale: ScoreScale) -> None:
        off = scale.excludes(self.score)
        if off.any():
            first = int(off.argmax())
            raise InputError(
                f"The {self.priority} {number(self.score[first])} of student "
                f"'{self.students[self.student[first]]}' is not on the scale {scale}. Correct one of them."
            )

    def _last_ranks(self, stated: ArrayLike | None) -> Ints:
        seen = np.ones(self.n_schools)
        np.fmax.at(seen, self.school, self.score)
        if stated is None:
            stated = seen
        ranked = _whole(stated, "ranked")
        _need(ranked.shape == seen.shape and (ranked >= seen).all(), "`ranked` to cover every school's ranks")
        return ranked


def arguments_of(market: Market) -> dict[str, Any]:
    """What the constructor takes to make this market again."""
    return market._arguments()  # noqa: SLF001


def stated_choice(market: Market) -> Ints | None:
    """The place of each application on its list, or None if that is simply its order, so that nothing is tied."""
    return market._stated_choice  # noqa: SLF001


def with_origin(market: Market, origin: Origin) -> Market:
    """The same market with another origin. Unlike `replace`, this does not check it again."""
    return _twin(market, origin=origin)


def past_of(market: Market) -> Past:
    return market.origin._past  # noqa: SLF001


def with_rules(market: Market, rules: Rules | None) -> Market:
    """The same market under other rules. Unlike `replace`, this does not check it again."""
    return _twin(market, rules=rules or None)


def meanings_of(market: Market) -> Meanings:
    """Those that it was given."""
    return market._meanings  # noqa: SLF001


def stated_meanings(market: Market) -> Meanings:
    """Those that its import was told, and did not guess. None of a market that a program made, or an early study."""
    return market.origin._stated or {}  # noqa: SLF001


def with_meanings(market: Market, meanings: Meanings) -> Market:
    """The same market, with these in place of its own."""
    if meanings == meanings_of(market):
        return market
    return _twin(market, _meanings=dict(meanings))


def with_details(market: Market, columns: Mapping[str, pl.Series]) -> Market:
    """The same market with more columns of text beside its students."""
    return _twin(market, _student_details={**market.student_details, **_details(columns, market.n_students)})


def with_pins(market: Market, pins: pl.Series, name: str) -> Market:
    """The same market with this column of pins, under `name` or else one like it that hides no other column."""
    rules = market.rules or Rules()
    taken = {loosely(header) for header in (*market.student_details, *market.application_details)}
    while loosely(name) in taken:
        name += " (by hand)"
    return with_rules(with_details(market, {name: pins}), rules.changed(pinned=name))


def with_seats(market: Market, capacity: Longs) -> Market:
    """The same market with other capacities, one for each school."""
    return _twin(market, capacity=_whole(capacity, "capacity"))


def with_lists_reordered(market: Market, source: Ints, moved: Longs, choice: Ints | None) -> Market:
    """The same market with application `source[a]` at `a`. That is another only at `moved`, and within each list."""
    school, score = market.school.copy(), market.score.copy()
    school[moved], score[moved] = school[source[moved]], score[source[moved]]
    details = {name: column.gather(source) for name, column in market.application_details.items()}
    twin = _twin(
        market, school=sealed(school), score=sealed(score), _stated_choice=choice, _application_details=details
    )
    if choice is not None:
        vars(twin).pop("choice", None)
    return twin


def _twin(market: Market, **changes: object) -> Market:
    twin = object.__new__(Market)
    vars(twin).update(vars(market), **changes)
    for worked_out in (TERMS, DECIDED):
        vars(twin).pop(worked_out, None)
    return twin


def scores_at(market: Market, applications: Longs) -> pl.Series:
    """The scores or ranks of these applications. Null for -1, if refused, or under a lottery."""
    if market.priority == "lottery":
        return pl.repeat(None, len(applications), dtype=pl.Float64, eager=True)
    return pick(pl.Series(market.score), applications).fill_nan(None)


def _noting_ranks(origin: Origin, read_off: bool) -> Origin:
    leaks = tuple(leak for leak in origin.leaks if as_note(leak).kind != _RANKS_READ_OFF.kind)
    return replace(origin, leaks=leaks + (_RANKS_READ_OFF,) * read_off)


def _named_pairs(market: Market) -> pl.DataFrame:
    return pl.DataFrame(
        {"student": market.students.column(market.student), "school": market.schools.column(market.school)}
    )


def _rebuild(arguments: dict[str, Any]) -> Market:
    return Market(**arguments)


def _need(holds: bool | np.bool_, what: str) -> None:
    if not holds:
        raise InputError(f"A market needs {what}.")


def _ids(values: Ids | Iterable[object]) -> Ids:
    if isinstance(values, Ids):
        return values
    return Ids(values)


def _whole(values: ArrayLike, name: str) -> Ints:
    array: Floats = np.asarray(values)
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array == np.floor(array)).all())
    fits = whole and array.ndim == 1 and array.min(initial=0) >= 0 and array.max(initial=0) <= MOST_SEATS
    _need(fits, f"`{name}` to be a row of whole numbers from 0 to {MOST_SEATS:,}")
    return frozen(array, np.int32)


def _details(columns: Mapping[str, Iterable[str | None]] | None, size: int) -> dict[str, pl.Series]:
    details = {name: pl.Series(name, values, dtype=pl.String) for name, values in (columns or {}).items()}
    _need(all(len(column) == size for column in details.values()), "a value for each id in each detail")
    return details


def _names(ids: Ids, details: Mapping[str, pl.Series], indices: ArrayLike) -> pl.Series:
    if NAME not in details:
        return ids.column(indices)
    return pl.select(pl.coalesce(pick(details[NAME], indices), ids.column(indices))).to_series()


@light_kernel
def _first_repeat(starts: Ints, school: Ints, n_schools: int) -> int:
    last_seen_with = np.full(n_schools, -1, np.int32)
    for student in range(len(starts) - 1):
        for application in range(starts[student], starts[student + 1]):
            if last_seen_with[school[application]] == student:
                return student
            last_seen_with[school[application]] = student
    return -1
