"""What an export needs to know for the board's report and the families' letters, and the letters' files."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from privmatch_desktop.base.progress import Progress, part
from privmatch_desktop.market.market import Market
from privmatch_desktop.policy.model import Condition
from privmatch_desktop.present.office import Office
from privmatch_desktop.report.logo import clean_logo
from privmatch_desktop.result.result import Result
from privmatch_desktop.rules.columns import Columns
from privmatch_desktop.system.libraries import needing_qt
from privmatch_desktop.text.words import count, listing


def check_papers(formats: Collection[str], market: Market, by: str | Sequence[str] | None, office: Office) -> None:
    """Before a run too, so that a slip costs none."""
    clean_logo(office)
    if by:
        group_by(market, by)
    if "letters" in formats or "letters-each" in formats:
        from privmatch_desktop.report.family import columns_named

        columns_named(office, market)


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
    for inner in (*(condition.all or ()), *(condition.any or ()), *filter(None, [condition.not_])):
        yield from _columns_of(inner)


def write_family_letters(
    result: Result, drafts: Path, formats: Collection[str], office: Office, progress: Progress
) -> list[str]:
    from privmatch_desktop.report.family import Letters
    from privmatch_desktop.report.letters import file_name

    with needing_qt(window=False):
        from privmatch_desktop.report.pdf.each import write_each
        from privmatch_desktop.report.pdf.letters import write_for_the_printer

    letters = Letters(result, office)
    warnings = []
    halfway = 1.0 if "letters-each" not in formats else 0.3 * ("letters" in formats)
    if "letters" in formats:
        warnings += write_for_the_printer(letters, drafts / "letters.pdf", part(progress, 0, halfway))
    if "letters-each" in formats:
        folder = drafts / "letters"
        folder.mkdir()
        warnings += write_each(
            letters,
            lambda index, student: folder / f"{file_name(index, student, letters.count)}.pdf",
            part(progress, halfway, 1),
        )
    english = [f'"{sentence}"' for sentence in letters.sentences.left_in_english()]
    if english:
        sentences = count(len(english), "sentence")
        warnings.append(f"The wording leaves {sentences} of the letters in English: {listing(english, most=20)}")
    return warnings
