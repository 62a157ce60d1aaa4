"""Everything that can be written about runs, behind one call."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.files import replacing, write_text
from privmatch_desktop.base.progress import Progress, part, silent
from privmatch_desktop.market.market import Market
from privmatch_desktop.present.office import NO_OFFICE, Office
from privmatch_desktop.report import results
from privmatch_desktop.report.folder import ExportFolder, require_no_input
from privmatch_desktop.report.papers import (
    OF_TIMETABLES,
    check_changed_only,
    check_papers,
    group_by,
    list_columns,
    write_family_letters,
    write_timetable_slips,
)
from privmatch_desktop.result.fingerprint import fingerprint
from privmatch_desktop.result.moves import is_later_round
from privmatch_desktop.result.result import Result
from privmatch_desktop.result.run import Run, as_run, result_of
from privmatch_desktop.roster.files.spreadsheet_text import write_csv, write_csv_for_excel

if TYPE_CHECKING:
    from privmatch_desktop.report.analyst import Exploration
    from privmatch_desktop.report.document import Document

REPORTS = ("xlsx", "html", "pdf")
FORMATS = (
    "results",
    *REPORTS,
    "board",
    "lists",
    "notices",
    "letters",
    "letters-each",
    *OF_TIMETABLES,
    "graphml",
    "public",
)
SECTIONS = ("plan", "lying", "chances")
_FILES = {f"report.{name}": name for name in REPORTS}
_FILES |= {
    "board.pdf": "board",
    "board.html": "board",
    "letters.pdf": "letters",
    "letters": "letters-each",
    "slips.pdf": "slips",
    "registers.pdf": "registers",
    "schools": "lists",
    "caps": "lists",
    "notices.csv": "notices",
    "notices.xlsx": "notices",
    "graph.graphml": "graphml",
}


class _Request(NamedTuple):
    formats: Collection[str]
    sections: "Sequence[str | Exploration]"
    by: Sequence[str]
    office: Office
    changed_only: bool


def check_request(formats: Collection[str], sections: Collection[str], by: Collection[str] | None = None) -> None:
    for what, asked, known in (("format", formats, FORMATS), ("section", sections, SECTIONS)):
        for name in asked:
            if name not in known:
                raise InputError(f"There is no report {what} '{name}'. Choose among: {', '.join(known)}.")
    if sections and not set(formats) & set(REPORTS):
        raise InputError("Sections are parts of a report. Add --report with xlsx, html or pdf.")
    if by and not set(formats) & {*REPORTS, "board", *OF_TIMETABLES}:
        raise InputError("Results by group are part of a report. Add --report with board, xlsx, html or pdf.")


def export(
    runs: Run | Sequence[Run],
    folder: str | Path,
    formats: Collection[str] = ("results",),
    *,
    sections: "Sequence[str | Exploration]" = (),
    by: str | Sequence[str] | None = None,
    office: Office | None = None,
    changed_only: bool = False,
    progress: Progress = silent,
) -> list[str]:
    """Write about the first run into `folder`, and return any warnings. A report compares the other runs with it.

    Args:
        formats: any of results, xlsx, html, pdf, board, lists, notices, letters, letters-each, slips, registers,
            graphml and public. The results of a release include public.
        sections: more for the report: results of `plan`, `simulate`, `try_lying` or `who_could_gain`, or the
            names plan, lying and chances, to have them worked out.
        by: the students' columns by which the reports give results, or else those of the reserves. Slips and
            registers are sorted by them, or else by class.
        office: the letterhead, languages and wording, such as a study's `office`.
        changed_only: for a later round, whether letters and notices go only to those whose place it changed.
    """
    if isinstance(runs, Run):
        runs = [runs]
    folder = Path(folder)
    result = result_of(runs[0])
    check_request(formats, [section for section in sections if isinstance(section, str)], by)
    office = office or NO_OFFICE
    check_papers(formats, result.market, by, office)
    if changed_only:
        check_changed_only(formats, is_later_round(result))
    request = _Request(formats, sections, group_by(result.market, by), office, changed_only)
    results.check_folder(folder, result.released)
    earlier = ExportFolder(folder)
    run = fingerprint(result)
    warnings = []
    if (folder / results.PUBLIC).is_dir() and run != earlier.run:
        warnings.append(f"This replaces the release that was in {folder / results.PUBLIC}.")
        request = request._replace(formats=(*formats, "public"))
    recorded = {name.partition("/")[0] for name in earlier.recorded()}
    unknown = [
        name
        for name, kind in _FILES.items()
        if kind not in formats and name not in recorded and (folder / name).exists()
    ]
    if unknown and "results" in formats:
        warnings.append(f"{folder} still holds {', '.join(unknown)} from an earlier export. Do not send those out.")
    with earlier.replaced(run, set(result.market.origin.digests.values()), warnings) as drafts:
        warnings += _write_all(runs, drafts, request, folder, progress)
    return list(dict.fromkeys(warnings))


def check_targets(folder: Path, formats: Collection[str], market: Market) -> None:
    """Before a run, so that no privacy is spent and no round is made for results that cannot be written."""
    for name in (*results.FILES, *(name for name, kind in _FILES.items() if kind in formats)):
        require_no_input(folder / name, set(market.origin.digests.values()))


def _write_all(
    runs: Sequence[Run],
    folder: Path,
    request: _Request,
    destination: Path,
    progress: Progress,
) -> list[str]:
    result = result_of(runs[0])
    formats, sections, by, office, changed_only = request
    reports = [name for name in REPORTS if name in formats]
    warnings = []
    if "public" in formats or (result.released and "results" in formats):
        # A file of an earlier release must not stay beside these cutoffs.
        again = [name for name in REPORTS if (destination / results.PUBLIC / f"release.{name}").exists()]
        warnings += _write_public(result, folder / results.PUBLIC, [*reports, *again], office)
    if "results" in formats:
        progress(0, "Writing the results")
        results.write_results(result, folder)
    if reports:
        from privmatch_desktop.report.analyst import analyst_report
        from privmatch_desktop.report.rewording import reworded, words_of

        explored = []
        for section in sections:
            if isinstance(section, str):
                section = _explore(result, section, part(progress, 0.1, 0.4))
            explored.append(section)
        progress(0.4, "Laying out the report")
        compared = list(map(result_of, runs))
        document = reworded(analyst_report(compared, explored, by), words_of(compared))
        for name in reports:
            warnings += _write(document, folder / f"report.{name}", office, part(progress, 0.5, 0.6))
    if "board" in formats:
        warnings += _write_board(result, folder, by, office)
    if "lists" in formats:
        _write_lists(result, folder, office, part(progress, 0.6, 0.65))
    if "notices" in formats:
        warnings += _write_notices(result, folder, office, changed_only, part(progress, 0.65, 0.7))
    if "letters" in formats or "letters-each" in formats:
        warnings += write_family_letters(result, folder, formats, office, changed_only, part(progress, 0.7, 1))
    if "slips" in formats:
        warnings += write_timetable_slips(result, folder, by, office, changed_only, part(progress, 0.9, 0.95))
    if "registers" in formats:
        warnings += _write_registers(result, folder, by, office, part(progress, 0.95, 1))
    if "graphml" in formats:
        write_graphml(result, folder / "graph.graphml")
    return warnings


def write_graphml(result: Result, path: Path) -> None:
    from networkx import generate_graphml

    from privmatch_desktop.present.graph import whole_graph
    from privmatch_desktop.report.svg import xml_text

    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.writelines(xml_text(line) + "\n" for line in generate_graphml(whole_graph(result)))


def _write(document: "Document", path: Path, office: Office, progress: Progress = silent) -> list[str]:
    document = replace(document, office=office)
    progress(0, f"Writing {path.name}")
    if path.suffix == ".xlsx":
        from privmatch_desktop.report.workbook import write_xlsx

        write_xlsx(document, path, progress)
    elif path.suffix == ".html":
        from privmatch_desktop.report.page import write_html

        write_html(document, path)
    else:
        from privmatch_desktop.system.libraries import needing_qt

        with needing_qt(window=False):
            from privmatch_desktop.report.pdf.document import write_pdf

        return write_pdf(document, path)
    return []


def _write_board(result: Result, folder: Path, by: Sequence[str], office: Office) -> list[str]:
    from privmatch_desktop.report.board import board_report
    from privmatch_desktop.report.rewording import reworded, words_of

    document = reworded(board_report(result, by), words_of([result]))
    return _write(document, folder / "board.html", office) + _write(document, folder / "board.pdf", office)


def _write_public(result: Result, folder: Path, reports: Sequence[str], office: Office) -> list[str]:
    from privmatch_desktop.report.analyst import today
    from privmatch_desktop.report.family.readers import Voices
    from privmatch_desktop.report.public_page import write_release_pages
    from privmatch_desktop.report.rewording import public_words, reworded

    release = results.public_release(result, today())
    write_text(folder / "release.json", release.json())
    words = public_words(result.market)
    warnings = write_release_pages(release, Voices(result.market, office), folder)
    if release.guarantee.matched_exactly:
        return warnings
    write_csv(folder / "cutoffs.csv", release.frame())
    names = [name for name in ("xlsx", "pdf") if name in reports]
    document = reworded(release.document(), words)
    for name in names:
        warnings += _write(document, folder / f"release.{name}", office)
    return warnings


def _write_lists(result: Result, folder: Path, office: Office, progress: Progress) -> None:
    from privmatch_desktop.report import lists
    from privmatch_desktop.report.rewording import reworded, words_of

    words, columns = words_of([result]), list_columns(office, result.market)
    for i, (name, document) in enumerate(lists.school_lists(result, columns)):
        progress(i / result.market.n_schools, "Writing the schools' lists")
        _write(reworded(document, words), folder / "schools" / name, office)
    for name, document in lists.cap_lists(result, columns):
        _write(reworded(document, words), folder / "caps" / name, office)


def _write_registers(result: Result, folder: Path, by: Sequence[str], office: Office, progress: Progress) -> list[str]:
    from privmatch_desktop.report import lists
    from privmatch_desktop.report.rewording import reworded, words_of

    document = lists.registers(result, by, list_columns(office, result.market))
    return _write(reworded(document, words_of([result])), folder / "registers.pdf", office, progress)


def _write_notices(result: Result, folder: Path, office: Office, changed_only: bool, progress: Progress) -> list[str]:
    from privmatch_desktop.report.analyst import marking, today
    from privmatch_desktop.report.document import Document, Section, Table
    from privmatch_desktop.report.family.notices import notices
    from privmatch_desktop.report.family.readers import Readers
    from privmatch_desktop.report.rewording import public_words

    progress(0, "Writing the notices")
    readers = Readers(result.market, office, isolates=False)
    rows = notices(result, office, readers, changed_only)
    write_csv_for_excel(folder / "notices.csv", rows)
    title = public_words(result.market).text(result.title)
    document = Document("Notices", title, marking(result), today(), [Section("Notices", [Table(rows, "Notices")])])
    return _write(document, folder / "notices.xlsx", office, progress) + readers.warnings()


def _worst_off(result: Result) -> str:
    """The id of the first of the students who missed the most choices."""
    market = result.roster
    missed = np.bincount(market.student[result.standing.wants], minlength=market.n_students)
    return result.market.students[int(missed.argmax())]


def _explore(result: Result, name: str, progress: Progress) -> "Exploration":
    from privmatch_desktop.explore import lying, planner, simulate

    if name == "plan":
        return planner.plan(result.market, seed=result.seed, progress=progress)
    if result.mechanism is None:
        raise InputError(f"The section '{name}' runs a mechanism again, and this matching was not made by one.")
    if name == "chances":
        return simulate.simulate(
            result.market, result.mechanism, result.options, seed=result.seed, ties=result.ties, progress=progress
        )
    if lying.knows_who_gains(result):
        return lying.who_could_gain(as_run(result), progress)
    # With no exact list, try the student with the most to gain.
    return lying.try_lying(
        result.market,
        result.mechanism,
        _worst_off(result),
        result.options,
        runs=30,
        seed=result.seed,
        ties=result.ties,
        progress=progress,
    )
