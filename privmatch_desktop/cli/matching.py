"""The commands that make, check, explain and compare matchings."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console, reporting
from privmatch_desktop.cli.flags import (
    AsJson,
    MechanismName,
    Out,
    Paths,
    Roster,
    Settings,
    is_study,
    pairs,
    reads_roster,
)
from privmatch_desktop.cli.showing import show_run
from privmatch_desktop.cli.studies import (
    STUDY_FILE,
    KeepEdits,
    already_saved,
    locked,
    opened,
    report_command,
    spending,
    study_for,
)

if TYPE_CHECKING:
    from privmatch_desktop.market.market import Market
    from privmatch_desktop.result.run import Run
    from privmatch_desktop.study.study import Study


@reads_roster
def run(
    roster: Roster,
    paths: Paths,
    mechanism: MechanismName,
    settings: Settings = None,
    release: Annotated[bool, typer.Option("--release", help="Make a private run for real, and write public/.")] = False,
    out: Out = None,
    report: reporting.Formats = "",
    include: reporting.Include = "",
    by: reporting.By = None,
    office: reporting.OfficeFile = None,
    study: Annotated[Path | None, typer.Option(metavar="FILE", help="Add the run to this study, new or not.")] = None,
    keep_edits: KeepEdits = False,
    as_json: AsJson = False,
) -> None:
    """Match students to schools."""
    from privmatch_desktop.explore.advice import usual_choice
    from privmatch_desktop.mechanism.finding import find
    from privmatch_desktop.present.verdicts import verdicts
    from privmatch_desktop.report import results
    from privmatch_desktop.report.export import check_targets
    from privmatch_desktop.report.papers import check_papers
    from privmatch_desktop.result.run import result_of

    card = find(mechanism).card
    formats = reporting.formats(report, include, out, by)
    if release and not out:
        raise InputError("A release spends privacy, so its result must be kept. Add --out DIR.")
    if out:
        results.check_folder(out, release)
    if release and out and not study:
        study = paths[0] if is_study(paths) else out / STUDY_FILE
    with locked(study) if study else nullcontext():
        kept = study_for(study, roster, paths, keep_edits) if study else None
        market = kept.market if kept else roster.read(paths)
        own = reporting.office_of(office, paths[0] if is_study(paths) else study)
        check_papers(formats, market, by, own)
        if kept and office:
            kept = kept.set_office(own)
        if out:
            check_targets(out, formats, market)
        if kept and kept.offers:
            console.warn(
                [f"This run takes no account of the offers that were made. To keep them, use: privmatch round {study}"]
            )
        advice = usual_choice(market)
        if advice and not card.private:
            console.say(f"Note: {advice}", aside=True)
        if release and kept and study:
            result = _release(roster, kept, study, mechanism, pairs(settings))
        else:
            result = _run(roster, market, mechanism, pairs(settings))
        if kept and study and not release:
            kept.adding(result).save(study)
            console.say(f"Saved in {study}.", aside=True)
    if out:
        again = report_command(study, out, ("results", *formats), by, *["--include", include] * bool(include))
        with already_saved("The release" if release else "The run", study, again):
            reporting.write([result], out, ("results", *formats), own, by, include)
    show_run(result, as_json, out)
    if not result.privacy and any(verdict.broken for verdict in verdicts(result_of(result))):
        raise typer.Exit(3)


@reads_roster
def check(
    roster: Roster,
    paths: Paths,
    matching: Annotated[
        Path, typer.Option(metavar="FILE", help="A table of student, school and, with reserves, pool.")
    ],
    out: Out = None,
    report: reporting.Formats = "",
    by: reporting.By = None,
    office: reporting.OfficeFile = None,
    as_json: AsJson = False,
) -> None:
    """Audit a matching made anywhere. Exits with 1 if it is unstable or infeasible."""
    from privmatch_desktop.present import tables
    from privmatch_desktop.report import results
    from privmatch_desktop.result import frames
    from privmatch_desktop.result.run import check as audit
    from privmatch_desktop.result.run import result_of
    from privmatch_desktop.roster.matching_file import read_matching

    formats = reporting.formats(report, "", out, by)
    own = reporting.office_of(office, paths[0] if is_study(paths) else None)
    if out:
        results.check_folder(out, release=False)
    market = roster.read(paths, skip=matching)
    places, pools, warnings = read_matching(matching, market)
    console.warn(warnings)
    result = audit(market, places, seed=roster.drawn_seed, ties=roster.tie_rule, pools=pools)
    if out:
        reporting.write([result], out, ("results", *formats), own, by)
    show_run(result, as_json, out)
    if not as_json:
        rows = frames.pair_rows(result_of(result))
        if rows.height:
            console.say("\nBlocking pairs:")
            console.say_table(tables.pairs(result_of(result), rows), most=10)
    if not result.audit.stable:
        raise typer.Exit(1)


@reads_roster
def why(
    roster: Roster,
    paths: Paths,
    student: Annotated[str, typer.Option(metavar="ID", help="The student's id.")],
    mechanism: Annotated[
        str | None, typer.Option("--mechanism", "-m", metavar="NAME", help="Without it, a study's last run.")
    ] = None,
    settings: Settings = None,
) -> None:
    """Say why a student got her place."""
    from privmatch_desktop.result.explain import explain

    names = [mechanism] if mechanism else []
    result = runs_for(roster, paths, names, settings, least=1)[-1]
    if is_study(paths) and not mechanism:
        console.warn([f"That run is out of date. {change}" for change in _last_run_lacks(paths[0])[:3]])
    if mechanism and roster.seed is None:
        console.warn(["This drew a new lottery. To explain an earlier run, give its --seed."])
    console.say(f"{result.title} (seed {result.seed})\n{explain(result, student)}")
    mark_rehearsals([result])


@reads_roster
def compare(
    roster: Roster,
    paths: Paths,
    mechanisms: Annotated[
        list[str] | None,
        typer.Option("--mechanism", "-m", metavar="NAME", help="Give it twice or more. Without it, a study's runs."),
    ] = None,
    settings: Settings = None,
    against_rules: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Other rules, to run with the first mechanism too.")
    ] = None,
    out: Out = None,
    report: reporting.Formats = "",
    by: reporting.By = None,
    office: reporting.OfficeFile = None,
    as_json: AsJson = False,
) -> None:
    """Show who is better or worse off under one mechanism, or one policy, than under another."""
    from privmatch_desktop.explore import compare as comparing
    from privmatch_desktop.explore import what_if
    from privmatch_desktop.policy.rules import Rules
    from privmatch_desktop.present.columns import run_letter
    from privmatch_desktop.present.tables import shown
    from privmatch_desktop.report.results import marked
    from privmatch_desktop.result.run import result_of
    from privmatch_desktop.roster.files.spreadsheet_text import write_csv_for_excel

    formats = reporting.formats(report, "", out, by)
    own = reporting.office_of(office, paths[0] if is_study(paths) else None)
    runs = runs_for(roster, paths, mechanisms or [], settings, least=1 if against_rules else 2)
    if against_rules and not mechanisms:
        runs = runs[-1:]
    with console.progress_bar() as progress:
        runs += [what_if.under_rules(runs[0], Rules.load(file), file.name, progress) for file in against_rules or ()]
    results = list(map(result_of, runs))
    changes = {}
    for i, other in enumerate(runs[1:], 1):
        name = run_letter(i)
        changes[name] = comparing.compare(runs[0], other, name)
    if out:
        for name, change in changes.items():
            write_csv_for_excel(out / f"students_{name}_against_A.csv", marked(shown(change.students), results))
            write_csv_for_excel(out / f"schools_{name}_against_A.csv", marked(shown(change.schools), results))
        reporting.write(runs, out, formats, own, by)
    if as_json:
        against = [{"better": c.better, "worse": c.worse, "same": c.same} for c in changes.values()]
        console.say_json({"runs": [result.summary() for result in runs], "against_first": against})
        return
    console.say_table(comparing.side_by_side(results))
    for name, change in changes.items():
        console.say(f"\n{name} against A: {change}")
        if change.students.height:
            for frame in (change.reserves, change.students, change.schools):
                if frame is not None:
                    console.say()
                    console.say_table(frame, most=10)
    console.say(f"\nSeed {runs[0].seed}.")
    mark_rehearsals(runs)


def _last_run_lacks(path: Path) -> list[str]:
    study = opened(path)
    return study.out_of_date(study.runs[-1])


def mark_rehearsals(runs: list["Run"]) -> None:
    from privmatch_desktop.report.results import rehearsal_mark
    from privmatch_desktop.result.run import result_of

    mark = rehearsal_mark(list(map(result_of, runs)))
    if mark:
        console.say(mark)


def runs_for(
    roster: Roster, paths: list[Path], names: list[str], settings: list[str] | None, least: int
) -> list["Run"]:
    """Each mechanism's run under one lottery, or else the runs that a study holds."""
    from privmatch_desktop.mechanism.finding import find
    from privmatch_desktop.study.study import Study

    if is_study(paths) and not (names or roster.rules):
        saved = Study.open(paths[0]).runs
        if len(saved) >= least:
            return list(saved)
    if len(names) < least:
        wanted = "a mechanism" if least == 1 else "two mechanisms or more"
        raise InputError(f"Name {wanted}, each with -m NAME.")
    given = pairs(settings)
    takes = {name: {option.name for option in find(name).card.options} for name in names}
    unknown = given.keys() - set().union(*takes.values())  # left in, so that the run reports them
    market = roster.read(paths)
    runs = []
    for name in names:
        options = {option: value for option, value in given.items() if option in takes[name] | unknown}
        runs.append(_run(roster, market, name, options))
    return runs


