"""The settlement monitor and the simulated adapter on real Kafka and Redis."""

import asyncio
from datetime import UTC, datetime, timedelta

from novare.messages.clock import Tick
from novare.messages.settlement import ReportSettlement
from novare.messages.topics import (
    DELIVERY_OUTCOMES,
    PAYMENT_OUTCOMES,
    SETTLEMENT_INSTRUCTIONS,
    SETTLEMENT_REPORTS,
    SETTLEMENT_STATUS,
)
from tests.servers import PATIENCE
from tests.settlement import START, camt054, field, order, sale, sese025

COUNT = 20


def now():
    return datetime.now(UTC)


def test_with_the_worker_and_the_clock_down_log_time_decides_what_was_in_time(system):
    """AT 10.2(ii), AT 10.3.1(i)"""
    (monitor,) = system.start("settlement-monitor")
    system.send(Tick(time=now(), simulated=False))

    async def confirm_across_the_deadline(client):
        end = now() + timedelta(seconds=6)
        await client.send(*(order(f"P{n}", deadline=end) for n in range(COUNT)))
        await client.send(*(sale(f"T{n}", cut_off=end) for n in range(COUNT)))
        await client.send(camt054("P0"), sese025("T0.1"))
        await client.ask([ReportSettlement(id="instructed")], PATIENCE)
        monitor.kill()
        for n in range(1, COUNT):
            # Every 10 ms from just before the end.
            await asyncio.sleep(max(0.01, (end - now()).total_seconds() - 0.1))
            await client.send(camt054(f"P{n}"), sese025(f"T{n}.1"))
        return end

    end = system.call(confirm_across_the_deadline, [ReportSettlement.topic.results])
    logged = system.call(lambda client: client.drain(), [SETTLEMENT_STATUS], from_beginning=True)
    late = {
        field(record.content, "EndToEndId") or field(record.content, "AcctOwnrTxId")[:-2]
        for record in logged
        if record.logged >= end
    }
    assert len(logged) == 2 * COUNT
    assert {f"P{COUNT - 1}", f"T{COUNT - 1}"} <= late
    assert not {"P0", "T0"} & late

    system.empty_redis()
    system.start("settlement-monitor")
    system.ask(ReportSettlement(id="caught up"))
    payments, closed = system.read(PAYMENT_OUTCOMES), system.read(DELIVERY_OUTCOMES)
    failed = [each.payment.reference for each in payments if each.type == "PaymentFailed"]
    failed += [each.transaction for each in closed if each.outcome == "failed"]
    assert sorted(failed) == sorted(late)
    assert sum(each.type == "PaymentSettled" for each in payments) == len(closed) == COUNT


def test_the_adapter_settles_from_a_process_of_its_own(system):
    system.start("settlement-monitor", "simulated-adapter")
    system.send(Tick(time=START, simulated=True), order(), sale())
    reports = system.read(
        SETTLEMENT_REPORTS, lambda seen: sum(e.type == "LedgerEntryPosted" for e in seen) == 2
    )
    assert {"PaymentConfirmed", "TransactionSettled"} <= {each.type for each in reports}
    sent = system.call(lambda client: client.drain(), [SETTLEMENT_INSTRUCTIONS], True)
    assert sorted(record.key for record in sent) == [b"P1", b"T1.1"]
