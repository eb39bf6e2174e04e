"""What follows a cut-off: cancellation, penalties, late deliveries, income and set-off."""

from datetime import timedelta
from decimal import Decimal

import pytest

from novare.messages.deliveries import (
    DecideLateDelivery,
    DecideUnpaidTransaction,
    RecordExchangeRate,
    RecordSecurityPrice,
    ReportFailedDelivery,
    ReportIncome,
    SetOffClaim,
)
from novare.messages.settlement import RetryPayment
from novare.messages.topics import OPERATOR_COMMANDS
from novare.runtime.records import Layout
from tests.settlement import (
    DEADLINE,
    ISIN,
    START,
    Desk,
    camt054,
    field,
    order,
    pacs002,
    sale,
    sese024,
    sese025,
)

NEXT_WEEK = DEADLINE + timedelta(7)
HOUR = timedelta(hours=1)
BOND = {"kind": "fixed-income", "price_basis": "percent"}


def failed(rulebook, concluded, *reports, price="102", per_euro=None):
    desk, currency = Desk(rulebook), concluded.transaction.security.currency
    if price:
        desk.ask(RecordSecurityPrice, isin=ISIN, currency=currency, price=price)
    if per_euro:
        desk.ask(RecordExchangeRate, currency=currency, per_euro=per_euro)
    desk.send(concluded, *reports)
    desk.at(NEXT_WEEK)
    return desk


def penalties(desk):
    return [f"{each.currency} {each.amount}" for each in desk.all("PenaltyCharged")]


def test_a_failure_cancels_the_transaction_and_its_penalty_is_collected(rulebook):
    """AT 10.3.1(i), AT 10.3.1(ii), AT 10.3.1(iii)."""
    desk = Desk(rulebook, adapter=True)
    desk.tell(reference="T1.1", behaviour="silent")
    desk.send(sale())
    desk.at(DEADLINE)
    assert desk.all("TransactionCancelled")[0].reason.clause == "AT 10.3.1(i)"
    kinds = (b"sese.023", b"sese.020", b"pacs.010")
    assert all(kind in each for kind, each in zip(kinds, desk.documents(), strict=True))
    assert desk.balances() == {("EUR", "bank", ""): 1000, ("EUR", "penalties", ""): -1000}


def test_an_unpaid_penalty_is_no_failure_to_pay_under_the_clearing_conditions(rulebook):
    """AT 6.3.1(i) has its own consequence."""
    desk = failed(rulebook, sale())
    desk.at(NEXT_WEEK + HOUR)
    assert desk.seen("PaymentOverdue", "party", "purpose") == [("D", "penalty")]
    assert not desk.all("PaymentFailed")


@pytest.mark.parametrize(
    ("concluded", "per_euro", "penalty"),
    [
        (sale(), None, "EUR 1000.00"),
        (sale(quantity=60_000), None, "EUR 2448.00"),
        (sale(quantity=24_509), None, "EUR 1000.00"),
        (sale(quantity=24_510), None, "EUR 1000.01"),
        (sale(quantity=60_000, tranches=(30_000, 30_000)), None, "EUR 2448.00"),
        (sale(quantity=10_000_000, security=BOND), None, "EUR 4080.00"),
        (sale(quantity=60_000, security={"currency": "USD"}), "1.1", "EUR 2225.45"),
        (sale(quantity=60_000, security={"currency": "SEK"}), "11", "EUR 1000.00"),
    ],
)
def test_the_penalty_is_four_basis_points_in_euro(rulebook, concluded, per_euro, penalty):
    """AT 10.3.1(iii)."""
    assert penalties(failed(rulebook, concluded, per_euro=per_euro)) == [penalty]


def test_the_penalty_is_on_what_was_not_delivered(rulebook):
    """AT 10.3.1(iii)."""
    desk = failed(rulebook, sale(quantity=100_000), sese025(quantity=40_000))
    assert penalties(desk) == ["EUR 2448.00"]
    assert desk.seen("TransactionClosed", "outcome", "delivered") == [("failed", 40_000)]


@pytest.mark.parametrize(
    ("reference_price", "source", "amount"), [("95", "reference", 2280), (None, "offer", 2424)]
)
def test_without_a_market_price_the_penalty_names_its_own(
    rulebook, reference_price, source, amount
):
    desk = failed(rulebook, sale(quantity=60_000, reference_price=reference_price), price=None)
    assert desk.seen("PenaltyCharged", "price_source", "amount") == [(source, amount)]


