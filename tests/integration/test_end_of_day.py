"""A week of daily settlement on real Kafka and Redis, against the embedded runtime."""

import asyncio
from datetime import date, time
from decimal import Decimal

from novare.formats.trade_records import write_trade_record
from novare.messages.clock import Tick
from novare.messages.codec import decode
from novare.messages.collateral import ConfirmDeposit
from novare.messages.margin import AccountNotValued, DailyStatementPage, MarginReport
from novare.messages.market import market_commands
from novare.messages.members import AdmitMember
from novare.messages.settlement import PaymentInstructed
from novare.messages.topics import MARGIN_REPORTS, TRADE_RECORDS
from novare.risk.market import Fixings, Market
from novare.risk.synthetic import synthetic_day, synthetic_market
from novare.rulebook.timetable import timetable
from novare.runtime.embedded import Embedded
from novare.runtime.kafka.rest import watching
from novare.runtime.records import Output, slot
from novare_cli.servers.process import stop_all
from novare_margin_call.accounts import ACCOUNTS
from novare_margin_call.market import MARKET
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from tests.days import FIXING_ON_A_HOLIDAY, WORKERS, fixed_on_19_march, march, without_19_march
from tests.faulty import COMMAND
from tests.house import AMPLE, FULL_LICENCE, Events, snapshot_messages
from tests.markets import with_fixing
from tests.servers import logged, shards, wait_for
from tests.trades import irs, ois

BANKS = ("BANKA", "BANKB", "BANKC", "BANKD")
# Easter falls between: TARGET is shut on Friday 3 and Monday 6 April.
WEEK = [date(2026, 4, day) for day in (1, 2, 7, 8)]
GOOD_FRIDAY, EASTER_MONDAY = date(2026, 4, 3), date(2026, 4, 6)
LATE = Market(fixings=(Fixings(index="EUR-ESTR", values={WEEK[1]: Decimal("0.0193")}),))


def moves(rulebook):
    """Each is a list of inputs, after which the system comes to rest."""
    table = timetable(rulebook)

    def tick(day, hour):
        return [Tick(time=table.local(day, time(hour)), simulated=True)]

    yield tick(WEEK[0], 9)
    yield market_commands(synthetic_market(WEEK[0], ["EUR"]))
    yield [AdmitMember(id=bank, member=bank, licence=FULL_LICENCE) for bank in BANKS] + [
        ConfirmDeposit(id=f"cash-{bank}", account=bank, currency="EUR", amount=AMPLE)
        for bank in BANKS
    ]
    dates = {"trade_date": WEEK[0], "start": WEEK[3], "end": date(2031, 4, 8)}
    trades = [
        build(
            trade_id=f"{build.__name__}{n}",
            parties=(bank, BANKS[n - 1]),
            notional=10**7 * 2**n,
            **dates,
        )
        for build in (irs, ois)
        for n, bank in enumerate(BANKS)
    ]
    yield [Output(TRADE_RECORDS, 0, None, write_trade_record(trade)) for trade in trades]
    for day in WEEK:
        if day != WEEK[0]:
            yield tick(day, 9)
            market = with_fixing(synthetic_day(day, ["EUR"]), "EUR-ESTR", WEEK[1], None)
            if day == WEEK[2]:
                for shut in (GOOD_FRIDAY, EASTER_MONDAY):
                    history = synthetic_day(shut, ["EUR"]).histories
                    yield market_commands(Market(histories=history, synthetic=True))
            yield market_commands(market)
        if day == WEEK[3]:
            yield market_commands(LATE)
        yield tick(day, 23)


def outcome(records):
    """Ids count a worker's outputs, whose order between accounts may differ."""
    events = Events(decode(each.content) for each in records if each.content.startswith(b"{"))
    return {
        kind: sorted(
            each.model_dump_json(exclude={"id", "causation_id"}) for each in events.of(kind)
        )
        for kind in (PaymentInstructed, DailyStatementPage, AccountNotValued)
    }


def test_a_week_gives_the_same_payments_with_a_process_killed_in_end_of_day(system, rulebook):
    """VIII 2.1.7(3), VIII 2.1.7(4)"""
    workers, week = (*WORKERS, MARKET), list(moves(rulebook))
    embedded = Embedded(workers, rulebook)
    expected = outcome([record for move in week for record in embedded.send(*move)])
    assert len(expected[PaymentInstructed]) == len(WEEK) * len(BANKS)
    assert len(expected[AccountNotValued]) == len(BANKS)
    assert {slot(bank, 2) for bank in BANKS} == {0, 1}

    # A process dies when it has sent the second day's statements, and not yet committed them.
    fault = {
        "FAULT": "await_sends:2:SIGKILL",
        "FAULT_OUTPUT": "DailyStatementPage",
        "FAULT_FILE": str(system.folder / "fault"),
    }
    pair = [system.spawn("margin-call-accounts", COMMAND, **fault) for _ in range(2)]
    system.start("novation", "margin-call-market", "settlement-monitor", "simulated-adapter")
    wait_for(lambda: [each for each in ([0], [1]) if each in map(shards, pair)] == [[0], [1]])

    async def play():
        async with watching(system.settings, workers) as watch:
            return [record for move in week for record in await watch.play(move)]

    assert outcome(asyncio.run(play())) == expected
    (killed,) = [process for process in pair if logged(process, "fault")]
    assert [process.status for process in pair if process is not killed] == [None]
    assert killed.status == -9


def test_a_holiday_that_is_added_over_a_restart_moves_the_fixing_that_margin_needs(
    system, rulebook_with, tmp_path
):
    amended = rulebook_with(calendars=FIXING_ON_A_HOLIDAY)
    table, workers = timetable(amended), (INTAKE, BOOK, ACCOUNTS)

    def morning(day):
        yield [Tick(time=table.local(march(day), time(9)), simulated=True)]
        yield snapshot_messages(without_19_march(march(day)))

    before = [
        *morning(18),
        [AdmitMember(id=bank, member=bank, licence=FULL_LICENCE) for bank in BANKS[:2]],
        [
            ConfirmDeposit(id=f"{x}-cash", account=x, currency="EUR", amount=AMPLE)
            for x in BANKS[:2]
        ],
        [Output(TRADE_RECORDS, 0, None, write_trade_record(fixed_on_19_march()))],
    ]
    after = [*morning(20), [Tick(time=table.local(march(20), time(23)), simulated=True)]]

    def requirements(records):
        events = Events(decode(each.content) for each in records if each.topic is MARGIN_REPORTS)
        reports = events.of(MarginReport, business_day=march(20))
        return {each.account: each.requirement for each in reports}

    async def play(moves):
        async with watching(system.settings, workers) as watch:
            return [record for move in moves for record in await watch.play(move)]

    earlier = system.start("novation", "margin-call-accounts")
    asyncio.run(play(before))
    stop_all(earlier)
    system.configure(rulebook=tmp_path)
    system.start("novation", "margin-call-accounts")
    embedded = Embedded(workers, amended)
    expected = requirements([x for move in (*before, *after) for x in embedded.send(*move)])
    assert set(expected) == set(BANKS[:2])
    assert requirements(asyncio.run(play(after))) == expected
