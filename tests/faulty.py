"""Serves a toy or real worker with a fault: `python -m tests.faulty NAME`.

`FAULT=step:n:signal` has the process signal itself right after the step of its n-th batch that
gives outputs. Of the processes that name one `FAULT_FILE`, only the first to get there does.
With `FAULT_OUTPUT`, only the batches count that have this text in an output.
"""

import os
import signal
import sys
from functools import wraps
from pathlib import Path

from novare.runtime.kafka import merge
from novare.runtime.kafka.process import serve
from novare.runtime.kafka.redis_store import RedisStore
from novare.runtime.kafka.transaction import Transaction
from novare.runtime.settings import load_settings
from novare.runtime.shard import Shard
from novare_cli.workers import workers_named
from tests import toy

COMMAND = (sys.executable, "-m", "tests.faulty")
STEPS = ("decide", "send", "send_offsets", "await_sends", "commit", "apply")
TOYS = {"toy": toy.TOY, "front": toy.FRONT, "back": toy.BACK}


def is_first():
    try:
        if path := os.environ.get("FAULT_FILE"):
            Path(path).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def plant(step, batch, number):
    batches = 0
    text = os.environ.get("FAULT_OUTPUT", "").encode()

    def after(name, result):
        nonlocal batches
        if name == "decide" and any(text in each.content for each in result.outputs):
            batches += 1
        if name == step and batches == batch and is_first():
            batches += 1
            print(f'{{"event": "fault", "step": "{step}"}}', file=sys.stderr, flush=True)
            os.kill(os.getpid(), number)
        return result

    def wrap(owner, name):
        original = getattr(owner, name)

        @wraps(original)
        async def awaited(*args, **options):
            return after(name, await original(*args, **options))

        @wraps(original)
        def called(*args, **options):
            return after(name, original(*args, **options))

        setattr(owner, name, awaited if owner is Transaction else called)

    for name in STEPS:
        wrap({"decide": Shard, "apply": RedisStore}.get(name, Transaction), name)


def main():
    if fault := os.environ.get("FAULT"):
        step, batch, name = fault.split(":")
        plant(step, int(batch), signal.Signals[name])
    merge.BATCH_RECORDS = int(os.environ.get("BATCH_RECORDS", merge.BATCH_RECORDS))
    settings, name = load_settings(), sys.argv[1]
    sys.exit(serve(settings, [TOYS[name]] if name in TOYS else workers_named(name, settings)))


if __name__ == "__main__":
    main()