def test_penalties_wait_for_a_current_exchange_rate_at_the_price_of_the_default(rulebook):
    """AT 10.3.1(iii)."""
    desk = Desk(rulebook)
    desk.ask(RecordExchangeRate, currency="USD", per_euro="2")
    desk.at(NEXT_WEEK - HOUR)
    desk.ask(RecordSecurityPrice, isin=ISIN, currency="USD", price="102")
    dollars = {"security": {"currency": "USD"}, "cut_off": NEXT_WEEK}
    desk.send(*[sale(f"T{n}", 60_000, **dollars) for n in range(101)])
    desk.at(NEXT_WEEK)
    assert (penalties(desk), len(desk.all("ExceptionRaised"))) == ([], 101)
    desk.ask(RecordSecurityPrice, isin=ISIN, currency="USD", price="500")
    desk.ask(RecordExchangeRate, currency="USD", per_euro="1.1")
    desk.ask(RecordExchangeRate, currency="USD", per_euro="1.2")
    assert penalties(desk) == ["EUR 2225.45"] * 101
    assert not desk.report()[0].exceptions


@pytest.mark.parametrize(
    "minimum",
    [
        *("EUR 1000.00", "AUD 2000.00", "CAD 1600.00", "CHF 1500.00", "DKK 7500.00"),
        *("GBP 900.00", "JPY 120000", "NOK 8200.00", "SEK 11000.00", "USD 1400.00"),
    ],
)
def test_the_legacy_minimum_goes_by_currency_and_is_all_that_fixed_income_pays(rulebook, minimum):
    """AT-legacy 6(2)."""
    security = {"currency": minimum[:3]}
    bond = sale(quantity=10**12, security=security | BOND, edition="legacy")
    for concluded in (sale(security=security, edition="legacy"), bond):
        assert penalties(failed(rulebook, concluded)) == [minimum]


@pytest.mark.parametrize(
    ("currency", "per_euro", "penalty"), [("USD", None, "USD 2448.00"), ("PLN", "2", "EUR 1224.00")]
)
def test_the_legacy_penalty_is_converted_only_where_no_minimum_is_listed(
    rulebook, currency, per_euro, penalty
):
    """AT-legacy 6(2)."""
    concluded = sale(quantity=60_000, security={"currency": currency}, edition="legacy")
    assert penalties(failed(rulebook, concluded, per_euro=per_euro)) == [penalty]


@pytest.mark.parametrize(
    ("decision", "held", "closed"),
    [("unwind", 1500, [("failed", 0), ("settled", 1500)]), ("redeliver", 0, [("failed", 0)])],
)
def test_a_delivery_after_the_cancellation_awaits_a_choice(rulebook, decision, held, closed):
    """AT 10.3.1(iv)(I), AT 10.3.1(iv)(II). The penalty stands either way."""
    desk = Desk(rulebook, adapter=True)
    desk.tell(isin=ISIN, delay_seconds=6 * 3600)
    desk.send(sale())
    desk.at(DEADLINE)
    assert desk.ask(DecideLateDelivery, transaction="T1", decision=decision).reasons
    desk.at(DEADLINE + HOUR)
    assert desk.balances()["EUR", "suspense", "D"] == 151_500
    desk.ask(DecideLateDelivery, transaction="T1", decision=decision)
    assert desk.ask(DecideLateDelivery, transaction="T1", decision=decision).reasons
    desk.at(NEXT_WEEK)
    balances = desk.balances()
    assert balances.get((ISIN, "depository", ""), 0) == held
    assert balances["EUR", "bank", ""] == 1000 - 101 * held
    assert not [kind for _, kind, _ in balances if kind == "suspense"]
    assert desk.seen("TransactionClosed", "outcome", "delivered") == closed
    assert not desk.report()[0].exceptions


