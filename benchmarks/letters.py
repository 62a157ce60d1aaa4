"""How long the families' letters take, with a logo, from a finished run to files in place."""

import argparse
import struct
import tempfile
import time
import zlib
from pathlib import Path

import privmatch_desktop as pm


def logo(side=300):
    """A PNG of two gradients."""

    def chunk(kind, content):
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    rows = (bytes([0, *(value for x in range(side) for value in (x % 256, y % 256, 120))]) for y in range(side))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(b"".join(rows))) + chunk(b"IEND", b"")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=10_000)
    students = parser.parse_args().students
    office = pm.Office(name="Borough Admissions Office", logo=logo())
    run = pm.run(pm.generate("borough", students=students, schools=max(2, students // 150)), "student-da", seed=1)
    print("| format | letters | seconds | CPU seconds | MB |\n|---|---|---|---|---|")
    for name in ("letters", "letters-each"):
        with tempfile.TemporaryDirectory() as folder:
            wall, cpu = time.perf_counter(), time.process_time()
            pm.export(run, folder, [name], office=office)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            size = sum(path.stat().st_size for path in Path(folder).rglob("*.pdf")) / 1e6
            print(f"| `{name}` | {students:,} | {wall:.1f} | {cpu:.1f} | {size:.0f} |", flush=True)


if __name__ == "__main__":
    main()
