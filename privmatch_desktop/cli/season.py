"""The commands that carry a study through a season: its changes, its offers and its later rounds."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base import files
from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console, reporting
from privmatch_desktop.cli.flags import AsJson, Out, Roster, TieRule, reads_roster
from privmatch_desktop.cli.showing import show_run
from privmatch_desktop.cli.studies import (
    KeepEdits,
    already_saved,
    brought_up_to_date,
    confirmed,
    locked,
    opened,
    report_command,
)

if TYPE_CHECKING:
    from privmatch_desktop.study.records import Scores
    from privmatch_desktop.study.study import Study

app = typer.Typer(help="Change a saved study. Each change is logged, holds for later runs, and can be undone.")
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A saved study.")]
Student = Annotated[str, typer.Argument(metavar="ID", help="The student's id.")]
School = Annotated[str, typer.Argument(metavar="SCHOOL", help="The school's id or name.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the log.")]
ChoiceFlags = Annotated[
    list[str] | None, typer.Option("--choice", metavar="SCHOOL", help="Repeat it, favourite first.")
]
ScoreFlags = Annotated[
    list[str] | None, typer.Option("--score", metavar="[SCHOOL=]N", help="Her score or rank, at all schools or at one.")
]
Cells = Annotated[list[str] | None, typer.Option("--cell", metavar="COLUMN=VALUE", help="One of her other columns.")]
_CHAINS_SHOWN = 10


@reads_roster
def later_round(
    roster: Roster,
    study: StudyFile,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="The updated roster. Whoever is missing has withdrawn."),
    ] = None,
    withdraw: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of the students who withdraw.")] = None,
    replies: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of students and their replies.")] = None,
    leaving: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Which rows of --withdraw are leaving, or all. It can be repeated."),
    ] = None,
    reply_column: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of --replies in which yes accepts and no refuses.")
    ] = None,
    keep_edits: KeepEdits = False,
    out: Out = None,
    report: reporting.Formats = "",
    by: reporting.By = None,
    office: reporting.OfficeFile = None,
    as_json: AsJson = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show and export who would move, and save nothing.")
    ] = False,
    changed_only: reporting.ChangedOnly = False,
) -> None:
    """Run a later round, in which nobody loses a place, and save it in the study."""
    from privmatch_desktop.report import results
    from privmatch_desktop.report.export import check_targets
    from privmatch_desktop.report.papers import check_changed_only, check_papers
    from privmatch_desktop.result.run import as_dry_run
    from privmatch_desktop.study.from_files import with_replies, with_withdrawals

    def updated(kept: "Study") -> "Study":
        kept = brought_up_to_date(kept, roster, paths or [], keep_edits)
        if replies:
            kept, warnings = with_replies(kept, replies, [reply_column] if reply_column else ())
            console.warn(warnings)
        if withdraw:
            kept, warnings = with_withdrawals(kept, withdraw, leaving or ())
            console.warn(warnings)
        return kept

    if (leaving and not withdraw) or (reply_column and not replies):
        raise InputError(
            "--leaving is about the file of --withdraw, and --reply-column that of --replies. Give it too."
        )
    formats = reporting.formats(report, "", out, by)
    if changed_only:
        check_changed_only(formats, is_a_later_round=True)
    if out:
        results.check_folder(out, release=False)
    with locked(study):
        kept = opened(study)
        if not kept.runs:
            raise InputError(
                f"{study} has no run to build on. Make one with: privmatch run {study} -m NAME --study {study}"
            )
        console.warn(kept.before_round())
        if not kept.offers:
            kept = kept.make_offers()
            console.say(f"The offers of round 1 are those of the last run: {kept.runs[-1].title}.", aside=True)
        kept = confirmed(kept, updated, asks=not dry_run)
        kept = kept.set_office(reporting.office_of(office, study))
        check_papers(formats, kept.market, by, kept.office)
        if out:
            check_targets(out, formats, kept.market)
            files.require_unread(out / "changes.csv")
        with console.progress_bar() as progress:
            kept = kept.next_round(progress=progress)
            run = as_dry_run(kept.runs[-1]) if dry_run else kept.save(study).runs[-1]
            console.say("This is a dry run, so nothing is saved." if dry_run else f"Saved in {study}.", aside=True)
    if out:
        again = report_command(study, out, ("results", *formats), by, *["--changed-only"] * changed_only)
        with already_saved("The round", None if dry_run else study, again):
            reporting.write([run], out, ("results", *formats), kept.office, by, changed_only=changed_only)
    show_run(run, as_json, out)
    if not as_json:
        chains = run.chains()
        console.say("".join(f"\n  {chain}" for chain in chains[:_CHAINS_SHOWN]))
        if len(chains) > _CHAINS_SHOWN:
            console.say(f"  and {len(chains) - _CHAINS_SHOWN:,} more")


@app.command()
def log(study: StudyFile) -> None:
    """Print the changes, and which runs are out of date."""
    kept = opened(study)
    for number, time, change, reason, undone in kept.log().iter_rows():
        text = f"(undone) {change}" if undone else change
        if reason:
            text += f" Reason: {reason}"
        console.say(f"{number:>3}  {time}  {text}")
    for number, run in enumerate(kept.runs, 1):
        if run is kept.offers:
            state = "the offers"
        elif kept.out_of_date(run):
            state = "out of date"
        else:
            state = "up to date"
        console.say(f"Run {number}: {run.title} ({state})")


@app.command()
def withdraw(
    study: StudyFile,
    students: Annotated[list[str], typer.Argument(metavar="ID...", help="The students' ids.")],
    reason: Reason = "",
) -> None:
    """Take students off the roster."""
    _change(study, lambda kept: kept.withdraw(*students, reason=reason))


@app.command()
def add(
    study: StudyFile,
    student: Student,
    choices: ChoiceFlags = None,
    scores: ScoreFlags = None,
    cells: Cells = None,
    reason: Reason = "",
) -> None:
    """Add a late applicant."""
    if not choices:
        raise InputError("Give her list, with --choice SCHOOL for each school.")
    _change(study, lambda kept: kept.add_student(student, choices, _scores(scores), _cells(cells), reason=reason))


@app.command()
def correct(
    study: StudyFile,
    student: Student,
    choices: ChoiceFlags = None,
    scores: ScoreFlags = None,
    cells: Cells = None,
    reason: Reason = "",
) -> None:
    """Correct a student's list, scores or other columns."""
    _change(study, lambda kept: kept.correct(student, choices or None, _scores(scores), _cells(cells), reason=reason))


