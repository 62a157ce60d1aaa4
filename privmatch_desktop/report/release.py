"""The public release. It is built from public inputs and cutoffs alone: no roster, run, count or seed reaches it."""

import json
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.cutoffs import cutoff_frame, decode
from privmatch_desktop.market.lottery import TIE_RULES, Ties
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.report.document import Document, Facts, Section, Table, Text
from privmatch_desktop.report.positions import distinct_names, in_full, pool_labels
from privmatch_desktop.text.words import count, number


@dataclass(frozen=True, slots=True)
class PublicRelease:
    schools: tuple[str, ...]
    school_names: tuple[str, ...]
    capacity: tuple[int, ...]
    cutoffs: tuple[float, ...]
    scale: ScoreScale | None
    lower_wins: bool
    ties: Ties
    mechanism: str
    version: str
    options: tuple[tuple[str, bool | int | float | str], ...]
    promises: tuple[str, ...]
    guarantee: Guarantee
    date: str
    policy: tuple[str, ...] = ()
    """The rules in words."""
    pools: tuple[str, ...] = ()
    in_words: tuple[str, ...] = ()
    """Under rules, `schools` to `cutoffs` and these two have an entry for each pool."""
    has_words: tuple[bool, ...] = ()
    """Whether each cutoff can be said as more than a position."""

    def __post_init__(self) -> None:
        if not self.guarantee.release:
            raise InputError(
                "A rehearsal cannot be published: anyone with its seed can take the noise off. Make a release "
                "(--release, or Release in the window)."
            )

    def frame(self) -> pl.DataFrame:
        priority = self.guarantee.priority
        cutoffs = decode(np.array(self.cutoffs), priority, self.scale, self.lower_wins)
        frame = cutoff_frame(pl.Series(self.schools), cutoffs, priority)
        if self.pools:
            frame = frame.select("school", "cutoff", pool=pl.Series(self.pools), in_words=pl.Series(self.in_words))
        return frame.with_columns(name=pl.Series(self.school_names), capacity=pl.Series(self.capacity))

    def json(self) -> str:
        cost = self.guarantee.cost
        content = asdict(self) | {"options": dict(self.options)}
        del content["has_words"]
        content["guarantee"] = {
            **asdict(cost),
            "eta": None if self.guarantee.reads_lists else cost.eta,
            "priority": self.guarantee.priority,
            "overbook": self.guarantee.overbook,
            "in_words": self.guarantee.in_words(),
        }
        return json.dumps(content, indent=2) + "\n"

    def labels(self) -> list[str]:
        """Each pool, as a notice names it."""
        return pool_labels(self.schools, self.school_names, self.pools)

    def document(self) -> Document:
        pool = {"pool": "Pool"} if len(set(self.pools)) > 1 else {}
        columns = {"name": "School", **pool, "capacity": "Seats", "in_words": "Cutoff", "cutoff": "Exact position"}
        cutoffs = self.frame().with_columns(
            name=pl.Series(distinct_names(self.schools, self.school_names)),
            # As text, because a place can hang on digits that a number cell would not show.
            cutoff=pl.Series(list(map(in_full, self.cutoffs))),
        )
        table = Table(cutoffs.select(list(columns)).rename(columns), "Cutoffs", whole=True)
        exact = "Compare your position with the exact position in the table. The cutoff in words is rounded."
        sections = [
            Section("How to work out your place", [Text(line) for line in (*self.instructions(), exact)]),
            Section("The cutoffs", [table]),
            Section("Privacy, and what it costs in seats", [Text(line) for line in self.in_plain_words()]),
            Section("The guarantee", [Text(line) for line in self.small_print()]),
            Section("Public inputs", [Facts(self.inputs())]),
        ]
        if self.policy:
            sections.insert(3, Section("The rules", [Text("\n".join(self.policy))]))
        return Document(
            "Admission cutoffs",
            "Published under differential privacy",
            "For publication",
            self.date,
            sections,
        )

    def instructions(self) -> list[str]:
        lines = [
            "Go down the positions on your notice in order. Each line names a school and your position there, a number "
            "from 0 to 1, where higher is better. Your place is on the first line where your position is at least the "
            "cutoff. If there is no such line, you have no place.",
        ]
        order = "The notice puts schools that you ranked equal in order, and leaves out any that cannot accept you."
        if self.guarantee.cut_to is not None:
            order += " If your list was longer than the limit, it leaves out the end of that too."
        if len(set(self.schools)) < len(self.schools):
            order += " A school with reserved seats has a line for each kind of seat that you can get."
        return [*lines, order]

    def in_plain_words(self) -> list[str]:
        guarantee = self.guarantee
        lines = [
            "The cutoffs were set with some random noise, which limits what they reveal about any one student's "
            "choices. It does not hide who took part. The same cutoff holds for everyone, so no seat went to a "
            "student with a lower position than someone who was turned down for it."
        ]
        if guarantee.overbook:
            seats = (
                f"Each school may be given up to {count(guarantee.overbook, 'student')} more than it has seats, so "
                "that fewer seats stay empty. The noise can leave one school over its seats and another under them, "
                "even if it turned students away."
            )
        else:
            seats = "To allow for the noise, a school may keep some seats empty even though it turned students away."
        if guarantee.built_in:
            beyond = f"more than {guarantee.overbook:,} over" if guarantee.overbook else "over its seats"
            seats += f" The chance that any school goes {beyond} is at most {number(100 * guarantee.cost.beta)}%."
        return [*lines, seats]

    def small_print(self) -> list[str]:
        promises = "For any preferences: " + "; ".join(line[0].lower() + line[1:] for line in self.promises) + "."
        adding_up = "If other cutoffs about the same students are published too, the privacy losses add up."
        return [*self.guarantee.in_words(), promises, adding_up]

    def inputs(self) -> list[tuple[str, str]]:
        priority = f"by {self.guarantee.priority}"
        if self.scale:
            priority += f", on the scale {self.scale} (low:high:step)"
        if self.policy:
            priority = f"by the rules. In the roster it is {priority}" if self.scale else "by the rules"
        inputs = [
            ("Mechanism", f"{self.mechanism}, version {self.version}"),
            ("Options", ", ".join(f"{name}={value}" for name, value in self.options)),
            ("Priority", priority),
            ("Ties", f"broken by {TIE_RULES[self.ties]}"),
        ]
        if self.scale and not self.pools:
            steps = "high - score" if self.lower_wins else "score - low"
            inputs.append(("Position", f"(({steps}) / step + lottery number) / {self.scale.levels}"))
        return inputs
