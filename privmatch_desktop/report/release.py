"""The public release. It is built from public inputs and cutoffs alone: no roster, run, count or seed reaches it."""

import json
from dataclasses import asdict, dataclass

import numpy as np
import polars as pl

from privmatch_desktop.errors import InputError
from privmatch_desktop.market.cutoffs import cutoff_frame, decode
from privmatch_desktop.market.lottery import TIE_RULES, Ties
from privmatch_desktop.market.scale import ScoreScale
from privmatch_desktop.privacy.guarantee import Guarantee
from privmatch_desktop.report.document import Document, Facts, Section, Table, Text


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
        content["guarantee"] = {
            **asdict(cost),
            "eta": cost.eta,
            "priority": self.guarantee.priority,
            "in_words": self.guarantee.in_words(),
        }
        return json.dumps(content, indent=2) + "\n"

    def document(self) -> Document:
        pool = {"pool": "Pool"} if len(set(self.pools)) > 1 else {}
        columns = {"name": "School", **pool, "capacity": "Seats", "in_words": "Cutoff", "cutoff": "Exact position"}
        cutoffs = self.frame().select(list(columns)).rename(columns)
        # As text, because a place can hang on digits that a number cell would not show.
        cutoffs = cutoffs.with_columns(pl.col("Exact position").cast(pl.String))
        priority = f"by {self.guarantee.priority}"
        if self.scale:
            priority += f", on the scale {self.scale} (low:high:step)"
        inputs: list[tuple[str, str | int]] = [
            ("Mechanism", f"{self.mechanism}, version {self.version}"),
            ("Options", ", ".join(f"{name}={value}" for name, value in self.options)),
            ("Priority", priority),
            ("Ties", f"broken by {TIE_RULES[self.ties]}"),
        ]
        adding_up = "If other cutoffs about the same students are published too, the privacy losses add up."
        promises = "For any preferences: " + "; ".join(line[0].lower() + line[1:] for line in self.promises) + "."
        sections = [
            Section("How to work out your place", [Text(line) for line in self._instructions()]),
            Section("The cutoffs", [Table(cutoffs, "Cutoffs", whole=True)]),
            Section("The guarantee", [Text(line) for line in (*self.guarantee.in_words(), promises, adding_up)]),
            Section("Public inputs", [Facts(inputs)]),
        ]
        if self.policy:
            sections.insert(2, Section("The rules", [Text("\n".join(self.policy))]))
        return Document(
            "Admission cutoffs",
            "Published under differential privacy",
            "For publication",
            self.date,
            sections,
        )

    def _instructions(self) -> list[str]:
        lines = [
            "Go down your list, favourite first. Your place is the first school that accepts you and whose cutoff you "
            "meet. Nobody meets the cutoff of a closed school. If you meet none, you have no place.",
        ]
        if self.pools:
            return [
                *lines,
                "You meet a cutoff if your position there is at least the exact one shown. Your notice gives it.",
            ]
        if self.scale:
            if self.lower_wins:
                better, steps = "below", "high - score"
            else:
                better, steps = "above", "score - low"
            return [
                *lines,
                f"You meet a cutoff if your score at that school is {better} the one shown, or is equal to it and your "
                "lottery number is at least the one shown. Your own notice gives your lottery number.",
                f"For a very close call, your position is (({steps}) / step + lottery number) / "
                f"{self.scale.levels}. It must be at least the school's exact position.",
            ]
        own = "lottery number" if self.guarantee.priority == "lottery" else "position at that school"
        return [
            *lines,
            f"You meet a cutoff if your {own} is at least the exact position shown. Your own notice gives it.",
        ]
