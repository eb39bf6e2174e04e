"""Runs every `bench_*.py` beside this file, or those named, and writes `build/bench.json`.

A benchmark's `measure()` returns `{name: {"novare", "baseline", "unit", "ratio"}}`.
"""

import importlib
import json
import sys
from pathlib import Path

names = sys.argv[1:] or sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
results = {}
for name in names:
    measured = importlib.import_module(f"tests.benchmarks.bench_{name}").measure()
    for title, figures in measured.items():
        print(title, json.dumps(figures), flush=True)
    results |= measured
Path("build").mkdir(exist_ok=True)
Path("build/bench.json").write_text(json.dumps(results, indent=2) + "\n")
