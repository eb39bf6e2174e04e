import pytest
from hypothesis import given
from hypothesis import strategies as st

from novare.rulebook.loader import Rulebook
from novare.runtime import state as module
from novare.runtime.embedded import MemoryStore
from novare.runtime.state import State, Table
from tests.toy import TOTALS, Total

KEYS = st.tuples(st.sampled_from(["a", "a b", "ab", "é"]), st.integers(0, 11))
STEPS = st.lists(st.tuples(st.sampled_from(["put", "put", "delete", "commit"]), KEYS), max_size=80)


@given(STEPS)
def test_state_reads_as_a_dictionary_does(steps):
    store, model = MemoryStore(), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "SCAN_PAGE", 3)
        patch.setattr(module, "CACHE_BYTES", 1000)
        state = State(store, Rulebook())
        for number, (step, key) in enumerate(steps):
            if step == "put":
                model[key] = Total(amount=number)
                state.put(TOTALS, key, model[key])
            elif step == "delete":
                model.pop(key, None)
                state.delete(TOTALS, key)
            else:
                store.apply(state.take_changes())
                assert state.is_unused(TOTALS) == (not model)
            assert not (model and state.is_unused(TOTALS))
            if number % 3 == 0:
                state.prefetch(TOTALS, [key, *model])
            assert state.get(TOTALS, key) == model.get(key)
            assert list(state.scan(TOTALS, "a")) == [model[k] for k in sorted(model) if k[0] == "a"]
        assert list(state.drain(TOTALS)) == [model[key] for key in sorted(model)]
        store.apply(state.take_changes())
    assert not store.entries


def test_what_was_prefetched_is_not_asked_for_again():
    store = MemoryStore()
    store.apply({TOTALS.stored_key("held"): TOTALS.pack(Total(amount=3))})
    state = State(store, Rulebook())
    state.prefetch(TOTALS, ["held", "absent"])
    store.get = None
    assert (state.get(TOTALS, "held"), state.get(TOTALS, "absent")) == (Total(amount=3), None)


def test_an_older_record_is_upgraded_and_a_newer_one_refused():
    second = Table("totals", Total, version=2, upgrades={1: lambda b: b.replace(b"sum", b"amount")})
    assert second.unpack(b'1:{"sum": 3}') == Total(amount=3)
    with pytest.raises(ValueError, match="upgrade Novare"):
        TOTALS.unpack(second.pack(Total(amount=3)))
