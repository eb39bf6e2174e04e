"""Fails any test in which a worker writes a topic that a secured broker would deny it."""

import pytest

from novare.runtime.shard import Shard


@pytest.fixture(scope="session", autouse=True)
def only_declared_outputs():
    decide = Shard.decide

    def checked(shard, *arguments, **options):
        decisions, worker = decide(shard, *arguments, **options), shard._worker
        # The tests' own small workers declare nothing.
        if worker.writes:
            others = {output.topic for output in decisions.outputs} - set(worker.outputs)
            assert not others, f"Add {[each.name for each in others]} to `writes` of {worker.name}."
        return decisions

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Shard, "decide", checked)
        yield
