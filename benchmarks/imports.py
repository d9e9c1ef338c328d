"""Time and memory of importing a table, and how they grow with its rows.

python -m benchmarks.imports [--rows 5000 20000 50000]

Each import runs in a process of its own, from the file's bytes to the answer's JSON.
"""

import argparse
import csv
import io
import multiprocessing
import random
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path

from xlsxwriter import Workbook

from app.formats.importing import import_files
from app.formats.options import ImportOptions
from app.formats.report import Upload
from solver.contract import Limits

_HEADERS = ("Order", "Customer", "Family", "Duration (min)", "Revenue", "Release", "Due")
_Order = tuple[str, str, str, int, float, datetime, datetime]


def _orders(count: int) -> Iterator[_Order]:
    rng = random.Random(0)
    for number in range(count):
        release = datetime(2027, 4, 1) + timedelta(minutes=rng.randrange(250_000))
        due = release + timedelta(minutes=rng.randrange(600, 20_000))
        names = f"{number:07}", f"Kunde Müller {rng.randrange(500)}", f"F{rng.randrange(50)}"
        yield *names, rng.randrange(5, 600), rng.randrange(10**6) / 100, release, due


def _clean_csv(count: int) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([_HEADERS, *_orders(count)])
    return text.getvalue().encode()


def _german_csv(count: int) -> bytes:
    lines = ["Offene Aufträge", "", ";".join(_HEADERS)]
    for *names, minutes, revenue, release, due in _orders(count):
        amount = f"{revenue:,.2f} €".translate(str.maketrans(",.", ".,"))
        dates = (f"{moment:%d.%m.%Y %H:%M}" for moment in (release, due))
        lines.append(";".join([*map(str, names), f"{minutes} min", amount, *dates]))
    return "\r\n".join(lines).encode("cp1252")


def _workbook(count: int) -> bytes:
    file = io.BytesIO()
    with Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm"}) as workbook:
        sheet = workbook.add_worksheet()
        for index, row in enumerate([_HEADERS, *_orders(count)]):
            sheet.write_row(index, 0, row)
    return file.getvalue()


def _b2mml(count: int) -> bytes:
    requests = (
        f"<OperationsRequest><ID>{name}</ID><SegmentRequirement>"
        f"<EarliestStartTime>{release.isoformat()}</EarliestStartTime>"
        f"<LatestEndTime>{due.isoformat()}</LatestEndTime><Duration>PT{minutes}M</Duration>"
        f"<SegmentParameter><ID>revenue</ID><Value><ValueString>{revenue}</ValueString></Value>"
        "</SegmentParameter></SegmentRequirement></OperationsRequest>\n"
        for name, _, _, minutes, revenue, release, due in _orders(count)
    )
    return f"<OperationsSchedule>{''.join(requests)}</OperationsSchedule>".encode()


_WRITERS: dict[str, Callable[[int], bytes]] = {
    "clean CSV": _clean_csv,
    "German CSV": _german_csv,
    "XLSX": _workbook,
    "B2MML": _b2mml,
}


def _write(kind: str, count: int, path: Path) -> None:
    path.write_bytes(_WRITERS[kind](count))


def _measure(path: Path, count: int) -> tuple[float, float, float]:
    upload = Upload(path.name, path.read_bytes())
    wall, processor = time.perf_counter(), time.process_time()
    reading = import_files([upload], ImportOptions(zone="Europe/Berlin"), Limits(orders=count))
    reading.model_dump_json(exclude_unset=True)
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    if len(reading.request.orders) != count:
        raise RuntimeError(f"{path.name} gave {len(reading.request.orders)} of {count} orders")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return wall, processor, peak / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[5_000, 20_000, 50_000])
    counts = parser.parse_args().rows
    print("| File | Rows | Wall s | CPU s | Peak MB |\n|---|---|---|---|---|")
    processes = multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1)
    with tempfile.TemporaryDirectory() as folder, processes:
        path = Path(folder, "orders")
        for kind in _WRITERS:
            for count in counts:
                processes.apply(_write, (kind, count, path))
                wall, processor, peak = processes.apply(_measure, (path, count))
                print(f"| {kind} | {count:,} | {wall:.2f} | {processor:.2f} | {peak:.0f} |")


if __name__ == "__main__":
    main()
