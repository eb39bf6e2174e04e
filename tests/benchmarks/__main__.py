"""Runs every `bench_*.py` beside this file, or those named, and writes `build/bench.json`.

A benchmark's `measure()` returns `{name: {"novare", "baseline", "unit", "ratio"}}`. The whole
takes half an hour, so the quick ones go first and the file grows after each.
"""

import importlib
import json
import sys
from pathlib import Path

QUICK = ["margin_check", "portfolio_margin", "novation_throughput", "novation_latency", "check"]


def ticks():
    """All CPU time so far, and what the host of a virtual machine gave to others."""
    stat = Path("/proc/stat")
    spent = list(map(int, stat.read_text().split()[1:9])) if stat.exists() else [0]
    return sum(spent), spent[-1]


found = {path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")}
results = {}
Path("build").mkdir(exist_ok=True)
for name in sys.argv[1:] or [*QUICK, *sorted(found - set(QUICK))]:
    before = ticks()
    measured = importlib.import_module(f"tests.benchmarks.bench_{name}").measure()
    total, stolen = (now - then for now, then in zip(ticks(), before, strict=True))
    for title, figures in measured.items():
        figures["stolen_percent"] = round(100 * stolen / total, 1) if total else None
        print(title, json.dumps(figures), flush=True)
    results |= measured
    Path("build/bench.json").write_text(json.dumps(results, indent=2) + "\n")
