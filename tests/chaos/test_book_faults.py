"""1,000 trades through real Kafka while the book is killed, emptied and frozen."""

import signal
from collections import Counter
from datetime import UTC, date, datetime
from random import Random

from novare.formats.trade_records import write_trade_record
from novare.messages.clock import Tick
from novare.messages.collateral import ConfirmDeposit
from novare.messages.members import AdmitMember
from novare.messages.topics import BOOK_EVENTS, NOVATION_REPORTS, TRADE_RECORDS
from novare.runtime.records import Output
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from tests.faulty import COMMAND, STEPS
from tests.house import FULL_LICENCE, snapshot_messages, synthetic_snapshot
from tests.servers import System, logged, wait_for
from tests.trades import TRADE_DATE, irs, ois

# Two of them run out of cover, so a trade that is lost, doubled or reordered changes later answers.
CASH = {"BANKA": 5_000_000_000, "BANKB": 5_000_000_000, "BANKC": 30_000_000, "BANKD": 10_000_000}
PORTION = 100


def trades():
    random = Random(1000)
    for number in range(1000):
        trade = random.choice([irs, ois])(
            trade_id=f"T{number}",
            parties=random.sample(sorted(CASH), 2),
            end=date(2026 + random.choice([*range(1, 31), 70]), 3, 18),
            notional=random.randrange(1, 100) * 1_000_000,
            rate=f"0.0{random.randrange(200, 400)}",
        )
        yield Output(TRADE_RECORDS, 0, None, write_trade_record(trade))


def open_house(system):
    system.create_topics(INTAKE, BOOK)
    system.send(Tick(time=datetime(2026, 3, 16, 9, tzinfo=UTC), simulated=True))
    system.send(*snapshot_messages(synthetic_snapshot(TRADE_DATE)))
    book = system.spawn("novation-book", COMMAND)
    system.spawn("novation-intake")
    for name, amount in CASH.items():
        system.ask(
            AdmitMember(id=name, member=name, licence=FULL_LICENCE),
            ConfirmDeposit(id=f"{name}-cash", account=name, currency="EUR", amount=amount),
        )
    return book


def answered(system, count):
    return system.read(NOVATION_REPORTS, lambda answers: len(answers) >= count)


def outcome(system, book):
    answers = answered(system, 1000)
    book.signal(signal.SIGTERM)
    wait_for(lambda: book.status is not None)
    state = system.stored(BOOK)
    del state["runtime-checkpoint"]
    return answers, sorted(system.read(BOOK_EVENTS), key=lambda event: event.id), state


def test_every_trade_has_one_answer_and_the_book_is_that_of_an_undisturbed_run(system, servers):
    records = list(trades())
    portions = [records[start : start + PORTION] for start in range(0, 1000, PORTION)]
    calm = System(servers, system.folder)
    calm.processes = system.processes
    book = open_house(calm)
    calm.send(*records)
    expected = outcome(calm, book)

    system.configure(takeover_seconds=3)
    book = open_house(system)
    book.signal(signal.SIGTERM)
    wait_for(lambda: book.status is not None)
    small = {"BATCH_RECORDS": "20"}
    for step in STEPS:
        system.send(*portions.pop(0))
        victim = system.spawn("novation-book", COMMAND, FAULT=f"{step}:3:SIGKILL", **small)
        assert wait_for(lambda victim=victim: victim.status) == -signal.SIGKILL
        assert logged(victim, "fault")[0]["step"] == step

    book = system.spawn("novation-book", COMMAND, **small)
    answered(system, 600)
    system.send(*portions.pop(0))
    answered(system, 620)
    system.empty_redis()
    system.send(*portions.pop(0))
    answered(system, 800)
    assert any("StoreLostError" in line["cause"] for line in logged(book, "recovering"))
    book.signal(signal.SIGTERM)
    wait_for(lambda: book.status is not None)

    # Frozen with everything sent and only the commit to go: the worst time to wake up.
    fault = {"FAULT": "send_offsets:2:SIGSTOP", "FAULT_FILE": str(system.folder / "frozen")}
    pair = [system.spawn("novation-book", COMMAND, **fault, **small) for _ in range(2)]
    wait_for(lambda: any(logged(each, "standby") for each in pair))
    system.send(*portions.pop(0))
    (frozen,) = wait_for(lambda: [each for each in pair if logged(each, "fault")])
    answered(system, 900)
    frozen.signal(signal.SIGCONT)
    wait_for(lambda: logged(frozen, "recovering"), "the thawed owner to find itself fenced")
    system.send(*portions.pop(0))
    answered(system, 1000)
    frozen.signal(signal.SIGTERM)
    wait_for(lambda: frozen.status is not None)
    (survivor,) = (each for each in pair if each is not frozen)
    survivor.wait_until_ready()

    answers, events, state = outcome(system, survivor)
    assert sorted(each.trade_id for each in answers) == sorted(f"T{n}" for n in range(1000))
    clauses = Counter(each.reasons[0].clause for each in answers if each.type == "TradeRejected")
    assert clauses["VIII 1.2.3(1)8"] > 50
    assert clauses.total() < 600
    assert answers == expected[0]
    assert events == expected[1]
    assert state == expected[2]
