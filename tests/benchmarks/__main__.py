"""Runs every `bench_*.py` beside this file, or those named, and writes `build/bench.json`.

A benchmark's `measure()` returns `{name: {"novare", "baseline", "unit", "ratio"}}`. The whole
takes about a quarter of an hour, so the quick ones go first and the file grows after each.
"""

import importlib
import json
import sys
from pathlib import Path

QUICK = ["margin_check", "portfolio_margin", "novation_throughput", "novation_latency", "check"]

found = {path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")}
results = {}
Path("build").mkdir(exist_ok=True)
for name in sys.argv[1:] or [*QUICK, *sorted(found - set(QUICK))]:
    measured = importlib.import_module(f"tests.benchmarks.bench_{name}").measure()
    for title, figures in measured.items():
        print(title, json.dumps(figures), flush=True)
    results |= measured
    Path("build/bench.json").write_text(json.dumps(results, indent=2) + "\n")
