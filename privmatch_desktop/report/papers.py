"""What an export needs to know for the board's report and the families' letters, and the letters' files."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from privmatch_desktop.base.errors import InputError
from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.model import Condition, Key
from privmatch_desktop.policy.rules import orders
from privmatch_desktop.present.office import Office
from privmatch_desktop.report.logo import clean_logo
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.system.libraries import needing_qt

LETTERS = ("letters", "letters-each")
TO_FAMILIES = (*LETTERS, "notices", "slips")
OF_TIMETABLES = ("slips", "registers")


def check_papers(formats: Collection[str], market: Market, by: str | Sequence[str] | None, office: Office) -> None:
    """Before a run too, so that a slip costs none."""
    clean_logo(office)
    if by:
        group_by(market, by)
    if set(OF_TIMETABLES) & set(formats) and not (market.rules and market.rules.places):
        raise InputError("Slips and registers are for several places each. With one, ask for letters or lists.")
    if not {*LETTERS, "notices", "lists", "registers", "public"} & set(formats):
        return
    from privmatch_desktop.report.family import letters, readers

    if set(LETTERS) & set(formats):
        letters.check_office(office, market)
    if "notices" in formats:
        readers.Readers(market, office)
    if "lists" in formats or "registers" in formats:
        list_columns(office, market)
    if "public" in formats:
        readers.offices_language(office)


def check_changed_only(formats: Collection[str], is_a_later_round: bool) -> None:
    """Raises InputError unless papers can go only to those who moved."""
    if not set(TO_FAMILIES) & set(formats):
        raise InputError("--changed-only is about letters and notices. Add --report with letters or notices.")
    if not is_a_later_round:
        raise InputError("This run is no later round, so nobody's place has changed. Write to everyone.")


def still_to_say(formats: Collection[str], office: Office, market: Market) -> list[str]:
    """What a family would miss in the letters as they are."""
    lines: list[str] = []
    if not set(LETTERS) & set(formats):
        return lines
    if not (office.reply_by or (market.rules and market.rules.places)):
        lines.append("The letters give no date for a reply.")
    if not office.appeal:
        lines.append("The letters do not say how to appeal.")
    keys = [step for order in orders(market.rules) for step in order if isinstance(step, Key)] if market.rules else []
    if any(key.nearest and key.nearest.ruler(None).unit is None for key in keys):
        lines.append("Distances in the letters have no unit. In the rules, say what x and y are measured in.")
    return lines


def list_columns(office: Office, market: Market) -> list[str]:
    """Those that the schools' lists carry, as the roster spells them."""
    from privmatch_desktop.report.family.readers import column_named

    return list(dict.fromkeys(column_named(market, name, "list_columns") for name in office.list_columns))


def group_by(market: Market, by: str | Sequence[str] | None) -> list[str]:
    """The columns as the roster spells them. With None, those that say whom the reserves are for."""
    from privmatch_desktop.present.grouping import student_column, student_columns

    if isinstance(by, str):
        by = [by]
    if by is not None:
        return list(dict.fromkeys(student_column(market, column) for column in by))
    if not (market.rules and market.rules.reserve):
        return []
    columns = Columns(market)
    read = [columns.hers(name) for reserve in market.rules.reserve for name in _columns_of(reserve.for_)]
    hers = {column.name for column in read if column.owner == "student"}
    return [name for name in student_columns(market) if name in hers]


def _columns_of(condition: Condition) -> Iterator[str]:
    yield from filter(None, (condition.yes, condition.column))
    for inner in condition.parts:
        yield from _columns_of(inner)


def write_family_letters(
    result: Result, drafts: Path, formats: Collection[str], office: Office, changed_only: bool, progress: Progress
) -> list[str]:
    from privmatch_desktop.report.family.letters import Letters
    from privmatch_desktop.report.lists import file_name

    with needing_qt(window=False):
        from privmatch_desktop.report.pdf.printing import write_each, write_for_the_printer

    letters = Letters(result, office, changed_only)
    if not len(letters):
        return ["Nobody's place changed, so there are no letters."]
    warnings = []
    halfway = 1.0 if "letters-each" not in formats else 0.5 * ("letters" in formats)
    if "letters" in formats:
        warnings += write_for_the_printer(letters, drafts / "letters.pdf", part(progress, 0, halfway))
    if "letters-each" in formats:
        folder = drafts / "letters"
        folder.mkdir()
        warnings += write_each(
            letters,
            lambda index, student: folder / f"{file_name(index, student, len(letters))}.pdf",
            part(progress, halfway, 1),
        )
    return warnings + letters.readers.warnings()


def write_timetable_slips(
    result: Result, drafts: Path, by: Sequence[str], office: Office, changed_only: bool, progress: Progress
) -> list[str]:
    """Returns any warnings."""
    from privmatch_desktop.report.family.slips import slips
    from privmatch_desktop.report.results import paper_mark

    with needing_qt(window=False):
        from privmatch_desktop.report.pdf.printing import write_slips

    if own := list(slips(result, by, changed_only)):
        return write_slips(own, office, paper_mark([result]), drafts / "slips.pdf", progress)
    return ["Nobody's timetable changed, so there are no slips."]
