"""For benchmarks whose baseline is a limit: on growth with ten times the work, and on memory."""

import resource
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from time import process_time

from novare.runtime.shard import Shard

MEMORY_MB = 1000
GROWTH = 12
ANSWER_SECONDS = 10


def peak_mb():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_fresh_processes(run, sizes):
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        return list(processes.map(run, sizes))


def timed_batches():
    """From now on, the CPU seconds of each batch that this process decides, by worker."""
    batches, decide = defaultdict(list), Shard.decide

    def timed(shard, *records, **options):
        start = process_time()
        decisions = decide(shard, *records, **options)
        batches[shard._worker.name].append(process_time() - start)
        return decisions

    Shard.decide = timed
    return batches


def against_limits(figures):
    return {
        name: {
            "novare": round(novare, 2),
            "baseline": round(baseline, 2),
            "unit": unit,
            "ratio": round(baseline / novare, 2),
        }
        for name, (novare, baseline, unit) in figures.items()
    }