@pytest.mark.parametrize(
    ("decision", "outcome", "charged"),
    [("cancel", "cancelled", []), ("participant-failed", "failed", ["EUR 2448.00"])],
)
def test_the_clearing_houses_lack_of_cash_cancels_nothing_by_itself(
    rulebook, decision, outcome, charged
):
    """AT 10.3.2."""
    desk = failed(rulebook, sale(quantity=60_000), sese024(reason="MONY"), sese024())
    assert [each.reason.clause for each in desk.all("ExceptionRaised")] == ["AT 10.3.2"]
    assert not desk.all("TransactionClosed")
    desk.ask(RecordSecurityPrice, isin=ISIN, currency="EUR", price="500")
    desk.ask(DecideUnpaidTransaction, transaction="T1", decision=decision)
    assert desk.seen("TransactionClosed", "outcome") == [(outcome,)]
    assert penalties(desk) == charged
    assert not desk.report()[0].exceptions
    assert desk.ask(DecideUnpaidTransaction, transaction="T1", decision=decision).reasons


def test_a_transaction_that_lacked_cash_can_still_settle(rulebook):
    """AT 10.3.2."""
    desk = Desk(rulebook, adapter=True)
    desk.tell(behaviour="lack-cash")
    desk.send(sale())
    desk.at(DEADLINE)
    desk.tell(behaviour="settle")
    assert desk.seen("TransactionClosed", "outcome") == [("settled",)]
    assert not penalties(desk)


@pytest.mark.parametrize("reported_first", [True, False])
@pytest.mark.parametrize(
    ("form", "asset", "due"),
    [({"currency": "EUR"}, "EUR", Decimal("337.50")), ({"isin": "US0378331005"}, None, 337)],
)
def test_income_is_claimed_on_what_was_delivered_after_it(
    rulebook, reported_first, form, asset, due
):
    """AT 10.4.2. Of 1,500 shares, 750 are delivered after 0.45 a share is paid."""
    desk = Desk(rulebook, adapter=True)
    income = {"paid": START + HOUR, "per_unit": "0.45"} | form
    desk.tell(behaviour="settle-part")
    desk.send(sale())
    desk.at(START + 2 * HOUR)
    steps = [lambda: desk.ask(ReportIncome, transaction="T1", income=income), desk.tell]
    for step in steps if reported_first else reversed(steps):
        step()
    assert "already" in desk.ask(ReportIncome, transaction="T1", income=income).reasons[0].message
    balances = desk.balances()
    assert balances[asset or form["isin"], "income", ""] == -due
    assert not [kind for _, kind, _ in balances if kind == "claims"]


@pytest.mark.parametrize(
    ("transaction", "paid", "cause"),
    [
        ("T9", START, "no auction transaction"),
        ("T1", START - timedelta(1), "before the auction day"),
        ("T1", START + HOUR, "Nothing was delivered after"),
        ("T1", DEADLINE, "not been paid yet"),
        ("T2", START, "legacy"),
    ],
)
def test_income_outside_its_period_is_refused(rulebook, transaction, paid, cause):
    """AT 10.4.2."""
    desk = Desk(rulebook, adapter=True)
    desk.send(sale(), sale("T2", edition="legacy"))
    desk.at(START + 2 * HOUR)
    income = {"paid": paid, "per_unit": 1, "currency": "EUR"}
    assert (
        cause in desk.ask(ReportIncome, transaction=transaction, income=income).reasons[0].message
    )


@pytest.fixture
def owing(rulebook):
    """D owes EUR 1,000 under T1.2, which its bank has rejected and an operator has set off."""
    desk = failed(rulebook, sale())
    desk.send(pacs002("T1.2", "RJCT"))
    assert desk.ask(SetOffClaim, reference="T1.2").type == "CommandAccepted"
    return desk


def test_a_claim_comes_off_the_next_settlement_amount(owing):
    """AT 4.1."""
    assert owing.ask(SetOffClaim, reference="T1.2").reasons
    owing.send(sale("T2", cut_off=NEXT_WEEK + HOUR))
    assert field(owing.documents()[-1], "SttlmAmt/Amt") == "150500.00"
    assert owing.ask(RetryPayment, reference="T1.2").reasons[0].clause == "AT 4.1"
    owing.send(sese025("T2.1", amount=150_500), pacs002("T1.2"))
    euro = {key[1]: amount for key, amount in owing.balances().items() if key[0] == "EUR"}
    assert euro == {"bank": -150_500, "buy-ins": 151_500, "penalties": -1000}
    assert "set off" in owing.all("ExceptionRaised")[-1].reason.message


