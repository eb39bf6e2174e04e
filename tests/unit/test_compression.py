"""Values as Redis holds them."""

from hashlib import sha256

import pytest

from novare.runtime.kafka import compression
from novare.runtime.kafka.changelog import CHECKPOINT, Checkpoint
from novare.runtime.kafka.compression import Compression
from novare_novation.book.transactions import TRADES, NovatedTrade
from tests.trades import BUILDERS


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_a_trade_shrinks_to_a_third_and_reads_the_same_either_way(build):
    stored = TRADES.pack(NovatedTrade(trade=build(), open=()))
    held = Compression().shrunk(stored)
    assert len(held) < len(stored) / 3
    assert Compression().whole(held) == Compression().whole(stored) == stored


@pytest.mark.parametrize("stored", [b'1:{"last":7}', b"1:\x01\x00" + b"z{" * 100])
def test_short_and_binary_values_are_held_as_they_are(stored):
    assert Compression().shrunk(stored) == Compression().whole(stored) == stored


def test_a_checkpoint_in_redis_is_unreadable_without_it_so_an_older_release_rebuilds():
    stored = CHECKPOINT.pack(Checkpoint(lineage="0" * 32, offsets={"offers:0": 0}))
    held = Compression().shrunk(stored)
    for unreadable in (held, Compression().whole(held[:-1])):
        with pytest.raises(ValueError, match="invalid literal"):
            CHECKPOINT.unpack(unreadable)


def test_the_dictionary_is_the_one_that_released_frames_need():
    assert sha256(compression._DICTIONARY).hexdigest()[:16] == "7c1d02c35fe60ced"
