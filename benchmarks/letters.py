"""How long the families' letters and the schools' lists take, with a logo, from a finished run to files in place."""

import argparse
import random
import struct
import tempfile
import time
import zlib
from pathlib import Path

import privmatch_desktop as pm

NAMES = {
    "Latin": ["ba", "ce", "di", "fo", "gu", "ha", "je", "ki", "lo", "mu", "na", "pe", "ri", "so", "tu", "va"],
    "Arabic": ["با", "جو", "دي", "رم", "زن", "سل", "شه", "صف", "طا", "عم", "فر", "قل", "كي", "لا", "من", "نو"],
    "Chinese": list("王李张刘陈杨黄赵小明华丽强敏静伟"),
    "Devanagari": ["कि", "प्रि", "या", "सु", "नी", "ता", "रा", "जे", "श्री", "मो", "वि", "ल्प", "दी", "गौ", "क्ष", "भू"],
}
SCRIPTS = [("en", "Latin"), ("ar", "Arabic"), ("zh", "Chinese"), ("en", "Devanagari")]


def logo(side=300):
    """A PNG of two gradients."""

    def chunk(kind, content):
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    rows = (bytes([0, *(value for x in range(side) for value in (x % 256, y % 256, 120))]) for y in range(side))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(b"".join(rows))) + chunk(b"IEND", b"")


def borough(students, names):
    """Each student has a name of her own, made of these parts."""
    market = pm.generate("borough", students=students, schools=max(2, students // 150))
    made = random.Random(1)
    own = [" ".join("".join(made.choices(names, k=2)) for _ in range(2)).title() for _ in range(students)]
    return pm.run(market.replace(student_details={**market.student_details, "name": own}), "student-da", seed=1)


def measure(run, name, office):
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        pm.export(run, folder, [name], office=office)
        seconds = time.perf_counter() - start
        blocks = sum(path.stat().st_blocks for path in Path(folder).rglob("*"))
    return f"{run.market.n_students:,} | {seconds:.1f} | {blocks * 512 / 1e6:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=10_000)
    students = parser.parse_args().students
    print("| format | language, names | students | seconds | MB on disk |\n|---|---|---|---|---|")
    cases = [("letters", "en", "Latin", students), *(("letters-each", *case, students) for case in SCRIPTS)]
    cases += [("lists", "en", "Latin", students), ("lists", "en", "Latin", 10 * students)]
    for name, language, script, size in cases:
        office = pm.Office(name="Borough Admissions Office", logo=logo(), language=language)
        print(
            f"| `{name}` | {language}, {script} | {measure(borough(size, NAMES[script]), name, office)} |", flush=True
        )


if __name__ == "__main__":
    main()
