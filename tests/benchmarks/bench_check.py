"""`novare check` on a folder of FpML files that all differ, beside a bare lxml parse of them."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

import typer
from lxml import etree

from novare.rulebook.loader import Rulebook
from novare_cli.commands.check import check
from novare_cli.traffic.documents import varied_records
from tests.trades import PARTIES, TRADE_DATE

EXAMPLES = Path(__file__).parents[2] / "examples" / "trades"
FILES = 5_000
MANY_FILES = 25_000
PEAK = """
import sys
from novare_cli.main import main
from tests.benchmarks.limits import peak_mb
try:
    main()
finally:
    print(peak_mb(), file=sys.stderr)
"""


def write_trades(folder, count):
    records = varied_records(3, PARTIES, TRADE_DATE, Rulebook())
    for number, record in enumerate(islice(records, count)):
        path = folder / f"{number // 1000:03}" / f"{number}.xml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(record.fpml)


def per_second(work):
    started = time.process_time()
    work()
    return FILES / (time.process_time() - started)


def check_all(path):
    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
        try:
            check([path], "trade-date", as_json=True)
        except typer.Exit as finished:
            status = finished.exit_code
    assert status == 0, "every trade is meant to be eligible"


def parse_all(folder):
    for path in folder.rglob("*.xml"):
        etree.fromstring(path.read_bytes())


def peak_megabytes(folder):
    command = [sys.executable, "-c", PEAK, "check", str(folder), "--as-of", "trade-date", "--json"]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return round(float(done.stderr.split()[-1]), 1)


def measure():
    with tempfile.TemporaryDirectory() as scratch:
        few, many = Path(scratch, "few"), Path(scratch, "many")
        write_trades(few, FILES)
        check_all(EXAMPLES / "irs.xml")
        novare, baseline = per_second(lambda: check_all(few)), per_second(lambda: parse_all(few))
        results = {
            "check": {
                "novare": round(novare),
                "baseline": round(baseline),
                "unit": "trades a second, against a bare lxml parse",
                "ratio": round(novare / baseline, 3),
            }
        }
        if sys.platform == "linux":
            write_trades(many, MANY_FILES)
            small, large = peak_megabytes(few), peak_megabytes(many)
            results["check_memory"] = {
                "novare": large,
                "baseline": small,
                "unit": f"peak MB on {MANY_FILES:,} files, against {FILES:,}",
                "ratio": round(small / large, 3),
            }
    return results
