"""A few dozen seeds. `python -m tests.simulation SEED` replays one."""

import os
import subprocess
import sys
from collections import Counter
from functools import cache
from typing import get_args

import pytest

from novare.runtime.embedded import CommitStep, EmbeddedShard
from tests.commands import ROOT
from tests.simulation.seeds import REACHED, simulate

SEEDS = range(36)
FAULTS = (
    *(f"crash when {step}" for step in get_args(CommitStep)),
    "store emptied",
    "store from an old dump",
    "stall",
    "input before rest",
    "topics reordered",
    "input repeated",
    "holiday added",
)
COMPARISONS = ("audits with inputs in flight", "runs equal to one without crashes")
outcome = cache(simulate)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_seed_is_clean(seed):
    assert outcome(seed).reached.total()


def test_the_seeds_reach_every_kind_of_business_and_of_fault():
    reached = sum((outcome(seed).reached for seed in SEEDS), Counter())
    assert [name for name in (*REACHED, *FAULTS, *COMPARISONS) if not reached[name]] == []
    assert reached["novations"] > 3 * len(SEEDS)


def test_a_seed_replays_byte_for_byte_in_a_fresh_process_with_other_hashes():
    seed = max(SEEDS, key=lambda each: len(+outcome(each).reached))
    replay = subprocess.run(
        [sys.executable, "-m", "tests.simulation", str(seed)],
        capture_output=True,
        text=True,
        cwd=ROOT,
        env=os.environ | {"PYTHONHASHSEED": "1"},
        check=True,
    )
    assert f"seed {seed} is clean: {outcome(seed).digest}" in replay.stdout


def test_a_runtime_that_does_not_restore_its_store_fails(monkeypatch):
    restart = EmbeddedShard.restart

    def without_the_last_transaction(shard):
        if shard.store_offset:
            shard.store_offset = shard.changelog_end
        restart(shard)

    monkeypatch.setattr(EmbeddedShard, "restart", without_the_last_transaction)
    with pytest.raises(AssertionError, match=r"Finding|crash changed"):
        list(map(simulate, SEEDS[2:]))
