"""The report command, and the report flags of the others."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.cli import console
from privmatch_desktop.text.words import count

if TYPE_CHECKING:
    from privmatch_desktop.present.office import Office
    from privmatch_desktop.result.run import Run

_FORMATS = "xlsx, html, pdf, board, lists, notices, letters, letters-each, slips, registers, graphml"
Formats = Annotated[str, typer.Option(metavar="FORMATS", help=f"Any of {_FORMATS}.")]
By = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN", help="Report results, and sort slips, by this column. Repeat it for more."),
]
OfficeFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The office's letterhead, languages and wording.")
]
ChangedOnly = Annotated[
    bool, typer.Option("--changed-only", help="Letters and notices only for students whose place the round changed.")
]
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


def write(
    runs: "Sequence[Run]",
    out: Path,
    wanted: Sequence[str],
    office: "Office",
    by: list[str] | None,
    include: str = "",
    changed_only: bool = False,
) -> None:
    """Export, with a bar and any warnings."""
    from privmatch_desktop.report.export import export
    from privmatch_desktop.report.papers import still_to_say

    with console.progress_bar() as progress:
        console.warn(
            export(
                runs,
                out,
                wanted,
                sections=listed(include),
                by=by or None,
                office=office,
                changed_only=changed_only,
                progress=progress,
            )
        )
    gaps = still_to_say(wanted, office, runs[0].market)
    if gaps:
        console.say(f"Note: {' '.join(gaps)} See docs/letters.md.", aside=True)


def languages(
    template: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write every message, to translate or correct: CODE.po or NAME.pot."),
    ] = None,
    add: Annotated[Path | None, typer.Option(metavar="FILE", help="Add a catalogue, CODE.po, for this user.")] = None,
) -> None:
    """List the languages of letters, notices and the public page, or add one."""
    from privmatch_desktop.report.family import catalogues

    if template and template.exists():
        raise InputError(
            f"{template} exists, and may hold someone's translations. Move it away, or use another folder."
        )
    if template:
        catalogues.write_template(template)
        console.say(
            f"Wrote {template}. Translate it, and then: privmatch languages --add {template.with_suffix('.po')}"
        )
        return
    if add:
        console.say(f"Added {catalogues.name_of(catalogues.install(add))}.")
    for code in catalogues.codes():
        lacking = catalogues.lacking(code)
        console.say(
            f"  {code}: {catalogues.name_of(code)}" + f", which lacks {count(len(lacking), 'message')}" * bool(lacking)
        )
    console.say(f"{catalogues.MODEL_TRANSLATED} Your own are in {catalogues.own_folder()}")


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
    changed_only: ChangedOnly = False,
) -> None:
    """Write reports from a saved study."""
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
    write(chosen, out, wanted, own, by, include, changed_only)
    console.say(f"Wrote {', '.join(wanted)} for '{chosen[0].title}' to {out}.")
