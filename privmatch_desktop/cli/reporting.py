"""The report command, and the report flags of the others."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console

if TYPE_CHECKING:
    from privmatch_desktop.present.office import Office

_FORMATS = "xlsx, html, pdf, board, lists, notices, letters, letters-each, graphml"
Formats = Annotated[str, typer.Option(metavar="FORMATS", help=f"Any of {_FORMATS}.")]
By = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="Report results by this column. Repeat it for more.")
]
OfficeFile = Annotated[Path | None, typer.Option(metavar="FILE", help="The office's name, logo, paper and wording.")]
Include = Annotated[str, typer.Option(metavar="SECTIONS", help="More sections for the report: plan,lying,chances.")]


def listed(text: str) -> list[str]:
    return [word.strip().lower() for word in text.split(",") if word.strip()]


def formats(report: str, include: str, out: Path | None, by: list[str] | None = None) -> list[str]:
    """Checked before any work, so that a slip costs no run."""
    from privmatch_desktop.report.export import check_request

    check_request(listed(report), listed(include), by)
    if report and not out:
        raise InputError("A report needs a folder. Add --out DIR.")
    return listed(report)


def office_of(file: Path | None, study: Path | None = None) -> "Office":
    """That of the file, or else the study's."""
    from privmatch_desktop.present.office import NO_OFFICE, Office

    if file:
        return Office.load(file)
    if study and study.is_file():
        from privmatch_desktop.study.archive import office_in

        return office_in(study)
    return NO_OFFICE


def report(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A saved .privmatch file.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write into.")],
    report: Annotated[
        str,
        typer.Option(metavar="FORMATS", help=f"Any of {_FORMATS}, results, public."),
    ] = "xlsx,html,pdf",
    run: Annotated[
        list[int] | None,
        typer.Option(metavar="N", help="A run, from 1; the last if not given. More are compared with it."),
    ] = None,
    include: Include = "",
    by: By = None,
    office: OfficeFile = None,
) -> None:
    """Write reports from a saved study."""
    from privmatch_desktop.report.export import export
    from privmatch_desktop.study.study import Study

    if study.is_dir():
        raise InputError(
            f"{study} is a folder, not a study. For a roster, use: privmatch run {study} -m NAME --report {report}"
        )
    wanted = formats(report, include, out, by)
    own = office_of(office, study)
    saved = Study.open(study).runs
    if not saved:
        raise InputError(f"{study} holds no run yet. Add one with: privmatch run {study} -m NAME --study {study}")
    numbers = run or [len(saved)]
    if not all(1 <= number <= len(saved) for number in numbers):
        menu = "".join(f"\n  {number}: {kept.title}" for number, kept in enumerate(saved, 1))
        raise InputError(f"Choose among the runs of {study}:{menu}")
    chosen = [saved[number - 1] for number in numbers]
    with console.progress_bar() as progress:
        console.warn(
            export(chosen, out, wanted, sections=listed(include), by=by or None, office=own, progress=progress)
        )
    console.say(f"Wrote {', '.join(wanted)} for '{chosen[0].title}' to {out}.")
