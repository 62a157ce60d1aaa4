"""Knowing the files that PrivMatch wrote, which often end up in the roster's own folder."""

import re
import zipfile
from pathlib import Path

_BESIDE_SUMMARY = ("assignments.csv", "cutoffs.csv", "blocking_pairs.csv", "summary.json", "report.xlsx", "notices.csv")
# A user's file may have the same name, so its header must be ours too.
_HEADERS = {
    r"notices\.csv": r"student,name,school,choice,.*result,reasons",
    r"students_\w+_against_A\.csv": r"Student,(Name,)?Change,",
    r"schools_\w+_against_A\.csv": r"School,Admitted in A,",
    r"chances\.csv": r"Student,(Name,)?Choice,School,Chance,",
    r"cutoff_ranges\.csv": r"School,Seats,Mean admitted,",
    r"lying\.csv": r'Student,(Name,)?"Honest, gets"|School,"Chance, honest"',
    r"group_outcomes\.csv": r"Group,Students,Placed,First choice",
    r"group_mix\.csv": r"School,",
    r"group_changes\.csv": r"Group,Students,Better in B,",
    r"plan\.csv": r"Mechanism,Epsilon,",
    r"admitted_by_criterion\.csv": r"school,pool,criterion,admitted,",
    r"changes\.csv": r"student,was,now,reason",
}
_SHEETS = {"notices.xlsx": b'name="Notices"', "report.xlsx": b'name="Chart data"'}


def is_ours(file: Path) -> bool:
    if file.name == "EXPORT UNFINISHED.txt":
        return True
    if file.name in _BESIDE_SUMMARY and file.with_name("summary.json").exists():
        return True
    try:
        if file.name in _SHEETS:
            with zipfile.ZipFile(file) as book:
                return _SHEETS[file.name] in book.read("xl/workbook.xml")
        for name, header in _HEADERS.items():
            if re.fullmatch(name, file.name):
                with file.open(encoding="utf-8-sig", errors="replace") as text:
                    return bool(re.match(header, text.readline(4096)))
    except (OSError, KeyError, zipfile.BadZipFile):
        return False  # reading it as a roster will say what is wrong
    return False
