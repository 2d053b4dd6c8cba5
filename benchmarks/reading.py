"""How the time and memory of reading a case grow with its size, and what refusing an oversized file costs.

    python benchmarks/reading.py [--write]

Each file is read in a process of its own. Needs Linux, for its peak memory.
"""

import argparse
import io
import json
import re
import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

from common import machine, markdown_table, update_docs

import ceedkit
from ceedkit.cases import pose
from ceedkit.cases.sheets import csv_text
from ceedkit.cases.workbooks import workbook_bytes
from ceedkit.problem import size_limits

SIZES = (3_000, 30_000)
HEADER = ["name", "p_min", "p_max", "constant", "linear", "quadratic"]


def rows(count: int) -> list[list[object]]:
    return [
        HEADER,
        *([f"G{index}", 10, 100 + index % 97, 200.5, 8 + index / count, 0.0025] for index in range(count)),
    ]


def json_file(count: int) -> bytes:
    units = [
        {**dict(zip(HEADER[:3], row, strict=False)), "cost": dict(zip(HEADER[3:], row[3:], strict=True))}
        for row in rows(count)[1:]
    ]
    return json.dumps({"demand": 1, "units": units}).encode()


def csv_file(count: int) -> bytes:
    return csv_text(rows(count)).encode()


def matpower_file(count: int) -> bytes:
    generators, costs = "1 0 0 0 0 1 100 1 150 10;\n" * count, "2 0 0 3 0.0025 8.4 200.5;\n" * count
    return f"mpc.bus = [1 3 50];\nmpc.gen = [\n{generators}];\nmpc.gencost = [\n{costs}];\n".encode()


def zip_bomb() -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(size_limits.MAX_FILE_BYTES + 1))
    return stream.getvalue()


FORMATS: dict[str, Callable[[int], bytes]] = {
    "JSON": json_file,
    "CSV": csv_file,
    "Excel": lambda count: workbook_bytes({"units": rows(count)}),
    "MATPOWER": matpower_file,
}
OVERSIZED: dict[str, Callable[[], bytes]] = {
    "JSON, 100,001 units": lambda: json_file(size_limits.MAX_UNITS + 1),
    "JSON, 9,000,000 periods": lambda: b'{"units": [], "demand": [' + b"1234.5," * 9_000_000 + b"1]}",
    "JSON, nested 1,000,000 deep": lambda: b'{"units": ' + b"[" * 1_000_000,
    "CSV, 100,001 units": lambda: csv_file(size_limits.MAX_UNITS + 1),
    "CSV, 800,000 units": lambda: csv_file(1) + b"G,10,100,200.5,8.4,0.0025\n" * 799_999,
    "CSV, 60,000,000 cells": lambda: b"1," * 60_000_000,
    "MATPOWER, 100,001 units": lambda: matpower_file(size_limits.MAX_UNITS + 1),
    "Excel, over 128 MB unpacked": zip_bomb,
}


def peak_megabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1000


def read_here(path: Path) -> None:
    import openpyxl  # noqa: F401 - importing it is not part of the reading

    warnings.simplefilter("ignore")
    started, before, is_read = time.process_time(), peak_megabytes(), True
    try:
        pose(path, demand=1)
    except ceedkit.CeedkitError:
        is_read = False
    print(json.dumps([is_read, time.process_time() - started, peak_megabytes() - before]))


def measure(content: bytes, should_read: bool) -> tuple[float, float]:
    """Seconds of CPU, and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case"
        path.write_bytes(content)
        printed = subprocess.run([sys.executable, __file__, "--read", path], capture_output=True, check=True)
    is_read, seconds, megabytes = json.loads(printed.stdout)
    assert is_read == should_read
    return seconds, megabytes


def growth_table() -> str:
    lines = []
    for name, make in FORMATS.items():
        small, large = (measure(make(size), should_read=True) for size in SIZES)
        figures = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in (small, large)]
        lines.append([name, *figures, f"{large[0] / small[0]:.1f}", f"{large[1] / small[1]:.1f}"])
    return markdown_table(
        ["Format", *(f"{size:,} units" for size in SIZES), "Time ratio", "Memory ratio"], lines
    )


def refusal_table() -> str:
    lines = []
    for name, make in OVERSIZED.items():
        seconds, megabytes = measure(make(), should_read=False)
        lines.append([name, f"{seconds:.2f} s", f"{megabytes:.0f} MB"])
    return markdown_table(["Refused", "Time", "Memory"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the tables in the manual")
    parser.add_argument("--read", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.read:
        read_here(arguments.read)
        return
    report = f"{growth_table()}\n\n{refusal_table()}\n\nCPU time on {machine()}."
    print(report)
    if arguments.write:
        update_docs("case-format.md", "reading", report)


if __name__ == "__main__":
    main()
