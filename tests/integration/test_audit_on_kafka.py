"""`novare audit` on real Kafka and Redis: during a scenario, after it, and with faults planted."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete

from novare.conventions.values import BadInputError
from novare.messages.topics import SETTLEMENT_INSTRUCTIONS
from novare.runtime.kafka.topics import administering
from novare.runtime.records import Output
from novare_audit.servers import servers
from novare_cli.scenarios.kafka_stage import kafka_stage
from novare_cli.scenarios.player import cast, play
from novare_cli.scenarios.script import Script
from tests.auditing import audited
from tests.commands import ROOT, novare, printed
from tests.integration.inline import running


def test_a_running_system_is_clean_until_faults_are_planted(system, rulebook):
    script = Script(ROOT / "examples/post-trade.yaml", rulebook)
    workers = cast(script)
    system.create_topics(*workers)

    def findings():
        with servers(system.settings) as source:
            return audited(source)[0]

    with ExitStack() as stack, ThreadPoolExecutor(1) as pool:
        for worker in workers:
            stack.enter_context(running(system, worker, takeover_seconds=60))
        stage = stack.enter_context(kafka_stage(system.settings, rulebook, workers, attach=True))
        for number, played in enumerate(play(script, stage)):
            assert not played.unmet
            if number == 1:
                meanwhile = pool.submit(findings)
        assert meanwhile.result() == []

    before = [system.stored(worker) for worker in workers]
    tallies = printed(novare("audit", "--json", **system.env))
    assert len(tallies) == 8
    assert {each["check"] for each in tallies if not each["examined"]} == {"auctions", "waterfalls"}
    assert not any(each["in_flight"] or each["findings"] for each in tallies)
    assert [system.stored(worker) for worker in workers] == before

    with servers(system.settings) as source:
        *_, (last, instruction) = source.records("settlement-instructions")
    system.send(Output(SETTLEMENT_INSTRUCTIONS, 0, None, instruction))
    prefix = system.settings.prefix
    with system.redis() as redis:
        redis.hset(f"{{{prefix}.novation-book.0}}:state", "collateral\x1fBANKA", b"1:{}")
        redis.delete(f"{{{prefix}.auction-engine.0}}:state")
    twice, differs, *tallies = printed(novare("audit", "--json", **system.env), status=1)
    assert (twice["check"], twice["topic"]) == ("payments", f"{prefix}.settlement-instructions")
    assert twice["offset"] > last.offset
    assert (differs["check"], differs["topic"]) == ("redis", f"{prefix}.novation-book-changelog")
    assert (tallies[-1]["findings"], tallies[-1]["in_flight"] > 0) == (1, True)

    for_a_person = novare("audit", **system.env)
    assert "collateral/BANKA has another value" in for_a_person.stdout
    assert "The audit has findings" in for_a_person.stdout

    no_such_database = f"redis://{system.values['redis']}/999"
    unread = novare("audit", **system.env | {"NOVARE_REDIS": no_such_database})
    assert (unread.returncode, unread.stdout) == (2, "")
    assert "Redis cannot be read" in unread.stderr

    asyncio.run(delete_first_payment(system.settings))
    with pytest.raises(BadInputError, match="payments, partition 0, has lost its records"):
        findings()


async def delete_first_payment(settings):
    async with administering(settings) as admin:
        payments = TopicPartition(settings.named("payments"), 0)
        await admin.delete_records({payments: RecordsToDelete(before_offset=1)})


def test_a_broker_with_no_system_cannot_be_audited(system):
    done = novare("audit", **system.env)
    assert done.returncode == 2
    assert "has no changelog under the prefix" in done.stderr
