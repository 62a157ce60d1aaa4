"""Changes that come from the office's spreadsheets. Each function also returns warnings."""

from pathlib import Path

from privmatch_desktop.roster.replies_file import WITHDRAW, read_replies, read_withdrawals
from privmatch_desktop.study.study import Study


def with_withdrawals(study: Study, path: Path, reason: str = "") -> tuple[Study, list[str]]:
    students, warnings = read_withdrawals(path, study.market)
    return study.withdraw(*students, reason=reason or f"listed in {path.name}"), warnings


def with_replies(study: Study, path: Path, reason: str = "") -> tuple[Study, list[str]]:
    answers, warnings = read_replies(path, study.market)
    reason = reason or f"listed in {path.name}"
    leaving = [student for student, answer in answers.items() if answer == WITHDRAW]
    replies = {student: answer for student, answer in answers.items() if answer != WITHDRAW}
    return study.reply(replies, reason=reason).withdraw(*leaving, reason=reason), warnings
