"""Runs the shards of the embedded runtime in a random order, and makes them fail.

Delays and crashes draw on separate random numbers. A crashed transaction is decided again on the
same records, so a run without crashes must log the very same bytes.
"""

from collections import Counter
from random import Random
from typing import get_args

from novare.runtime.embedded import CommitStep, Embedded, MemoryStore
from tests.auditing import EmbeddedSource

MAX_STEPS = 20_000


class Cluster:
    def __init__(self, seed, workers, rulebook, layout, crashes):
        self.runtime = Embedded(workers, rulebook, layout)
        self.faults = Counter()
        self._delays, self._crashes = Random(f"delays {seed}"), Random(f"crashes {seed}")
        self._delay_rate = self._delays.choice([0, 0.03, 0.1])
        self._crash_rate = self._crashes.choice([0.01, 0.03, 0.06]) if crashes else 0
        # By shard: for how many more runs it stands still.
        self._stalled = Counter()
        self._dumps = {}
        # The system after two of its steps, for an audit that begins at one and reads the other.
        self.glimpses = []
        first = self._delays.randrange(20, 200)
        self._glimpsed_steps, self._steps = (first, first + self._delays.randint(1, 20)), 0

    def run(self, *inputs, pulse=False):
        """Until the shards that are not stalled have come to rest, or now and then less far."""
        self.runtime.append(*inputs)
        self._stalled = Counter({each: n - 1 for each, n in self._stalled.items() if n > 1})
        if self._delays.random() < self._delay_rate:
            self._stalled[self._delays.choice(self.runtime.shards)] = self._delays.randint(1, 12)
            self.faults["stall"] += 1
        for each in self.runtime.shards if pulse else ():
            if each.worker.pulse_seconds and each not in self._stalled:
                self._step(each, most=0, pulse=True)
        if self._delays.random() >= self._delay_rate:
            self._come_to_rest()
        elif self._work(self._delays.randrange(8)):
            self.faults["input before rest"] += 1

    def recover(self):
        """No more delays, and whatever was delayed catches up."""
        self._delay_rate = 0
        self._stalled.clear()
        self._come_to_rest()

    def _come_to_rest(self):
        assert not self._work(MAX_STEPS), "The workers never come to rest."

    def _work(self, steps):
        """Whether work is left."""
        for _ in range(steps):
            busy = [s for s in self.runtime.shards if s.is_busy and s not in self._stalled]
            if not busy:
                return False
            self._step(self._delays.choice(busy), most=self._delays.choice([1, 3, 500, 500, 500]))
        return True

    def _step(self, shard, **batch):
        runtime, start, crash = self.runtime, len(self.runtime.log), None
        if self._crashes.random() < self._crash_rate:
            crash = self._crashes.choice(get_args(CommitStep))
            self.faults[f"crash when {crash}"] += 1
        runtime.step(shard, **batch, crash_after=crash)
        if crash:
            self._lose_state(shard)
        self._steps += 1
        if self._steps in self._glimpsed_steps:
            self.glimpses.append(EmbeddedSource(runtime))
        if crash:
            shard.restart()
        if crash in ("decided", "sent"):
            runtime.step(shard, **batch)
        self._reorder(runtime.log[start:])

    def _lose_state(self, shard):
        loss = self._crashes.choice(["store emptied", "store from an old dump", None])
        if loss == "store emptied":
            entries, offset = {}, 0
        elif loss and shard in self._dumps:
            entries, offset = self._dumps[shard]
        else:
            self._dumps[shard] = dict(shard.store.entries), shard.store_offset
            return
        shard.store, shard.store_offset = MemoryStore(), offset
        shard.store.apply(entries)
        self.faults[loss] += 1

    def _reorder(self, logged):
        """Kafka keeps a transaction's order only within each partition."""
        places = list(dict.fromkeys((each.topic, each.partition) for each in logged))
        if len(places) < 2 or self._delays.random() < 0.5:
            return
        self._delays.shuffle(places)
        for shard in self.runtime.shards:
            new = [each for each in logged if (each.topic, each.partition) in shard.offsets]
            ordered = sorted(new, key=lambda each: places.index((each.topic, each.partition)))
            if ordered != new:
                for _ in new:
                    shard.unread.pop()
                shard.unread.extend(ordered)
                self.faults["topics reordered"] += 1
