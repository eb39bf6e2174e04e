"""For benchmarks whose baseline is a limit: on growth with ten times the work, and on memory."""

import resource
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from time import process_time

from novare.runtime.kafka.process import collect_garbage_less_often
from novare.runtime.logs import configure_logs
from novare.runtime.shard import Shard

MEMORY_MB = 1000
GROWTH = 12
ANSWER_SECONDS = 10


class Tally(list):
    """Stands in for the log, which in a deployment is the broker's to hold."""

    def __init__(self, kind):
        self.counted, self._start = 0, b'{"type":"%b"' % kind.encode()

    def append(self, record):
        self.counted += record.content.startswith(self._start)


def peak_mb(pid="self"):
    """Only this process's where there is no /proc. On Linux, getrusage includes the parent's."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def in_fresh_processes(run, sizes):
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        return list(processes.map(partial(_as_a_worker, run), sizes))


def _as_a_worker(run, size):
    configure_logs("warning")
    collect_garbage_less_often()
    return run(size)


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
