"""Opening a study, and bringing it up to date with what the command line gives."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import Cancelled, InputError
from privmatch_desktop.base.files import stamp
from privmatch_desktop.base.progress import Progress
from privmatch_desktop.cli import console
from privmatch_desktop.cli.flags import Roster, is_study, say_policy
from privmatch_desktop.text.words import as_argument

if TYPE_CHECKING:
    from privmatch_desktop.market.market import Market
    from privmatch_desktop.study.study import Study

STUDY_FILE = "study.privmatch"
KeepEdits = Annotated[
    bool, typer.Option("--keep-edits", help="Where a new roster clashes with an edit in the study, keep the edit.")
]


def opened(path: Path) -> "Study":
    from privmatch_desktop.study.study import Study

    if path.is_dir():
        raise InputError(f"{path} is a folder, not a study. Make one with: privmatch run {path} -m NAME --study FILE")
    return Study.open(path)


def locked(path: Path) -> AbstractContextManager[None]:
    """For as long as a command reads, changes and saves a study. Another command waits for its turn."""
    from privmatch_desktop.study import locking

    return locking.locked(
        path, lambda: console.say(f"Waiting for another program that is changing {path}.", aside=True)
    )


@contextmanager
def already_saved(what: str, study: Path | None, command: str) -> Iterator[None]:
    """Around an export that follows a save. To run the same command again would make another round or release."""
    try:
        yield
    except (InputError, OSError) as error:
        if study is None:
            raise
        raise InputError(
            f"{error}\n{what} is saved in {study}, so do not repeat this command. "
            f"Export it with:\n  privmatch {command}"
        ) from error


def report_command(study: Path | None, out: Path, formats: Sequence[str], by: Sequence[str] | None, *more: str) -> str:
    """The arguments that export a study's last run."""
    words = ["report", study, "--out", out, "--report", ",".join(formats), *more]
    words += [word for column in by or () for word in ("--by", column)]
    return " ".join(as_argument(str(word)) for word in words)


def confirmed(study: "Study", change: Callable[["Study"], "Study"], asks: bool = True) -> "Study":
    """The changed study, once the user has been told what to beware of, and has agreed to any loss of a place."""
    from privmatch_desktop.study.cautions import asking, cautions
    from privmatch_desktop.study.study import state_of

    with asking():
        changed = change(study)
    if changed is not study:
        found = cautions(state_of(study), state_of(changed))
        console.warn(found.texts)
        if asks and found.losses and not console.agrees("Go on?"):
            raise Cancelled("Nothing was changed.")
    return changed


def spending(study: "Study", path: Path, release: Callable[[Progress], "Study"]) -> "Study":
    """Make a release, and say what has been spent on its students before and after it."""
    from privmatch_desktop.study.ledger import spent_in_words
    from privmatch_desktop.study.releasing import spent_on_its_students

    before, cautions = spent_on_its_students(study)
    if before.releases:
        cautions.append(
            f"Counting every study of yours, these students already have {spent_in_words(before)}. Each new release "
            "adds to that, and choosing among private runs voids eta."
        )
    console.warn(cautions)
    with console.progress_bar() as progress:
        study = release(progress)
    after, _ = spent_on_its_students(study)
    console.say(f"Saved in {path}. These students now have {spent_in_words(after)}.", aside=True)
    return study


def study_for(path: Path, roster: Roster, paths: Sequence[Path], keep_edits: bool) -> "Study":
    """The study that a run of `paths` goes into, new or not."""
    from privmatch_desktop.study.study import ENDING, Study, same_study

    if path.suffix.lower() != ENDING:
        raise InputError(f"A study's name must end in {ENDING}. Use --study {path.with_suffix(ENDING)}.")
    if is_study(paths):
        study = opened(paths[0])
        if path.exists() and stamp(path) != stamp(paths[0]):
            source, study = study, opened(path)
            if not same_study(source, study):
                raise InputError(f"{path} is another study than {paths[0]}, with another ledger. Leave out --study.")
            study = confirmed(study, lambda kept: _with_roster(kept, source.market, keep_edits))
        return confirmed(study, lambda kept: brought_up_to_date(kept, roster, (), keep_edits))
    if path.exists():
        return confirmed(opened(path), lambda kept: brought_up_to_date(kept, roster, paths, keep_edits))
    return Study(roster.read(paths))


def brought_up_to_date(study: "Study", roster: Roster, paths: Sequence[Path], keep_edits: bool) -> "Study":
    """With the roster in `paths` if there is one, and the rules and lottery that the flags ask for."""
    from privmatch_desktop.policy.rules import Rules
    from privmatch_desktop.rules.review import review

    if is_study(paths):
        raise InputError(f"{paths[0]} is a study. Give the updated roster's folder or files, or nothing.")
    if paths:
        study = _with_roster(study, roster.imported(paths, into=study), keep_edits)
    else:
        roster.require_no_import_flags("This")
    if roster.rules:
        study = study.set_rules(Rules.load(roster.rules), reason=f"from {roster.rules.name}")
    policy = review(study.market)
    if not paths:
        say_policy(policy.lines if study.market.rules else ())
        console.warn(policy.warnings)
    roster.adopt_lottery(study)
    if study.seed is not None and (roster.seed, roster.tie_rule) != (study.seed, study.ties):
        study = study.redraw(roster.seed, roster.tie_rule, reason="asked for on the command line")
        console.warn(["The study's lottery is drawn again, as --seed or --ties asks. The log records that."])
    return study


def _with_roster(study: "Study", market: "Market", keep_edits: bool) -> "Study":
    found = study.differences(market)
    console.say(f"Against the study's last import: {found}.", aside=True)
    if found.table.height:
        console.say_table(found.table, most=15, aside=True)
    outcome = "The edit is kept." if keep_edits else "The roster counts; --keep-edits would keep the edit."
    console.warn(f"{clash} {outcome}" for clash in found.clashes)
    return study.import_again(market, keep_edits)
