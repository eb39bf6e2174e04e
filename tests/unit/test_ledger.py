"""Whatever happens in whatever order, the ledger balances and agrees with the bank's messages."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from novare.conventions.money import split_amount
from novare.messages.buy_ins import CancellationOrdered
from novare.messages.deliveries import (
    DecideLateDelivery,
    DecideUnpaidTransaction,
    ReportIncome,
    SetOffClaim,
)
from novare.messages.settlement import RetryPayment
from novare.messages.topics import SETTLEMENT_STATUS
from novare.runtime.records import Layout
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from tests.settlement import ISIN, Desk, field, order, sale

HOUR = timedelta(hours=1)
ACTIONS = ["sell"] * 3 + ["wait", "tell", "decide"] * 2 + ["pay", "cancel", "set-off", "income"]


def act(desk, action, chance):
    sold = sorted({each.transaction for each in desk.all("DeliveryInstructed")})
    transaction, name = chance.choice(sold or ["none"]), f"N{len(desk.runtime.log)}"
    if action == "pay":
        payer = chance.choice(["member", "clearing-house"])
        amount = Decimal(chance.randint(1, 10**9)) / 100
        desk.send(order(name, amount, payer=payer, deadline=desk.now + HOUR))
    elif action == "sell":
        tranches = [chance.randint(1, 5000) for _ in range(chance.randint(1, 3))]
        price = Decimal(chance.randint(100, 2_000_000)) / 10_000
        desk.send(sale(name, sum(tranches), price, tranches=tranches, cut_off=desk.now + HOUR))
    elif action == "tell":
        behaviour = chance.choice(["settle", "settle-part", "reject", "silent", "lack-cash"])
        delay, share = chance.choice([0, 0, 5400]), Decimal(chance.randint(1, 99)) / 100
        desk.tell(
            behaviour=behaviour, delay_seconds=delay, share=share, repeats=chance.randint(0, 1)
        )
    elif action == "wait":
        desk.runtime.start(SETTLEMENT_MONITOR)
        desk.at(desk.now + HOUR)
    elif action == "cancel":
        quantity = chance.choice([None, chance.randint(1, 5000)])
        desk.send(CancellationOrdered(transaction=transaction, clause="AT 9.4", quantity=quantity))
    elif action == "decide":
        late = chance.choice(["unwind", "redeliver"])
        desk.ask(DecideLateDelivery, transaction=transaction, decision=late)
        unpaid = chance.choice(["cancel", "participant-failed"])
        desk.ask(DecideUnpaidTransaction, transaction=transaction, decision=unpaid)
    elif action == "income":
        income = {"paid": desk.now, "per_unit": "0.333", "currency": "EUR"}
        desk.ask(ReportIncome, transaction=transaction, income=income)
    else:
        for (reference,) in desk.seen("PaymentInstructed", "reference"):
            desk.ask(chance.choice([SetOffClaim, SetOffClaim, RetryPayment]), reference=reference)


def moved_outside(desk):
    """Cash and securities by the adapter's own documents, less those kept as exceptions."""
    kept = {
        (e.report.references[0], e.report.amount) for e in desk.all("ExceptionRaised") if e.report
    }
    cash = securities = 0
    for document in set(desk.documents(SETTLEMENT_STATUS)):
        if b"camt.054" in document or b"sese.025" in document:
            amount = Decimal(field(document, "Amt") or 0)
            if (field(document, "EndToEndId"), amount) not in kept:
                cash += amount if field(document, "CdtDbtInd") == "CRDT" else -amount
            quantity = Decimal(field(document, "SttldQty/Qty/Unit") or 0)
            securities += quantity if field(document, "SctiesMvmntTp") == "RECE" else -quantity
    return cash, securities


@settings(max_examples=50)
@given(st.randoms(use_true_random=True))
def test_the_ledger_balances_and_agrees_with_the_outside(rulebook, chance):
    desk = Desk(rulebook, adapter=True)
    for action in ["tell", *chance.choices(ACTIONS, k=30)]:
        act(desk, action, chance)
    balances = desk.balances()

    journal = Counter()
    for entry in desk.all("LedgerEntryPosted"):
        for asset in ("EUR", ISIN):
            assert sum(each.amount for each in entry.postings if each.asset == asset) == 0
        for each in entry.postings:
            journal[each.asset, each.account.kind, each.account.party] += each.amount
    assert {key: amount for key, amount in journal.items() if amount} == balances
    assert (journal["EUR", "bank", ""], journal[ISIN, "depository", ""]) == moved_outside(desk)

    again = [Layout().output(SETTLEMENT_STATUS, each) for each in desk.documents(SETTLEMENT_STATUS)]
    chance.shuffle(again)
    desk.send(*again)
    assert desk.balances() == balances
    settled = [each.payment.reference for each in desk.all("PaymentSettled")]
    assert len(settled) == len(set(settled))


@given(st.integers(-(10**19), 10**19), st.lists(st.integers(1, 10**12), min_size=1, max_size=9))
def test_the_parts_of_a_split_add_up_and_each_is_within_a_cent(cents, weights):
    amount = Decimal(cents) / 100
    parts = split_amount(amount, [Decimal(weight) for weight in weights], "EUR")
    assert sum(parts) == amount
    for part, weight in zip(parts, weights, strict=True):
        assert abs(int(part * 100) * sum(weights) - cents * weight) < sum(weights)
