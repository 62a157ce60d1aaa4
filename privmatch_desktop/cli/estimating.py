"""The command that estimates the cutoffs of an exact match, so that they can be published."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console, reporting
from privmatch_desktop.cli.flags import AsJson, Out, Paths, Roster, Settings, is_study, pairs, reads_roster
from privmatch_desktop.cli.studies import STUDY_FILE, KeepEdits, already_saved, locked, opened, spending, study_for
from privmatch_desktop.text.words import as_argument

if TYPE_CHECKING:
    from privmatch_desktop.result.estimates import Estimates
    from privmatch_desktop.result.run import Run
    from privmatch_desktop.study.study import Study


@reads_roster
def estimate(
    roster: Roster,
    paths: Paths,
    settings: Settings = None,
    release: Annotated[bool, typer.Option("--release", help="Estimate for real, and write public/.")] = False,
    out: Out = None,
    run: Annotated[int | None, typer.Option(metavar="N", help="Of this run of a study, from 1.")] = None,
    again: Annotated[
        bool, typer.Option("--again", help="Write a study's last released estimates again. That spends nothing.")
    ] = False,
    office: reporting.OfficeFile = None,
    study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep a release in this study, new or not.")
    ] = None,
    keep_edits: KeepEdits = False,
    as_json: AsJson = False,
) -> None:
    """Estimate the cutoffs of an exact match privately, so that they can be published. Takes epsilon and delta."""
    from privmatch_desktop.report.estimates import check_estimates_folder, export_estimates
    from privmatch_desktop.report.family.readers import offices_language

    if release and not out:
        raise InputError("A release spends privacy, so its result must be kept. Add --out DIR.")
    if (run or again) and not is_study(paths):
        raise InputError("--run and --again go with a study. Give its file in place of the roster.")
    if again and (release or run or settings):
        raise InputError("--again writes what was released before. Leave out --release, --run and --set.")
    if run and (roster.rules or roster.seed is not None or roster.ties):
        raise InputError("A run has its own rules and lottery. Leave out --rules, --seed and --ties, or else --run.")
    if study and not release:
        raise InputError("A rehearsal is not kept. Leave out --study, or add --release.")
    own = reporting.office_of(office, paths[0] if is_study(paths) else study)
    offices_language(own)
    if again:
        estimates = _last_released(paths[0])
    elif release and out:
        study = study or (paths[0] if is_study(paths) else out / STUDY_FILE)
        with locked(study):
            kept = study_for(study, roster, paths, keep_edits)
            check_estimates_folder(out, kept.market, release=True)
            estimates = _release(roster, kept, study, run, pairs(settings))
    else:
        estimates = _rehearse(roster, paths, run, pairs(settings))
    if out:
        with already_saved(
            "The release", study, f"estimate {as_argument(str(study))} --again --out {as_argument(str(out))}"
        ):
            console.warn(export_estimates(estimates, out, office=own))
    _show(estimates, as_json, out)


def _release(roster: Roster, study: "Study", path: Path, run: int | None, options: dict[str, object]) -> "Estimates":
    from privmatch_desktop.study.releasing import released_estimates

    chosen = _run(study, run)
    if not chosen:
        _warn_of_a_new_lottery(roster)
        study = study.redraw(roster.drawn_seed, roster.tie_rule)
    return spending(study, path, lambda progress: released_estimates(study, path, options, chosen, progress)).estimates[
        -1
    ]


def _rehearse(roster: Roster, paths: Paths, run: int | None, options: dict[str, object]) -> "Estimates":
    from privmatch_desktop.result.estimates import estimate as rehearse
    from privmatch_desktop.study.releasing import to_estimate

    market = roster.read(paths)
    seed, ties = roster.drawn_seed, roster.tie_rule
    if is_study(paths):
        kept = opened(paths[0])
        of_the_run = to_estimate(kept, _run(kept, run))  # which refuses a study that has had later rounds
        if run:
            market, seed, ties = of_the_run
    with console.progress_bar() as progress:
        return rehearse(market, options, seed=seed, ties=ties, progress=progress)


def _warn_of_a_new_lottery(roster: Roster) -> None:
    if roster.seed is None and roster.tie_rule != "by-id":
        console.warn(["This draws a new lottery. To estimate an earlier run's cutoffs, give its --seed or its study."])


def _run(study: "Study", number: int | None) -> "Run | None":
    if number is not None and not 1 <= number <= len(study.runs):
        menu = "".join(f"\n  {place}: {kept.title}" for place, kept in enumerate(study.runs, 1))
        raise InputError(f"The study has no run {number}.{menu and ' Choose among:'}{menu}")
    return study.runs[number - 1] if number else None


def _last_released(path: Path) -> "Estimates":
    released = opened(path).estimates
    if not released:
        raise InputError(f"{path} holds no released estimates. Make them with --release.")
    return released[-1]


def _show(estimates: "Estimates", as_json: bool, out: Path | None) -> None:
    import polars as pl

    from privmatch_desktop.report.estimates import for_people, too_small
    from privmatch_desktop.result.estimates import estimation_of

    console.warn(filter(None, [too_small(estimates)]))
    if as_json:
        rows = estimates.cutoffs().with_columns(within=pl.Series(estimates.within)).to_dicts()
        about = {"epsilon": estimates.epsilon, "delta": estimates.delta, "release": estimates.release}
        console.say_json(about | {"estimates": rows, "in_words": estimates.in_words()})
        return
    console.say("\nEstimates of the cutoffs. They decide no place, and about 9 in 10 are as close as they say.")
    console.say_table(for_people(estimates))
    console.say("\n" + "\n".join(estimates.in_words()))
    console.say(f"\nThey are for the lottery of --seed {estimation_of(estimates).seed}.")
    if out:
        console.say(f"Publish only {out / 'public'}." if estimates.release else f"Wrote them in {out}.")