def test_a_claim_revives_as_far_as_the_delivery_fails(owing):
    """AT 4.1. With 300 of 1,500 delivered, a fifth of the claim is discharged."""
    owing.send(sale("T2", cut_off=NEXT_WEEK + HOUR), sese025("T2.1", 300, amount=30_100))
    owing.at(NEXT_WEEK + HOUR)
    owing.send(sale("T3", cut_off=NEXT_WEEK + 2 * HOUR))
    assert owing.seen("DeliveryInstructed", "set_off")[-2:] == [(1000,), (800,)]
    owing.send(sese025("T2.1", 1200, amount=120_400))
    owing.ask(DecideLateDelivery, transaction="T2", decision="unwind")
    assert owing.seen("PaymentInstructed", "payer", "amount")[-1] == ("clearing-house", 800)


def test_a_claim_that_is_paid_after_all_is_no_longer_set_off(owing):
    """AT 4.1."""
    owing.ask(RetryPayment, reference="T1.2")
    owing.send(pacs002("T1.2/2"), sale("T2", cut_off=NEXT_WEEK + HOUR))
    assert owing.seen("DeliveryInstructed", "set_off")[-1] == (0,)
    assert owing.balances()["EUR", "bank", ""] == 1000


def test_nothing_is_set_off_across_the_clearing_conditions(owing):
    """AT 4.2."""
    owing.send(order(member="D"), order("P2", member="D", payer="clearing-house"))
    assert owing.ask(SetOffClaim, reference="P1").reasons[0].clause == "AT 4.2"
    assert field(owing.documents()[-1], "IntrBkSttlmAmt") == "1000.00"


@pytest.mark.parametrize(
    ("purpose", "owed", "paid", "claim"),
    [
        ("difference-claim", 2500, [1500], 0),
        ("difference-claim", 400, [], 600),
        ("default-surplus", 2500, [2500], 1000),
    ],
)
def test_a_claim_comes_off_a_defaulters_own_surplus_alone(owing, purpose, owed, paid, claim):
    """AT 4.2, sentence 2."""
    surplus = order("DM-1", owed, member="D", payer="clearing-house", purpose=purpose)
    instructed = [m.amount for m in owing.send(surplus, surplus) if m.type == "PaymentInstructed"]
    assert instructed == paid
    owing.send(*(camt054("DM-1", amount, side="DBIT") for amount in paid))
    assert len(owing.all("PaymentSettled")) == 1
    assert owing.balances()["EUR", "default-loss", "D"] == owed
    assert owing.balances().get(("EUR", "claims", "D"), 0) == claim


FAILURE = {
    "reference": "F1",
    "seller": "S",
    "security": {"isin": ISIN, "currency": "EUR"},
    "quantity": "10000",
    "reference_price": "100",
}


def test_a_failed_delivery_is_passed_on_once(rulebook):
    desk = Desk(rulebook)
    desk.ask(ReportFailedDelivery, **FAILURE)
    assert desk.ask(ReportFailedDelivery, **FAILURE).reasons
    assert desk.seen("DeliveryFailed", "reference", "quantity") == [("F1", 10_000)]


@pytest.mark.parametrize(
    ("good", "bad", "cause"),
    [
        (ISIN, ISIN[:-1] + "9", "not an ISIN"),
        ('"10000"', '"0.5"', "whole number"),
        ('"100"', '"-1"', "greater than 0"),
        ('"100"', '"NaN"', "finite"),
    ],
)
def test_a_bad_failed_delivery_is_refused_with_its_cause(rulebook, good, bad, cause):
    content = ReportFailedDelivery(id="c", **FAILURE).model_dump_json().replace(good, bad)
    (answer,) = Desk(rulebook).send(Layout().output(OPERATOR_COMMANDS, content.encode()))
    assert cause in answer.reasons[0].message


def test_an_exchange_rate_of_next_to_nothing_is_refused(rulebook):
    rate = b'{"type": "RecordExchangeRate", "id": "r", "currency": "USD", "per_euro": "1e-24"}'
    (answer,) = Desk(rulebook).send(Layout().output(OPERATOR_COMMANDS, rate))
    assert answer.reasons[0].clause == "AT 10.3.1(iii)"
