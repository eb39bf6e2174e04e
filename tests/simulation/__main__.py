"""`python -m tests.simulation 17` replays a seed, and `... 0 2000` plays those of a range."""

import json
import sys
import time
import traceback
from collections import Counter

from novare.runtime.kafka.process import collect_garbage_less_often
from tests.simulation.seeds import simulate

first, *end = map(int, sys.argv[1:])
seeds = range(first, end[0] if end else first + 1)
reached, failed = Counter(), []
# Left as it is, the collector takes a tenth of the time.
collect_garbage_less_often()
try:
    for seed in seeds:
        try:
            outcome = simulate(seed)
        except Exception:
            failed.append(seed)
            print(f"seed {seed} fails\n{traceback.format_exc()}", flush=True)
        else:
            reached += outcome.reached
            print(f"seed {seed} is clean: {outcome.digest}", flush=True)
        reached["seeds"] += 1
finally:
    figures = {"failed": failed, "CPU seconds": round(time.process_time()), **reached}
    print(json.dumps(figures, indent=2))
sys.exit(bool(failed))
