"""Intake and the book on real Kafka and Redis."""

from datetime import UTC, date, datetime

from novare.formats.trade_records import write_trade_record
from novare.messages.clock import Tick
from novare.messages.collateral import ConfirmDeposit
from novare.messages.envelope import CommandAccepted
from novare.messages.members import AdmitClient, AdmitMember, OpenAccount
from novare.messages.novation import TradeNovated
from novare.messages.topics import NOVATION_REPORTS, TRADE_RECORDS
from novare.messages.trade_requests import TakeUpTrade
from novare.products.trade import Package
from novare.runtime.records import Output
from tests.fpml import PRODUCTS, Document
from tests.house import (
    AMPLE,
    FULL_LICENCE,
    Events,
    for_client,
    one_record,
    snapshot_messages,
    synthetic_snapshot,
)
from tests.trades import BUILDERS, TRADE_DATE, irs


def tick(hour, minute=0):
    return Tick(time=datetime(2026, 3, 16, hour, minute, tzinfo=UTC), simulated=True)


def test_each_product_a_package_a_take_up_and_a_backload_are_novated(system):
    def answers(count):
        return Events(system.read(NOVATION_REPORTS, lambda seen: len(seen) >= count))

    system.start("novation")
    system.send(tick(9))
    system.send(*snapshot_messages(synthetic_snapshot(TRADE_DATE, ("EUR", "GBP", "INR"))))
    results = system.ask(
        *(AdmitMember(id=name, member=name, licence=FULL_LICENCE) for name in ("BANKA", "BANKB")),
        OpenAccount(id="account", account="FUND", member="BANKA", kind="omnibus"),
        AdmitClient(id="client", client="FUND", member="BANKA", accounts=["FUND"]),
        *(
            ConfirmDeposit(id=f"cash-{name}", account=name, currency="EUR", amount=AMPLE)
            for name in ("BANKA", "BANKB", "FUND")
        ),
    )
    assert len(Events(results).of(CommandAccepted)) == 7
    records = [
        *(bytes(Document(product)) for product in PRODUCTS),
        one_record(*(irs(trade_id=name, package=Package(id="P", size=2)) for name in "AB")),
        write_trade_record(irs(trade_id="client", **for_client())),
        write_trade_record(irs(trade_id="old", trade_date=date(2026, 1, 5))),
    ]
    system.send(*(Output(TRADE_RECORDS, 0, None, record) for record in records))
    first = answers(11)
    waiting = {name: each for name, each in first.verdicts().items() if each != "novated"}
    assert waiting == {"client": "take-up", "old": "backloading"}
    assert {each.product for each in first.of(TradeNovated)} == set(BUILDERS)

    system.ask(TakeUpTrade(id="take-up", member="BANKA", trade_id="client"))
    system.send(tick(16, 30))
    novated = [each.trade_id for each in answers(13).of(TradeNovated)]
    assert novated[7:] == ["A", "B", "client", "old"]
