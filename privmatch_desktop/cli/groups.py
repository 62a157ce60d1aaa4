"""The command that gives results by group."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console
from privmatch_desktop.cli.flags import AsJson, Out, Paths, Roster, Settings, is_study, reads_roster
from privmatch_desktop.cli.matching import mark_rehearsals, runs_for

if TYPE_CHECKING:
    import polars as pl

    from privmatch_desktop.result.run import Run

_MOST_GROUPS_ACROSS = 12


@reads_roster
def groups(
    roster: Roster,
    paths: Paths,
    by: Annotated[str, typer.Option(metavar="COLUMN", help="A column of the students, such as district.")],
    mechanisms: Annotated[
        list[str] | None,
        typer.Option("--mechanism", "-m", metavar="NAME", help="Give it twice to compare. Without it, a study's runs."),
    ] = None,
    settings: Settings = None,
    run: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="A study's run, from 1; the last if not given. Give it twice to compare."),
    ] = None,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Show how each group of students fares, and each school's mix."""
    from privmatch_desktop.explore.groups import by_group, with_shares
    from privmatch_desktop.present.tables import shown

    runs = _chosen(roster, paths, mechanisms or [], settings, run or [])
    found = by_group(runs[-1], by, runs[0] if len(runs) == 2 else None)
    console.warn(found.warnings)
    frames = {"outcomes": found.outcomes, "mix": shown(found.mix)}
    if found.changes is not None:
        frames["changes"] = found.changes
    if out:
        _write(out, frames, runs)
    if as_json:
        rows = {name: frame.to_dicts() for name, frame in frames.items()}
        console.say_json({"column": found.column, "runs": [each.summary() for each in runs], **rows})
        return
    console.say(f"\n{runs[-1].title}, by '{found.column}':")
    console.say_table(with_shares(found.outcomes), most=40)
    if found.outcomes.height <= _MOST_GROUPS_ACROSS:
        console.say("\nEach school's mix:")
        console.say_table(found.mix)
    if found.changes is not None:
        console.say(f"\nA is {runs[0].title}, and B is {runs[1].title}:")
        console.say_table(found.changes, most=40)
    console.say(f"\nSeed {runs[-1].seed}.")
    if out:
        console.say(f"Every row is in {out}, and is confidential.")
    else:
        console.say("Add --out DIR to get every row.")
    mark_rehearsals(runs)


def _chosen(
    roster: Roster, paths: list[Path], names: list[str], settings: list[str] | None, numbers: list[int]
) -> list["Run"]:
    """One run, or two."""
    if max(len(names), len(numbers)) > 2:
        raise InputError("Groups are compared between two runs. Name one or two.")
    if numbers and (names or not is_study(paths)):
        raise InputError("--run N picks a run that a study holds. Give it with a study, and without -m.")
    if not names and (settings or roster.seed is not None or roster.ties):
        raise InputError("--set, --seed and --ties are for a new run. Name its mechanism with -m NAME.")
    if not names and is_study(paths):
        roster.require_no_import_flags(paths[0])
    runs = runs_for(roster, paths, names, settings, least=1)
    if names:
        return runs
    if not all(1 <= number <= len(runs) for number in numbers):
        menu = "".join(f"\n  {number}: {kept.title}" for number, kept in enumerate(runs, 1))
        raise InputError(f"Choose among the runs of {paths[0]}:{menu}")
    return [runs[number - 1] for number in numbers or [len(runs)]]


def _write(out: Path, frames: dict[str, "pl.DataFrame"], runs: list["Run"]) -> None:
    from privmatch_desktop.report.folder import require_no_input
    from privmatch_desktop.report.results import marked
    from privmatch_desktop.result.run import result_of
    from privmatch_desktop.roster.files.own_results import is_ours
    from privmatch_desktop.roster.files.spreadsheet_text import write_csv_for_excel

    for name in frames:
        require_no_input(out / f"group_{name}.csv", runs[-1].market.origin.digests.values())
    for name, frame in frames.items():
        write_csv_for_excel(out / f"group_{name}.csv", marked(frame, list(map(result_of, runs))))
    earlier = out / "group_changes.csv"
    if "changes" not in frames and is_ours(earlier):
        earlier.unlink()  # it is about other runs
