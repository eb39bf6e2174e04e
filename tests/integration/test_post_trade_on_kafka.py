"""Every kind of post-trade event on real Kafka and Redis, with the book killed in one of them."""

import asyncio
from datetime import UTC, datetime
from itertools import count

from novare.formats.trade_records import write_trade_record
from novare.messages import post_trade as wire
from novare.messages.book import TransactionBooked, TransactionEnded
from novare.messages.clock import Tick
from novare.messages.collateral import ConfirmDeposit
from novare.messages.members import AdmitClient, AdmitMember, OpenAccount
from novare.messages.topics import BOOK_EVENTS, BOOK_REPORTS, NOVATION_REPORTS, TRADE_RECORDS
from novare.runtime.records import Output
from tests.house import AMPLE, FULL_LICENCE, snapshot_messages, synthetic_snapshot
from tests.post_trade import TO_C, A, B, C
from tests.servers import PATIENCE
from tests.trades import TRADE_DATE, irs

TRADES = 505
M = 1_000_000


def at(hour):
    return Tick(time=datetime(2026, 3, 16, hour - 1, tzinfo=UTC), simulated=True)


def ccp(number):
    return f"CCP-{number:010d}"


def test_every_event_is_booked_and_a_killed_portfolio_transfer_is_done_whole(system):
    """VIII 2.7.5(1)(v)"""
    ids = map(str, count())

    def new(kind, /, **fields):
        return kind(id=fields.pop("id", next(ids)), **fields)

    def reported(kind, number):
        return system.read(
            BOOK_REPORTS, lambda seen: sum(isinstance(e, kind) for e in seen) >= number
        )

    (book,) = system.start("novation")
    system.send(at(9), *snapshot_messages(synthetic_snapshot(TRADE_DATE)))
    system.ask(
        *(new(AdmitMember, member=member, licence=FULL_LICENCE) for member in (A, B, C)),
        new(OpenAccount, account="A-1", member=A, kind="segregated"),
        new(AdmitClient, client="FUND", member=A, accounts=("A-1",)),
        *(new(ConfirmDeposit, account=a, currency="EUR", amount=AMPLE) for a in (A, B, C, "A-1")),
        new(wire.OpenCompressionRun, run="R", provider="CSP", members=(A, B)),
    )
    trades = (irs(trade_id=f"T{n}", notional=M, rate="0.01") for n in range(TRADES))
    system.send(*(Output(TRADE_RECORDS, 0, None, write_trade_record(each)) for each in trades))
    system.read(NOVATION_REPORTS, lambda seen: len(seen) == TRADES)
    halves = [{"notional": M // 2}] * 2
    to_client = {"to_account": "A-1", "reason": "correction"}
    system.ask(
        new(wire.TransferTransaction, member=A, transaction_id=ccp(1), **to_client),
        new(wire.ConvertTransaction, member=A, account="A-1", transaction_id=ccp(2 * TRADES + 1)),
        new(wire.SplitTransaction, member=A, transaction_id=ccp(3), parts=halves),
        new(wire.TerminateEarly, id="end", member=A, transaction_id=ccp(5)),
        new(wire.ConsentToRequest, member=B, requester=A, request="end"),
        new(wire.TransferTransaction, id="one", transaction_id=ccp(7), **TO_C),
        new(wire.ConsentToRequest, member=C, requester=A, request="one"),
        new(wire.NominateForCompression, member=A, run="R", transaction_ids=[ccp(9)]),
        new(wire.NominateForCompression, member=B, run="R", transaction_ids=[ccp(10)]),
    )
    both = [{"account": A, "transaction_id": ccp(9)}, {"account": B, "transaction_id": ccp(10)}]
    system.ask(new(wire.ProposeCompression, id="proposal", run="R", terminating=both))
    system.ask(
        *(new(wire.ConsentToRequest, member=member, request="proposal") for member in (A, B)),
        new(wire.TransferPortfolio, id="all", with_margin=True, **TO_C),
        new(wire.ConsentToRequest, member=C, requester=A, request="all"),
        new(wire.DesignateForNetting, member=C),
    )

    async def kill_at_the_first_step(client):
        await client.send(at(12))
        async with asyncio.timeout(PATIENCE):
            while not any(b"VIII 2.7.5" in each.content for each in await client.receive(0.05)):
                pass
        book.kill()

    system.call(kill_at_the_first_step, [BOOK_EVENTS])

    def moved(events):
        return [e for e in events if isinstance(e, TransactionEnded) and "2.7.5" in e.clause]

    # One more by the split, and three fewer by termination, transfer and compression.
    assert 0 < len(moved(system.read(BOOK_EVENTS))) < TRADES - 2
    system.empty_redis()
    system.start("novation")
    reported(wire.RequestBooked, 11)
    system.send(at(14))
    reports = system.read(BOOK_REPORTS, lambda seen: getattr(seen and seen[-1], "last_page", False))
    clauses = {each.clause for each in reports if isinstance(each, wire.RequestBooked)}
    numbers = ("2.5", "2.6", "2.7.1", "2.7.2", "2.7.3", "2.7.4", "2.7.5(2)", "2.8")
    assert clauses == {f"VIII {number}" for number in numbers}
    events = system.read(BOOK_EVENTS)
    ended = [e.transaction.transaction_id for e in events if isinstance(e, TransactionEnded)]
    assert (len(moved(events)), len(ended)) == (TRADES - 2, len(set(ended)))
    left = [
        (e.transaction.account, e.terms.legs[0].notional)
        for e in events
        if isinstance(e, TransactionBooked)
        and e.transaction.transaction_id not in ended
        and e.transaction.member != B
    ]
    assert left == [(C, (TRADES - 2) * M)]
