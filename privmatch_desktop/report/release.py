"""The public release. It is built from public inputs and cutoffs alone: no roster, run, count or seed reaches it."""

import json
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.market.cutoffs import cutoff_frame, decode
from privmatch_desktop.market.lottery import Ties
from privmatch_desktop.policy.scale import ScoreScale
from privmatch_desktop.privacy.guarantee import Guarantee, clauses
from privmatch_desktop.report.document import Block, Document, Facts, Section, Table, Text
from privmatch_desktop.report.positions import distinct_names, in_full, pool_labels
from privmatch_desktop.report.public_inputs import priority_and_ties
from privmatch_desktop.text.messages.message import Figure, Say, Value, say
from privmatch_desktop.text.speaker import in_english
from privmatch_desktop.text.words import number


class Said(NamedTuple):
    """A release's rules, promises and cutoffs as messages, for the page in any language."""

    policy: tuple[tuple[Say, bool], ...] = ()
    """Each with whether it is an item of a list."""
    promises: tuple[Say, ...] = ()
    meanings: tuple[Value | None, ...] = ()


NOTHING_SAID = Said()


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
    said: Said = NOTHING_SAID
    lottery_drawn_elsewhere: bool = False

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
        content = asdict(replace(self, said=NOTHING_SAID)) | {"options": dict(self.options)}
        del content["said"]
        content["guarantee"] = {
            **asdict(cost),
            "eta": None if self.guarantee.reads_lists else cost.eta,
            "priority": self.guarantee.priority,
            "overbook": self.guarantee.overbook,
            "matched_exactly": self.guarantee.matched_exactly,
            "in_words": self.guarantee.in_words(),
        }
        return json.dumps(content, indent=2) + "\n"

    def labels(self) -> list[Value]:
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
        promises = "For any preferences: " + "; ".join(line[0].lower() + line[1:] for line in self.promises) + "."
        sections = [
            Section("How to work out your place", [*_texts(self.instructions()), Text(exact)]),
            Section("The cutoffs", [table]),
            Section("Privacy, and what it costs in seats", _texts(self.in_plain_words())),
            Section("The guarantee", [*_texts([[line] for line in self.small_print()]), Text(promises)]),
            Section("Public inputs", [Facts([(in_english(name), in_english(value)) for name, value in self.inputs()])]),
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

    def instructions(self) -> list[list[Say]]:
        """Paragraphs of sentences, like the next."""
        order = [say("table_order")]
        order += [say("table_cut")] * (self.guarantee.cut_to is not None)
        order += [say("table_pools")] * (len(set(self.schools)) < len(self.schools))
        return [[say("table_how")], order]

    def in_plain_words(self) -> list[list[Say]]:
        guarantee, overbook = self.guarantee, self.guarantee.overbook
        seats = [
            say("privacy_overbook", students=say("n_students", count=overbook)) if overbook else say("privacy_empty")
        ]
        if guarantee.built_in:
            chance = Figure(number(100 * guarantee.cost.beta))
            seats.append(say("privacy_further" if overbook else "privacy_over", seats=overbook, chance=chance))
        return [[say("privacy_noise")], seats]

    def small_print(self) -> list[Say]:
        return [*clauses(self.guarantee), say("losses_add_up")]

    def inputs(self) -> list[tuple[Say, Value]]:
        inputs: list[tuple[Say, Value]] = [
            (say("input_mechanism"), say("input_version", mechanism=self.mechanism, version=self.version)),
            (say("input_options"), ", ".join(f"{name}={value}" for name, value in self.options)),
        ]
        if self.guarantee.matched_exactly:
            return inputs
        priority = self.guarantee.priority
        inputs += priority_and_ties(priority, self.scale, bool(self.policy), self.ties, self.lottery_drawn_elsewhere)
        if self.scale and not self.pools:
            formula = "formula_lower" if self.lower_wins else "formula_higher"
            inputs.append((say("form_position"), say(formula, levels=str(self.scale.levels))))
        return inputs


def _texts(paragraphs: list[list[Say]]) -> list[Block]:
    return [Text(" ".join(map(in_english, sentences))) for sentences in paragraphs]
