"""What goes out: a list for each school, and a notice for each family."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from privmatch_desktop.market.market import NAME, past_of
from privmatch_desktop.present import rule_tables, tables
from privmatch_desktop.report.analyst import marking, round_of, today
from privmatch_desktop.report.document import Block, Document, Facts, Section, Table, Text
from privmatch_desktop.report.positions import lines_to_check
from privmatch_desktop.report.rewording import public_words, words_of
from privmatch_desktop.result import frames
from privmatch_desktop.result.explain import labels
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.sentences import Sentences
from privmatch_desktop.result.standing import Reason
from privmatch_desktop.text.figures import ordinals

_WAITING_LIST = (
    "The waiting list is for information. Offering empty seats from it voids the promise that lying does not pay."
)


def school_lists(result: Result) -> Iterator[tuple[str, Document]]:
    """Each school's file name and list. A school learns neither where it stood on a list nor who went where."""
    market = result.market
    cutoffs = frames.cutoffs_by_school(result)
    for school, name in enumerate(market.school_names(np.arange(market.n_schools))):
        admitted, waiting = (
            tables.shown(frame).drop("School", "Choice", "Now at", strict=False)
            for frame in tables.school_lists(result, school)
        )
        facts = Facts(
            [
                ("Seats", int(market.capacity[school])),
                ("Admitted", admitted.height),
                ("Waiting", waiting.height),
                *[("Cutoff", cutoffs[school])] * result.uses_priorities,
            ]
        )
        blocks: list[Block] = [facts]
        if result.privacy:
            blocks.append(Text(_WAITING_LIST, "alarm"))
        by_criterion = rule_tables.criteria(result, school)
        if by_criterion is not None:
            blocks.append(Table(tables.shown(by_criterion).drop("School")))
        blocks += [Table(admitted, "Admitted"), Table(waiting, "Waiting list")]
        document = Document(
            name, result.title, marking(result), today(), [Section("Admissions", blocks)], round=round_of(result)
        )
        yield file_name(school, name, market.n_schools) + ".xlsx", document


def cap_lists(result: Result) -> Iterator[tuple[str, Document]]:
    """Each supervisor's file name and list."""
    caps = result.strict.limits.caps
    for index, cap in enumerate(caps):
        students = tables.shown(rule_tables.under_cap(result, cap))
        blocks: list[Block] = [
            Facts([("Limit", cap.seats), ("Students", students.height)]),
            Table(students, "Students"),
        ]
        document = Document(
            cap.name, result.title, marking(result), today(), [Section("Students", blocks)], round=round_of(result)
        )
        yield file_name(index, str(cap), len(caps)) + ".xlsx", document


def file_name(index: int, name: str, total: int) -> str:
    # The number keeps names apart, and clear of those that Windows reserves.
    number = str(index + 1).zfill(len(str(total)))
    safe = re.sub(r"[^\w-]+", "_", name).strip("_")[:50]
    return f"{number}-{safe}"


def notices(result: Result) -> pl.DataFrame:
    """A row for each student, made from her own record, the seats and the cutoffs alone."""
    market = result.roster
    everyone = np.arange(market.n_students)
    said = Sentences(result, np.arange(len(market.school)), for_families=True)
    facts = {
        "student": market.student,
        "choice": result.standing.choices,
        "school": market.school_names(market.school),
        "reason": said.reasons,
        "detail": said.joined(),
    }
    rows = pl.DataFrame(facts).filter(pl.col("reason") != Reason.NOT_NEEDED)
    label = pl.lit(labels(result)).gather("reason")
    says_it_all = (pl.col("reason") == Reason.NO_SEATS) & (pl.col("detail") != "")
    why = pl.when(says_it_all).then("detail").otherwise(pl.format("{}. {}", label, "detail"))
    choice = pl.when(pl.col("choice") > 0).then(pl.col("choice").cast(pl.String)).otherwise(pl.lit("+"))
    line = pl.format("{}. {}: {}", choice, "school", why).str.strip_chars_end()

    def for_each_student(lines: pl.Expr) -> pl.Series:
        texts = rows.select("student", text=lines).drop_nulls().group_by("student").agg(pl.col("text").str.join("\n"))
        students = pl.DataFrame({"student": everyone.astype(np.int32)})
        return students.join(texts, on="student", how="left", maintain_order="left")["text"]

    frame = pl.DataFrame(
        {
            "student": market.students.column(),
            "name": market.student_names(everyone),
            "school": market.school_names(result.matching.school),
            "choice": pl.Series(result.matching.choice).replace(0, None),
        }
    )
    placed = pl.format("{} has a place at {}", "name", "school")
    outcome = pl.coalesce(
        pl.format("{}, the {} choice.", placed, ordinals(pl.col("choice"))),
        pl.when(pl.Series(result.standing.leftover)).then(
            placed + ", which had a free seat. No school on the list offered a place."
        ),
        placed + ".",
        pl.when(pl.Series(result.standing.guarantees.refused)).then(
            pl.col("name") + " refused the offer, and has no place."
        ),
        pl.col("name") + " has no place.",
    )
    reasons = for_each_student(line)
    frame = frame.with_columns(
        result=outcome,
        reasons=pl.coalesce(
            reasons, pl.when(pl.Series(~result.standing.guarantees.refused)).then(pl.lit("No school was listed."))
        ),
    )
    if result.privacy:
        frame = frame.with_columns(reasons=_private_reasons(result, frame["reasons"]), positions=lines_to_check(result))
    else:
        words = words_of([result])
        frame = frame.with_columns(words.texts(frame["result"]), words.texts(frame["reasons"]))
    if result.card and result.ties != "lottery-per-school":
        frame = frame.with_columns(lottery_number=_lottery_numbers(result))
    details = {
        name: column
        for name, column in market.student_details.items()
        if name.lower() not in (NAME, "status", *frame.columns)
    }
    leavers = pl.DataFrame(
        [leaver[:2] for leaver in past_of(result.market).withdrawn],
        dict.fromkeys(("student", "name"), pl.String),
        orient="row",
    )
    leavers = leavers.with_columns(result=pl.col("name") + " has withdrawn.")
    return pl.concat((pl.DataFrame({**frame.to_dict(), **details}), leavers), how="diagonal").with_columns(
        status=pl.lit(marking(result))
    )


def _private_reasons(result: Result, reasons: pl.Series) -> pl.Series:
    """The study's own words are put in without the roster, where another student's cell could stop that."""
    was_cut = np.diff(result.roster.starts) < np.diff(result.market.starts)
    note = pl.when(pl.Series(was_cut)).then(pl.lit("The list was longer than the limit, so its end was left out."))
    reasons = pl.select(pl.concat_str(reasons, note, separator="\n", ignore_nulls=True)).to_series()
    return public_words(result.market).texts(reasons)


def _lottery_numbers(result: Result) -> pl.Series:
    numbers = result.strict.lottery
    if not result.privacy:
        return pl.Series(numbers)
    if result.market.priority == "rank":  # with her position, it would give away the length of a school's order
        return pl.repeat(None, len(numbers), dtype=pl.Float64, eager=True)
    short = numbers.round(6)
    is_close = np.isin(short, result.cutoffs.lottery.round(6)) | (short == 1)
    return pl.Series(np.where(is_close, numbers, short))
