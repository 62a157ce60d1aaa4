"""The commands that make rosters and try an import."""

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console
from privmatch_desktop.cli.flags import Paths, Roster, reads_roster

if TYPE_CHECKING:
    from privmatch_desktop.market.market import Market

_KINDS = "town, borough, department, workshops, district, exam, classes, narrow, full, uneven, tight, national or swap"


def generate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the new roster.")],
    kind: Annotated[str, typer.Argument(metavar="[KIND]", help=_KINDS)] = "district",
    students: Annotated[int | None, typer.Option(metavar="N", help="The number of students.")] = None,
    schools: Annotated[int | None, typer.Option(metavar="N", help="The number of schools.")] = None,
    choices: Annotated[int | None, typer.Option(metavar="N", help="The length of each list.")] = None,
    capacity: Annotated[int | None, typer.Option(metavar="N", help="The seats at each school.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed draws other students.")] = 0,
) -> None:
    """Write a synthetic roster: a sample, a yardstick market, or one of any size."""
    from privmatch_desktop.base.progress import part
    from privmatch_desktop.roster import writing
    from privmatch_desktop.study.samples import TOWN
    from privmatch_desktop.synthetic.generate import generate as draw

    writing.require_no_roster(out)
    if kind == "town":
        if {students, schools, choices, capacity} != {None}:
            raise InputError("The town has one size. For another, generate a district.")
        shutil.copytree(TOWN, out, dirs_exist_ok=True, copy_function=shutil.copyfile)
        out.chmod(out.stat().st_mode | 0o700)  # copytree gave it the mode of the installed sample
        console.say(f"Wrote the sample town to {out}.")
        return
    with console.progress_bar() as progress:
        sizes = {"students": students, "schools": schools, "choices": choices, "capacity": capacity}
        market = draw(kind, **sizes, seed=seed, progress=part(progress, 0, 0.6))
        writing.write_generated(market, out, part(progress, 0.6, 1))
    console.say(f"Wrote {market.n_students:,} synthetic students and {market.n_schools:,} schools to {out}.")


@reads_roster
def inspect(
    roster: Roster,
    paths: Paths,
    save_mapping: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep the mapping, for --mapping.")] = None,
    save_rules: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the rules, with every suggested one added.")
    ] = None,
) -> None:
    """Read a roster without matching it, and print the evidence and the mapping."""
    from privmatch_desktop.base.files import write_text

    market = roster.read(paths, evidence=True)
    sizes = f"{market.n_students:,} students, {market.n_schools:,} schools, {market.capacity.sum():,} seats"
    console.say(f"# {sizes}, {len(market.school):,} applications\n{market.origin.mapping.rstrip()}")
    if save_mapping:
        write_text(save_mapping, market.origin.mapping)
    if save_rules:
        _save_rules(market, save_rules)


def _save_rules(market: "Market", path: Path) -> None:
    from privmatch_desktop.policy.rules import NO_RULES, Rules
    from privmatch_desktop.rules.suggestions import with_all_suggestions

    rules = with_all_suggestions(market)
    on_file = Rules.load(path) if path.exists() else None
    if on_file not in (None, NO_RULES, market.rules, rules):
        raise InputError(f"{path} holds other rules, which would be lost. Add --rules {path} to build on them.")
    if on_file != rules:  # or else its comments would be lost for nothing
        rules.save(path)
    console.say("\n  ".join((f"Check the rules that are now in {path}:", *rules.in_words())), aside=True)


def template(file: Annotated[Path, typer.Argument(metavar="FILE.xlsx")] = Path("roster.xlsx")) -> None:
    """Write a blank workbook to fill in."""
    from privmatch_desktop.roster.writing import write_template

    if file.exists():
        raise InputError(f"{file} exists already. Choose another name.")
    write_template(file)
    console.say(f"Wrote {file}.")