def _run(roster: Roster, market: "Market", mechanism: str, options: dict[str, object]) -> "Run":
    from privmatch_desktop.result.run import run_named

    _say_what_to_expect(market, mechanism, options)
    with console.progress_bar() as progress:
        return run_named(market, mechanism, options, roster.drawn_seed, roster.tie_rule, False, progress)


def _release(roster: Roster, study: "Study", path: Path, mechanism: str, options: dict[str, object]) -> "Run":
    from privmatch_desktop.study.releasing import released

    _say_what_to_expect(study.market, mechanism, options)
    study = study.redraw(roster.drawn_seed, roster.tie_rule)
    return spending(study, path, lambda progress: released(study, path, mechanism, options, progress)).runs[-1]


def _say_what_to_expect(market: "Market", mechanism: str, options: dict[str, object]) -> None:
    from privmatch_desktop.explore.forecast import forecast
    from privmatch_desktop.present.promise_words import why_withdrawn

    expected = forecast(market, mechanism, options)
    if expected.lines:
        opening = "Warning: " if expected.severe else "Before the run: "
        console.say(opening + "\n  ".join(expected.lines) + f" {expected.advice}".rstrip(), aside=True)
    for cause in why_withdrawn(expected.promises):
        console.say(f"Before the run: {cause}", aside=True)
