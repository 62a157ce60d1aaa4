"""The commands that show what privacy costs, what luck decides, and what lying gains."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console
from privmatch_desktop.cli.flags import (
    AsJson,
    MaybePaths,
    MechanismName,
    Out,
    Paths,
    Roster,
    Settings,
    pairs,
    reads_roster,
)

if TYPE_CHECKING:
    import polars as pl

    from privmatch_desktop.market.market import Market

Runs = Annotated[int, typer.Option(metavar="N", help="How many lotteries or noise draws.")]


@reads_roster
def plan(
    roster: Roster,
    paths: MaybePaths = None,
    students: Annotated[
        int | None, typer.Option(metavar="N", help="Plan for this many, from a table of schools alone.")
    ] = None,
    schools: Annotated[int | None, typer.Option(metavar="N", help="With --capacity, in place of any file.")] = None,
    rehearsals: Annotated[
        int, typer.Option(metavar="N", help="Runs on the roster for each figure. 0 uses the formula.")
    ] = 0,
    synthetic: Annotated[
        bool, typer.Option("--synthetic", help="Rehearse on made-up students with these capacities.")
    ] = False,
    epsilon: Annotated[list[float] | None, typer.Option(metavar="X", help="An epsilon to try. Repeat it.")] = None,
    eta: Annotated[float, typer.Option(metavar="X", help="Ask what this bound on lying costs.")] = 0.05,
    max_loss: Annotated[
        float, typer.Option(metavar="SHARE", help="Ask for the strongest guarantee within this loss.")
    ] = 0.05,
    alpha: Annotated[
        float, typer.Option(metavar="SHARE", help="Ask how large a school must be to leave only this share empty.")
    ] = 0.05,
    overbook: Annotated[int, typer.Option(metavar="N", help="The seats by which a school may go over.")] = 0,
    k: Annotated[int | None, typer.Option("--k", metavar="N", help="The most choices that the form allows.")] = None,
    delta: Annotated[float, typer.Option(metavar="X")] = 1e-6,
    beta: Annotated[float, typer.Option(metavar="X")] = 0.01,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Show what privacy would cost, and recommend a mechanism."""
    from privmatch_desktop.explore import planner

    market = _planned_market(roster, paths or [], students, schools)
    if rehearsals and not synthetic and not len(market.school):
        raise InputError("Rehearsals need students' lists. Give a whole roster, or add --synthetic.")
    with console.progress_bar() as progress:
        result = planner.plan(
            market,
            rehearsals=rehearsals,
            synthetic=synthetic,
            epsilons=epsilon or planner.EPSILONS,
            eta=eta,
            max_loss=max_loss,
            alpha=alpha,
            overbook=overbook,
            k=k,
            delta=delta,
            beta=beta,
            seed=roster.drawn_seed,
            ties=roster.tie_rule,
            progress=progress,
        )
    _write(out, {"plan": result.table()})
    if as_json:
        console.say_json(asdict(result))
    else:
        console.say_table(result.table(), most=200)
        console.say(f"\n{result}")


def _planned_market(roster: Roster, paths: list[Path], students: int | None, schools: int | None) -> "Market":
    from privmatch_desktop.roster.capacities import capacities_alone, equal_schools

    if roster.rules and (not paths or capacities_alone(paths, roster.given(paths), students)):
        raise InputError("Rules need a roster with students. Give one, or leave out --rules.")
    if not paths:
        if schools is None or roster.capacity is None:
            raise InputError("Give a roster, a table of schools, or --schools N --capacity N.")
        return equal_schools(schools, roster.capacity, students)
    alone = capacities_alone(paths, roster.given(paths), students)
    if alone is None and students is not None:
        raise InputError("--students goes with a table of schools alone. This roster has its own students.")
    console.warn(alone.origin.warnings if alone else ())
    if alone and students is None:
        console.warn(["The number of students is taken to equal the seats. Give it with --students N."])
    return alone or roster.read(paths)


@reads_roster
def simulate(
    roster: Roster,
    paths: Paths,
    mechanism: MechanismName,
    settings: Settings = None,
    runs: Runs = 100,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """Estimate each student's chances, and each school's range of cutoffs."""
    from privmatch_desktop.explore.simulate import simulate as repeat
    from privmatch_desktop.present.tables import shown

    market = roster.read(paths)
    with console.progress_bar() as progress:
        result = repeat(
            market,
            mechanism,
            pairs(settings),
            runs=runs,
            seed=roster.drawn_seed,
            ties=roster.tie_rule,
            progress=progress,
        )
    _write(out, {"chances": result.students, "cutoff_ranges": result.schools})
    if as_json:
        frames = {"chances": shown(result.students).to_dicts(), "schools": shown(result.schools).to_dicts()}
        console.say_json({"mechanism": mechanism, "runs": runs, "seed": result.seed, **frames})
        return
    console.say(f"{result}\n")
    console.say_table(result.schools)
    console.say()
    console.say_table(result.students, most=10)
    if out:
        console.say(f"\nEvery row is in {out}.")
    else:
        console.say("\nAdd --out DIR to get every row.")


@reads_roster
def lying(
    roster: Roster,
    paths: Paths,
    mechanism: MechanismName,
    settings: Settings = None,
    student: Annotated[str | None, typer.Option(metavar="ID", help="Try lies for this student alone.")] = None,
    lists: Annotated[
        list[str] | None,
        typer.Option("--lists", metavar="SCHOOL", help="Her false list, a school at a time."),
    ] = None,
    runs: Runs = 100,
    out: Out = None,
    as_json: AsJson = False,
) -> None:
    """List who could gain by lying, or measure what one student's lie gains."""
    from privmatch_desktop.explore.lying import try_lying, who_could_gain
    from privmatch_desktop.present.tables import shown
    from privmatch_desktop.result.run import run
    from privmatch_desktop.text.words import count

    if lists and not student:
        raise InputError("--lists is one student's false list. Say whose, with --student ID.")
    market = roster.read(paths)
    seed = roster.drawn_seed
    with console.progress_bar() as progress:
        if student:
            lie = try_lying(
                market,
                mechanism,
                student,
                pairs(settings),
                report=lists,
                runs=runs,
                seed=seed,
                ties=roster.tie_rule,
                progress=progress,
            )
            frame = lie.chances
            summary = str(lie)
            figures = {
                "report": lie.report,
                "gain": lie.gain,
                "gain_interval": lie.gain_interval,
                "eta": lie.eta,
            }
        else:
            honest = run(market, mechanism, pairs(settings), seed=seed, ties=roster.tie_rule)
            frame = who_could_gain(honest, progress)
            summary = f"Under {mechanism}, with seed {seed}, {count(frame.height, 'student')} could gain by lying."
            figures = {"could_gain_by_lying": frame.height}
    _write(out, {"lying": frame})
    if as_json:
        console.say_json({"mechanism": mechanism, "seed": seed, **figures, "rows": shown(frame).to_dicts()})
        return
    console.say(summary)
    if frame.height:
        console.say_table(frame)


def _write(out: Path | None, frames: dict[str, "pl.DataFrame"]) -> None:
    from privmatch_desktop.present.tables import shown
    from privmatch_desktop.roster.files.spreadsheet_text import write_csv_for_excel

    if out:
        for name, frame in frames.items():
            write_csv_for_excel(out / f"{name}.csv", shown(frame))