@app.command()
def seats(
    study: StudyFile, school: School, number: Annotated[int, typer.Argument(metavar="N")], reason: Reason = ""
) -> None:
    """Change a school's seats."""
    _change(study, lambda kept: kept.set_seats(school, number, reason=reason))


@app.command()
def pin(
    study: StudyFile,
    student: Student,
    school: Annotated[str | None, typer.Argument(metavar="[SCHOOL]", help="Without it, her pin is taken away.")] = None,
    reason: Reason = "",
) -> None:
    """Give a student a school in every run."""
    _change(study, lambda kept: kept.pin(student, school, reason=reason))


@app.command()
def award(study: StudyFile, student: Student, school: School, reason: Reason = "") -> None:
    """Uphold an appeal: the student holds that school, and still waits for any better."""
    _change(study, lambda kept: kept.award(student, school, reason=reason))


@app.command("import")
@reads_roster
def import_again(
    roster: Roster,
    study: StudyFile,
    paths: Annotated[list[Path] | None, typer.Argument(metavar="[PATH]...", help="The corrected roster.")] = None,
    keep_edits: KeepEdits = False,
) -> None:
    """Make a corrected roster, or other --rules, the study's."""
    _change(study, lambda kept: brought_up_to_date(kept, roster, paths or [], keep_edits))


@app.command()
def meaning(
    study: StudyFile,
    column: Annotated[str, typer.Argument(metavar="COLUMN", help="Its header.")],
    words: Annotated[str, typer.Argument(metavar="MEANING", help="Such as day-first, decimal-comma or labels.")],
    reason: Reason = "",
) -> None:
    """Say how the rules read a column."""
    _change(study, lambda kept: kept.set_meaning(column, words, reason=reason))


@app.command()
def redraw(
    study: StudyFile,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Drawn if not given.")] = None,
    ties: Annotated[TieRule | None, typer.Option(help="How ties are broken.")] = None,
    reason: Reason = "",
) -> None:
    """Draw the lottery again."""
    _change(study, lambda kept: kept.redraw(seed, ties.value if ties else None, reason=reason))


@app.command()
def offers(
    study: StudyFile,
    run: Annotated[int | None, typer.Option(metavar="N", help="A run, from 1; the last if not given.")] = None,
    reason: Reason = "",
) -> None:
    """Mark a run as the offers of round 1."""

    def mark(kept: "Study") -> "Study":
        if run is not None and not 1 <= run <= len(kept.runs):
            raise InputError(f"{study} has no run {run}. See its runs with: privmatch study log {study}")
        marked = kept.make_offers(kept.runs[run - 1] if run else None, reason=reason)
        if marked.offers and kept.out_of_date(marked.offers):
            console.warn([f"That run is out of date. {' '.join(kept.out_of_date(marked.offers)[:3])}"])
        return marked

    _change(study, mark)


@app.command()
def reply(
    study: StudyFile,
    student: Student,
    answer: Annotated[
        str,
        typer.Argument(
            metavar="accept|settle|refuse|stay",
            help="To settle is to accept and stop waiting. To stay is to decline a move.",
        ),
    ],
    reason: Reason = "",
) -> None:
    """Record one family's reply to its offer."""
    _change(study, lambda kept: kept.reply({student: answer}, reason=reason))


@app.command()
def offer_seat(study: StudyFile, school: School, reason: Reason = "") -> None:
    """Offer one free seat to the next in line."""
    _change(study, lambda kept: kept.offer_seat(school, reason=reason))


@app.command()
def undo(
    study: StudyFile,
    number: Annotated[
        int | None, typer.Argument(metavar="[N]", help="Its number in the log; the last if not given.")
    ] = None,
    reason: Reason = "",
) -> None:
    """Undo a change."""
    _change(study, lambda kept: kept.undo(number, reason=reason))


def _change(path: Path, change: Callable[["Study"], "Study"]) -> None:
    with locked(path):
        before = opened(path)
        after = confirmed(before, change)
        if after is before:
            console.say("That changes nothing.")
            return
        after.save(path)
    for number, _, text, *_ in after.log().iter_rows():
        if number >= min(before.log().height + 1, after.log().height):
            console.say(f"{number}. {text}")


def _scores(flags: list[str] | None) -> "Scores":
    if not flags:
        return None
    parts = [flag.rpartition("=") for flag in flags]
    try:
        scores = {school: float(score) for school, _, score in parts}
    except ValueError:
        raise InputError("Write each score as --score 87, or as --score SCHOOL=87.") from None
    if "" in scores and len(flags) > 1:
        raise InputError("Give one --score for all her schools, or else --score SCHOOL=N for each.")
    return scores.get("", scores)


def _cells(flags: list[str] | None) -> dict[str, object]:
    cells: dict[str, object] = {}
    for flag in flags or ():
        column, equals, value = flag.partition("=")
        if not equals:
            raise InputError(f"--cell {flag} has no value. Write it as --cell COLUMN=VALUE.")
        cells[column] = value
    return cells
